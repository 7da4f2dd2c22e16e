//! State as two effects. Both handlers answer in place, so they need no stack and may borrow.

use std::cell::Cell;

use delimited::condition::{Resumable, Verdict, monitor_ref, signal};

struct Get;

impl Resumable for Get {
    type Answer = u64;
}

struct Put(u64);

impl Resumable for Put {
    type Answer = ();
}

pub fn get() -> u64 {
    signal(Get)
}

pub fn put(value: u64) {
    signal(Put(value));
}

/// Runs `body` with a state of its own, and returns its result and the last state.
pub fn with_state<R>(initial: u64, body: impl FnOnce() -> R) -> (R, u64) {
    let state = Cell::new(initial);
    let on_get = |Get| Verdict::Resume(state.get());
    let on_put = |Put(value)| {
        state.set(value);
        Verdict::Resume(())
    };
    let result = monitor_ref(|| monitor_ref(body, &on_put), &on_get);
    (result, state.get())
}
