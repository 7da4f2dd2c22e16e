//! What variables, handlers and `once` do when their route is not direct.
//!
//! Each function takes the live operation as a closure, and calls it unless a log has the result.

use super::entry::{Logged, StepValue};
use super::observer::{self, Deaf, Wish, observe_all, observers, offer, record, skipped};
use super::run::Spoiled;
use super::{Action, Step};
use crate::context::{Chain, FramePtr, Id, Route, Site};
use crate::defer::after_dropping;
use crate::error::{Error, Unrecordable, VarName};

/// Whether there is a run, or code that one skips, around this call.
#[inline]
pub(crate) fn is_observed() -> bool {
    Chain::get().innermost_observer().is_some()
}

/// Answers `step` from a log, or else by `live`, whose argument says whether that will be logged.
#[inline]
pub(super) fn exchange<T: Clone>(
    route: Route,
    step: &Step<T>,
    live: impl FnOnce(bool) -> Result<T, Error>,
) -> Result<T, Error> {
    match offer(route, step) {
        Wish::Answered(result, _) => after_dropping(result.map(StepValue::hand_out), live),
        Wish::Record => log_live(route, step, live(true)).map(StepValue::hand_out),
        Wish::Nothing => live(false),
    }
}

#[inline]
fn log_live<T: Clone>(route: Route, step: &Step<T>, result: Result<T, Error>) -> Logged<T> {
    let result = result.map(|value| StepValue::new(step, value));
    record(route, step, &result);
    result
}

/// How a read gets its own copy of a value that it has borrowed.
#[derive(Clone, Copy)]
pub(crate) struct Copier {
    /// The route, if the copy will be logged: replays along it then skip this `clone`.
    logged_on: Option<Route>,
    site: Site,
}

impl Copier {
    #[inline]
    pub(crate) fn copy<T: Clone>(self, value: &T) -> T {
        match self.logged_on {
            Some(route) => skipped(route, Deaf::along(route), self.site, || value.clone()),
            None => value.clone(),
        }
    }
}

/// A step that looks at a binding. `live` copies what it finds with the [`Copier`].
#[inline]
pub(crate) fn read<T: Clone>(
    route: Route,
    step: Step<T>,
    live: impl FnOnce(Copier) -> Result<T, Error>,
) -> Result<T, Error> {
    if let Some(value) = (!route.is_direct()).then(|| observer::play_innermost(&step)).flatten() {
        return Ok(value.hand_out());
    }
    exchange(route, &step, |logs| {
        live(Copier { logged_on: logs.then_some(route), site: step.site })
    })
}

/// A step that replaces the value of a binding of the variable `name`, and gives the old one.
#[inline]
pub(crate) fn write<T: Clone>(
    route: Route,
    (step, name): (Step<T>, VarName),
    live: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    exchange(route, &step, |_| live().inspect(|_| note_change(route, step.id, name, step.site)))
}

/// Notes a change to the binding of the variable `name` that this route leads to.
#[inline]
#[cfg_attr(not(feature = "durable"), expect(unused_variables))]
pub(crate) fn note_change(route: Route, id: Id, name: VarName, site: Site) {
    observer::note_change_at(route, site);
    #[cfg(feature = "durable")]
    for observer in observers(route) {
        if let observer::Observer::Watch(watch) = observer {
            watch(id, name, site);
        }
    }
}

/// Runs `body`, telling `watch` of each `dset` or `dwith_mut` of a binding from outside it.
#[cfg(feature = "durable")]
pub(crate) fn watch_changes<R>(watch: &dyn Fn(Id, VarName, Site), body: impl FnOnce() -> R) -> R {
    observer::observe(observer::Observer::Watch(watch), body)
}

/// Announces a borrow of what was `found` for `id`, and gives that back if it may go ahead.
///
/// A log cannot hold a borrow, but it can hold that there was nothing to borrow.
#[inline]
#[track_caller]
pub(crate) fn borrow<F>(route: Route, id: Id, found: Option<F>) -> Option<F> {
    #[cold]
    fn may_borrow(route: Route, step: Step<()>, is_found: bool) -> bool {
        match offer(route, &step) {
            Wish::Answered(..) => return false,
            _ if is_found => observer::spoil(route, Spoiled(Unrecordable::Borrow, step.site)),
            // As an error, so that it stands for a variable that each run makes anew.
            _ => record(route, &step, &Err(Error::NoPrompt)),
        }
        is_found
    }
    if route.is_direct() || may_borrow(route, Step::returning(Action::Borrow, id), found.is_some())
    {
        found
    } else {
        None
    }
}

/// A step that reads `binding`, and calls `f` with the frames down to it hidden.
///
/// On an error, `f` comes back uncalled. `live` runs user code only under a borrow of the binding.
pub(crate) fn upper<T: Clone, R, F: FnOnce(T) -> R>(
    (binding, route): (Option<FramePtr>, Route),
    step: Step<T>,
    live: impl FnOnce(Copier) -> Result<T, Error>,
    f: F,
) -> Result<R, (Error, F)> {
    let copier = |logged_on| Copier { logged_on, site: step.site };
    let (logged, (root, route)) = match offer(route, &step) {
        // The binding may be gone, but all that lies past this run is answered by its log.
        Wish::Answered(logged, run) => (logged, (Some(run.frame), run.route)),
        Wish::Record => (log_live(route, &step, live(copier(Some(route)))), (binding, route)),
        Wish::Nothing => {
            return match live(copier(None)) {
                Ok(value) => Ok(hide(binding, route, || f(value))),
                Err(error) => Err((error, f)),
            };
        }
    };
    match logged {
        // A logged value is cloned under the cover, so that its `clone` cannot strand `root`.
        Ok(value) => Ok(hide(root, route, || f(value.hand_out()))),
        Err(error) => Err((error, f)),
    }
}

/// Hides the frames down to `root`, but not the observers among them: `body` is still part of what
/// their runs would replay. Their owners are hidden, waiting for this call.
fn hide<R>(root: Option<FramePtr>, route: Route, body: impl FnOnce() -> R) -> R {
    let observers: Vec<_> = observers(route).collect();
    Chain::get().hide(root.expect("a read that succeeds has a binding"), || match &*observers {
        [] => body(),
        observers => observe_all(observers, body),
    })
}

/// Runs `effect`, unless this is a replay: then returns what it returned before.
#[inline]
#[track_caller]
pub(crate) fn once<T: Clone + 'static>(effect: impl FnOnce() -> T) -> T {
    #[inline(never)]
    fn far<T: Clone>(step: Step<T>, effect: impl FnOnce() -> T) -> T {
        if let Some(value) = observer::play_innermost_anywhere(&step) {
            return after_dropping(value.hand_out(), effect);
        }
        // Marked even if no run hears it now, since `effect` may be captured and resumed under one.
        let live = |_| Ok(skipped(Route::OUT, Deaf::ALL, step.site, effect));
        exchange(Route::OUT, &step, live).expect("`once` logs no errors")
    }
    let step = Step::returning(Action::Once, Id::NONE);
    match observer::play_innermost(&step) {
        Some(value) => after_dropping(value.hand_out(), effect),
        None => far(step, effect),
    }
}
