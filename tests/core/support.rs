//! Traces, values that run code when cloned or dropped, parked continuations, and panic checks.

#[path = "../shared/panics.rs"]
mod panics;

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::ops::ControlFlow;
use std::rc::Rc;

use delimited::{
    Continuation, DynVar, Error, Prompt, Refusal, dfold, dlet, grow_stack, new_prompt, reset,
    shift0, try_shift0,
};

pub use panics::{catch, panic_text};

thread_local! {
    static TRACE: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// Adds a line to this thread's trace.
pub fn note(line: impl Display) {
    let line = line.to_string();
    TRACE.with_borrow_mut(|trace| trace.push(line));
}

/// Checks what has been noted since the last check.
#[track_caller]
pub fn assert_trace<const N: usize>(expected: [&str; N]) {
    assert_eq!(TRACE.take(), expected);
}

/// Calls its closure when dropped.
pub struct OnDrop<F: FnOnce()>(Option<F>);

pub fn on_drop<F: FnOnce()>(action: F) -> OnDrop<F> {
    OnDrop(Some(action))
}

impl<F: FnOnce()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        if let Some(action) = self.0.take() {
            action();
        }
    }
}

/// Notes "drop NAME" when dropped.
pub struct Noisy(pub &'static str);

impl Drop for Noisy {
    fn drop(&mut self) {
        note(format_args!("drop {}", self.0));
    }
}

/// Calls its closure each time it is cloned.
pub struct OnClone(Rc<dyn Fn()>);

pub fn on_clone(action: impl Fn() + 'static) -> OnClone {
    OnClone(Rc::new(action))
}

impl Clone for OnClone {
    fn clone(&self) -> Self {
        (self.0)();
        Self(Rc::clone(&self.0))
    }
}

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

/// A function that returns 0 at its first call, then 1, and so on.
pub fn counter() -> impl Fn() -> usize + Clone {
    let count = Rc::new(Cell::new(0));
    move || count.replace(count.get() + 1)
}

/// Checks that `body` panics with the text of `error`, and that the panic names the line of this
/// call.
#[track_caller]
pub fn assert_panics_here<T>(error: &Error, body: impl FnOnce() -> T) {
    assert_eq!(panics::panic_text_from_here(body), error.to_string());
}

/// Runs `body` under a binding of `var` to each value in turn, so that the last is the newest.
pub fn under_each<T, R>(
    var: DynVar<T>,
    values: impl IntoIterator<Item = T>,
    body: impl FnOnce() -> R,
) -> R {
    under_all(&mut values.into_iter().map(|value| (var, value)), body)
}

/// Runs `body` under all of these bindings, however many there are.
pub fn under_all<T, R>(
    bindings: &mut impl Iterator<Item = (DynVar<T>, T)>,
    body: impl FnOnce() -> R,
) -> R {
    match bindings.next() {
        Some((var, value)) => grow_stack(|| dlet(var, value, || under_all(bindings, body))),
        None => body(),
    }
}

/// The values of all the variable's bindings, newest first.
pub fn bindings_of<T: Clone>(var: DynVar<T>) -> Vec<T> {
    dfold(var, Vec::new(), |mut values, value| {
        values.push(value.clone());
        ControlFlow::Continue(values)
    })
}

/// Runs `body` on a stack of the least size, where a recursion over long data would overflow.
pub fn on_small_stack<R>(body: impl FnOnce() -> R + 'static) -> R {
    reset(new_prompt().with_stack_size(0), body)
}

/// Checks that the error's text has each of these phrases.
#[track_caller]
pub fn assert_mentions<const N: usize>(error: &Error, phrases: [&str; N]) {
    let text = error.to_string();
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in {text:?}");
    }
}
