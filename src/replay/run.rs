//! One run of a multi-shot body: playing a log back, then adding to it.

use std::cell::{Cell, OnceCell};
use std::panic;
use std::ptr::NonNull;
use std::thread;

use super::Step;
use super::entry::{LogEntry, Logged, StepValue};
use super::log::{Cursor, Log};
use super::step::AnyStep;
use crate::context::{Id, Site};
use crate::error::{Error, Unrecordable};

/// Why a log is not whole, and since where.
#[derive(Clone, Copy)]
pub(super) struct Spoiled(pub(super) Unrecordable, pub(super) Site);

impl From<Spoiled> for Error {
    fn from(Spoiled(cause, at): Spoiled) -> Self {
        Self::Unreplayable { cause, at }
    }
}

/// The payload that unwinds a diverged body to the call that began its run.
pub(super) struct Divergence {
    pub(super) run: Id,
    pub(super) error: Error,
}

pub(super) struct Run {
    cursor: Cursor,
    /// Variables and prompts with newer ids were made during the run.
    name: Id,
    /// The run's prompt, and where its body is kept.
    pub(super) delimiter: (Id, NonNull<()>),
    /// Set once no replay could use what is added to the log.
    retired: Cell<bool>,
    began_panicking: bool,
    spoiled: Cell<Option<Spoiled>>,
    diverged: OnceCell<Box<Error>>,
}

impl Run {
    /// A run that has yet to [`begin`](Self::begin).
    #[inline]
    pub(super) fn new(log: Log, name: Id, delimiter: (Id, NonNull<()>)) -> Self {
        Self {
            began_panicking: thread::panicking(),
            cursor: Cursor::new(log),
            name,
            delimiter,
            retired: Cell::new(false),
            spoiled: Cell::new(None),
            diverged: OnceCell::new(),
        }
    }

    /// Starts to play the log back.
    #[inline]
    pub(super) fn begin(&mut self) {
        self.cursor.rewind();
    }

    /// The log so far, if a replay of it would be faithful.
    #[inline]
    pub(super) fn log(&self) -> Result<Log, Spoiled> {
        self.spoiled.get().map_or_else(|| Ok(self.cursor.log()), Err)
    }

    /// Stops recording, because no capture can reach this run again.
    #[inline]
    pub(super) fn retire(&self) {
        self.retired.set(true);
    }

    /// Stops recording, because the log has missed something. Logs taken earlier are not affected.
    pub(super) fn spoil(&self, why: Spoiled) {
        self.retire();
        self.spoiled.set(self.spoiled.get().or(Some(why)));
    }

    #[inline]
    pub(super) fn is_recording(&self) -> bool {
        !self.retired.get()
    }

    #[inline]
    pub(super) fn record<T: Clone>(&self, step: &Step<T>, result: &Logged<T>) {
        if self.is_recording() {
            self.cursor.push(|| match result {
                Ok(value) => LogEntry::of_value(step, value.clone()),
                Err(error) => LogEntry::of_error(step, error.clone(), self.made(step)),
            });
        }
    }

    /// Whether the run began after this thread made `mark`.
    pub(super) fn began_after(&self, mark: Id) -> bool {
        self.name.0 > mark.0
    }

    fn made(&self, step: &AnyStep) -> bool {
        step.id.is_newer_than(self.name)
    }

    /// The usual case of [`Run::play`]. `None` decides nothing.
    #[inline]
    pub(super) fn play_identical<T>(&self, step: &Step<T>) -> Option<StepValue<T>> {
        self.cursor.next_identical(step)
    }

    /// Whether the body has yet to repeat all that is in the log.
    #[inline]
    pub(super) fn is_playing(&self) -> bool {
        self.cursor.peek().is_some() || self.diverged.get().is_some()
    }

    /// The logged result of `step`. Unwinds if the body has left its path, or else gives `None`.
    #[inline]
    pub(super) fn play<T>(&self, step: &Step<T>) -> Option<Logged<T>> {
        let result = self.cursor.next_if(|entry| entry.result_of(step, || self.made(step)));
        if result.is_none() {
            self.diverge_at(step);
        }
        result
    }

    #[cold]
    fn diverge_at(&self, step: &AnyStep) {
        if self.cursor.peek().is_some_and(|entry| entry.step.is_like(step)) {
            self.expect_end(|| format!("{step} on another {}", step.subject()));
        } else {
            self.expect_end(|| step.to_string());
        }
    }

    /// Unwinds if the run is still playing. The body is about to do what `found` describes.
    #[inline]
    pub(super) fn expect_end(&self, found: impl FnOnce() -> String) {
        if !self.is_playing() {
            return;
        }
        // A second unwind from a destructor would abort the process. Destructors go on against the
        // live context instead, as those of a dropped continuation do.
        let in_destructor =
            thread::panicking() && (!self.began_panicking || self.diverged.get().is_some());
        let error = self.divergence(found);
        if !in_destructor {
            self.unwind(error);
        }
    }

    /// Unwinds if the run is still playing. The body has returned.
    #[inline]
    pub(super) fn finish(&self) {
        if self.is_playing() {
            self.unwind(self.divergence(|| "its end: it returned early".to_owned()));
        }
    }

    /// The run's first divergence. It stands even if the body catches the unwind.
    #[cold]
    fn divergence(&self, found: impl FnOnce() -> String) -> &Error {
        self.diverged.get_or_init(|| {
            let expected = self.cursor.peek().expect("the run is playing").step.to_string().into();
            self.cursor.skip_to_end();
            Box::new(Error::Diverged { expected, found: found().into() })
        })
    }

    #[cold]
    fn unwind(&self, error: &Error) -> ! {
        let error = error.clone();
        if cfg!(panic = "abort") {
            error.panic();
        }
        panic::resume_unwind(Box::new(Divergence { run: self.name, error }))
    }
}
