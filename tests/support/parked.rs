//! Continuations that are parked for a test to resume or drop.

use delimited::{Continuation, Error, Prompt, Refusal, new_prompt, reset, shift0, try_shift0};

/// The answer of a body that can [`pause`].
pub enum Step<'a, T> {
    Paused(Paused<'a, T>),
    Done(T),
}

pub type Paused<'a, T> = Continuation<'a, (), Step<'a, T>>;
pub type Pauser<'a, T> = Prompt<'a, Step<'a, T>>;

impl<'a, T> Step<'a, T> {
    #[track_caller]
    pub fn paused(self) -> Paused<'a, T> {
        let Self::Paused(k) = self else { panic!("the body ran to its end") };
        k
    }

    #[track_caller]
    pub fn done(self) -> T {
        let Self::Done(value) = self else { panic!("the body paused") };
        value
    }
}

/// Hands the continuation to whoever is running the body.
#[track_caller]
pub fn pause<'a, T: 'a>(p: Pauser<'a, T>) {
    shift0(p, Step::Paused);
}

/// Runs `body` under `p` up to its first [`pause`].
#[track_caller]
pub fn park_under<'a, T: 'a>(
    p: Pauser<'a, T>,
    body: impl FnOnce(Pauser<'a, T>) -> T + 'a,
) -> Paused<'a, T> {
    reset(p, move || Step::Done(body(p))).paused()
}

/// [`park_under`] a new prompt.
#[track_caller]
pub fn park<T: 'static>(
    body: impl FnOnce(Pauser<'static, T>) -> T + 'static,
) -> Paused<'static, T> {
    park_under(new_prompt(), body)
}

/// A continuation whose frames own `value`.
pub fn holding<'a>(p: Pauser<'a, ()>, value: impl Sized + 'a) -> Paused<'a, ()> {
    park_under(p, move |p| {
        let _held = value;
        pause(p);
    })
}

/// Captures up to `p` and resumes at once, to learn whether a capture is possible.
pub fn probe<'a, R: 'a>(p: Prompt<'a, R>) -> Result<(), Error> {
    try_shift0(p, |k| k.resume(()))
}

pub fn refused<T>(why: Refusal) -> Result<T, Error> {
    Err(Error::CaptureRefused(why))
}

/// Runs `body` on a stack of the least size, where a recursion over long data would overflow.
pub fn on_small_stack<R>(body: impl FnOnce() -> R + 'static) -> R {
    reset(new_prompt().with_stack_size(0), body)
}
