//! The frames by which runs hear the steps that pass, and what a route does to those runs.

use std::ops::ControlFlow::{self, Break, Continue};
use std::panic::Location;
use std::slice;

use super::Step;
use super::entry::{Logged, Shared};
use super::run::{Run, Spoiled};
use crate::context::{Boundary, Chain, FramePtr, Framed, Hooks, Id, Route};
use crate::defer::Defer;
use crate::error::Unrecordable;
#[cfg(feature = "durable")]
use crate::error::VarName;

#[derive(Clone, Copy)]
pub(super) enum Observer<'a> {
    Run(&'a Run),
    /// Marks code that the replays of the next so many observers skip. They hear nothing from it.
    /// Those further out run it again, so they do.
    Skip(usize),
    /// Is told of each change to a binding beyond it. It may unwind.
    #[cfg(feature = "durable")]
    Watch(&'a dyn Fn(VarName, &'static Location<'static>)),
}

/// Every observer's frame. It has one observer, or stands in for those that a `dupp` has hidden.
#[repr(C)]
struct ObserverFrame<'a> {
    boundary: Boundary<'a>,
    /// Innermost first.
    observers: &'a [Observer<'a>],
    /// The first observer's run, one load nearer for the sake of replays.
    innermost: Option<&'a Run>,
}

// SAFETY: kind.
unsafe impl Framed for ObserverFrame<'_> {}

/// The references in the frame are good for as long as the frame is.
#[inline(always)]
fn view(frame: FramePtr<Boundary<'static>>) -> FramePtr<ObserverFrame<'static>> {
    // SAFETY: kind; only `observe` makes an observer's boundary.
    unsafe { frame.cast() }
}

/// Runs `body` with `observers` between it and the rest of the chain.
#[inline(always)]
pub(super) fn observe_all<R>(observers: &[Observer], body: impl FnOnce() -> R) -> R {
    let innermost = if let [Observer::Run(run), ..] = observers { Some(*run) } else { None };
    let boundary = Boundary::observer(&Hooks { on_capture, around_callback });
    Chain::get().enter(&mut ObserverFrame { boundary, observers, innermost }, |_| body())
}

#[inline(always)]
pub(super) fn observe<R>(observer: Observer, body: impl FnOnce() -> R) -> R {
    observe_all(slice::from_ref(&observer), body)
}

fn on_capture(route: Route, site: &'static Location<'static>) {
    spoil(route, Spoiled(Unrecordable::OneShot, site));
    note_change_at(route, site);
}

/// The runs in the piece do not repeat its capture, and those that have begun since do not repeat
/// its first resume. So they skip the callback. An older run repeats both, and so does any run
/// outside it, by resuming it.
fn around_callback(
    in_piece: Route,
    (left_at, site): (Id, &'static Location<'static>),
    callback: &dyn Fn(),
) {
    let is_older = |observer| matches!(observer, Observer::Run(run) if !run.began_after(left_at));
    let inside = observers(in_piece).count();
    let since = observers(Route::OUT).skip(inside).take_while(|&observer| !is_older(observer));
    let newer = since.zip(1..).filter(|(observer, _)| matches!(observer, Observer::Run(_))).last();
    match inside + newer.map_or(0, |(_, count)| count) {
        0 => callback(),
        count => skipped(in_piece, count, site, callback),
    }
}

/// Runs `body`, which the next `count` observers' replays will skip, unheard by them.
#[inline]
pub(super) fn skipped<R>(
    route: Route,
    count: usize,
    site: &'static Location,
    body: impl FnOnce() -> R,
) -> R {
    let why = Spoiled(Unrecordable::SkippedPanic, site);
    let on_panic = Defer(move || hearers(route, |run| run.spoil(why)));
    let result = observe(Observer::Skip(count), body);
    on_panic.cancel();
    result
}

/// The logged value of a step that is known to cross the innermost observer, if that is a run that
/// has it next. `None` decides nothing.
#[inline(always)]
pub(super) fn play_innermost<T>(step: &Step<T>) -> Option<Shared<T>> {
    view(Chain::get().innermost_observer()?).innermost?.play_identical(step)
}

/// [`play_innermost`] for a step that may be the first of one of the log's blocks.
#[inline]
pub(super) fn play_innermost_anywhere<T>(step: &Step<T>) -> Option<Shared<T>> {
    let run = view(Chain::get().innermost_observer()?).innermost?;
    run.is_playing().then(|| run.play_identical(step))?
}

/// The observers on a route, innermost first. Not to be held across user code, unless their frames
/// are hidden from it.
#[inline]
pub(super) fn observers(route: Route) -> impl Iterator<Item = Observer<'static>> {
    Chain::get().observers().take(route.0).flat_map(|frame| view(frame).observers).copied()
}

/// Where a run is: its frame, and the route up to and including that.
pub(super) type Place = (FramePtr, Route);

/// Visits the runs that hear a step which goes from the end of `from` to the end of `to`.
#[inline(always)]
fn try_hearers<B>(
    (from, to): (Route, Route),
    mut visit: impl FnMut(&Run, Place) -> ControlFlow<B>,
) -> Option<B> {
    let mut skipping = 0_usize;
    for (index, frame) in Chain::get().observers().take(to.0).enumerate() {
        for &observer in if index < from.0 { &[] } else { view(frame).observers } {
            let hears = skipping == 0;
            skipping = skipping.saturating_sub(1);
            match observer {
                Observer::Skip(count) => skipping = skipping.max(count),
                Observer::Run(run) if hears => {
                    if let Break(found) = visit(run, (frame.erase(), Route(index + 1))) {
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
#[inline(always)]
pub(super) fn hearers(route: Route, mut visit: impl FnMut(&Run)) {
    try_hearers::<()>((Route::DIRECT, route), |run, _| {
        visit(run);
        Continue(())
    });
}

/// What the runs on a route want of a step.
pub(super) enum Wish<T> {
    /// One was playing, and this is its answer. The runs inside it have recorded that.
    Answered(Logged<T>, Place),
    Record,
    Nothing,
}

/// Offers `step` to the runs on its route. Unwinds if one that is playing expected another.
#[inline(always)]
pub(super) fn offer<T: Clone>(route: Route, step: &Step<T>) -> Wish<T> {
    let (mut is_wanted, mut passed) = (false, 0_usize);
    let answered = try_hearers((Route::DIRECT, route), |run, place| {
        if let Some(result) = run.is_playing().then(|| run.play(step)).flatten() {
            return Break((result, place));
        }
        is_wanted |= run.is_recording();
        passed += 1;
        Continue(())
    });
    let Some((result, place)) = answered else {
        return if is_wanted { Wish::Record } else { Wish::Nothing };
    };
    hearers(place.1, |run| {
        if let Some(left) = passed.checked_sub(1) {
            passed = left;
            run.record(step, &result);
        }
    });
    Wish::Answered(result, place)
}

#[inline(always)]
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
pub(super) fn note_change_at(route: Route, site: &'static Location<'static>) {
    if is_skipped(route) {
        let why = Spoiled(Unrecordable::SkippedEffect, site);
        try_hearers::<()>((route, Route::OUT), |run, _| {
            run.spoil(why);
            Continue(())
        });
    }
}
