//! Running a flow's body through the turns in its log, and then through one more.

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use super::answer::{AnswerFault, AnswerReader};
use super::execution::{EXECUTION, Execution, FlowPhase, Pause};
use super::format::{EntryKind, Label};
use super::import::{Changes, Imports};
use super::lend::Lending;
use super::log::FlowLog;
use super::{Data, Error, Outcome, value};
use crate::control::{Continuation, try_reset};
use crate::defer::Defer;
use crate::replay::once;
use crate::variable::dlet;

pub(super) enum FlowFn<A, R> {
    Plain(fn(A) -> R),
    Looping(fn(A) -> ControlFlow<R, A>),
}

/// The argument or the answer that opens a new turn.
pub(super) enum Opening<'a> {
    Argument(&'a [u8]),
    Answer(&'a [u8]),
    /// An answer in the host's format. Only the replay can tell which type to read it as.
    Unread(&'a mut dyn FnMut(AnswerReader) -> Result<Vec<u8>, AnswerFault>),
}

/// Replays `log`, runs the turn that `opening` begins, and writes the imports back.
///
/// With no opening, it only replays, and the outcome is the flow as it was.
pub(super) fn drive<A: Data, R: 'static>(
    body: &FlowFn<A, R>,
    imports: Imports,
    lending: Lending,
    log: FlowLog,
    opening: Option<Opening>,
) -> Result<Outcome<R>, Error> {
    let execution = &Execution::new(log, lending, opening.is_none());
    let _release = Defer(|| execution.log.borrow_mut().release());
    let isolated = || {
        execution.lending.door.wall(&|crossing, at| execution.refuse(crossing, at), || {
            dlet(EXECUTION, Rc::clone(execution), || {
                Driver { execution, imports, opening, rest: None }.run(body)
            })
        })
    };
    let ended = match panic::catch_unwind(AssertUnwindSafe(isolated)) {
        Err(payload) if !execution.is_stopped_by(&*payload) => panic::resume_unwind(payload),
        ended => ended.ok(),
    };
    execution.lending.announce_changes();
    execution.check()?;
    let (result, changes) =
        ended.expect("a flow is stopped before its end only if it has failed")?;
    changes.write_back()?;
    Ok(result.map_or_else(|| Outcome::Waiting(execution.log.borrow_mut().save()), Outcome::Done))
}

struct Driver<'a, 'o> {
    execution: &'a Execution,
    imports: Imports<'a>,
    /// Taken when the replay is over.
    opening: Option<Opening<'o>>,
    /// The body, between turns.
    rest: Option<Continuation<'static, (), Pause>>,
}

impl<'a> Driver<'a, '_> {
    /// Returns the flow's result, unless it is waiting.
    fn run<A: Data, R: 'static>(
        &mut self,
        body: &FlowFn<A, R>,
    ) -> Result<(Option<R>, Changes<'a>), Error> {
        let result = loop {
            match self.round(body)? {
                Some(ControlFlow::Continue(argument)) => self.begin_again(&argument)?,
                Some(ControlFlow::Break(result)) => break Some(result),
                None => break None,
            }
        };
        Ok((result, self.imports.changes()?))
    }

    /// Calls the body once. Returns `None` if it is left waiting.
    fn round<A: Data, R: 'static>(
        &mut self,
        body: &FlowFn<A, R>,
    ) -> Result<Option<ControlFlow<R, A>>, Error> {
        self.begin_turn()?;
        let log = &self.execution.log;
        let bytes = log.borrow_mut().replay(Label::ARGUMENT)?.expect("a log has one").to_vec();
        let argument = value::read(&bytes)
            .map_err(|misfit| log.borrow().misfit(Label::ARGUMENT, &bytes, &misfit))?;
        self.execution.phase.set(FlowPhase::Body);

        let (body, prompt) = (*body, self.execution.prompt);
        let call = move || {
            Pause::Returned(Box::new(match body {
                FlowFn::Plain(body) => ControlFlow::Break(body(argument)),
                FlowFn::Looping(body) => body(argument),
            }))
        };
        let mut pause = self.imports.bind(|| try_reset(prompt, call)).map_err(Error::NoStack)?;
        let returned = loop {
            match pause {
                Pause::Asked(rest) => self.rest = Some(rest),
                Pause::Returned(returned) => break Some(returned),
                Pause::Stopped => break None,
            }
            self.execution.check()?;
            if self.execution.is_at_last_question() {
                return Ok(None);
            }
            log.borrow_mut().next_turn();
            self.begin_turn()?;
            let rest = self.rest.take().expect("it was put there above");
            pause = self.imports.bind(|| rest.resume(()));
        };
        self.execution.phase.set(FlowPhase::Busy);
        self.execution.check()?;
        if let Some(entry) = log.borrow().peek() {
            return Err(log.borrow().changed(entry.label, "the end of the flow"));
        }
        let returned = returned.expect("a flow is stopped only if it has failed");
        Ok(Some(*returned.downcast().expect("the body was called above")))
    }

    /// Gives the imports the values that the next turn has: logged ones, or else the host's.
    fn begin_turn(&mut self) -> Result<(), Error> {
        let log = &self.execution.log;
        if log.borrow().is_live() {
            self.open_turn()?;
        }
        while let Some((name, bytes)) = self.next_import() {
            let label = Label(EntryKind::Import, &name);
            match self.imports.load(&name, bytes.as_deref()) {
                Some(Ok(())) => {}
                Some(Err(misfit)) => {
                    return Err(log.borrow().misfit(label, &bytes.unwrap_or_default(), &misfit));
                }
                None => return Err(log.borrow().changed(label, "no import of that name")),
            }
        }
        self.imports.begin_turn();
        let unbound = &mut *self.execution.unbound.borrow_mut();
        unbound.clear();
        if !self.execution.is_opened.get() {
            unbound.extend(self.imports.unbound());
        }
        Ok(())
    }

    /// Appends what the new turn begins with: the host's imports, and its argument or answer.
    fn open_turn(&mut self) -> Result<(), Error> {
        let (label, value) = match self.opening.take().expect("a round or a turn is to begin") {
            Opening::Argument(bytes) => (Label::ARGUMENT, Cow::from(bytes)),
            Opening::Answer(bytes) => (Label::ANSWER, bytes.into()),
            Opening::Unread(read) => {
                let reader = self.execution.answer_reader.get().expect("a question has been asked");
                // No replay reads the host's format again, so like an effect this runs with the
                // door open, and may wait. A door must be opened under `once`: see `context::door`.
                let mut answer = None;
                once(|| answer = Some(self.execution.lending.door.open(|| read(reader))));
                self.execution.check()?;
                let answer = answer.expect("no log is in sight to skip it");
                let question = || self.execution.log.borrow().question().label.1.to_owned();
                (Label::ANSWER, answer.map_err(|fault| fault.for_question(&question()))?.into())
            }
        };
        let log = &mut *self.execution.log.borrow_mut();
        self.imports.append_host(log)?;
        match label {
            Label::ANSWER => log.append_answer(&value)?,
            _ => log.append(label, &value)?,
        }
        self.execution.is_opened.set(true);
        Ok(())
    }

    /// The name of the import that the log has next, and its value if it is bound.
    fn next_import(&self) -> Option<(String, Option<Vec<u8>>)> {
        let log = &mut *self.execution.log.borrow_mut();
        let kind =
            [EntryKind::Import, EntryKind::Unbound].into_iter().find(|&kind| log.is_at(kind))?;
        let entry = log.next()?;
        Some((entry.label.1.to_owned(), (kind == EntryKind::Import).then(|| entry.value.to_vec())))
    }

    /// Replaces the log by one that starts from here.
    fn begin_again<A: Data>(&mut self, argument: &A) -> Result<(), Error> {
        let (argument, _) = value::write_exactly(argument)
            .map_err(|misfit| Error::unwritable("the next round's argument", misfit))?;
        let imports = self.imports.carry_over()?;
        let log = &mut *self.execution.log.borrow_mut();
        log.empty();
        imports.iter().try_for_each(|(label, value)| log.append(*label, value))?;
        log.append(Label::ARGUMENT, &argument)
    }
}

impl Drop for Driver<'_, '_> {
    /// The body's destructors see its imports, but what they do to them is not written back.
    fn drop(&mut self) {
        self.execution.phase.set(FlowPhase::Closing);
        if let Some(rest) = self.rest.take() {
            self.imports.bind(|| drop(rest));
        }
    }
}

impl<A, R> Clone for FlowFn<A, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A, R> Copy for FlowFn<A, R> {}
