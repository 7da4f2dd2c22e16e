//! The one-shot operators, scopes, and where they meet borrows, destructors and panics.

#[path = "../support/guard_regions.rs"]
mod guard_regions;
#[path = "../support/mod.rs"]
mod support;

mod discard;
mod hazards;
mod large;
mod operators;
mod scopes;
mod sibling;
