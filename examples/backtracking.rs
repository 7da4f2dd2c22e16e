//! Backtracking in direct style, by resuming one continuation once for each choice.
//!
//! First n queens. Then a search whose depth limit is bound inside the delimiter, so that each
//! branch spends its own copy, while its trace is bound outside, so that all branches share it.

use delimited::multishot::{Prompt, new_prompt, once, reset, shift0};
use delimited::{dlet, dlet_mut, dref, dset, dwith_mut, dynvar};

/// Delimits a search, each branch of which returns the solutions that it found.
type Search<T> = Prompt<'static, Vec<T>>;

/// Returns once for each option.
fn choose<A: Clone + 'static, T>(search: Search<T>, options: Vec<A>) -> A {
    shift0(search, move |k| options.iter().flat_map(|option| k.resume(option.clone())).collect())
}

/// Every way to place `n` queens, as the column of each row's queen.
fn queens(n: usize) -> Vec<Vec<usize>> {
    let search = new_prompt();
    reset(search, move || {
        let mut placed = Vec::new();
        for _ in 0..n {
            let safe = (0..n).filter(|&column| is_safe(&placed, column)).collect();
            placed.push(choose(search, safe));
        }
        vec![placed]
    })
}

fn is_safe(placed: &[usize], column: usize) -> bool {
    let mut above = placed.iter().rev().zip(1..);
    above.all(|(&other, rows_up)| other != column && other.abs_diff(column) != rows_up)
}

dynvar! {
    static MOVES_LEFT: u32;
    static TRACE: Vec<u32>;
}

/// Every way from `start` to `goal` in at most `limit` moves, each of which adds 3 or doubles.
fn routes(start: u32, goal: u32, limit: u32) -> Vec<Vec<u32>> {
    let search = new_prompt();
    reset(search, move || dlet(MOVES_LEFT, limit, || walk(search, start, goal)))
}

fn walk(search: Search<Vec<u32>>, mut here: u32, goal: u32) -> Vec<Vec<u32>> {
    let mut route = vec![here];
    while here != goal {
        let Some(left) = dref(MOVES_LEFT).checked_sub(1) else { return Vec::new() };
        dset(MOVES_LEFT, left);
        here = choose(search, vec![here + 3, here * 2]);
        route.push(here);
        // Later branches replay this loop, and must not trace the same move again.
        once(|| dwith_mut(TRACE, |trace| trace.push(here)));
    }
    vec![route]
}

fn main() {
    for n in 4..=8 {
        let solutions = queens(n);
        println!("{n} queens: {} solutions, the first {:?}", solutions.len(), solutions[0]);
    }
    for limit in [2, 3] {
        let mut trace = Vec::new();
        let found = dlet_mut(TRACE, &mut trace, || routes(2, 11, limit));
        println!("from 2 to 11 in {limit} moves: {found:?}");
        println!("  tried {trace:?}");
    }
}
