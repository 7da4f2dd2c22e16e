//! What a running flow and its driver share, and how either stops the flow.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::panic;
use std::rc::Rc;
use std::thread;

use super::Error;
use super::answer::AnswerReader;
use super::lend::Lending;
use super::log::FlowLog;
use crate::context::{Crossing, Id, Site};
use crate::control::{Continuation, Prompt, new_prompt, try_abort};
use crate::error::VarName;

crate::dynvar! {
    /// The flow that is running.
    pub(super) static EXECUTION: Rc<Execution>;
}

/// How a flow's body gives way to its driver.
pub(super) enum Pause {
    Asked(Continuation<'static, (), Pause>),
    /// With what the body returned.
    Returned(Box<dyn Any>),
    Stopped,
}

/// The payload that stops a flow from a place where its prompt is out of sight. It has the id of
/// that flow's door, since it may have to pass through another flow.
struct Stop(Id);

/// Whose code is running, which decides whether an operator may be called.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FlowPhase {
    /// The body's own code is running, and a replay will run it again.
    Body,
    /// `ask`, `step` or `patched` is at work, or the driver is.
    Busy,
    /// A step's effect is running.
    Effect,
    /// The flow is saved or has failed, and its frames are being dropped.
    Closing,
}

/// The state of one call of `start`, `resume`, `resume_from` or `check`.
pub(super) struct Execution {
    pub(super) prompt: Prompt<'static, Pause>,
    pub(super) phase: Cell<FlowPhase>,
    /// Never borrowed while the user's code runs.
    pub(super) log: RefCell<FlowLog>,
    /// The first failure. It stands even if the body catches the unwind that follows.
    pub(super) failure: OnceCell<Error>,
    /// Whether the log is only to be replayed.
    only_checks: bool,
    /// Whether the replay is over, and a new turn has begun.
    pub(super) is_opened: Cell<bool>,
    /// The imports that had no binding in the turn being replayed, whatever this host has.
    pub(super) unbound: RefCell<Vec<VarName>>,
    pub(super) lending: Lending,
    /// Reads the type that the latest question expects.
    pub(super) answer_reader: Cell<Option<AnswerReader>>,
}

impl Execution {
    pub(super) fn new(log: FlowLog, lending: Lending, only_checks: bool) -> Rc<Self> {
        Rc::new(Self {
            prompt: new_prompt(),
            phase: Cell::new(FlowPhase::Busy),
            log: RefCell::new(log),
            failure: OnceCell::new(),
            only_checks,
            is_opened: Cell::new(false),
            unbound: RefCell::default(),
            lending,
            answer_reader: Cell::new(None),
        })
    }

    /// Whether the body may no longer log anything.
    #[inline]
    pub(super) fn is_over(&self) -> bool {
        self.phase.get() == FlowPhase::Closing || self.failure.get().is_some()
    }

    /// Whether the question that has just been asked gets no answer in this call.
    #[inline]
    pub(super) fn is_at_last_question(&self) -> bool {
        (self.only_checks || self.is_opened.get()) && self.log.borrow().is_live()
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    pub(super) fn note(&self, failure: Error) {
        self.failure.get_or_init(|| failure);
    }

    /// Leaves the body of a flow that is over. Returns only inside a destructor that is unwinding
    /// already, where a second unwind would abort the process.
    #[cold]
    pub(super) fn stop(&self) {
        // Behind the wall of a flow that runs inside this one, an `abort` would fail that flow.
        let Err(refusal) = if self.lending.door.is_nearest() {
            try_abort(self.prompt, Pause::Stopped)
        } else {
            Err(crate::Error::NoPrompt)
        };
        if cfg!(panic = "abort") {
            match self.failure.get() {
                Some(failure) => panic!("{failure}"),
                None => refusal.panic(),
            }
        } else if !thread::panicking() {
            panic::resume_unwind(Box::new(Stop(self.lending.door.id())));
        }
    }

    /// Whether an unwind is one that [`Execution::stop`] began.
    pub(super) fn is_stopped_by(&self, payload: &(dyn Any + Send)) -> bool {
        payload.downcast_ref().is_some_and(|&Stop(door)| door == self.lending.door.id())
    }

    #[cold]
    pub(super) fn fail(&self, failure: Error) {
        self.note(failure);
        self.stop();
    }

    /// Refuses an operation that would have reached the host.
    pub(super) fn refuse(&self, crossing: Crossing, at: Site) {
        let problem = match crossing {
            Crossing::Variable(name) if self.unbound.borrow().contains(&name) => return,
            Crossing::Variable(name) if self.lending.has(name) => &format!(
                "the flow used {name}, which is lent to its effects only: use it inside a \
                 `durable::step`, and return what the flow needs"
            ),
            Crossing::Variable(name) => return self.fail(Error::NotImported { name, at }),
            Crossing::Once if self.phase.get() == FlowPhase::Effect => return,
            Crossing::Once => {
                "the flow called `multishot::once`, which would run again at every resume: use \
                 `durable::step`"
            }
            Crossing::Prompt => {
                "the flow shifted or emitted to a prompt of the host's: `ask` the host, or return"
            }
            Crossing::Task => {
                "the flow waited on the host's task outside an effect, so a replay would wait \
                 again: wait inside a `durable::step`"
            }
            Crossing::Condition(name) => &format!(
                "the flow sent condition `{name}` to a handler of the host's: handle it inside the \
                 flow, and return a `Result`"
            ),
        };
        self.fail(Error::unreplayable(problem, at));
    }
}
