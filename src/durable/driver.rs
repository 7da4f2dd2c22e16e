//! Running a flow's body through the turns in its log, and then through one more.

use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use super::format::{Kind, Label};
use super::import::{Changes, Imports};
use super::lend::Loans;
use super::log::Log;
use super::run::{Pause, Phase, RUN, Run};
use super::{Data, Error, Outcome, value};
use crate::control::{Continuation, try_reset};
use crate::defer::Defer;
use crate::variable::dlet;

pub(super) enum Body<A, R> {
    Plain(fn(A) -> R),
    Looping(fn(A) -> ControlFlow<R, A>),
}

/// The argument or the answer that opens a new turn.
pub(super) type Opening<'a> = (Label<'static>, &'a [u8]);

/// Replays `log`, runs the turn that `opening` begins, and writes the imports back.
///
/// With no opening, it only replays, and the outcome is the flow as it was.
pub(super) fn drive<A: Data, R: 'static>(
    body: &Body<A, R>,
    imports: Imports,
    loans: Loans,
    log: Log,
    opening: Option<Opening>,
) -> Result<Outcome<R>, Error> {
    let run = &Run::new(log, loans, opening.is_none());
    let _release = Defer(|| run.log.borrow_mut().release());
    let isolated = || {
        run.loans.door.wall(&|crossing, at| run.refuse(crossing, at), || {
            dlet(RUN, Rc::clone(run), || Driver { run, imports, opening, rest: None }.run(body))
        })
    };
    let ended = match panic::catch_unwind(AssertUnwindSafe(isolated)) {
        Err(payload) if !run.is_stopped_by(&*payload) => panic::resume_unwind(payload),
        ended => ended.ok(),
    };
    run.loans.announce_changes();
    run.check()?;
    let (result, changes) =
        ended.expect("a flow is stopped before its end only if it has failed")?;
    changes.write_back()?;
    Ok(result.map_or_else(|| Outcome::Waiting(run.log.borrow_mut().save()), Outcome::Done))
}

struct Driver<'a> {
    run: &'a Run,
    imports: Imports<'a>,
    /// Taken when the replay is over.
    opening: Option<Opening<'a>>,
    /// The body, between turns.
    rest: Option<Continuation<'static, (), Pause>>,
}

impl<'a> Driver<'a> {
    /// Returns the flow's result, unless it is waiting.
    fn run<A: Data, R: 'static>(
        &mut self,
        body: &Body<A, R>,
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
        body: &Body<A, R>,
    ) -> Result<Option<ControlFlow<R, A>>, Error> {
        self.begin_turn()?;
        let log = &self.run.log;
        let bytes = log.borrow_mut().replay(Label::ARGUMENT)?.expect("a log has one").to_vec();
        let argument = value::read(&bytes)
            .map_err(|misfit| log.borrow().misfit(Label::ARGUMENT, &bytes, &misfit))?;
        self.run.phase.set(Phase::Body);

        let (body, prompt) = (*body, self.run.prompt);
        let call = move || {
            Pause::Returned(Box::new(match body {
                Body::Plain(body) => ControlFlow::Break(body(argument)),
                Body::Looping(body) => body(argument),
            }))
        };
        let mut pause = self.imports.bind(|| try_reset(prompt, call)).map_err(Error::NoStack)?;
        let returned = loop {
            match pause {
                Pause::Asked(rest) => self.rest = Some(rest),
                Pause::Returned(returned) => break Some(returned),
                Pause::Stopped => break None,
            }
            self.run.check()?;
            if self.run.is_at_last_question() {
                return Ok(None);
            }
            log.borrow_mut().next_turn();
            self.begin_turn()?;
            let rest = self.rest.take().expect("it was put there above");
            pause = self.imports.bind(|| rest.resume(()));
        };
        self.run.phase.set(Phase::Busy);
        self.run.check()?;
        if let Some(entry) = log.borrow().peek() {
            return Err(log.borrow().changed(entry.label, "the end of the flow"));
        }
        let returned = returned.expect("a flow is stopped only if it has failed");
        Ok(Some(*returned.downcast().expect("the body was called above")))
    }

    /// Gives the imports the values that the next turn has: logged ones, or else the host's.
    fn begin_turn(&mut self) -> Result<(), Error> {
        let log = &self.run.log;
        if log.borrow().is_live() {
            let (label, value) = self.opening.take().expect("a round or a turn is to begin");
            self.imports.append_host(&mut log.borrow_mut())?;
            log.borrow_mut().append(label, value)?;
            self.run.is_opened.set(true);
        }
        while let Some((name, bytes)) = self.next_import() {
            let label = Label(Kind::Import, &name);
            match self.imports.load(&name, bytes.as_deref()) {
                Some(Ok(())) => {}
                Some(Err(misfit)) => {
                    return Err(log.borrow().misfit(label, &bytes.unwrap_or_default(), &misfit));
                }
                None => return Err(log.borrow().changed(label, "no import of that name")),
            }
        }
        self.imports.begin_turn();
        let unbound = &mut *self.run.unbound.borrow_mut();
        unbound.clear();
        if !self.run.is_opened.get() {
            unbound.extend(self.imports.unbound());
        }
        Ok(())
    }

    /// The name of the import that the log has next, and its value if it is bound.
    fn next_import(&self) -> Option<(String, Option<Vec<u8>>)> {
        let log = &mut *self.run.log.borrow_mut();
        let kind = [Kind::Import, Kind::Unbound].into_iter().find(|&kind| log.is_at(kind))?;
        let entry = log.next()?;
        Some((entry.label.1.to_owned(), (kind == Kind::Import).then(|| entry.value.to_vec())))
    }

    /// Replaces the log by one that starts from here.
    fn begin_again<A: Data>(&mut self, argument: &A) -> Result<(), Error> {
        let (argument, _) = value::write_exactly(argument)
            .map_err(|misfit| Error::unwritable("the next round's argument", misfit))?;
        let imports = self.imports.carry_over()?;
        let log = &mut *self.run.log.borrow_mut();
        log.empty();
        imports.iter().try_for_each(|(label, value)| log.append(*label, value))?;
        log.append(Label::ARGUMENT, &argument)
    }
}

impl Drop for Driver<'_> {
    /// The body's destructors see its imports, but what they do to them is not written back.
    fn drop(&mut self) {
        self.run.phase.set(Phase::Closing);
        if let Some(rest) = self.rest.take() {
            self.imports.bind(|| drop(rest));
        }
    }
}

impl<A, R> Clone for Body<A, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A, R> Copy for Body<A, R> {}
