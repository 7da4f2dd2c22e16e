//! Safe programs that lean on the invariants in `docs/safety.md` from unusual directions.

#![forbid(unsafe_code)]

#[path = "../support/mod.rs"]
mod support;

mod callbacks;
mod lending;
mod looking;
mod replay;
mod tangle;
mod teardown;
