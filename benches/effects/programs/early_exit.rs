//! `product_early`, three ways. `black_box` keeps each recursion from becoming a loop.

use std::hint::black_box;

use delimited::{Prompt, abort, reset, scope, shift0};

fn factors() -> Vec<i64> {
    (0..=1000).rev().collect()
}

fn product(factors: &[i64], leave: &impl Fn() -> i64) -> i64 {
    match factors {
        [] => 1,
        [0, ..] => leave(),
        [first, rest @ ..] => first * black_box(product(rest, leave)),
    }
}

fn sum_of_products(rounds: i64, leave: fn(Prompt<'_, i64>) -> i64) -> i64 {
    let factors: &[i64] = &factors();
    scope(|s| {
        let done = s.new_prompt();
        (0..rounds).map(|_| reset(done, move || product(factors, &|| leave(done)))).sum()
    })
}

pub fn with_abort(rounds: i64) -> i64 {
    sum_of_products(rounds, |done| abort(done, 0))
}

pub fn with_discard(rounds: i64) -> i64 {
    sum_of_products(rounds, |done| {
        shift0(done, |k| {
            // SAFETY: the frames hold only numbers and shared references.
            unsafe { k.discard() };
            0
        })
    })
}

pub fn with_result(rounds: i64) -> i64 {
    fn product(factors: &[i64]) -> Result<i64, i64> {
        match factors {
            [] => Ok(1),
            [0, ..] => Err(0),
            [first, rest @ ..] => Ok(first * black_box(product(rest))?),
        }
    }
    let factors = factors();
    (0..rounds).map(|_| product(black_box(&factors)).unwrap_or_else(|early| early)).sum()
}
