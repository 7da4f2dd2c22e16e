//! Finding the handler for a condition, and calling it.

use std::any;
use std::cell::Cell;
use std::convert::Infallible;
use std::panic::Location;
use std::rc::Rc;

use super::Resumable;
use super::exit::unwind;
use super::frame::{Handler, HandlerFrame};
use super::monitor::Mark;
use crate::context::{Chain, Class, Crossing, FramePtr, Id, Kind};
use crate::control::{Effect, Miss};
use crate::defer::after_dropping;
use crate::error::Error;
use crate::replay;

/// A handler for `C` that has been found. Invariant: as for a variable's binding, no user code runs
/// between finding and using it.
type Found<C> = FramePtr<HandlerFrame<'static, C>>;

/// Why a condition was not answered.
pub(crate) enum Unanswered {
    Unhandled,
    MonitorEnded,
    /// The capture up to this prompt failed.
    Missed(Miss, Id),
}

impl Unanswered {
    #[cold]
    pub(crate) fn into_error<C>(self) -> Error {
        let condition = any::type_name::<C>();
        match self {
            Self::Unhandled => Error::Unhandled { condition },
            Self::MonitorEnded => Error::MonitorEnded { condition },
            Self::Missed(miss, _) => miss.into(),
        }
    }
}

/// What a signal makes of being unanswered. One that panics has no values, so that the answer alone
/// comes back, in a register.
pub(crate) trait OnUnanswered {
    const PANICS: bool;

    #[track_caller]
    fn of<C>(why: Unanswered) -> Self;
}

fn crossing<C>() -> Crossing {
    Crossing::Condition(any::type_name::<C>())
}

/// The newest handler, if the fast path applies.
#[inline]
fn near<C: 'static>() -> Option<Found<C>> {
    let (chain, id) = (Chain::get(), Id::of_type::<C>());
    let listed = chain.table.in_slot(id).filter(|listed| chain.is_near(listed, id))?;
    // SAFETY: each class has its own slots. The type is checked, so the id need not be.
    unsafe { HandlerFrame::of(listed) }
}

/// The nearest handler that `fits`.
#[cold]
#[track_caller]
fn find<C: 'static>(mut fits: impl FnMut(&Found<C>) -> bool) -> Option<Found<C>> {
    let (chain, id) = (Chain::get(), Id::of_type::<C>());
    let mut next = chain.table.newest(id);
    loop {
        let (listed, route) = chain.route(id, next, crossing::<C>);
        let listed = replay::borrow(route, id, listed)?;
        // SAFETY: the frame has a handler's id.
        if let Some(found) = unsafe { HandlerFrame::of(listed) }.filter(&mut fits) {
            return Some(found);
        }
        next = listed.shadowed();
    }
}

/// The `passed` cell of a monitor that has a call in progress, here or in some continuation.
#[inline]
fn maybe_running<'f, C>(frame: &'f HandlerFrame<C>) -> Option<&'f Cell<Id>> {
    match &frame.handler {
        Handler::Owned(monitor) if Rc::strong_count(monitor) != 1 => Some(monitor.passed()),
        Handler::Borrowed(monitor) if frame.is_borrowed() => Some(monitor.passed()),
        _ => None,
    }
}

/// The nearest handler that is not running here.
#[cold]
#[track_caller]
fn find_idle<C: 'static>() -> Option<Found<C>> {
    // One walk down the chain serves the whole search, and goes no further than it must.
    let (search, mut frames) = (Id::fresh(Class::Unlisted), Chain::get().frames());
    find(|found| {
        let Some(passed) = maybe_running(found) else { return true };
        while passed.get() != search {
            let Some(frame) = frames.next().filter(|&frame| frame != found.erase()) else {
                return true;
            };
            if frame.kind() == Kind::Mark {
                // SAFETY: kind; and the running call keeps its monitor alive.
                unsafe { frame.cast::<Mark>() }.passed.set(search);
            }
        }
        false
    })
}

/// Unwinds to the nearest exit for `C`.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn raise<C: 'static>(condition: C) -> Result<Infallible, Unanswered> {
    let is_exit = |found: &Found<C>| matches!(found.handler, Handler::Exit(_));
    let near = near().filter(is_exit);
    match (if near.is_some() { near } else { find(is_exit) }).as_deref() {
        Some(HandlerFrame { handler: Handler::Exit(exit), .. }) => {
            unwind::<C, C>(exit.store(condition), Location::caller())
        }
        _ => Err(Unanswered::Unhandled),
    }
}

/// Reports `condition` to the nearest handler for `C`.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn signal<C: Resumable, E: OnUnanswered>(condition: C) -> Result<C::Answer, E> {
    if let Some(found) = near::<C>() {
        match &found.handler {
            Handler::Owned(monitor) if E::PANICS && Rc::strong_count(monitor) == 1 => {
                return Ok(Rc::clone(monitor).respond_or_panic(condition));
            }
            Handler::Deep(effect) => return perform(effect, condition),
            _ => {}
        }
    }
    signal_far(condition)
}

#[inline(never)]
#[track_caller]
fn signal_far<C: Resumable, E: OnUnanswered>(condition: C) -> Result<C::Answer, E> {
    let near = near::<C>().filter(|found| maybe_running(found).is_none());
    let Some(found) = (if near.is_some() { near } else { find_idle() }) else {
        return Err(E::of::<C>(Unanswered::Unhandled));
    };
    let site = Location::caller();
    match &found.handler {
        Handler::Owned(monitor) => {
            let monitor = Rc::clone(monitor);
            or_ended::<C, E>(after_dropping(monitor.respond(condition, site), monitor))
        }
        Handler::Borrowed(monitor) => {
            let call = || monitor.respond(condition, site);
            // SAFETY: kind; a handler's frame starts with a `Listed`.
            or_ended::<C, E>(Chain::get().borrow(unsafe { found.cast() }, &crossing::<C>, call))
        }
        Handler::Deep(effect) => perform(effect, condition),
        Handler::Exit(exit) => unwind::<C, C>(exit.store(condition), site),
    }
}

/// The capture takes the effect's frame along, so the reference stays good.
#[inline]
#[track_caller]
fn perform<C: Resumable, E: OnUnanswered>(
    effect: &Effect<C>,
    condition: C,
) -> Result<C::Answer, E> {
    match effect.perform(condition) {
        Ok(answer) => Ok(answer),
        Err(miss) => Err(E::of::<C>(Unanswered::Missed(miss, effect.prompt()))),
    }
}

#[inline]
#[track_caller]
fn or_ended<C: Resumable, E: OnUnanswered>(answer: Option<C::Answer>) -> Result<C::Answer, E> {
    match answer {
        Some(answer) => Ok(answer),
        None => Err(E::of::<C>(Unanswered::MonitorEnded)),
    }
}
