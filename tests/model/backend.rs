//! The crate's realisations of variables and of prompts, each behind one interface.

use std::cell::Cell;

use delimited::{self as root, Error, Tail, multishot, translation};

use crate::outcome::Stop;
use crate::term::{Operator, Shots};
use crate::value::{Value, stop};

#[derive(Clone, Copy, Debug)]
pub enum Backend {
    /// The root variables, with one-shot and multi-shot prompts.
    Root(Shots),
    /// The variables of `translation`, with one-shot prompts.
    Translation,
}

impl Backend {
    pub const ONE_SHOT: Self = Self::Root(Shots::ONE);
    pub const MULTI_SHOT: Self = Self::Root(Shots::MANY);

    pub fn shots(self) -> Shots {
        match self {
            Self::Root(shots) => shots,
            Self::Translation => Shots::ONE,
        }
    }
}

/// A body. It consumes what it holds, so one that runs many times is cloned for each.
pub trait Body: FnOnce() -> Value + Clone + 'static {}
impl<F: FnOnce() -> Value + Clone + 'static> Body for F {}

/// A body with a parameter.
pub trait Function: FnOnce(Value) -> Value + Clone + 'static {}
impl<F: FnOnce(Value) -> Value + Clone + 'static> Function for F {}

#[derive(Clone, Copy)]
pub enum Variable {
    Root(root::DynVar<Value>),
    Translated(translation::DynVar<Value>),
}

impl Variable {
    pub fn new(backend: Backend) -> Self {
        match backend {
            Backend::Root(_) => Self::Root(root::dnew()),
            Backend::Translation => Self::Translated(translation::dnew()),
        }
    }

    /// The handle for the operations that only the root has.
    pub fn root(self) -> root::DynVar<Value> {
        let Self::Root(var) = self else { panic!("`translation` lacks this operation") };
        var
    }

    pub fn dlet(self, value: Value, body: impl Body) -> Value {
        match self {
            Self::Root(var) => root::dlet(var, value, body),
            Self::Translated(var) => translation::dlet(var, value, body),
        }
    }

    pub fn dref(self) -> Value {
        match self {
            Self::Root(var) => root::dref(var),
            Self::Translated(var) => translation::dref(var),
        }
    }

    pub fn dset(self, value: Value) -> Value {
        match self {
            Self::Root(var) => root::dset(var, value),
            Self::Translated(var) => translation::dset(var, value),
        }
    }

    pub fn dupp(self, f: impl Function) -> Value {
        match self {
            Self::Root(var) => root::dupp(var, f),
            Self::Translated(var) => translation::dupp(var, f),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Delimiter {
    OneShot(root::Prompt<'static, Value>),
    MultiShot(multishot::Prompt<'static, Value>),
}

impl Delimiter {
    pub fn new(is_multi: bool) -> Self {
        if is_multi {
            Self::MultiShot(multishot::new_prompt())
        } else {
            Self::OneShot(root::new_prompt())
        }
    }

    pub fn reset(self, body: impl Body) -> Value {
        match self {
            Self::OneShot(q) => root::reset(q, body),
            Self::MultiShot(q) => multishot::reset(q, move || body.clone()()),
        }
    }

    pub fn capture(self, operator: Operator, handler: impl Function) -> Value {
        match self {
            Self::OneShot(q) => {
                let handler = move |k| handler(callable_once(k));
                match operator {
                    Operator::Shift => root::shift(q, handler),
                    Operator::Shift0 => root::shift0(q, handler),
                    Operator::Control => root::control(q, handler),
                    Operator::Control0 => root::control0(q, handler),
                }
            }
            Self::MultiShot(q) => {
                let handler = move |k| handler.clone()(callable(k));
                match operator {
                    Operator::Shift => multishot::shift(q, handler),
                    Operator::Shift0 => multishot::shift0(q, handler),
                    Operator::Control => multishot::control(q, handler),
                    Operator::Control0 => multishot::control0(q, handler),
                }
            }
        }
    }

    /// Evaluates `answer` outside the prompt, and resumes with it.
    pub fn tail(self, answer: impl Body) -> Value {
        match self {
            Self::OneShot(q) => root::shift0_tail(q, move |k| Tail::Resume(k, answer())),
            Self::MultiShot(_) => self.capture(Operator::Shift0, move |k: Value| k.call(answer())),
        }
    }

    pub fn abort(self, value: Value) -> ! {
        match self {
            Self::OneShot(q) => root::abort(q, value),
            Self::MultiShot(q) => multishot::abort(q, value),
        }
    }
}

fn callable_once(k: root::Continuation<'static, Value, Value>) -> Value {
    let k = Cell::new(Some(k));
    Value::function(move |value| k.take().unwrap_or_else(|| stop(Stop::Spent)).resume(value))
}

fn callable(k: multishot::Continuation<'static, Value, Value>) -> Value {
    Value::function(move |value| match k.try_resume(value) {
        Ok(result) => result,
        Err(Error::Unreplayable { .. }) => stop(Stop::Unreplayable),
        Err(error) => panic!("{error}"),
    })
}
