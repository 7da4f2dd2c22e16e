//! Unwinding to a handler's call, with a value.

use std::cell::Cell;
use std::mem;
use std::panic::{self, AssertUnwindSafe};

use crate::context::{Class, Id, Site};
use crate::error::warn;

/// A place to unwind to, with a `T`. The value waits here since a panic's payload must be `Send`.
pub(super) struct Exit<T> {
    pub(super) name: Id,
    value: Cell<Option<T>>,
}

/// The payload that unwinds to an [`Exit`]. If it is dropped on the way, it says so.
struct Escape {
    exit: Id,
    condition: &'static str,
    site: Site,
}

impl Drop for Escape {
    fn drop(&mut self) {
        if self.exit != Id::NONE {
            warn(format_args!(
                "the condition `{}` at {} never reached its handler, because a `catch_unwind` (an \
                 executor's, perhaps) stopped the unwind: handle it inside the task, or run the \
                 executor under `delimited::isolate`",
                self.condition, self.site
            ));
        }
    }
}

impl<T> Exit<T> {
    #[inline]
    pub(super) fn new() -> Self {
        Self { name: Id::fresh(Class::Unlisted), value: Cell::new(None) }
    }

    /// Leaves `value` here, and returns what [`unwind`] needs.
    #[inline]
    pub(super) fn store(&self, value: T) -> (Id, Option<T>) {
        (self.name, self.value.replace(Some(value)))
    }

    /// Runs `body`. The caller keeps its frame outside this call, so that the unwinder need not stop
    /// to pop it.
    #[inline]
    pub(super) fn catch<R>(&self, body: impl FnOnce() -> R) -> Caught<R, T> {
        let mut payload = match panic::catch_unwind(AssertUnwindSafe(body)) {
            Ok(result) => return Caught::Returned(result),
            Err(payload) => payload,
        };
        let ours = payload.downcast_mut::<Escape>().filter(|escape| escape.exit == self.name);
        match ours.and_then(|escape| self.value.take().inspect(|_| escape.exit = Id::NONE)) {
            Some(value) => Caught::Exited(value),
            None => Caught::Panicked(payload),
        }
    }
}

pub(super) enum Caught<R, T> {
    Returned(R),
    Exited(T),
    Panicked(Box<dyn std::any::Any + Send>),
}

impl<R, T> Caught<R, T> {
    /// `Err` holds the value that the exit was taken with.
    #[inline]
    pub(super) fn or_resume(self) -> Result<R, T> {
        match self {
            Self::Returned(result) => Ok(result),
            Self::Exited(value) => Err(value),
            Self::Panicked(payload) => panic::resume_unwind(payload),
        }
    }
}

/// Unwinds to the exit that a value has just been stored in, for a condition of type `C`.
#[inline]
pub(super) fn unwind<C, T>((exit, stale): (Id, Option<T>), site: Site) -> ! {
    if cfg!(panic = "abort") {
        mem::forget(stale);
        panic!(
            "the condition at {site} cannot unwind to its handler with `panic = \"abort\"`: resume \
             it from a `monitor`, or return a `Result`"
        );
    }
    // The value of an earlier unwind, which something stopped.
    drop(stale);
    panic::resume_unwind(Box::new(Escape { exit, condition: std::any::type_name::<C>(), site }))
}
