//! A POSIX key.
//!
//! Thread exit runs the destructors of keys in rounds, most often four. A destructor cannot tell
//! which round it is in, since another destructor may have been the first to set its key. So each
//! round frees the state unless it is held, and a later use makes a new one for the next round to
//! free. Only a state that is made or held after this key's turn in the last round is lost.

use std::ffi::c_void;
use std::ptr;
use std::sync::OnceLock;

use super::{Locals, release};
use crate::error::fatal;

/// Some systems go on for as long as any key is set, so a held state has to give up some time.
const GIVE_UP: u32 = 1024;

static KEY: OnceLock<libc::pthread_key_t> = OnceLock::new();

#[inline]
pub(super) fn get() -> *mut Locals {
    // SAFETY: the key is never deleted.
    KEY.get().map_or(ptr::null_mut(), |&key| unsafe { libc::pthread_getspecific(key) }.cast())
}

pub(super) fn set(state: *mut Locals) {
    // SAFETY: the key is never deleted.
    if unsafe { libc::pthread_setspecific(*KEY.get_or_init(create), state.cast()) } != 0 {
        fatal("the system has no memory left for a thread-local");
    }
}

fn create() -> libc::pthread_key_t {
    let mut key = 0;
    // SAFETY: `key` is writable, and the key will hold only what `on_round` expects.
    if unsafe { libc::pthread_key_create(&mut key, Some(on_round)) } != 0 {
        fatal("the system has no thread-local keys left");
    }
    key
}

unsafe extern "C" fn on_round(state: *mut c_void) {
    let state = state.cast::<Locals>();
    // SAFETY: the system passes what the key held, which is the thread's state.
    let rounds = unsafe { &(*state).rounds };
    let round = rounds.get() + 1;
    rounds.set(round);
    // The system has cleared the key.
    if round < GIVE_UP {
        set(state);
    }
    // SAFETY: the system calls this at thread exit, between other destructors.
    unsafe { release() };
}
