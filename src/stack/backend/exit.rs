//! Noticing that the thread is ending, and freeing its idle stacks and its signal stack.
//!
//! A thread-local's destructor does that. But glibc runs all such destructors before those of POSIX
//! keys, and never runs one that is registered later. So a POSIX key of our own does the same work
//! for a thread that takes its first stack in the destructor of some other key.

use std::cell::Cell;

use super::pool;
use crate::local::lasting;

lasting! { static IS_KNOWN: Cell<bool> = Cell::new(false); }

thread_local! { static HOOK: ExitHook = const { ExitHook }; }

struct ExitHook;

impl Drop for ExitHook {
    fn drop(&mut self) {
        on_exit();
    }
}

/// Whether this thread is known to be exiting.
pub(super) fn is_known() -> bool {
    IS_KNOWN.get().get()
}

/// Arranges for the thread's idle stacks and its signal stack to be freed when it ends. Returns false
/// if it is too late for that, in which case the thread must keep neither.
pub(super) fn arrange() -> bool {
    // The first access to `HOOK` registers its destructor. Where `std` emulates thread-locals, an
    // access after that has run would register it again, so `is_known` is asked first.
    if is_known() || HOOK.try_with(|_| ()).is_err() {
        // Emulated state may have been freed and made anew since the destructor ran.
        on_exit();
        return false;
    }
    #[cfg(unix)]
    standby::set(true);
    true
}

fn on_exit() {
    IS_KNOWN.get().set(true);
    give_back();
    // glibc keeps a dynamic library loaded only until its thread-local destructors have run. After
    // this one, the key's destructor could be called in a library that has been unloaded.
    #[cfg(unix)]
    standby::set(false);
}

fn give_back() {
    pool::close();
    #[cfg(unix)]
    super::signal_stack::withdraw();
}

#[cfg(unix)]
mod standby {
    use std::ffi::c_void;
    use std::ptr;
    use std::sync::OnceLock;

    /// Says whether this thread's exit is to run the key's destructor. If the system has no key or no
    /// memory for that, the hook serves alone.
    pub(super) fn set(is_wanted: bool) {
        static KEY: OnceLock<Option<libc::pthread_key_t>> = OnceLock::new();
        if let Some(key) = *KEY.get_or_init(create) {
            // SAFETY: the key is never deleted, and its value is never read through.
            unsafe { libc::pthread_setspecific(key, ptr::without_provenance(is_wanted.into())) };
        }
    }

    fn create() -> Option<libc::pthread_key_t> {
        extern "C" fn destructor(_: *mut c_void) {
            super::give_back();
        }
        let mut key = 0;
        // SAFETY: `key` is writable.
        (unsafe { libc::pthread_key_create(&mut key, Some(destructor)) } == 0).then_some(key)
    }
}
