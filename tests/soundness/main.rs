//! Safe programs that lean on the invariants in `docs/safety.md` from unusual directions.

#![forbid(unsafe_code)]

#[allow(dead_code, unused_imports)]
#[path = "../core/support.rs"]
mod support;

mod replay;
mod stealing;
mod teardown;
