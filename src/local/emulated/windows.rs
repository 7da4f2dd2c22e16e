//! A Windows TLS index, which keeps its value to the thread's very end.

use std::ffi::c_void;
use std::ptr;
use std::sync::OnceLock;

use super::{Locals, release};
use crate::error::fatal;

const TLS_OUT_OF_INDEXES: u32 = u32::MAX;
const DLL_THREAD_DETACH: u32 = 3;

#[link(name = "kernel32")]
unsafe extern "system" {
    safe fn TlsAlloc() -> u32;
    fn TlsGetValue(index: u32) -> *mut c_void;
    fn TlsSetValue(index: u32, value: *mut c_void) -> i32;
}

static INDEX: OnceLock<u32> = OnceLock::new();

#[inline]
pub(super) fn get() -> *mut Locals {
    // SAFETY: the index is never freed.
    INDEX.get().map_or(ptr::null_mut(), |&index| unsafe { TlsGetValue(index) }.cast())
}

pub(super) fn set(state: *mut Locals) {
    let index = *INDEX.get_or_init(|| TlsAlloc());
    // SAFETY: the index is ours, and is never freed.
    if index == TLS_OUT_OF_INDEXES || unsafe { TlsSetValue(index, state.cast()) } == 0 {
        fatal("the system has no room left for a thread-local");
    }
}

/// The loader calls these in the order of their sections. `std` runs destructors from `.CRT$XLB`.
#[used]
#[unsafe(link_section = ".CRT$XLY")]
static CALLBACK: unsafe extern "system" fn(*mut c_void, u32, *mut c_void) = on_event;

unsafe extern "system" fn on_event(_module: *mut c_void, event: u32, _reserved: *mut c_void) {
    if event == DLL_THREAD_DETACH {
        // SAFETY: the thread is exiting, and its own code has ended.
        unsafe { release() };
    }
}
