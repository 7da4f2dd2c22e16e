//! Where stack memory comes from.
//!
//! Each platform offers `allocate(size)`, which returns a `Memory`: a corosensei stack with a
//! page-aligned base, at least `size` usable bytes, and a guard at least as wide as a thread's.
//!
//! `--cfg delimited_portable_stacks` selects the portable code on Linux, so that it can be tested.

#[cfg(all(target_os = "linux", not(delimited_portable_stacks)))]
mod linux;
#[cfg(any(not(target_os = "linux"), delimited_portable_stacks))]
mod portable;
mod thread;
#[cfg(unix)]
mod unix;

use std::io;

#[cfg(all(target_os = "linux", not(delimited_portable_stacks)))]
use linux as platform;
pub(super) use platform::Memory;
#[cfg(any(not(target_os = "linux"), delimited_portable_stacks))]
use portable as platform;
pub(super) use thread::left_on_thread;
#[cfg(unix)]
pub(super) use unix::page_size;

use crate::error::Error;

pub(super) fn allocate(size: usize) -> Result<Memory, Error> {
    // No system can map this much, and below it the platforms' rounding cannot overflow.
    if size > isize::MAX as usize {
        return Err(failure(size, &io::ErrorKind::OutOfMemory.into()));
    }
    platform::allocate(size)
}

pub(super) fn failure(size: usize, cause: &io::Error) -> Error {
    Error::StackAllocation { size, kind: cause.kind() }
}
