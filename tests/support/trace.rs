//! Traces, and values that run code when they are cloned or dropped.

use std::cell::{Cell, RefCell};
use std::fmt::{Debug, Display};
use std::mem;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use delimited::{dref, wind};

use super::{USER, both};

thread_local! {
    static TRACE: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// Adds a line to this thread's trace.
pub fn note(line: impl Display) {
    let line = line.to_string();
    TRACE.with_borrow_mut(|trace| trace.push(line));
}

/// Adds a value's `Debug` form to this thread's trace.
pub fn show(value: impl Debug) {
    note(format_args!("{value:?}"));
}

/// Runs `body` in a `wind` that notes "enter NAME" and "leave NAME".
pub fn wound<R>(name: &'static str, body: impl FnOnce() -> R) -> R {
    let enter = || {
        note(format_args!("enter {name}"));
        on_drop(move || note(format_args!("leave {name}")))
    };
    wind(enter, body)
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

impl Noisy {
    /// Notes the name. A `move` closure that calls this owns the whole value.
    pub fn speak(&self) {
        note(self.0);
    }
}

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

/// A function that returns 0 at its first call, then 1, and so on.
pub fn counter() -> impl Fn() -> usize + Clone {
    let count = Rc::new(Cell::new(0));
    move || count.replace(count.get() + 1)
}

/// A trace that threads can share.
#[derive(Clone, Default)]
pub struct Trace(Arc<Mutex<Vec<String>>>);

impl Trace {
    pub fn note(&self, event: impl Into<String>) {
        self.0.lock().unwrap_or_else(|held| held.into_inner()).push(event.into());
    }

    /// The events since the last call.
    pub fn take(&self) -> Vec<String> {
        mem::take(&mut self.0.lock().unwrap_or_else(|held| held.into_inner()))
    }

    /// A value that, when it is dropped, notes its name with `INNER`, `OUTER` and `USER`.
    pub fn witness(&self, name: &'static str) -> Witness {
        Witness(self.clone(), name)
    }
}

pub struct Witness(Trace, &'static str);

impl Drop for Witness {
    fn drop(&mut self) {
        self.0.note(format!("{} {:?} {}", self.1, both(), dref(USER)));
    }
}
