//! Helpers that the suites share. `child.rs`, `address_space.rs` and `guard_regions.rs` use
//! `unsafe`, so only the suites that need them include them, by path.
//!
//! The suites also run under AddressSanitizer with leak detection, and under emulators. So tests
//! that leak on purpose go in modules named `leaking`, and very large ones in modules named `large`.

#![allow(dead_code, unused_imports, unused_macros, reason = "no suite uses all of them")]

mod bodies;
mod context;
mod has;
mod panics;
mod parked;
mod position;
mod tasks;
mod trace;

pub(crate) use has::has;
pub use {bodies::*, context::*, panics::*, parked::*, position::*, tasks::*, trace::*};
