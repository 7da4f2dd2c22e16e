//! Finding a prompt's fiber, and deciding whether the frames up to it may be taken.

use std::thread;

use super::cancel::{is_forced, press_on};
use crate::context::{Chain, FramePtr, Id, Obstacles, Piece, UnwindState};
use crate::error::{Error, Refusal};

/// What is to become of the frames.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// They become a one-shot continuation.
    Suspend,
    /// They become a multi-shot one. The caller deals with the observers among them.
    SuspendUnobserved,
    /// They unwind before any other code runs, so barriers and borrows end in good order.
    Unwind,
}

/// The errors of a capture or a resumption, small enough to come back in a register.
#[derive(Clone, Copy)]
pub(crate) enum Miss {
    NoPrompt,
    Refused(Refusal),
    Cancelled,
    ScopeEnded,
}

impl From<Miss> for Error {
    #[inline]
    fn from(miss: Miss) -> Self {
        match miss {
            Miss::NoPrompt => Self::NoPrompt,
            Miss::Refused(refusal) => Self::CaptureRefused(refusal),
            Miss::Cancelled => Self::Cancelled,
            Miss::ScopeEnded => Self::ScopeEnded,
        }
    }
}

/// Detaches the frames up to the innermost `reset` of the prompt `id`.
#[inline(always)]
#[track_caller]
pub(super) fn cut(id: Id, fate: Fate) -> Result<Piece, Miss> {
    if fate == Fate::Suspend && !thread::panicking() {
        if let Some(piece) = Chain::get().detach_plain(id) {
            return Ok(piece);
        }
    }
    cut_far(id, fate)
}

#[cold]
#[track_caller]
fn cut_far(id: Id, fate: Fate) -> Result<Piece, Miss> {
    let (root, obstacles) = find(id, fate)?;
    Ok(Chain::get().detach(root, obstacles))
}

/// The innermost frame of the prompt `id`, if the frames up to it may meet this fate.
#[inline]
#[track_caller]
pub(super) fn find(id: Id, fate: Fate) -> Result<(FramePtr, Obstacles), Miss> {
    let (found, route) = Chain::get().survey(|frame| frame.is_unlocked(id));
    if fate != Fate::SuspendUnobserved {
        route.announce_capture();
    }
    let (root, obstacles) = found.ok_or(Miss::NoPrompt)?;
    // Suspending a panic midway would leave the driver `panicking()`.
    let in_panic = root.state.get() == Some(UnwindState::Calm) && thread::panicking();
    if obstacles.has(Obstacles::FORCED | Obstacles::CANCELLED) || in_panic {
        press_on(false);
        let is_cancelled = obstacles.has(Obstacles::CANCELLED) && !is_forced();
        Err(if is_cancelled { Miss::Cancelled } else { Miss::Refused(Refusal::Unwinding) })
    } else if obstacles.has(Obstacles::SEAL) {
        Err(Miss::Refused(Refusal::Barrier))
    } else if fate == Fate::Unwind {
        Ok((root, obstacles))
    } else if obstacles.has(Obstacles::BARRIER) {
        Err(Miss::Refused(Refusal::Barrier))
    } else if obstacles.parts_a_borrow() {
        Err(Miss::Refused(Refusal::OpenBorrow))
    } else {
        Ok((root, obstacles))
    }
}

/// Turns the result of a fallible capture into that of the plain form: a panic, unless the body
/// is cancelled, in which case it is unwound.
#[inline(always)]
#[track_caller]
pub(crate) fn or_unwind<T>(result: Result<T, Error>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => fail(error),
    }
}

#[cold]
#[track_caller]
pub(super) fn fail(error: Error) -> ! {
    unwind_if_cancelled(&error);
    error.panic()
}

/// Unwinds a cancelled body, if being cancelled is why a plain form met this error.
pub(crate) fn unwind_if_cancelled(error: &Error) {
    match error {
        Error::Cancelled => press_on(true),
        Error::NoPrompt | Error::CaptureRefused(Refusal::Unwinding) if is_forced() => {
            press_on(true)
        }
        _ => {}
    }
}

/// Counts an operation that a cancelled body should not have tried. It unwinds the body if that has
/// caught its unwind, or has run out of patience.
pub(crate) fn note_attempt_after_cancel() {
    press_on(false);
}
