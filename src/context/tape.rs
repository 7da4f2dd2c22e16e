//! The state of one run of a multi-shot body: replaying a log, then adding to it.

use std::cell::{Cell, OnceCell, RefCell};
use std::panic::{self, Location};
use std::ptr::NonNull;
use std::rc::Rc;
use std::thread;

use super::log::Entry;
use super::{Answer, Class, Id, Log, Script, Step};
use crate::error::{Error, Unrecordable};

/// Why a log is not whole, and since where.
#[derive(Clone, Copy)]
pub(crate) struct Spoiled(pub(crate) Unrecordable, pub(crate) &'static Location<'static>);

impl From<Spoiled> for Error {
    fn from(Spoiled(cause, at): Spoiled) -> Self {
        Self::Unreplayable { cause, at }
    }
}

/// The payload that unwinds a diverged body to the call that began its run.
pub(crate) struct Divergence {
    pub(crate) run: Id,
    pub(crate) error: Error,
}

pub(crate) struct Tape {
    /// Empty until something is recorded: till then, the log is the script's.
    extended: RefCell<Option<Log>>,
    /// Keeps `unplayed` alive.
    script: Option<Rc<Script>>,
    /// What is left of the script's entries.
    unplayed: Cell<NonNull<[NonNull<Entry>]>>,
    /// Cleared once no replay could use what is added to the log.
    recording: Cell<bool>,
    spoiled: Cell<Option<Spoiled>>,
    diverged: OnceCell<Box<Error>>,
    /// Names this run. Variables and prompts with newer ids were made during it.
    run: Id,
    began_panicking: bool,
}

impl Tape {
    /// A name for a run that is about to begin.
    #[inline]
    pub(crate) fn next_run() -> Id {
        Id::fresh(Class::Prompt)
    }

    /// A tape that replays `script`, and then records.
    #[inline]
    pub(crate) fn new(script: Option<Rc<Script>>, run: Id) -> Self {
        Self {
            extended: RefCell::new(None),
            unplayed: Cell::new(script.as_deref().map_or(&[][..], Script::entries).into()),
            script,
            recording: Cell::new(true),
            spoiled: Cell::new(None),
            diverged: OnceCell::new(),
            run,
            began_panicking: thread::panicking(),
        }
    }

    #[inline]
    fn replayed(&self) -> Log {
        self.script.as_deref().map(Script::log).cloned().unwrap_or_default()
    }

    /// The log so far, if a replay of it would be faithful.
    #[inline]
    pub(crate) fn log(&self) -> Result<Log, Spoiled> {
        match self.spoiled.get() {
            None => Ok(self.extended.borrow().clone().unwrap_or_else(|| self.replayed())),
            Some(spoiled) => Err(spoiled),
        }
    }

    /// Stops recording, because no capture can reach this run again.
    #[inline]
    pub(crate) fn retire(&self) {
        self.recording.set(false);
    }

    /// Stops recording, because the log has missed something. Logs taken earlier are not affected.
    pub(super) fn spoil(&self, why: Spoiled) {
        self.retire();
        self.spoiled.set(self.spoiled.get().or(Some(why)));
    }

    #[inline]
    pub(super) fn is_recording(&self) -> bool {
        self.recording.get()
    }

    #[inline]
    pub(super) fn record(&self, step: &Step, answer: &Answer) {
        if self.is_recording() {
            let failed_on_local = answer.error().is_some() && step.id.is_newer_than(self.run);
            self.extended.borrow_mut().get_or_insert_with(|| self.replayed()).push_entry(
                *step,
                answer.clone(),
                failed_on_local,
            );
        }
    }

    /// The next entry to replay, and those after it.
    #[inline(always)]
    fn split_script(&self) -> Option<(&Entry, &[NonNull<Entry>])> {
        // SAFETY: `script` keeps the slice and its entries alive, and unchanged while it is shared.
        unsafe {
            self.unplayed.get().as_ref().split_first().map(|(next, rest)| (next.as_ref(), rest))
        }
    }

    #[inline]
    fn next_entry(&self) -> Option<&Entry> {
        self.split_script().map(|(next, _)| next)
    }

    /// Plays the next entry, if it `matches`.
    #[inline(always)]
    fn play(&self, matches: impl FnOnce(&Entry) -> bool) -> Option<&Answer> {
        let (entry, rest) = self.split_script()?;
        (matches(entry) && self.diverged.get().is_none()).then(|| {
            self.unplayed.set(rest.into());
            &entry.answer
        })
    }

    /// The usual case of [`Tape::replay`], which is never an error. `None` decides nothing.
    #[inline(always)]
    pub(super) fn replay_identical(&self, step: &Step) -> Option<&Answer> {
        self.play(|entry| entry.step.is_identical(step) && entry.answer.error().is_none())
    }

    /// The logged answer to `step`, or `None` if the replay is over. The answer is an error, or has
    /// the type that the step implies.
    ///
    /// Unwinds if the body has left its path.
    #[inline]
    pub(super) fn replay(&self, step: &Step) -> Option<&Answer> {
        let next = self.next_entry()?;
        let answer = self.play(|entry| {
            let both_local = entry.failed_on_local && step.id.is_newer_than(self.run);
            (entry.step.id == step.id || both_local) && entry.step.is_like(step)
        });
        if answer.is_none() {
            self.diverge_at(next, step);
        }
        answer
    }

    #[cold]
    fn diverge_at(&self, entry: &Entry, step: &Step) {
        if entry.step.is_like(step) {
            self.expect_end(|| format!("{step} on another {}", step.subject()));
        } else {
            self.expect_end(|| step.to_string());
        }
    }

    /// Unwinds unless the replay is over. The body is about to do what `found` describes.
    #[inline]
    pub(super) fn expect_end(&self, found: impl FnOnce() -> String) {
        let Some(entry) = self.next_entry() else { return };
        // A second unwind from a destructor would abort the process. Destructors go on against the
        // live context instead, as those of a dropped continuation do.
        let in_destructor =
            thread::panicking() && (!self.began_panicking || self.diverged.get().is_some());
        let error = self.divergence(entry, found);
        if !in_destructor {
            self.unwind(error);
        }
    }

    /// Unwinds unless the replay is over. The body has returned.
    #[inline]
    pub(crate) fn finish(&self) {
        if let Some(entry) = self.next_entry() {
            self.unwind(self.divergence(entry, || "its end: it returned early".to_owned()));
        }
    }

    /// The run's first divergence. It stands even if the body catches the unwind.
    #[cold]
    fn divergence(&self, expected: &Entry, found: impl FnOnce() -> String) -> &Error {
        self.diverged.get_or_init(|| {
            let expected = expected.step.to_string().into();
            Box::new(Error::Diverged { expected, found: found().into() })
        })
    }

    #[cold]
    fn unwind(&self, error: &Error) -> ! {
        let error = error.clone();
        if cfg!(panic = "abort") {
            error.panic();
        }
        panic::resume_unwind(Box::new(Divergence { run: self.run, error }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::context::Action;

    #[test]
    fn the_short_cut_plays_an_identical_step() {
        let (step, mut log) = (Step::returning::<()>(Action::Once, Id::NONE), Log::default());
        // SAFETY: `()` is `'static`, and is the step's type.
        unsafe { log.push(step, Answer::new(Ok(()))) };
        let tape = Tape::new(Some(Rc::new(Script::new(log))), Tape::next_run());
        assert_eq!([(); 2].map(|()| tape.replay_identical(&step).is_some()), [true, false]);
    }
}
