//! What is left of the thread's own stack, where the system tells it.

use std::ops::Range;

/// The usable bytes below `address`, if that is known to be on the thread's own stack.
#[inline]
pub(in crate::stack::backend) fn left_on_thread(address: usize) -> Option<usize> {
    let usable = usable();
    usable.contains(&address).then(|| address - usable.start)
}

/// Windows describes whichever stack is in use, so the answer cannot be kept.
#[cfg(windows)]
fn usable() -> Range<usize> {
    /// Covers the guard pages, and what Rust sets aside for reporting an overflow.
    const RESERVED: usize = 64 << 10;

    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn GetCurrentThreadStackLimits(low: &mut usize, high: &mut usize);
    }
    let (mut low, mut high) = (0, 0);
    GetCurrentThreadStackLimits(&mut low, &mut high);
    low + RESERVED..high
}

#[cfg(not(windows))]
#[inline]
fn usable() -> Range<usize> {
    use std::cell::OnceCell;

    crate::local::lasting! { static USABLE: OnceCell<Range<usize>> = OnceCell::new(); }
    USABLE.get().get_or_init(|| ask().unwrap_or(0..0)).clone()
}

#[cfg(any(target_os = "linux", target_os = "android"))]
fn ask() -> Option<Range<usize>> {
    use std::mem::MaybeUninit;
    use std::ptr;

    /// With no limit set, the main thread is said to reach the next mapping, and others may come.
    const MOST: usize = 1 << 30;

    // SAFETY: neither call has preconditions.
    let is_main = || unsafe { libc::syscall(libc::SYS_gettid) == libc::getpid().into() };
    // For the main thread, musl tells only how far the stack has grown.
    if cfg!(any(target_env = "musl", target_env = "ohos")) && is_main() {
        return None;
    }
    let mut attributes = MaybeUninit::uninit();
    let attributes = attributes.as_mut_ptr();
    let (mut low, mut size, mut guard) = (ptr::null_mut(), 0, 0);
    // SAFETY: the first call initialises the attributes, and the last destroys them.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes) != 0 {
            return None;
        }
        libc::pthread_attr_getstack(attributes, &mut low, &mut size);
        libc::pthread_attr_getguardsize(attributes, &mut guard);
        libc::pthread_attr_destroy(attributes);
    }
    // Some versions count the guard in.
    let top = low.addr() + size;
    Some(top - size.saturating_sub(guard).min(MOST)..top)
}

#[cfg(target_vendor = "apple")]
fn ask() -> Option<Range<usize>> {
    // SAFETY: the thread asks about itself.
    let (top, size) = unsafe {
        let thread = libc::pthread_self();
        (libc::pthread_get_stackaddr_np(thread).addr(), libc::pthread_get_stacksize_np(thread))
    };
    // The main thread's guard is counted in.
    Some(top.checked_sub(size)? + super::unix::page_size()..top)
}

#[cfg(not(any(windows, target_os = "linux", target_os = "android", target_vendor = "apple")))]
fn ask() -> Option<Range<usize>> {
    None
}
