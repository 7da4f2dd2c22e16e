//! The language, and what can be seen of a run.
//!
//! A run is traced form by form, so operands can be constants. A generator, coroutine, task or
//! continuation belongs to the form that names it, and is dropped when that form ends, as a local is.

use std::fmt;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct Term {
    pub op: Op,
    pub parts: Vec<Rc<Term>>,
}

pub type Name = u16;

/// Each comment starts with the form's parts, if it has any.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Int(i64),
    /// `first second`
    Then,

    Dref(Var),
    Dset(Var, i64),
    /// `body`
    Dlet(Var, i64),
    /// `function`
    Dupp(Var),
    /// `body`: binds [`Var::Shared`] to a new counter, and gives the count when the body ends.
    Share,
    /// Adds to the counter in [`Var::Shared`], and gives the count before.
    Bump(i64),
    /// `rest`: names a snapshot.
    Snapshot(Name),
    /// `body`: runs under that snapshot.
    Run(Name),

    /// `body`
    Reset(Prompt),
    /// `handler`: names the continuation.
    Shift0(Prompt, Name, Form),
    /// `handler`
    Control0(Prompt, Name, Form),
    Resume(Name, i64),
    Abort(Prompt, i64),
    /// `effect`
    Once,
    /// `body`
    Barrier,
    /// `body`
    Isolate,
    /// `body`: its guard traces [`Line::Entered`] and [`Line::Left`].
    Wind(i64, Guard),

    /// `body cleanup`: the cleanup is a destructor.
    Guard,
    /// `body`: under `catch_unwind`.
    Catch,
    Panic,

    /// `body handler`
    Handle(Condition),
    /// `body handler`: the handler's value is the answer, or the result if it aborts.
    Monitor(Condition, Verdict),
    /// `body handler`: names the continuation.
    Intercept(Condition, Name, Tail),
    Raise(Condition, i64),
    Signal(Condition, i64),

    /// `body rest`: the name is the body's way out, and the rest's way in.
    Own(Name, Kind, Ending),
    /// Calls `next` or `resume`, or polls with a new waker.
    Drive(Name, i64),
    Drop(Name),
    /// `function`: runs in a look at that object, if it is suspended and has such a method.
    Look(Name),
    /// `body`: each of its objects is looked at whenever it is about to go on or to be dropped.
    /// The reference ignores this form, since that must change nothing.
    Pry,
    Yield(Name, i64, Form),
    /// `first`: waits for a future that evaluates `first`, and is then pending so many times.
    Wait(u8, Form),
    /// Waits for a task.
    Join(Name, Form),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Var {
    Local,
    Inherited,
    /// Inheritable, and holds a counter that its clones share.
    Shared,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prompt {
    OneShot,
    MultiA,
    MultiB,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    X,
    Y,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Resume,
    Abort,
}

/// What an `intercept` does with its handler's value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tail {
    /// Resumes the continuation with it, unless the handler has done so.
    Resume,
    Return,
}

/// The guard of a `wind`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Guard {
    Steady,
    /// It panics the first time that a capture drops it.
    Fragile,
}

/// Whether a failure is a panic, or the form's value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Plain,
    Try,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Generator,
    Coroutine,
    Task(Wrapper),
}

/// What a drop does to a suspended body.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Forced,
    Cooperative,
}

/// The future around a task.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wrapper {
    None,
    Dlet(Var, i64),
    Snapshot(Name),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Int(i64),
    Pending,
    /// There is nothing left to drive or to resume.
    Finished,
    Caught,
    Failed(Failure),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    Unbound,
    ReadOnly,
    NoPrompt,
    NoTask,
    Unhandled,
    Barrier,
    Unwinding,
    Cancelled,
    Unreplayable,
}

/// One line of a trace.
#[derive(Clone, Debug, PartialEq)]
pub enum Line {
    Gave(Op, Value),
    /// A function or a handler was called with this.
    Received(Value),
    /// A `wind` was entered, and read this from [`Var::Local`].
    Entered(i64, Value),
    Left(i64, Value),
    Panicked,
    /// The reference has no such line.
    Fault(String),
}

impl Op {
    /// Whether a trace shows the form's value.
    pub fn is_traced(self) -> bool {
        !matches!(self, Self::Int(_) | Self::Then | Self::Pry)
    }
}

impl Term {
    pub fn new(op: Op, parts: impl IntoIterator<Item = Rc<Self>>) -> Rc<Self> {
        Rc::new(Self { op, parts: parts.into_iter().collect() })
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.op, &self.parts[..]) {
            (Op::Int(n), _) => write!(f, "{n}"),
            (Op::Then, [first, second]) => write!(f, "{first}; {second}"),
            (op, parts) => {
                write!(f, "{op:?}")?;
                parts.iter().try_for_each(|part| write!(f, " {{ {part} }}"))
            }
        }
    }
}
