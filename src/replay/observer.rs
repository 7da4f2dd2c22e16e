//! The frames by which runs hear the steps that pass, and what a route does to those runs.
//!
//! Two things are counted here. A [`Route`] counts *frames*. A [`Deaf`] counts *observers*, of which
//! a frame has several when it stands in for those that a `dupp` has hidden.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ptr::NonNull;
use std::slice;

use super::Step;
use super::entry::{Logged, StepValue};
use super::run::{Run, Spoiled};
use crate::context::{Boundary, Chain, FramePtr, Framed, Hooks, Id, Route, Site};
use crate::defer::Defer;
use crate::error::Unrecordable;
#[cfg(feature = "durable")]
use crate::error::VarName;

#[derive(Clone, Copy)]
pub(super) enum Observer<'a> {
    Run(&'a Run),
    /// Marks code that the replays of the next few observers skip, so they must hear nothing from
    /// it. Those further out run it again, so they do hear.
    Skip(Deaf),
    /// Is told of each change to a binding beyond it. It may unwind.
    #[cfg(feature = "durable")]
    Watch(&'a dyn Fn(Id, VarName, Site)),
}

/// How many observers, going outward, hear nothing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Deaf {
    observers: usize,
}

impl Deaf {
    const NONE: Self = Self { observers: 0 };
    pub(super) const ALL: Self = Self { observers: usize::MAX };

    /// All the observers on this route.
    #[inline]
    pub(super) fn along(route: Route) -> Self {
        Self { observers: observers(route).count() }
    }

    /// Moves outward past one observer, and says whether that one hears.
    #[inline]
    fn pass(&mut self) -> bool {
        let hears = *self == Self::NONE;
        self.observers = self.observers.saturating_sub(1);
        hears
    }
}

/// Every observer's frame. It has one observer, or stands in for those that a `dupp` has hidden.
#[repr(C)]
struct ObserverFrame<'a> {
    boundary: Boundary<'a>,
    /// Innermost first.
    observers: &'a [Observer<'a>],
}

// SAFETY: kind.
unsafe impl Framed for ObserverFrame<'_> {}

/// The references in the frame are good for as long as the frame is.
#[inline]
fn view(frame: FramePtr<Boundary<'static>>) -> FramePtr<ObserverFrame<'static>> {
    // SAFETY: kind; only `observe` makes an observer's boundary.
    unsafe { frame.cast() }
}

/// Runs `body` with `observers` between it and the rest of the chain.
#[inline]
pub(super) fn observe_all<R>(observers: &[Observer], body: impl FnOnce() -> R) -> R {
    let note = match observers {
        [Observer::Run(run), ..] => Some(NonNull::from(*run).cast()),
        _ => None,
    };
    let boundary = Boundary::observer(&Hooks { on_capture, around_callback }, note);
    Chain::get().enter(&mut ObserverFrame { boundary, observers }, |_| body())
}

/// The innermost observer, if it is a run. Not to be held across user code.
#[inline]
fn innermost_run() -> Option<&'static Run> {
    // SAFETY: liveness; only `observe_all` leaves a note, and its run outlasts its frame.
    Chain::get().innermost_note().map(|note| unsafe { note.cast().as_ref() })
}

#[inline]
pub(super) fn observe<R>(observer: Observer, body: impl FnOnce() -> R) -> R {
    observe_all(slice::from_ref(&observer), body)
}

fn on_capture(route: Route, site: Site) {
    spoil(route, Spoiled(Unrecordable::OneShot, site));
    note_change_at(route, site);
}

/// Runs a `wind`'s callback, unheard by the runs whose replays would not make that call.
///
/// Say that a capture has taken a `wind`, and its continuation `k` is being resumed for the first
/// time. The `wind`'s `enter` reads a variable that is bound below all of this:
///
/// ```text
///   enter       the read starts here
///   run C       is part of `k`: it is on the route `in_piece`
///   k's prompt
///   run B       began after the capture, and has called `k.resume`
///   run A       began before the capture
/// ```
///
/// - A replay of C gets the capture's answer from its log. It is not suspended, so `enter` is not
///   called. If the read were in C's log, the replay would seem to have diverged.
/// - A replay of B calls `k.resume` again. That is a later resume, and so a replay of C, in which
///   `enter` is not called either.
/// - A replay of A makes the capture afresh, and resumes it for the first time. So `enter` is
///   called, and A's log must have the read. The same goes for any run outside A.
///
/// So the deaf observers are those in the piece, and those up to the last run that began after the
/// `wind` was left. During the capture itself no run is as new as that.
fn around_callback(in_piece: Route, (left_at, site): (Id, Site), callback: &dyn Fn()) {
    let mut deaf = Deaf::along(in_piece);
    for (observer, so_far) in observers(Route::OUT).zip(1..).skip(deaf.observers) {
        match observer {
            Observer::Run(run) if run.began_after(left_at) => deaf.observers = so_far,
            Observer::Run(_) => break,
            _ => {}
        }
    }
    if deaf == Deaf::NONE { callback() } else { skipped(in_piece, deaf, site, callback) }
}

