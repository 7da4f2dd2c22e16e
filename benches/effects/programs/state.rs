//! Handlers that always resume at once are dynamic variables.

use delimited::{DynVar, dlet, dnew, dref, dset, dupp, dynvar, grow_stack};

pub fn countdown(n: i64) -> i64 {
    dynvar! { static STATE: i64; }

    dlet(STATE, n, || {
        while dref(STATE) != 0 {
            dset(STATE, dref(STATE) - 1);
        }
        dref(STATE)
    })
}

/// Each binding of the variable is a handler that tests by one prime. `None` is the outermost.
pub fn handler_sieve(n: i64) -> i64 {
    fn is_prime(divisor: DynVar<Option<i64>>, candidate: i64) -> bool {
        dupp(divisor, |prime| {
            prime.is_none_or(|prime| {
                candidate % prime != 0 && grow_stack(|| is_prime(divisor, candidate))
            })
        })
    }

    fn sum_from(divisor: DynVar<Option<i64>>, first: i64, end: i64) -> i64 {
        let Some(prime) = (first..end).find(|&i| is_prime(divisor, i)) else { return 0 };
        prime + dlet(divisor, Some(prime), || grow_stack(|| sum_from(divisor, prime + 1, end)))
    }

    let divisor = dnew();
    dlet(divisor, None, || sum_from(divisor, 2, n))
}
