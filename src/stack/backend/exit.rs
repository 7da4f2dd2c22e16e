//! Noticing that the thread is ending, and giving back what it holds in reserve.
//!
//! A thread-local's destructor does that. But glibc runs all such destructors before those of POSIX
//! keys, and never runs one that is registered later. So for a thread that takes its first stack in
//! a key's destructor, a key of our own stands by.

use std::cell::Cell;

use super::pool;
use crate::local::lasting;

lasting! { static IS_KNOWN: Cell<bool> = Cell::new(false); }

thread_local! { static WATCHER: Watcher = const { Watcher }; }

struct Watcher;

impl Drop for Watcher {
    fn drop(&mut self) {
        on_exit();
    }
}

/// Whether this thread is known to be exiting.
pub(super) fn is_known() -> bool {
    IS_KNOWN.get().get()
}

/// Arranges for the reserves to be given back. Returns false if it is too late for that, and the
/// thread is to keep none.
pub(super) fn watch() -> bool {
    // The first access registers the destructor. An emulated thread-local would register it again.
    if is_known() || WATCHER.try_with(|_| ()).is_err() {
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
    // Once the watcher is gone, nothing keeps a dynamic library loaded for the key's sake.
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
    /// memory for that, the watcher serves alone.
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
