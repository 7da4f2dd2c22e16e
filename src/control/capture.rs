//! Finding a prompt's fiber, and deciding whether the frames up to it may be taken.

use std::panic::Location;
use std::thread;

use super::cancel::{self, Aim, is_forced};
use super::miss::Miss;
use super::stage::Form;
use crate::context::{Chain, FramePtr, Id, Kind, Obstacles, Piece, UnwindState};
use crate::error::{Error, Refusal, warn};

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

/// Detaches the frames up to the innermost `reset` of the prompt `id`.
#[inline]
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
        let aim = if fate == Fate::Unwind { Aim::Abort } else { Aim::Suspend(Some(root)) };
        cancel::refuse(Form::Fallible, aim);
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
#[inline]
#[track_caller]
pub(crate) fn or_unwind<T>(result: Result<T, Error>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => fail(error),
    }
}

#[cold]
#[track_caller]
fn fail(error: Error) -> ! {
    unwind_if_cancelled(&error);
    panic_at(error, "a shift")
}

/// What the plain `abort` does with the error of `try_abort`.
#[cold]
#[track_caller]
pub(super) fn fail_to_abort(error: Error) -> ! {
    // Where nothing unwinds, an `abort` is a capture.
    let aim = if cfg!(panic = "abort") { Aim::Suspend(None) } else { Aim::Abort };
    insist(&error, Form::Plain, aim);
    panic_at(error, "`abort`")
}

#[track_caller]
fn panic_at(error: Error, operation: &str) -> ! {
    panic_if_looking(&error, operation, None);
    error.panic()
}

/// Panics in the terms of a look, if one is why `operation` met this error on its way to `prompt`.
#[track_caller]
pub(crate) fn panic_if_looking(error: &Error, operation: &str, prompt: Option<Id>) {
    let could_be =
        matches!(error, Error::NoPrompt | Error::NoTask | Error::CaptureRefused(Refusal::Barrier));
    // A barrier inside the look is the nearer cause, and the only one if the prompt is inside too.
    let ends_search = |frame: FramePtr| Some(frame.id()) == prompt || frame.kind() == Kind::Barrier;
    if could_be && Chain::get().is_looking(ends_search) {
        panic!(
            "{operation} cannot leave a `look`, which only reads a suspended body: return what you \
             need from the `look`, and go on from there"
        );
    }
}

/// Unwinds a cancelled body, if being cancelled is why a plain form met this error.
pub(crate) fn unwind_if_cancelled(error: &Error) {
    insist(error, Form::Plain, Aim::Suspend(None));
}

/// [`unwind_if_cancelled`] for an `emit` to `prompt`. Says whether the caller is a destructor that
/// runs for an unwind. A panic there would end the process, so the item is to be dropped instead.
#[track_caller]
pub(crate) fn unwind_or_drop_item(error: &Error, prompt: Id) -> bool {
    let is_ending = matches!(error, Error::Cancelled | Error::CaptureRefused(Refusal::Unwinding));
    if !is_ending || !thread::panicking() {
        unwind_if_cancelled(error);
        return false;
    }
    insist(error, Form::Emit, Aim::Suspend(None));
    let root = Chain::get().frames().find(|frame| frame.is_unlocked(prompt));
    // Nobody wants the items of a cancelled body, but any other may catch this unwind and go on.
    if root.is_some_and(|root| root.state.get() == Some(UnwindState::Calm)) {
        warn(format_args!(
            "the item of the `emit` at {} was dropped, because a destructor cannot suspend while it \
             is unwinding: use `try_emit` there to be told",
            Location::caller()
        ));
    }
    true
}

fn insist(error: &Error, form: Form, aim: Aim) {
    match error {
        Error::Cancelled => cancel::refuse(form, aim),
        Error::NoPrompt | Error::CaptureRefused(Refusal::Unwinding) if is_forced() => {
            cancel::refuse(form, aim);
        }
        _ => {}
    }
}

/// Counts an operation that a cancelled body should not have tried. It unwinds the body if that has
/// caught its unwind, or has run out of patience.
pub(crate) fn note_attempt_after_cancel() {
    cancel::refuse(Form::Fallible, Aim::Suspend(None));
}
