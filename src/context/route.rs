//! The boundaries that an operation crosses on the way to its frame, and what the tapes there do.
//!
//! Going outward, the first tape that is replaying answers the operation, and the tapes inside it
//! record that answer. If none is replaying, the operation takes place and they all record it.

use std::iter;
use std::ops::Range;
use std::panic::Location;

use super::listener::{Earshot, Listener, listeners_at, tapes_of};
use super::{Action, Answer, Chain, Class, FramePtr, Id, Kind, Spoiled, Step, Tape};
use crate::defer::{Defer, after_dropping};
use crate::error::{Error, Unrecordable};

/// How many boundary frames lie between the top and an operation's target.
///
/// Being a count, it stays true when those frames are captured and resumed elsewhere.
#[derive(Clone, Copy)]
pub(crate) struct Route(usize);

/// An answer from a log.
pub(crate) struct Replayed {
    /// An error, or a value of the type that the step implies. Owned, because the value's `clone`
    /// may be captured and outlive the tape.
    pub(crate) answer: Answer,
    /// The boundary frame whose tape gave it.
    pub(crate) frame: FramePtr,
    /// The route up to and including that frame.
    pub(crate) route: Route,
}

impl Chain {
    /// The boundary frames, innermost first. Not to be held while the chain changes.
    #[inline]
    fn boundaries(&self) -> impl Iterator<Item = FramePtr> {
        // SAFETY: liveness; boundary links point into the chain.
        iter::successors(self.boundary.get(), |frame| unsafe { frame.get() }.boundary.get())
    }

    /// The route to `target`, which is a frame of `id` or none. The target comes back as `None` if
    /// a mask hides it.
    ///
    /// # Safety
    /// `target` is in the chain.
    #[inline]
    pub(crate) unsafe fn route(
        &self,
        id: Id,
        target: Option<FramePtr>,
    ) -> (Option<FramePtr>, Route) {
        // SAFETY: liveness, from the caller.
        let end = target.and_then(|frame| unsafe { frame.get() }.boundary.get());
        let mut crossed = 0;
        for boundary in self.boundaries().take_while(|&boundary| Some(boundary) != end) {
            // SAFETY: liveness; the frame is in the chain.
            if id.is(Class::Inheritable) && unsafe { boundary.get() }.kind.get() == Kind::Mask {
                return (None, Route(crossed));
            }
            crossed += 1;
        }
        (target, Route(crossed))
    }

    /// The frame that `id` refers to here, and the route to it.
    #[inline]
    pub(crate) fn find(&self, id: Id) -> (Option<FramePtr>, Route) {
        // SAFETY: listed frames are in the chain.
        unsafe { self.route(id, self.newest(id)) }
    }
}

/// The listeners of the boundary frames in `range`, counted from the innermost.
///
/// The callers in this file drop these before the frames' owners can go on.
#[inline]
fn listeners<'a>(range: Range<usize>) -> impl Iterator<Item = Listener<'a>> {
    let frames = Chain::get().boundaries().take(range.end).skip(range.start);
    // SAFETY: the frames are in the chain, and nothing pops them meanwhile.
    frames.flat_map(|frame| unsafe { listeners_at(frame) }).copied()
}

impl Route {
    /// The route of an operation that leaves every delimiter.
    const OUT: Self = Self(usize::MAX);

    /// Whether the operation crosses no boundary, so that no tape is concerned.
    #[inline]
    pub(crate) fn is_direct(self) -> bool {
        self.0 == 0
    }

    #[inline]
    fn crossed<'a>(self) -> impl Iterator<Item = Listener<'a>> {
        listeners(0..self.0)
    }

    /// [`Chain::hide`] for the frames of this route. Their tapes stay in place, since `body` is
    /// still part of what they would replay.
    ///
    /// # Safety
    /// `root` is in the chain, and this is the route to it.
    pub(crate) unsafe fn hide<R>(self, root: FramePtr, body: impl FnOnce() -> R) -> R {
        // These are held while `body` runs. The tapes' owners are hidden, waiting for this call.
        let (chain, listeners) = (Chain::get(), self.crossed().collect::<Vec<_>>());
        let body = || match listeners.as_slice() {
            [] => body(),
            listeners => chain.listen(listeners, body),
        };
        // SAFETY: the caller's promise is the same.
        unsafe { chain.hide(root, body) }
    }

    /// Whether the operation comes from code that a replay of its target would skip.
    #[inline]
    pub(crate) fn is_muted(self) -> bool {
        self.crossed().any(|listener| matches!(listener, Listener::Mute(_)))
    }

