//! Capturing and restoring the dynamic environment, using nothing but dynamic binding.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use delimited::{DynVar, dlet, dnew, try_dref};

use crate::term::Name;

/// The bindings that were in force at some moment, newest first.
#[derive(Clone)]
pub struct Captured<T>(Option<Rc<(Name, T, Captured<T>)>>);

/// A dynamic variable for each name, and one more that records the bindings made so far.
pub struct Variables<T> {
    by_name: RefCell<HashMap<Name, DynVar<T>>>,
    record: DynVar<Captured<T>>,
}

impl<T: Clone> Variables<T> {
    pub fn new() -> Self {
        Self { by_name: RefCell::default(), record: dnew() }
    }

    fn named(&self, name: Name) -> DynVar<T> {
        *self.by_name.borrow_mut().entry(name).or_insert_with(dnew)
    }

    pub fn get(&self, name: Name) -> Option<T> {
        try_dref(self.named(name)).ok()
    }

    pub fn bind<R>(&self, name: Name, value: T, body: impl FnOnce() -> R) -> R {
        let record = Captured(Some(Rc::new((name, value.clone(), self.capture()))));
        dlet(self.record, record, || dlet(self.named(name), value, body))
    }

    pub fn capture(&self) -> Captured<T> {
        try_dref(self.record).unwrap_or(Captured(None))
    }

    /// Makes the captured bindings again, oldest first, around `body`.
    pub fn restore<R>(&self, captured: &Captured<T>, body: &dyn Fn() -> R) -> R {
        match captured.0.as_deref() {
            Some((name, value, older)) => {
                self.restore(older, &|| self.bind(name, value.clone(), body))
            }
            None => dlet(self.record, Captured(None), body),
        }
    }
}
