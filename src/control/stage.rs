//! The state machine of a body that is being ended from outside. `cancel.rs` carries it out.
//!
//! ```text
//!    a drop                         `abort`
//!      |                               |
//!      v        not cooperative        v        the body catches the unwind
//!   Waking ----------------------> Unwinding ----------------------------> Caught
//!      |                             ^   ^                                   |
//!      | cooperative                 |   '-----------------------------------'
//!      v                             |              it tries to suspend
//!    Asked --------------------------'
//!            a plain form, or too many tries
//! ```
//!
//! The body may return or finish unwinding at any stage, and that ends the cancellation. Until then,
//! each try to suspend or to abort is refused, and [`Cancellation::tried`] says how.

use std::thread;

use crate::context::Id;

/// How often a body that was asked to return may try to suspend before it is unwound.
const ASKED_PATIENCE: u32 = 1_000;

/// How often a body may catch its unwind and try again before it is called stubborn.
const PATIENCE: u32 = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// Its frames are being attached and its `wind`s entered. The body itself has not run yet.
    Waking,
    /// Its suspensions fail with `Error::Cancelled`, so that it can return by itself.
    Asked,
    /// The panic payload with this name has been thrown, and still exists.
    Unwinding(Id),
    /// That payload has been dropped, so a `catch_unwind` in the body has stopped it.
    Caught,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    /// Its handle was dropped, or its scope has ended.
    Drop,
    Abort,
}

/// How an operation can cope with being refused.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// It returns the error.
    Fallible,
    /// It has to give a value or else to unwind.
    Plain,
    /// It is a plain `emit`, which should unwind, but can drop its item if a destructor calls it.
    Emit,
}

pub(super) enum Response {
    /// Leave the refusal to the operation.
    Refuse,
    Unwind,
}

#[derive(Clone, Copy)]
pub(super) struct Cancellation {
    pub(super) stage: Stage,
    pub(super) cause: Cause,
    tries: u32,
    /// Whether the thread was unwinding already. If so, `thread::panicking` tells nothing of the body.
    began_in_panic: bool,
}

impl Cancellation {
    #[inline]
    pub(super) fn new(cause: Cause) -> Self {
        Self { stage: Stage::Waking, cause, tries: 0, began_in_panic: thread::panicking() }
    }

    /// Counts a try that is being refused.
    ///
    /// A destructor that runs for an unwind must not be unwound, since that ends the process. Its
    /// tries are only refused, and are not counted.
    pub(super) fn tried(&mut self, form: Form) -> Response {
        let unwinds = match (self.stage, form) {
            (Stage::Waking, _) => return Response::Refuse,
            _ if thread::panicking() && !self.began_in_panic => return Response::Refuse,
            (Stage::Asked, Form::Fallible) => self.tries >= ASKED_PATIENCE,
            (Stage::Asked, _) | (_, Form::Plain) => true,
            _ if !thread::panicking() => true,
            // The dropper is unwinding too, so only the payload tells if this is a destructor.
            (Stage::Unwinding(_), Form::Fallible) => return Response::Refuse,
            // The body may have caught the payload and kept it, so this cannot go on for ever.
            (Stage::Unwinding(_), Form::Emit) => self.is_stubborn(),
            (Stage::Caught, Form::Fallible) => false,
            (Stage::Caught, Form::Emit) => true,
        };
        self.tries = self.tries.saturating_add(1);
        if unwinds { Response::Unwind } else { Response::Refuse }
    }

    /// Whether the body has tried so often that it may never end.
    pub(super) fn is_stubborn(&self) -> bool {
        self.tries > PATIENCE
    }

    pub(super) fn is_forced(&self) -> bool {
        matches!(self.stage, Stage::Unwinding(_) | Stage::Caught)
    }
}