    /// Whether some tape wants the operation's answer.
    #[inline]
    pub(crate) fn is_recorded(self) -> bool {
        tapes_of(self.crossed()).any(Tape::is_recording)
    }

    /// # Safety
    /// `answer` is an error, or has the type that `step` implies.
    #[inline]
    pub(crate) unsafe fn record(self, step: &Step, answer: &Answer) {
        tapes_of(self.crossed()).for_each(|tape| tape.record(step, answer));
    }

    /// Answers `step` from the first tape on the route that is replaying, if one is.
    ///
    /// Unwinds if that tape expected another step.
    #[inline]
    pub(crate) fn replay(self, step: &Step) -> Option<Replayed> {
        let (mut earshot, mut passed) = (Earshot::default(), 0);
        for (index, frame) in Chain::get().boundaries().take(self.0).enumerate() {
            // SAFETY: the frame is in the chain, and no user code runs here.
            for &listener in unsafe { listeners_at(frame) } {
                let Some(tape) = earshot.pass(listener) else { continue };
                if let Some(answer) = tape.replay(step) {
                    tapes_of(self.crossed())
                        .take(passed)
                        .for_each(|tape| tape.record(step, answer));
                    return Some(Replayed {
                        answer: answer.clone(),
                        frame,
                        route: Self(index + 1),
                    });
                }
                passed += 1;
            }
        }
        None
    }

    /// Answers `step` from a log, or else by `live`, logging that for the tapes that want it.
    ///
    /// A logged value reaches the body as a clone in the first run and in replays alike, so a
    /// `clone` that uses the context does the same in each.
    ///
    /// # Safety
    /// `T` is the type that `step` implies, and outlives the bodies of the tapes on the route.
    #[inline]
    pub(crate) unsafe fn exchange<T: Clone>(
        self,
        step: &Step,
        live: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        if let Some(replayed) = self.replay(step) {
            // SAFETY: a replayed answer has the type that its step implies.
            return after_dropping(unsafe { replayed.answer.into_result::<T>() }, live);
        }
        if !self.is_recorded() {
            return live();
        }
        let result = live();
        // SAFETY: only the tapes' logs keep the answer. `T` outlives them, and is the step's type.
        unsafe {
            let answer = Answer::new(result);
            self.record(step, &answer);
            answer.into_result::<T>()
        }
    }

    /// Runs `body`, which replays on this route will skip, unheard by the tapes.
    #[inline]
    pub(crate) fn unheard<R>(self, step: &Step, body: impl FnOnce() -> R) -> R {
        if !self.is_recorded() {
            return body();
        }
        let why = Spoiled(Unrecordable::SkippedPanic, step.site);
        let on_panic = Defer(move || tapes_of(self.crossed()).for_each(|tape| tape.spoil(why)));
        let count = if self.0 == Self::OUT.0 { usize::MAX } else { self.crossed().count() };
        let result = Chain::get().listen(&[Listener::Mute(count)], body);
        on_panic.cancel();
        result
    }

    /// Notes an operation that no log can hold. Unwinds if a tape on the route is replaying.
    #[inline]
    #[track_caller]
    pub(crate) fn spoil(self, cause: Unrecordable) {
        let site = Location::caller();
        for tape in tapes_of(self.crossed()) {
            // A borrow does not get this far on a replaying tape: it is first offered as a step.
            tape.expect_end(|| format!("a one-shot shift or an abort at {site}"));
            tape.spoil(Spoiled(cause, site));
        }
    }

    /// Notes an operation that changes its target. If it comes from skipped code, a replay of a
    /// tape that encloses the target would miss the change.
    #[inline]
    pub(crate) fn note_effect(self, site: &'static Location<'static>) {
        if self.is_muted() {
            let why = Spoiled(Unrecordable::SkippedEffect, site);
            tapes_of(listeners(self.0..usize::MAX)).for_each(|tape| tape.spoil(why));
        }
    }
}

/// Runs `effect`, unless this is a replay: then returns what it returned before.
#[track_caller]
pub(crate) fn once<T: Clone + 'static>(effect: impl FnOnce() -> T) -> T {
    let step = Step::returning::<T>(Action::Once, Id::NONE);
    let route = Route::OUT;
    // SAFETY: the step carries `T`, which is `'static`.
    let result = unsafe { route.exchange(&step, || Ok(route.unheard(&step, effect))) };
    result.expect("`once` logs no errors")
}
