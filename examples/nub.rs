//! Removes duplicates from a list, with the context as the only record of what has been seen.
//!
//! This is `nub` from section 6.2 of *Delimited Dynamic Binding*, by Kiselyov, Shan and Sabry.
//! Give it words to use instead of the paper's list: `cargo run --example nub to be or not to be`.

use std::env;
use std::ops::ControlFlow::{Break, Continue};

use delimited::{DynVar, dfold, dlet, dnew, grow_stack};

/// The first occurrence of each item, in order. The items need no ordering and no hash.
fn nub<T: PartialEq>(items: &[T]) -> Vec<&T> {
    let mut kept = nub_reversed(dnew(), items);
    kept.reverse();
    kept
}

/// Each item that is kept stays bound to `seen` while the rest of the list is looked at.
fn nub_reversed<'a, T: PartialEq>(seen: DynVar<&'a T>, items: &'a [T]) -> Vec<&'a T> {
    let Some(at) = items.iter().position(|item| !is_among(seen, item)) else { return Vec::new() };
    let (new, rest) = (&items[at], &items[at + 1..]);
    let mut kept = dlet(seen, new, || grow_stack(|| nub_reversed(seen, rest)));
    kept.push(new);
    kept
}

/// Whether any binding of `seen`, however old, holds `item`.
fn is_among<T: PartialEq>(seen: DynVar<&T>, item: &T) -> bool {
    dfold(seen, false, |_, &bound| if bound == item { Break(true) } else { Continue(false) })
}

fn main() {
    let words: Vec<_> = env::args_os().skip(1).collect();
    if words.is_empty() {
        println!("{:?}", nub(&[1, 1, 3, 2, 1, 1, 2, 1]));
    } else {
        println!("{:?}", nub(&words));
    }
}
