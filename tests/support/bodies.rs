//! Generators, coroutines and tasks behind one face, for what must hold of all three.

use delimited::coroutine::{Coroutine, State, Suspender};
use delimited::future::{FromSync, from_sync, try_wait, wait};
use delimited::generator::{Emitter, Generator};
use delimited::{Error, Scope};

use super::tasks::{poll, yield_once};

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Generator,
    Coroutine,
    Task,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Generator, Self::Coroutine, Self::Task];
    pub const SCOPED: [Self; 2] = [Self::Generator, Self::Coroutine];

    pub fn body(self, body: impl FnOnce(Me<'static>) + 'static) -> Body<'static> {
        match self {
            Self::Generator => Body::Generator(Generator::new(|out| body(Me::Generator(out)))),
            Self::Coroutine => Body::Coroutine(Coroutine::new(|co, ()| body(Me::Coroutine(co)))),
            Self::Task => Body::Task(from_sync(|| body(Me::Task))),
        }
    }

    pub fn scoped<'a>(self, s: &'a Scope<'a, '_>, body: impl FnOnce(Me<'a>) + 'a) -> Body<'a> {
        match self {
            Self::Generator => Body::Generator(Generator::scoped(s, |o| body(Me::Generator(o)))),
            Self::Coroutine => {
                Body::Coroutine(Coroutine::scoped(s, |co, ()| body(Me::Coroutine(co))))
            }
            Self::Task => panic!("a task cannot borrow"),
        }
    }

    /// What messages call the plain way to suspend, and the body.
    pub fn terms(self) -> [&'static str; 2] {
        match self {
            Self::Generator => ["`emit`", "generator"],
            Self::Coroutine => ["`suspend`", "coroutine"],
            Self::Task => ["`wait`", "task"],
        }
    }
}

/// A body, from outside.
pub enum Body<'a> {
    Generator(Generator<'a, ()>),
    Coroutine(Coroutine<'a, (), (), ()>),
    Task(FromSync<()>),
}

impl Body<'_> {
    pub fn cooperative(self) -> Self {
        match self {
            Self::Generator(body) => Self::Generator(body.cooperative()),
            Self::Coroutine(body) => Self::Coroutine(body.cooperative()),
            Self::Task(body) => Self::Task(body.cooperative()),
        }
    }

    /// Runs it on, and tells whether it has paused again.
    pub fn step(&mut self) -> bool {
        match self {
            Self::Generator(body) => body.next().is_some(),
            Self::Coroutine(body) => body.resume(()) == State::Yielded(()),
            Self::Task(body) => poll(body).is_pending(),
        }
    }

    /// Runs it on to its next pause.
    #[track_caller]
    pub fn paused(mut self) -> Self {
        assert!(self.step(), "the body ran to its end");
        self
    }

    /// Runs it on to its end, with no pause.
    #[track_caller]
    pub fn finish(mut self) {
        assert!(!self.step(), "the body paused");
    }
}

/// A body, from inside.
#[derive(Clone, Copy)]
pub enum Me<'a> {
    Generator(Emitter<'a, ()>),
    Coroutine(Suspender<'a, (), ()>),
    Task,
}

impl Me<'_> {
    #[track_caller]
    pub fn pause(self) {
        match self {
            Self::Generator(out) => out.emit(()),
            Self::Coroutine(co) => co.suspend(()),
            Self::Task => wait(yield_once()),
        }
    }

    pub fn try_pause(self) -> Result<(), Error> {
        match self {
            Self::Generator(out) => out.try_emit(()),
            Self::Coroutine(co) => co.try_suspend(()),
            Self::Task => try_wait(yield_once()),
        }
    }
}
