//! Evaluation contexts, as lists of frames with the outermost first.

use std::iter;
use std::rc::Rc;

use super::replay::Log;
use crate::everyday::term::{
    Condition, Ending, Form, Guard, Kind, Name, Op, Prompt, Term, Value, Var,
};

/// Tells apart the evaluations of one form. A copy of a frame keeps its id.
pub type Id = usize;

/// What the names in scope stand for, newest last.
pub type Env = Vec<(Name, Named)>;

#[derive(Clone)]
pub enum Named {
    Object(Id),
    Snapshot(Vec<(Var, i64)>),
}

/// How a term ends.
pub type Exit = Result<Value, Unwind>;

#[derive(Clone, Copy, PartialEq)]
pub enum Unwind {
    Panic,
    /// Ends at a dying delimiter.
    Cancel,
    /// Ends at the handler with this id.
    Escape(Id, Value),
}

#[derive(Clone)]
pub enum Frame<'t> {
    /// `[]; second`
    Then(&'t Term, Env),
    /// Traces the value of this form.
    Trace(Op),

    /// The value of [`Var::Shared`] is the id of a counter.
    Binding {
        var: Var,
        value: i64,
        /// Made by a snapshot or a future, which do not say where exactly the frame lies.
        is_lent: bool,
        /// It is a copy of a suspended body's, which a look has made.
        is_shown: bool,
    },
    /// Puts the inheritable bindings below it out of sight.
    Mask,
    /// Puts so many frames below it out of sight.
    Hide(usize),
    /// Puts all frames below it out of sight.
    Wall,
    Counter(Id, i64),

    Delimiter(Delimiter),
    Once,
    Barrier,
    Wind(i64, Guard),
    Owner(Id, Object<'t>),

    /// Keeps the frames of this object during a look, and is followed by what that shows of them.
    Looking(Id, Vec<Frame<'t>>),
    /// Where those frames have a task.
    ShownTask,
    /// The function of a look is running.
    Seal,

    Guard(&'t Term, Env),
    /// A destructor is running. This exit goes on when it returns.
    After(Exit),
    Catch,

    /// The term is the form that installed it.
    Handler(Id, Condition, &'t Term, Env),
    /// This monitor's handler is running, and will resume or abort.
    Answering(Id, Op),
    /// Resumes this continuation with the value of an `intercept`'s handler.
    Tail(Id),

    /// A suspended `emit` or `suspend`.
    Yielding(Form),
    /// A future that will be pending so many more times.
    Waiting(u8, Form),
    /// The future's first part is running.
    Polling(u8, Form),
    /// A `wait` for a task, which is polled next.
    Joining(Id, Form),
    /// The same, while that task is being polled.
    Joined {
        id: Id,
        form: Form,
        was_captured: bool,
    },
}

#[derive(Clone)]
pub struct Delimiter {
    pub tag: Tag,
    /// There is one if the prompt is multi-shot.
    pub log: Option<Log>,
    pub fate: Fate,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Live,
    /// It starts the frames that are being dropped.
    Dying,
    /// It is among them.
    Doomed,
    /// It starts a cooperative body that has been asked to return.
    Asked,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tag {
    Prompt(Prompt),
    /// The start of the body of this object.
    Body(Id, Kind, Ending),
    /// It lies just below the handler's frame.
    Intercept,
    /// What `control0` leaves of a prompt.
    Spent,
}

/// A generator, a coroutine, a task or a continuation.
#[derive(Clone)]
pub enum Object<'t> {
    Unstarted(Kind, Ending, &'t Term, Env),
    /// The frames start with a delimiter.
    Paused(Vec<Frame<'t>>),
    /// A multi-shot continuation that has been resumed.
    Replayable(Rc<[Frame<'t>]>),
    Running,
    Finished,
}

impl Frame<'_> {
    pub fn delimiter(tag: Tag) -> Self {
        let is_multi = matches!(tag, Tag::Prompt(Prompt::MultiA | Prompt::MultiB));
        Self::Delimiter(Delimiter { tag, log: is_multi.then(Log::default), fate: Fate::Live })
    }

    pub fn binding(var: Var, value: i64, is_lent: bool) -> Self {
        Self::Binding { var, value, is_lent, is_shown: false }
    }

    pub fn tag(&self) -> Option<Tag> {
        if let Self::Delimiter(delimiter) = self { Some(delimiter.tag) } else { None }
    }

    pub fn log(&self) -> Option<&Log> {
        if let Self::Delimiter(delimiter) = self { delimiter.log.as_ref() } else { None }
    }

    pub fn as_delimiter(&mut self) -> &mut Delimiter {
        let Self::Delimiter(delimiter) = self else { unreachable!("it was found by its tag") };
        delimiter
    }

    pub fn fate(&self) -> Fate {
        if let Self::Delimiter(delimiter) = self { delimiter.fate } else { Fate::Live }
    }

    pub fn is_unwinding(&self) -> bool {
        matches!(self, Self::After(Err(_)))
    }

    pub fn is_task(&self) -> bool {
        matches!(self.tag(), Some(Tag::Body(_, Kind::Task(_), _)))
    }
}

/// The frames that are in sight and their positions, innermost first.
pub fn visible<'c, 't>(context: &'c [Frame<'t>]) -> impl Iterator<Item = (usize, &'c Frame<'t>)> {
    let mut end = context.len();
    iter::from_fn(move || {
        let at = end.checked_sub(1)?;
        end = match context[at] {
            Frame::Hide(count) => at - count,
            Frame::Wall => 0,
            _ => at,
        };
        Some((at, &context[at]))
    })
}

/// The position of the innermost frame in sight that is `wanted`.
pub fn nearest(context: &[Frame<'_>], wanted: impl Fn(&Frame<'_>) -> bool) -> Option<usize> {
    visible(context).find(|(_, frame)| wanted(frame)).map(|(at, _)| at)
}

/// The position and value of the variable's binding.
pub fn binding(context: &[Frame<'_>], wanted: Var) -> Option<(usize, i64)> {
    visible(context)
        .take_while(|(_, frame)| wanted == Var::Local || !matches!(frame, Frame::Mask))
        .find_map(|(at, frame)| match *frame {
            Frame::Binding { var, value, .. } if var == wanted => Some((at, value)),
            _ => None,
        })
}
