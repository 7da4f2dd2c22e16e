//! corosensei's own stacks: one mapping each.

use std::io;

pub(in crate::stack::backend) use corosensei::stack::DefaultStack as Memory;

use crate::error::Error;

pub(super) fn allocate(size: usize) -> Result<Memory, Error> {
    guarded(size).map_err(|cause| super::failure(size, &cause))
}

/// Widens the guard, which corosensei makes one page.
#[cfg(unix)]
fn guarded(size: usize) -> io::Result<Memory> {
    use corosensei::stack::Stack as _;

    use super::unix;

    let memory = Memory::new(size + unix::guard_size() - unix::page_size())?;
    let start = memory.limit().get() as *mut _;
    #[cfg(any(target_os = "linux", target_os = "android"))]
    unix::refuse_huge_pages(start, memory.base().get() - memory.limit().get());
    // SAFETY: the stack is new, and has `size` bytes above these pages.
    unsafe { unix::protect(start) }?;
    Ok(memory)
}

/// Windows has all code probe every page, and corosensei guards a stack as a thread's is guarded.
#[cfg(not(unix))]
fn guarded(size: usize) -> io::Result<Memory> {
    Memory::new(size)
}
