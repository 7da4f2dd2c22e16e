//! What the reference says about a program.

use std::collections::BTreeSet;

use crate::outcome::{Outcome, Stop};

#[derive(Debug)]
pub struct Verdict {
    pub outcome: Outcome,
    /// Refusals that may end the program sooner. Empty unless some continuation is replayed.
    pub allowed: Vec<Stop>,
    pub events: BTreeSet<Event>,
}

impl Verdict {
    pub fn accepts(&self, actual: &Outcome) -> bool {
        *actual == self.outcome || self.allowed.iter().any(|stop| self.is_cut_short(actual, stop))
    }

    /// Whether `actual` is the right run as far as it goes, and ends in `stop`.
    pub fn is_cut_short(&self, actual: &Outcome, stop: &Stop) -> bool {
        actual.end.as_ref() == Err(stop) && self.outcome.output.starts_with(&actual.output)
    }
}

/// Something that a program did, which makes it worth running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    GaveAnInteger,
    Captured,
    CapturedABinding,
    CapturedAnotherPrompt,
    CapturedHiddenFrames,
    DuppHidAPrompt,
    Aborted,
    DroppedAContinuation,
    Resumed,
    ResumedUnderOtherBindings,
    ResumedAfterItsHandlerReturned,
    ResumedAgain,
    OneShotCrossedMultiShot,
    MultiShotCrossedOneShot,
    /// It looked for a binding or a prompt that it had not made.
    LookedOutside,
    MustBeUnreplayable,
    MayBeUnreplayable,
}
