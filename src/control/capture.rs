//! Finding a prompt's fiber, and deciding whether the frames up to it may be taken.

use std::panic::Location;
use std::thread;

use super::fiber::Fiber;
use crate::context::{Chain, FramePtr, Id, Mood, Summary};
use crate::error::{Error, Refusal, Unrecordable};

/// What is to become of the frames.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Suspend,
    /// They unwind before any other code runs, so barriers and borrows end in good order.
    Unwind,
}

/// The errors of a capture, small enough to come back in a register.
enum Miss {
    NoPrompt,
    Refused(Refusal),
}

impl From<Miss> for Error {
    #[inline]
    fn from(miss: Miss) -> Self {
        match miss {
            Miss::NoPrompt => Self::NoPrompt,
            Miss::Refused(refusal) => Self::CaptureRefused(refusal),
        }
    }
}

/// Detaches the frames up to the innermost `reset` of the prompt `id`.
///
/// # Safety
/// `id` is a prompt's. On success the caller suspends the fiber before anything else.
#[inline(always)]
#[track_caller]
pub(super) unsafe fn cut(id: Id, fate: Fate) -> Result<Fiber, Error> {
    let chain = Chain::get();
    if let Some(top) = chain.top() {
        // SAFETY: liveness; the frame is in the chain.
        let frame = unsafe { top.get() };
        if frame.is_unlocked(id) && frame.mood.get() == Some(Mood::Calm) && !thread::panicking() {
            // SAFETY: kind; the top frame has a prompt's id. The caller suspends its fiber.
            unsafe {
                chain.detach_prompt(top, id);
                return Ok(Fiber::of_frame(top));
            }
        }
    }
    // SAFETY: the caller's promise is the same.
    Ok(unsafe { cut_far(id, fate) }?)
}

#[inline(never)]
#[track_caller]
unsafe fn cut_far(id: Id, fate: Fate) -> Result<Fiber, Miss> {
    let (target, route) = Chain::get().find(id);
    if !route.is_direct() {
        route.spoil(Unrecordable::OneShot);
        route.note_effect(Location::caller());
    }
    // SAFETY: `find` returns a frame of this prompt's id; the caller suspends its fiber.
    let cut = unsafe { cut_at(target.ok_or(Miss::NoPrompt)?, fate) };
    if cut == Err(Refusal::Unwinding) {
        Fiber::go_on_unwinding(false);
    }
    cut.map_err(Miss::Refused)
}

/// [`cut`] for a frame that has been found.
///
/// # Safety
/// `target` is a prompt's frame in the chain. On success the caller suspends the fiber before
/// anything else.
#[inline]
pub(super) unsafe fn cut_at(target: FramePtr, fate: Fate) -> Result<Fiber, Refusal> {
    let chain = Chain::get();
    // SAFETY: the frames are attached again below, or their fiber is suspended by the caller.
    let (summary, mood) = unsafe { (chain.detach(target), target.get().mood.get()) };
    match refusal(summary, mood, fate) {
        // SAFETY: kind, from the caller.
        None => Ok(unsafe { Fiber::of_frame(target) }),
        Some(refusal) => {
            // SAFETY: the run was detached just now, and its owners go on.
            unsafe { chain.attach(target, None) };
            Err(refusal)
        }
    }
}

#[inline]
fn refusal(run: Summary, root: Option<Mood>, fate: Fate) -> Option<Refusal> {
    // Suspending a panic midway would leave the driver `panicking()`.
    if run.is_dying || (root == Some(Mood::Calm) && thread::panicking()) {
        Some(Refusal::Unwinding)
    } else if fate == Fate::Unwind && cfg!(panic = "unwind") {
        None
    } else if run.has_barrier {
        Some(Refusal::Barrier)
    } else {
        (run.parted_borrows != 0).then_some(Refusal::OpenBorrow)
    }
}

/// Turns the result of a fallible capture into that of the plain form: a panic, unless the body
/// has caught the unwind that was dropping it, which then goes on.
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
    if matches!(error, Error::NoPrompt | Error::CaptureRefused(Refusal::Unwinding)) {
        Fiber::go_on_unwinding(true);
    }
    error.panic()
}
