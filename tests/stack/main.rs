//! Stacks and their growth. Overflows and limits are in `tests/process`.

#[path = "../support/mod.rs"]
mod support;

mod foreign;
mod grow;
