//! Turns random choices into streams, terms, block programs and orders of reduction.
//!
//! All of them use few names, so that labels collide and binders get in the way.

mod program;
mod typed;

pub use program::program;
pub use typed::typed_term;

use crate::choices::Choices;
use crate::name::{Label, Name};
use crate::stream::Stream;

const NAMES: [Name; 3] = [Name::new("p"), Name::new("q"), Name::EMPTY];

/// A stream of up to eight numbers that start at `first`, so that each can be told from the others.
pub fn stream(choices: &mut Choices<'_>, first: usize) -> Stream<usize> {
    let values = first..first + choices.below(9);
    values.map(|n| (Label { name: choices.pick(&NAMES), index: 1 + choices.below(5) }, n)).collect()
}

/// An order for `reduction_by`.
pub fn order(bytes: &[u8]) -> impl FnMut(usize) -> usize {
    let mut bytes = bytes.iter().rev().cycle();
    move |places| bytes.next().map_or(0, |&byte| usize::from(byte) % places)
}
