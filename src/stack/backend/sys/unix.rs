//! What both allocators do on Unix.

use std::ffi::c_void;
use std::io;

pub(in crate::stack::backend) fn page_size() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// C compilers for aarch64 count on a guard of 64 KiB, and probe no more often. The same width
/// elsewhere catches most frames that have no probes at all. One page more keeps the tops of
/// neighbouring stacks an odd number of pages apart, and so in different sets of the TLB.
pub(super) fn guard_size() -> usize {
    (64_usize << 10).next_multiple_of(page_size()) + page_size()
}

/// Makes any access to the [`guard_size`] bytes at `start` fault.
///
/// # Safety
/// The caller owns those pages, and they hold nothing.
pub(super) unsafe fn protect(start: *mut c_void) -> io::Result<()> {
    // SAFETY: the caller owns the pages.
    match unsafe { libc::mprotect(start, guard_size(), libc::PROT_NONE) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Keeps a stack's first touch from costing 2 MiB. `MAP_STACK` does that only since Linux 6.7.
#[cfg(any(target_os = "linux", target_os = "android"))]
pub(super) fn refuse_huge_pages(start: *mut c_void, length: usize) {
    // SAFETY: this advice changes no contents. It fails on a kernel that has no huge pages.
    unsafe { libc::madvise(start, length, libc::MADV_NOHUGEPAGE) };
}
