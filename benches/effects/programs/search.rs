//! Programs that resume a continuation several times.

use std::cell::Cell;

use delimited::multishot::{Prompt, new_prompt, once, reset, shift0};
use delimited::scope;

use super::{Tree, op};

/// `fail` is an early return, since an unwind would cost more than the rest of the search.
pub fn nqueens(n: i64) -> i64 {
    let p = new_prompt();
    reset(p, move || {
        let mut columns: Vec<i64> = Vec::with_capacity(n as usize);
        for _ in 0..n {
            let column: i64 = shift0(p, move |k| (0..n).map(|column| k.resume(column)).sum());
            let mut earlier = columns.iter().rev().zip(1..);
            if earlier.any(|(&other, rows)| other == column || (other - column).abs() == rows) {
                return 0;
            }
            columns.push(column);
        }
        1
    })
}

const MODULUS: i64 = 1_000_000_007;

/// As the suite writes it: a number is chosen by flipping a coin for each candidate.
pub fn triples(n: i64) -> i64 {
    triples_by(n, |p, most| {
        (1..=most).rev().find(|_| shift0(p, |k| (k.resume(true) + k.resume(false)) % MODULUS))
    })
}

/// Not the suite's program, although it visits the same triples: a number is chosen by one shift.
pub fn triples_by_n_way_choices(n: i64) -> i64 {
    triples_by(n, |p, most| {
        Some(shift0(p, move |k| (1..=most).map(|number| k.resume(number)).sum::<i64>() % MODULUS))
    })
}

fn triples_by(n: i64, choice: impl Fn(Prompt<'static, i64>, i64) -> Option<i64> + 'static) -> i64 {
    let p = new_prompt();
    let triple = move || {
        let i = choice(p, n)?;
        let j = choice(p, i - 1)?;
        let k = choice(p, j - 1)?;
        (i + j + k == n).then_some((53 * i + 2809 * j + 148_877 * k) % MODULUS)
    };
    reset(p, move || triple().unwrap_or(0))
}

pub fn tree_explore(height: i64) -> i64 {
    /// All resumptions share the state, so each update happens `once`.
    fn explore<'a>(p: Prompt<'a, i64>, tree: &Tree, state: &Cell<i64>) -> i64 {
        let Some((left, value, right)) = tree.parts() else { return state.get() };
        let next = if shift0(p, |k| k.resume(true).max(k.resume(false))) { left } else { right };
        once(|| state.set(op(state.get(), value)));
        op(value, explore(p, next, state))
    }

    let (tree, state) = (&Tree::new(height), &Cell::new(0));
    scope(|s| {
        let p = Prompt::scoped(s);
        for _ in 0..10 {
            state.set(reset(p, move || explore(p, tree, state)));
        }
    });
    state.get()
}
