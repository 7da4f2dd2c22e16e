//! Three classic programs with effect handlers: state, a scheduler with channels, and reverse-mode
//! differentiation.
//!
//! A `Resumable` is an effect, and `signal` performs it. A handler that answers in place is a
//! `monitor`; one that needs the rest of the computation is an `intercept`.

mod derivative;
mod scheduler;
mod state;

use derivative::{Number, gradient};
use scheduler::{Channel, fork, yield_now};
use state::{get, put, with_state};

/// Counts the steps of the Collatz sequence, from the present state down to 1.
fn collatz() -> u32 {
    let mut steps = 0;
    while get() != 1 {
        put(if get() % 2 == 0 { get() / 2 } else { 3 * get() + 1 });
        steps += 1;
    }
    steps
}

fn take_turns() {
    for name in ["ping", "pong"] {
        fork(move || {
            for round in 1..=2 {
                println!("{name} {round}");
                yield_now();
            }
        });
    }
}

/// Prints the first primes, with one task for each that filters out its multiples.
fn sieve() {
    let mut numbers = Channel::new();
    let source = numbers.clone();
    fork(move || {
        for n in 2_u32.. {
            source.send(n);
        }
    });

    let mut primes = Vec::new();
    while primes.len() < 10 {
        let prime = numbers.receive();
        primes.push(prime);
        let (input, output) = (numbers, Channel::new());
        numbers = output.clone();
        fork(move || {
            loop {
                let n = input.receive();
                if n % prime != 0 {
                    output.send(n);
                }
            }
        });
    }
    println!("primes: {primes:?}");
}

/// Each task forks the next and ends. No stack grows.
fn relay(leg: u32) {
    if leg < 100_000 {
        fork(move || relay(leg + 1));
    } else {
        println!("the relay ended after {leg} forks");
    }
}

fn power(x: Number, exponent: u32) -> Number {
    (0..exponent).fold(Number::from(1.0), |product, _| product * x.clone())
}

fn main() {
    let (steps, last) = with_state(27, collatz);
    println!("27 reaches {last} in {steps} steps");

    scheduler::run(take_turns);
    let blocked = scheduler::run(sieve);
    println!("{blocked} tasks were still blocked");
    scheduler::run(|| relay(0));

    let (value, slopes) = gradient([2.0, 5.0], |[x, y]| power(x.clone(), 3) + x * y);
    println!("x^3 + xy at (2, 5) is {value}, with gradient {slopes:?}");
}
