//! Helpers that the suites share. `child.rs` and `address_space.rs` are included by path, where a
//! platform has them.
//!
//! The suites also run under AddressSanitizer with leak detection, and under emulators. So tests
//! that leak on purpose go in modules named `leaking`, and very large ones in modules named `large`.

#![allow(dead_code, unused_imports, unused_macros, reason = "no suite uses all of them")]

mod context;
mod guard_regions;
mod has;
mod panics;
mod parked;
mod tasks;
mod trace;

pub(crate) use has::has;
pub use {context::*, guard_regions::*, panics::*, parked::*, tasks::*, trace::*};
