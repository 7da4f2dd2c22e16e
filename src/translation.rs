//! Dynamic variables, written with nothing but `shift` and `reset`.
//!
//! This module is for reading. Programs should use the functions of the same names at the crate's
//! root, which mean the same and are far faster. The tests check the two against each other.
//!
//! It is Figure 4 of *Delimited Dynamic Binding* (Kiselyov, Shan and Sabry), with rules 28 and 33. A
//! variable is a prompt, and a binding is a `reset` whose result is applied to the value, `y`. Each
//! operation shifts to get at `y`, and then resumes the continuation `f` with its own result and the
//! value to keep:
//!
//! ```text
//! dref p         =  shift p as f in λy. f y y
//! dset p V       =  shift p as f in λy. f y V
//! dupp p V       =  shift p as f in λy. f (V y) y
//! dlet p V in M  =  reset q in ignore ((reset p in (λz. shift q as f in z) M) V)     q fresh
//! ```
//!
//! ```
//! use delimited::translation::{dlet, dnew, dref};
//!
//! let p = dnew();
//! let f = move || dref(p);
//! assert_eq!(dlet(p, 0, move || (f(), dlet(p, 1, f), f())), (0, 1, 0));
//! ```
//!
//! Every operation here is a one-shot capture. So it is refused across a
//! [`barrier`](crate::barrier) or from an unwinding destructor, a [`multishot`](crate::multishot)
//! log cannot hold it, and under `panic = "abort"` each `dlet` leaks its stacks.

use std::fmt;
use std::panic::Location;

use crate::control::{Prompt, new_prompt, or_unwind, reset, shift, try_shift};
use crate::error::{Error, Hint, VarName};

/// The answer type of a variable's prompt: the paper's function of `y`, the bound value.
///
/// Each such function ends by applying the next one. Rust has no tail calls, so it returns that
/// application for [`ignore`] to make.
struct Answer<T>(Box<dyn FnOnce(T) -> (Answer<T>, T)>);

/// A dynamic variable: a prompt.
pub struct DynVar<T>(Prompt<'static, Answer<T>>, VarName);

/// Makes an unbound variable.
///
/// ```
/// use delimited::translation::{dlet, dnew, dref};
///
/// let (p, q) = (dnew(), dnew());
/// assert_eq!(dlet(p, 1, move || dlet(q, 2, move || dref(p))), 1);
/// ```
#[must_use]
#[track_caller]
pub fn dnew<T>() -> DynVar<T> {
    DynVar(new_prompt(), VarName::CreatedAt(Location::caller()))
}

/// Runs `body` with `var` bound to `value`.
///
/// ```
/// use delimited::translation::{dlet, dnew, dref};
///
/// let p = dnew();
/// assert_eq!(dlet(p, 1, move || dlet(p, 2, move || dref(p))), 2);
/// ```
///
/// # Panics
///
/// If no stack can be allocated.
#[track_caller]
pub fn dlet<T: 'static, R: 'static>(
    var: DynVar<T>,
    value: T,
    body: impl FnOnce() -> R + 'static,
) -> R {
    let (p, q) = (var.0, new_prompt());
    let leave = move |z| shift(q, |_f| z);
    reset(q, move || ignore(reset(p, move || leave(body())), value))
}

/// Applies `answer` to `y`. That never returns, since every binding ends by shifting to its `q`.
fn ignore<T>(mut answer: Answer<T>, mut y: T) -> ! {
    loop {
        (answer, y) = answer.0(y);
    }
}

/// The variable's current value.
///
/// ```
/// use delimited::translation::{dlet, dnew, dref};
///
/// let p = dnew();
/// assert_eq!(dlet(p, 1, move || dref(p) + dref(p)), 2);
/// ```
///
/// # Panics
///
/// If the variable is unbound, or the capture is refused.
#[track_caller]
pub fn dref<T: Clone + 'static>(var: DynVar<T>) -> T {
    ask(var, |y| (y.clone(), y))
}

/// Replaces the variable's current value, and returns the old one.
///
/// ```
/// use delimited::translation::{dlet, dnew, dref, dset};
///
/// let p = dnew();
/// assert_eq!(dlet(p, 1, move || (dset(p, 2), dref(p))), (1, 2));
/// ```
///
/// # Panics
///
/// As for [`dref`].
#[track_caller]
pub fn dset<T: Clone + 'static>(var: DynVar<T>, value: T) -> T {
    ask(var, |y| (y, value))
}

/// Calls `f` with the variable's current value, outside its binding.
///
/// ```
/// use delimited::translation::{dlet, dnew, dref, dupp};
///
/// let p = dnew();
/// let both = move || dupp(p, move |inner| (inner, dref(p)));
/// assert_eq!(dlet(p, 1, move || dlet(p, 2, both)), (2, 1));
/// ```
///
/// # Panics
///
/// As for [`dref`].
#[track_caller]
pub fn dupp<T: Clone + 'static, R: 'static>(var: DynVar<T>, f: impl FnOnce(T) -> R + 'static) -> R {
    ask(var, |y| (f(y.clone()), y))
}

/// The shape that the three rules share: `shift p as f in λy. f a b`, where `(a, b) = rule y`.
#[track_caller]
fn ask<T: 'static, A: 'static>(var: DynVar<T>, rule: impl FnOnce(T) -> (A, T) + 'static) -> A {
    let answer = try_shift(var.0, |f| {
        Answer(Box::new(|y| {
            let (a, b) = rule(y);
            (f.resume(a), b)
        }))
    });
    or_unwind(answer.map_err(|error| match error {
        Error::NoPrompt => Error::Unbound { name: var.1, hint: Hint(&"") },
        other => other,
    }))
}

impl<T> Clone for DynVar<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for DynVar<T> {}

impl<T> fmt::Debug for DynVar<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DynVar").field(&format_args!("{}", self.1)).finish()
    }
}
