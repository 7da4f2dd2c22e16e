//! The boundary frames at which multi-shot tapes hear the operations that pass.

use super::{Chain, Frame, FramePtr, Id, Kind, Step, Tape};

#[derive(Clone, Copy)]
pub(super) enum Listener<'a> {
    Tape(&'a Tape),
    /// Marks code that the replays of the next so many listeners skip. They hear nothing from it.
    /// Those further out run it again, so they do.
    Mute(usize),
}

/// A frame of kind [`Kind::Tapes`].
#[repr(C)]
struct Tapes<'a> {
    frame: Frame,
    /// Innermost first.
    listeners: &'a [Listener<'a>],
    /// The first listener's tape, one load nearer for the sake of replays.
    innermost: Option<&'a Tape>,
}

/// # Safety
/// `boundary` is in the chain, and stays there for `'a`.
#[inline(always)]
unsafe fn tapes_at<'a>(boundary: FramePtr) -> Option<&'a Tapes<'a>> {
    // SAFETY: liveness, from the caller; and kind.
    unsafe { (boundary.get().kind() == Kind::Tapes).then(|| boundary.cast().as_ref()) }
}

/// # Safety
/// `boundary` is in the chain, and stays there for `'a`.
#[inline]
pub(super) unsafe fn listeners_at<'a>(boundary: FramePtr) -> &'a [Listener<'a>] {
    // SAFETY: the caller's promise is the same.
    unsafe { tapes_at(boundary) }.map_or(&[], |tapes| tapes.listeners)
}

/// Follows an operation outward through the listeners, counting those that are still muted.
#[derive(Default)]
pub(super) struct Earshot(usize);

impl Earshot {
    /// The next listener's tape, if it hears the operation.
    #[inline]
    pub(super) fn pass<'a>(&mut self, listener: Listener<'a>) -> Option<&'a Tape> {
        let hears = self.0 == 0;
        self.0 = self.0.saturating_sub(1);
        match listener {
            Listener::Tape(tape) => hears.then_some(tape),
            Listener::Mute(count) => {
                self.0 = self.0.max(count);
                None
            }
        }
    }
}

/// The tapes that no mute covers.
#[inline]
pub(super) fn tapes_of<'a>(
    listeners: impl IntoIterator<Item = Listener<'a>>,
) -> impl Iterator<Item = &'a Tape> {
    let mut earshot = Earshot::default();
    listeners.into_iter().filter_map(move |listener| earshot.pass(listener))
}

impl Chain {
    /// Runs `body` with `tape` hearing every operation that leaves it.
    #[inline]
    pub(crate) fn record<R>(&self, tape: &Tape, body: impl FnOnce() -> R) -> R {
        self.listen(&[Listener::Tape(tape)], body)
    }

    #[inline]
    pub(super) fn listen<R>(&self, listeners: &[Listener], body: impl FnOnce() -> R) -> R {
        let innermost = tapes_of(listeners.first().copied()).next();
        let tapes = Tapes { frame: Frame::new(Kind::Tapes, Id::NONE), listeners, innermost };
        // SAFETY: kind.
        unsafe { self.enter(&tapes, body) }
    }

    /// A short cut for [`Route::exchange`](super::Route::exchange), for a step that is known to cross
    /// the innermost boundary: the logged value, if the innermost tape has it. `None` decides nothing.
    ///
    /// # Safety
    /// `T` is the type that `step` implies.
    #[inline(always)]
    pub(crate) unsafe fn replay_innermost<T: Clone>(&self, step: &Step) -> Option<T> {
        // SAFETY: the frame is in the chain, and is not used once the value's `clone` runs.
        let tape = unsafe { tapes_at(self.boundary.get()?) }?.innermost?;
        // SAFETY: a replayed answer has the type that its step implies.
        Some(unsafe { tape.replay_identical(step)?.value::<T>() }?.into_clone())
    }
}