/// Runs `body`, which the replays of the `deaf` observers will skip. A replay would not repeat its
/// panic, so that spoils the runs on `route`.
#[inline]
pub(super) fn skipped<R>(route: Route, deaf: Deaf, site: Site, body: impl FnOnce() -> R) -> R {
    let why = Spoiled(Unrecordable::SkippedPanic, site);
    let on_panic = Defer(move || hearers(route, |run| run.spoil(why)));
    let result = observe(Observer::Skip(deaf), body);
    on_panic.cancel();
    result
}

/// The logged value of a step that is known to cross the innermost observer, if that is a run that
/// has it next. `None` decides nothing.
#[inline]
pub(super) fn play_innermost<T>(step: &Step<T>) -> Option<StepValue<T>> {
    innermost_run()?.play_identical(step)
}

/// [`play_innermost`] for a step that may be the first of one of the log's blocks.
#[inline]
pub(super) fn play_innermost_anywhere<T>(step: &Step<T>) -> Option<StepValue<T>> {
    let run = innermost_run()?;
    run.is_playing().then(|| run.play_identical(step))?
}

/// The observers on a route, innermost first. Not to be held across user code, unless their frames
/// are hidden from it.
#[inline]
pub(super) fn observers(route: Route) -> impl Iterator<Item = Observer<'static>> {
    Chain::get().observers().take(route.frames).flat_map(|frame| view(frame).observers).copied()
}

/// Where a run is in the chain.
#[derive(Clone, Copy)]
pub(super) struct RunAt {
    pub(super) frame: FramePtr,
    /// Up to and including that frame.
    pub(super) route: Route,
}

/// Visits the runs that hear a step which goes from the end of `from` to the end of `to`.
#[inline]
fn try_hearers<B>(
    (from, to): (Route, Route),
    mut visit: impl FnMut(&Run, RunAt) -> ControlFlow<B>,
) -> Option<B> {
    let mut deaf = Deaf::NONE;
    for (index, frame) in Chain::get().observers().take(to.frames).enumerate() {
        for &observer in if index < from.frames { &[] } else { view(frame).observers } {
            let hears = deaf.pass();
            match observer {
                Observer::Skip(more) => deaf = deaf.max(more),
                Observer::Run(run) if hears => {
                    let at = RunAt { frame: frame.erase(), route: Route { frames: index + 1 } };
                    if let Break(found) = visit(run, at) {
                        return Some(found);
                    }
                }
                _ => {}
            }
        }
    }
    None
}

/// Visits the runs that hear a step on this route. `visit` runs no user code.
#[inline]
pub(super) fn hearers(route: Route, mut visit: impl FnMut(&Run)) {
    try_hearers::<()>((Route::DIRECT, route), |run, _| {
        visit(run);
        Continue(())
    });
}

/// What the runs on a route want of a step.
pub(super) enum Wish<T> {
    /// One was playing, and this is its answer. The runs inside it have recorded that.
    Answered(Logged<T>, RunAt),
    Record,
    Nothing,
}

/// Offers `step` to the runs on its route. Unwinds if one that is playing expected another.
#[inline]
pub(super) fn offer<T: Clone>(route: Route, step: &Step<T>) -> Wish<T> {
    let (mut is_wanted, mut passed) = (false, 0_usize);
    let answered = try_hearers((Route::DIRECT, route), |run, at| {
        if let Some(result) = run.is_playing().then(|| run.play(step)).flatten() {
            return Break((result, at));
        }
        is_wanted |= run.is_recording();
        passed += 1;
        Continue(())
    });
    let Some((result, at)) = answered else {
        return if is_wanted { Wish::Record } else { Wish::Nothing };
    };
    hearers(at.route, |run| {
        if let Some(left) = passed.checked_sub(1) {
            passed = left;
            run.record(step, &result);
        }
    });
    Wish::Answered(result, at)
}

#[inline]
pub(super) fn record<T: Clone>(route: Route, step: &Step<T>, result: &Logged<T>) {
    hearers(route, |run| run.record(step, result));
}

/// Notes an operation that no log can hold. Unwinds if a run on the route is playing.
pub(super) fn spoil(route: Route, why: Spoiled) {
    hearers(route, |run| {
        // A borrow does not get this far on a run that is playing: it is first offered as a step.
        run.expect_end(|| format!("a one-shot shift or an abort at {}", why.1));
        run.spoil(why);
    });
}

/// Whether the operation comes from code that a replay of its target would skip.
#[inline]
pub(super) fn is_skipped(route: Route) -> bool {
    observers(route).any(|observer| matches!(observer, Observer::Skip(_)))
}

/// Notes an operation that changes its target. If it comes from skipped code, a replay of a run
/// that encloses the target would miss the change.
#[inline]
pub(super) fn note_change_at(route: Route, site: Site) {
    if is_skipped(route) {
        let why = Spoiled(Unrecordable::SkippedEffect, site);
        try_hearers::<()>((route, Route::OUT), |run, _| {
            run.spoil(why);
            Continue(())
        });
    }
}
