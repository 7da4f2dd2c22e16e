//! An alternate signal stack, for a thread that has none.
//!
//! Without one, the system has nowhere to run the handler of an overflow, and ends the process.

use std::cell::Cell;
use std::{mem, ptr};

use corosensei::stack::{DefaultStack, Stack as _};

use super::sys::page_size;
use crate::local::{Hold, lasting};

/// Generous, because an earlier handler runs here too, and may expect a thread's stack.
const SIZE: usize = 256 << 10;

lasting! {
    /// Saves a system call for each stack that the thread maps.
    static HAS_LOOKED: Cell<bool> = Cell::new(false);
    static OURS: Cell<Option<(DefaultStack, Hold)>> = Cell::new(None);
}

/// Gives the thread a signal stack if it has none, and the system has the memory. The caller
/// arranges for [`withdraw`] to be called.
pub(super) fn provide() {
    if HAS_LOOKED.get().replace(true) || current().ss_flags & libc::SS_DISABLE == 0 {
        return;
    }
    let Ok(memory) = DefaultStack::new(SIZE) else { return };
    // SAFETY: the memory is kept until `withdraw` has taken it from the system.
    if unsafe { set(&memory, 0) } {
        OURS.get().set(Some((memory, Hold::new())));
    }
}

/// Frees the thread's signal stack, if [`provide`] made it.
pub(super) fn withdraw() {
    HAS_LOOKED.get().set(false);
    let Some((memory, _hold)) = OURS.get().take() else { return };
    let current = current();
    let is_ours = current.ss_sp.addr() == bottom(&memory);
    // SAFETY: the system does not use the memory of a disabled stack.
    let is_free = current.ss_flags & libc::SS_DISABLE != 0
        || is_ours && unsafe { set(&memory, libc::SS_DISABLE) };
    if !is_free {
        // Either a handler is running on it, or whoever replaced it may put it back.
        mem::forget(memory);
    }
}

/// The lowest address above the guard page.
fn bottom(memory: &DefaultStack) -> usize {
    memory.limit().get() + page_size()
}

fn current() -> libc::stack_t {
    // SAFETY: all zeroes is a valid `stack_t`, and a null new stack only queries.
    unsafe {
        let mut current = mem::zeroed();
        libc::sigaltstack(ptr::null(), &mut current);
        current
    }
}

/// Says whether the system agreed.
///
/// # Safety
/// Unless `flags` disables it, `memory` stays mapped for as long as it is the signal stack.
unsafe fn set(memory: &DefaultStack, flags: libc::c_int) -> bool {
    let mut stack = current();
    stack.ss_sp = bottom(memory) as *mut _;
    stack.ss_size = memory.base().get() - bottom(memory);
    stack.ss_flags = flags;
    // SAFETY: the caller's promise is the same.
    unsafe { libc::sigaltstack(&stack, ptr::null_mut()) == 0 }
}
