//! What the operators have in common: finding the flow, replaying or logging, and failing.

use std::fmt::Display;
use std::panic::Location;
use std::rc::Rc;

use super::execution::{EXECUTION, Execution, FlowPhase};
use super::format::{EntryKind, Label};
use super::value::{self, show_difference};
use super::{Data, Error};
use crate::context::Site;
use crate::defer::Defer;
use crate::future::try_wait;
use crate::replay::{once, watch_changes};
use crate::variable::try_dref;

/// What an operator gives the flow, and the bytes that it can be read from again.
pub(super) struct Reply<T> {
    pub(super) value: T,
    pub(super) bytes: Rc<[u8]>,
}

/// One call of an operator.
pub(super) struct Call<'a> {
    pub(super) execution: Rc<Execution>,
    pub(super) label: Label<'a>,
    at: Site,
}

impl<'a> Call<'a> {
    #[inline]
    #[track_caller]
    pub(super) fn new(kind: EntryKind, name: &'a str) -> Self {
        let label = Label(kind, name);
        let Ok(execution) = try_dref(EXECUTION) else {
            panic!("{label} is outside any durable flow: run this code with `Flow::start`")
        };
        Self { execution, label, at: Location::caller() }
    }

    /// Does the operator's `work`. If a multi-shot body inside the flow comes this way again, it
    /// gets the same value, and nothing more is logged.
    ///
    /// Returns `None` in two cases: `work` has no reply, as for a question that is still to be
    /// answered; or the flow is over, and the caller is a destructor that cannot be unwound.
    #[inline]
    pub(super) fn logged<T: Data>(
        &self,
        work: impl FnOnce() -> Result<Option<Reply<T>>, Error>,
    ) -> Option<T> {
        let mut fresh = None;
        let bytes = once(|| {
            let Reply { value, bytes } = self.exclusively(work)??;
            fresh = Some(value);
            Some(bytes)
        })?;
        fresh.or_else(|| match self.read(bytes) {
            Ok(reply) => Some(reply.value),
            Err(error) => {
                self.execution.fail(error.met_at(self.at));
                None
            }
        })
    }

    /// Runs `work` unless the flow is over or another operator is at work. Stops the flow on
    /// failure.
    #[inline]
    fn exclusively<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Option<T> {
        let execution = &*self.execution;
        if !execution.is_over() && execution.phase.get() == FlowPhase::Body {
            execution.phase.set(FlowPhase::Busy);
            let on_unwind = Defer(|| self.interrupted());
            let result = work();
            on_unwind.cancel();
            execution.phase.set(FlowPhase::Body);
            match result {
                Ok(value) if !execution.is_over() => return Some(value),
                Ok(_) => {}
                Err(error) => execution.note(error.met_at(self.at)),
            }
        } else if !execution.is_over() {
            execution.note(self.refuse(match execution.phase.get() {
                FlowPhase::Effect => {
                    "is inside a step, which a replay skips: move it out of the step"
                }
                _ => "is inside a `Serialize`, a `Deserialize` or a `wind` guard: move it out",
            }));
        }
        execution.stop();
        None
    }

    /// A replay would not unwind here, so the flow cannot go on even if it catches the unwind.
    #[cold]
    fn interrupted(&self) {
        if !self.execution.is_over() {
            self.execution.note(self.refuse(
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
        Ok(self.execution.log.borrow_mut().replay(label)?.map(Rc::from))
    }

    #[inline]
    pub(super) fn read<T: Data>(&self, bytes: Rc<[u8]>) -> Result<Reply<T>, Error> {
        match value::read(&bytes) {
            Ok(value) => Ok(Reply { value, bytes }),
            Err(misfit) => Err(self.execution.log.borrow().misfit(self.label, &bytes, &misfit)),
        }
    }

    /// Logs the question, or checks it against the log.
    pub(super) fn pose(&self, question: Result<Vec<u8>, value::Misfit>) -> Result<(), Error> {
        let question = question.map_err(|misfit| Error::unwritable(self.label, misfit))?;
        let log = &mut *self.execution.log.borrow_mut();
        let [logged, found] = match log.replay(self.label)? {
            None => return log.record(self.label, &question),
            Some(logged) if value::same(logged, &question) => return Ok(()),
            Some(logged) => show_difference(logged, &question),
        };
        let label = self.label;
        Err(log.changed(format_args!("{label} as {logged}"), format_args!("{label} as {found}")))
    }

    /// Runs the effect of the step that is logged under `name`.
    pub(super) fn perform<T>(&self, name: &str, effect: &impl Fn(&str) -> T) -> Result<T, Error> {
        let key = self.execution.log.borrow_mut().key_for(name)?;
        let on_change = |id, name, at| {
            if !self.execution.lending.note_change(id, at) {
                let problem = format!(
                    "{} changed {name}, but a replay skips the step: return the new value from \
                     it, and set the variable afterwards",
                    self.label
                );
                self.execution.fail(Error::unreplayable(problem, at));
            }
        };
        let (door, phase) =
            (&self.execution.lending.door, self.execution.phase.replace(FlowPhase::Effect));
        let (result, is_cancelled) = door.open(|| {
            let result = watch_changes(&on_change, || effect(key.as_str()));
            // A cooperative task's effect goes on after a failed `try_wait`. What it then returns
            // tells of the cancellation and not of the world, so it must not be logged.
            (result, door.take_task_use() && try_wait(async {}) == Err(crate::Error::Cancelled))
        });
        self.execution.phase.set(phase);
        if is_cancelled {
            return Err(self.refuse("was cancelled with its task: run the turn again"));
        }
        Ok(result)
    }

    /// For a step in a destructor that is run by an unwind, when its type has no blank value. It
    /// must return something, and only its effect can make one. So a new turn runs the effect, and
    /// fails. A replay, or a turn whose answer was refused, may run no effect, and gets `None`.
    #[cold]
    pub(super) fn last_resort<T>(&self, name: &str, effect: &impl Fn(&str) -> T) -> Option<T> {
        self.execution.note(self.refuse(NO_BLANK));
        let is_answered = !matches!(self.execution.failure.get(), Some(Error::WrongAnswer { .. }));
        (self.execution.is_opened.get() && is_answered).then(|| self.perform(name, effect).ok())?
    }

    #[cold]
    pub(super) fn blank<T: Data>(&self) -> T {
        value::blank().unwrap_or_else(|| panic!("{}", self.refuse(NO_BLANK)))
    }
}

const NO_BLANK: &str = "is in a destructor that runs as the flow is suspended or stopped, and its \
                        type has no blank value to return: use an `Option` of it";
