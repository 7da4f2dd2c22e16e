//! What the children have in common.

use std::any::Any;
use std::cell::RefCell;
use std::hint::black_box;
use std::thread;

use delimited::{Continuation, Error, Prompt, new_prompt, reset, shift0, try_reset};

use crate::child::{Outcome, in_child};

#[cfg(unix)]
pub const SMALL: usize = 64 << 10;

/// The rest of a body, unless it has ended.
pub struct Parked(Option<Continuation<'static, (), Parked>>);

pub type Pauser = Prompt<'static, Parked>;

impl Parked {
    /// Runs the body to its end.
    pub fn finish(self) {
        assert!(self.0.expect("the body has paused").resume(()).0.is_none());
    }
}

pub fn pause(p: Pauser) {
    shift0(p, |k| Parked(Some(k)));
}

/// Runs `body` under `p` until it pauses.
pub fn try_park(p: Pauser, body: impl FnOnce(Pauser) + 'static) -> Result<Parked, Error> {
    try_reset(p, move || {
        body(p);
        Parked(None)
    })
}

pub fn park(body: impl FnOnce(Pauser) + 'static) -> Parked {
    try_park(new_prompt(), body).unwrap()
}

/// Fills the spare capacity of `hoard` with continuations of `p`, until a stack is refused.
#[cfg(target_os = "linux")]
pub fn exhaust_stacks(p: Pauser, hoard: &mut Vec<Parked>) -> Error {
    loop {
        assert!(hoard.len() < hoard.capacity(), "{} stacks, and none refused", hoard.len());
        match try_park(p, pause) {
            Ok(parked) => hoard.push(parked),
            Err(error) => return error,
        }
    }
}

/// Says "dropped NAME" on standard error when dropped.
pub struct Noisy(pub &'static str);

impl Drop for Noisy {
    fn drop(&mut self) {
        eprintln!("dropped {}", self.0);
    }
}

thread_local! {
    pub static KEPT: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// Destructors run in the reverse order of first use. So a thread-local that is first used before
/// the thread's first stack is destroyed after the stack pool: *late*, when the exit is known.
#[derive(PartialEq)]
pub enum When {
    Early,
    Late,
}

/// Runs a thread that keeps the result of `make` in a thread-local until it exits.
pub fn keep_until_exit<T: 'static>(
    when: When,
    make: impl FnOnce() -> T + Send + 'static,
) -> Outcome {
    let body = move || {
        if when == When::Late {
            KEPT.with(|_| ());
        }
        reset(new_prompt(), || ());
        let value = Box::new(make());
        KEPT.with_borrow_mut(|kept| kept.push(value));
    };
    in_child(|| thread::spawn(body).join().unwrap()).succeeded()
}

/// Calls its closure when dropped.
pub struct AtExit(Option<Box<dyn FnOnce()>>);

impl AtExit {
    pub fn new(action: impl FnOnce() + 'static) -> Self {
        Self(Some(Box::new(action)))
    }
}

impl Drop for AtExit {
    fn drop(&mut self) {
        self.0.take().expect("dropped once")();
    }
}

/// Recurses until something stops it.
pub fn run_away() {
    let mut frame = [0_u8; 256];
    if black_box(true) {
        run_away();
    }
    black_box(&mut frame);
}
