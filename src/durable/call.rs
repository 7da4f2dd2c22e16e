//! What the operators have in common: finding the flow, replaying or logging, and failing.

use std::fmt::Display;
use std::panic::Location;
use std::rc::Rc;

use super::format::{Kind, Label};
use super::run::{Phase, RUN, Run};
use super::value::{self, show};
use super::{Data, Error};
use crate::context::Site;
use crate::defer::Defer;
use crate::future::try_wait;
use crate::replay::{once, watch_changes};
use crate::variable::try_dref;

/// One call of an operator.
pub(super) struct Call<'a> {
    pub(super) run: Rc<Run>,
    pub(super) label: Label<'a>,
    at: Site,
}

impl<'a> Call<'a> {
    #[inline]
    #[track_caller]
    pub(super) fn new(kind: Kind, name: &'a str) -> Self {
        let label = Label(kind, name);
        let Ok(run) = try_dref(RUN) else {
            panic!("{label} is outside any durable flow: run this code with `Flow::start`")
        };
        Self { run, label, at: Location::caller() }
    }

    /// Does the operator's `work`, which returns a value and its bytes. If a multi-shot body inside
    /// the flow comes this way again, it gets the same value, and the flow's log hears nothing.
    ///
    /// Returns `None` if `work` does, or if the flow is over and the caller is a destructor that
    /// cannot be left.
    #[inline(always)]
    pub(super) fn logged<T: Data>(
        &self,
        work: impl FnOnce() -> Result<Option<(T, Rc<[u8]>)>, Error>,
    ) -> Option<T> {
        let mut fresh = None;
        let bytes = once(|| {
            let (value, bytes) = self.exclusively(work)??;
            fresh = Some(value);
            Some(bytes)
        })?;
        fresh.or_else(|| self.read(&bytes).map_err(|error| self.run.fail(error)).ok())
    }

    #[inline(always)]
    fn exclusively<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Option<T> {
        let run = &*self.run;
        if !run.is_over() && run.phase.get() == Phase::Body {
            run.phase.set(Phase::Busy);
            let on_unwind = Defer(|| self.interrupted());
            let result = work();
            on_unwind.cancel();
            run.phase.set(Phase::Body);
            match result {
                Ok(value) if !run.is_over() => return Some(value),
                Ok(_) => {}
                Err(error) => run.note(error),
            }
        } else if !run.is_over() {
            run.note(self.refuse(match run.phase.get() {
                Phase::Effect => "is inside a step, which a replay skips: move it out of the step",
                _ => "is inside a `Serialize`, a `Deserialize` or a `wind` guard: move it out",
            }));
        }
        run.stop();
        None
    }

    /// A replay would not unwind here, so the flow cannot go on even if it catches the unwind.
    #[cold]
    fn interrupted(&self) {
        if !self.run.is_over() {
            self.run.note(self.refuse(
                "was left by a panic, a condition or an `abort`, and the flow went on: return a \
                 `Result` from it instead",
            ));
        }
    }

    #[cold]
    pub(super) fn cannot_suspend(&self, error: crate::Error) -> Error {
        match error {
            crate::Error::NoPrompt => {
                self.refuse("is inside a `dupp` of an import, which hides the flow: ask outside it")
            }
            _ => self.refuse(format_args!("cannot suspend the flow: {error}")),
        }
    }

    #[cold]
    fn refuse(&self, problem: impl Display) -> Error {
        Error::unreplayable(format_args!("{} {problem}", self.label), self.at)
    }

    #[inline]
    pub(super) fn replay(&self, label: Label) -> Result<Option<Rc<[u8]>>, Error> {
        Ok(self.run.log.borrow_mut().replay(label)?.map(Rc::from))
    }

    pub(super) fn read<T: Data>(&self, bytes: &[u8]) -> Result<T, Error> {
        value::read(bytes)
            .map_err(|misfit| self.run.log.borrow().misfit(self.label, bytes, &misfit))
    }

    /// Logs the question, or checks it against the log.
    pub(super) fn pose(&self, question: Result<Vec<u8>, value::Misfit>) -> Result<(), Error> {
        let question = question.map_err(|misfit| Error::unwritable(self.label, misfit))?;
        let log = &mut *self.run.log.borrow_mut();
        let logged = match log.replay(self.label)? {
            None => return log.record(self.label, &question),
            Some(logged) if value::same(logged, &question) => return Ok(()),
            Some(logged) => show(logged),
        };
        let (label, found) = (self.label, show(&question));
        Err(log.changed(format_args!("{label} as {logged}"), format_args!("{label} as {found}")))
    }

    pub(super) fn perform<T>(&self, effect: &impl Fn(&str) -> T) -> Result<T, Error> {
        let key = self.run.log.borrow_mut().key_for(self.label.1)?;
        let on_change = |id, name, at| {
            if !self.run.loans.note_change(id, at) {
                let problem = format!(
                    "{} changed {name}, but a replay skips the step: return the new value from \
                     it, and set the variable afterwards",
                    self.label
                );
                self.run.fail(Error::unreplayable(problem, at));
            }
        };
        let (door, phase) = (&self.run.loans.door, self.run.phase.replace(Phase::Effect));
        let (result, is_cancelled) = door.open(|| {
            let result = watch_changes(&on_change, || effect(key.as_str()));
            // A cooperative task's effect goes on after a failed `try_wait`. What it then returns
            // tells of the cancellation and not of the world, so it must not be logged.
            (result, door.take_task_use() && try_wait(async {}) == Err(crate::Error::Cancelled))
        });
        self.run.phase.set(phase);
        if is_cancelled {
            return Err(self.refuse("was cancelled with its task: run the turn again"));
        }
        Ok(result)
    }

    /// For a step in a destructor, whose type has no blank. If the turn is a new one, it can fail,
    /// and then the destructor has run for good.
    #[cold]
    pub(super) fn last_resort<T>(&self, effect: &impl Fn(&str) -> T) -> Option<T> {
        self.run.note(self.refuse(NO_BLANK));
        let is_answered = !matches!(self.run.failure.get(), Some(Error::WrongAnswer { .. }));
        (self.run.is_opened.get() && is_answered).then(|| self.perform(effect).ok())?
    }

    #[cold]
    pub(super) fn blank<T: Data>(&self) -> T {
        value::blank().unwrap_or_else(|| panic!("{}", self.refuse(NO_BLANK)))
    }
}

const NO_BLANK: &str = "is in a destructor that runs as the flow is suspended or stopped, and its \
                        type has no blank value to return: use an `Option` of it";
