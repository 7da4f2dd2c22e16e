//! What a program did that makes it worth running. None of this bears on a result.

use super::Machine;
use super::frame::{Exit, Frame, Object, Tag, Unwind};
use crate::everyday::term::{Failure, Kind, Line, Op, Prompt, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    Returned,
    /// The action took, passed or unwound a frame of this sort.
    Met(Action, Sort),
    Failed(Failure),
    FailedInIsolation(Failure),
    /// These three are of a replay.
    RepeatedACountUnderASnapshot,
    RepeatedAWind,
    RepeatedAnIsolate,
    Looked,
    /// A `wind` inside one whose guard has panicked.
    EnteredAgainAfterAPanic,
    /// By an `emit` in a destructor.
    DroppedAnItem,
    JoinedAPendingTask,
    ReadyWhileCancelled,
    SuspendedWhileUnwinding,
    SuspendedAfterCatching,
    DroppedWhileUnwinding,
    /// These three are of a cooperative body that was dropped.
    ReturnedWhenAsked,
    SuspendedWhenAsked,
    UnwoundAfterAll,
}

/// Declares an enum, and the list of its variants.
macro_rules! listed {
    ($name:ident { $($(#[$doc:meta])* $variant:ident,)+ }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum $name { $($(#[$doc])* $variant),+ }

        impl $name {
            pub const ALL: [Self; [$($name::$variant),+].len()] = [$(Self::$variant),+];
        }
    };
}

listed! {
    Action {
        /// A one-shot capture.
        Shift,
        /// A multi-shot capture.
        Fork,
        Replay,
        Yield,
        Wait,
        /// One that a monitor takes.
        Signal,
        Intercept,
        Dupp,
        /// A forced unwind.
        Cancel,
        /// The drop of a cooperative body.
        Ask,
        /// A `raise`, or a monitor's abort.
        Escape,
        Panic,
        Look,
    }
}

listed! {
    Sort {
        OneShot,
        MultiShot,
        Generator,
        Coroutine,
        Task,
        Intercept,
        /// A local that holds frames.
        Paused,
        Snapshot,
        Handler,
        RunningHandler,
        /// A future in the middle of a poll.
        Future,
        Guard,
        Hidden,
        Once,
        Wind,
        Look,
    }
}

fn sort(frame: &Frame<'_>) -> Option<Sort> {
    Some(match frame {
        Frame::Delimiter(delimiter) => match delimiter.tag {
            Tag::Prompt(Prompt::OneShot) => Sort::OneShot,
            Tag::Prompt(_) => Sort::MultiShot,
            Tag::Body(_, Kind::Generator, _) => Sort::Generator,
            Tag::Body(_, Kind::Coroutine, _) => Sort::Coroutine,
            Tag::Intercept => Sort::Intercept,
            Tag::Body(_, Kind::Task(_), _) => Sort::Task,
            Tag::Spent => return None,
        },
        Frame::Owner(_, Object::Paused(_)) => Sort::Paused,
        Frame::Mask => Sort::Snapshot,
        Frame::Handler(..) => Sort::Handler,
        Frame::Answering(..) => Sort::RunningHandler,
        Frame::Polling(..) => Sort::Future,
        Frame::Guard(..) => Sort::Guard,
        Frame::Hide(_) => Sort::Hidden,
        Frame::Once => Sort::Once,
        Frame::Wind(..) => Sort::Wind,
        Frame::Seal => Sort::Look,
        _ => return None,
    })
}

impl Machine<'_> {
    pub(super) fn note(&mut self, event: Event, happened: bool) {
        self.events.extend(happened.then_some(event));
    }

    /// Notes the frames that lie inside the one at `at`.
    pub(super) fn note_crossing(&mut self, action: Action, at: usize) {
        let sorts = self.context[at + 1..].iter().filter_map(sort);
        self.events.extend(sorts.map(|sort| Event::Met(action, sort)));
    }

    /// Notes the frames inside a body that is looked at.
    pub(super) fn note_look(&mut self, frames: &[Frame<'_>]) {
        let sorts = frames[1..].iter().filter_map(sort);
        self.events.extend(sorts.map(|sort| Event::Met(Action::Look, sort)));
    }

    pub(super) fn note_repeated(&mut self, lines: &[Line]) {
        self.events.extend(lines.windows(2).filter_map(|pair| match pair {
            [Line::Gave(Op::Bump(_), Value::Int(_)), Line::Gave(Op::Run(_), _)] => {
                Some(Event::RepeatedACountUnderASnapshot)
            }
            [Line::Entered(..), _] => Some(Event::RepeatedAWind),
            [_, Line::Gave(Op::Isolate, _)] => Some(Event::RepeatedAnIsolate),
            _ => None,
        }));
    }

    pub(super) fn note_exit(&mut self, frame: &Frame<'_>, exit: Exit) {
        let action = match exit {
            Ok(Value::Failed(failure)) => {
                self.note(Event::FailedInIsolation(failure), matches!(frame, Frame::Wall));
                return self.note(Event::Failed(failure), true);
            }
            Ok(_) => return,
            Err(Unwind::Cancel) => Action::Cancel,
            Err(Unwind::Escape(..)) => Action::Escape,
            Err(Unwind::Panic) => Action::Panic,
        };
        self.events.extend(sort(frame).map(|sort| Event::Met(action, sort)));
    }
}
