//! Finding the handler for a condition, and calling it.

use std::any::{self, TypeId};
use std::cell::Cell;
use std::convert::Infallible;
use std::marker::PhantomData;
use std::panic::Location;
use std::rc::Rc;

use super::Resumable;
use super::exit::{Exit, unwind};
use super::frame::{HandlerFrame, Role};
use super::monitor::{Borrowed, Owned, Running};
use crate::context::{Chain, Class, Crossing, FramePtr, Id, Kind, Listed};
use crate::control::{Effect, Miss};
use crate::error::Error;
use crate::replay;

/// A handler for `C` that has been found. Invariant: as for a variable's binding, no user code runs
/// between finding and using it.
struct Handler<C>(FramePtr<HandlerFrame>, PhantomData<fn(C)>);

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
pub(crate) trait Failure {
    #[track_caller]
    fn of<C>(why: Unanswered) -> Self;
}

fn crossing<C>() -> Crossing {
    Crossing::Condition(any::type_name::<C>())
}

impl<C: 'static> Handler<C> {
    #[inline(always)]
    fn of(listed: FramePtr<Listed>) -> Option<Self> {
        let frame = HandlerFrame::of(listed.erase(), Id::of_type::<C>())?;
        (frame.condition == TypeId::of::<C>()).then_some(Self(frame, PhantomData))
    }

    /// The newest handler, if the fast path applies.
    #[inline(always)]
    fn near() -> Option<Self> {
        Self::of(Chain::get().near(Id::of_type::<C>())?)
    }

    /// The nearest handler that `fits`.
    #[cold]
    #[track_caller]
    fn find(mut fits: impl FnMut(&Self) -> bool) -> Option<Self> {
        let (chain, id) = (Chain::get(), Id::of_type::<C>());
        let mut next = chain.table.newest(id);
        loop {
            let (listed, route) = chain.route(id, next, crossing::<C>);
            let listed = replay::borrow(route, id, listed)?;
            if let Some(handler) = Self::of(listed).filter(&mut fits) {
                return Some(handler);
            }
            next = listed.shadowed();
        }
    }

    /// # Safety
    /// `P` is what the handler's role implies. The reference is not used once its frame could end.
    #[inline(always)]
    unsafe fn payload<'p, P>(&self) -> &'p P {
        // SAFETY: payload, and the caller's promise.
        unsafe { self.0.payload.cast().as_ref() }
    }

    #[inline(always)]
    #[track_caller]
    fn exit(self, condition: C) -> ! {
        assert!(self.0.role == Role::Exit);
        // SAFETY: the role was just checked, and storing runs no user code.
        unwind::<C, C>(unsafe { self.payload::<Exit<C>>() }.store(condition), Location::caller())
    }
}

impl<C: Resumable> Handler<C> {
    #[inline(always)]
    fn owned(&self) -> Option<&Owned<C>> {
        // SAFETY: payload; the role is checked.
        (self.0.role == Role::Owned).then(|| unsafe { self.payload() })
    }

    #[inline(always)]
    fn borrowed<'p>(&self) -> Option<Borrowed<'p, C>> {
        // SAFETY: payload; the role is checked. By borrows, the frame lasts for as long as the handler runs.
        (self.0.role == Role::Borrowed).then(|| *unsafe { self.payload() })
    }

    #[inline(always)]
    fn deep<'p>(&self) -> Option<&'p Effect<C, C::Answer>> {
        // SAFETY: payload; the role is checked. A capture up to the effect's prompt takes its frame along.
        (self.0.role == Role::Deep).then(|| unsafe { self.payload() })
    }

    /// The `passed` cell of a monitor that has a call in progress, here or in some continuation.
    #[inline(always)]
    fn maybe_running(&self) -> Option<&Cell<Id>> {
        match self.owned() {
            Some(monitor) => is_in_use(monitor).then(|| monitor.passed()),
            None => self.borrowed().filter(|_| self.0.listed.is_borrowed()).map(|it| it.passed()),
        }
    }

    /// The nearest handler that is not running here.
    #[cold]
    #[track_caller]
    fn find_idle() -> Option<Self> {
        // One walk down the chain serves the whole search, and goes no further than it must.
        let (search, mut frames) = (Id::fresh(Class::Prompt), Chain::get().frames());
        Self::find(|handler| {
            let Some(passed) = handler.maybe_running() else { return true };
            while passed.get() != search {
                let Some(frame) = frames.next().filter(|&frame| frame != handler.0.erase()) else {
                    return true;
                };
                if frame.kind() == Kind::Mark {
                    // SAFETY: kind; and the running call keeps its monitor alive.
                    unsafe { frame.cast::<Running>() }.passed.set(search);
                }
            }
            false
        })
    }
}

/// Whether the monitor has a call in progress, here or in some continuation.
#[inline(always)]
fn is_in_use<C: Resumable>(monitor: &Owned<C>) -> bool {
    Rc::strong_count(monitor) != 1
}

/// Unwinds to the nearest exit for `C`.
#[inline(always)]
#[track_caller]
pub(crate) fn raise<C: 'static>(condition: C) -> Result<Infallible, Unanswered> {
    let is_exit = |handler: &Handler<C>| handler.0.role == Role::Exit;
    let near = Handler::near().filter(is_exit);
    let handler = if near.is_some() { near } else { Handler::find(is_exit) };
    handler.ok_or(Unanswered::Unhandled)?.exit(condition)
}

/// Reports `condition` to the nearest handler for `C`.
///
/// It is inlined for the sake of a deep handler's stack switch.
#[inline(always)]
#[track_caller]
pub(crate) fn signal<C: Resumable, E: Failure>(condition: C) -> Result<C::Answer, E> {
    if let Some(handler) = Handler::<C>::near() {
        if let Some(monitor) = handler.owned().filter(|monitor| !is_in_use(monitor)) {
            return call_owned(monitor, condition);
        }
        if let Some(effect) = handler.deep() {
            return perform(effect, condition);
        }
    }
    signal_far(condition)
}

#[inline(never)]
#[track_caller]
fn signal_far<C: Resumable, E: Failure>(condition: C) -> Result<C::Answer, E> {
    let near = Handler::<C>::near().filter(|handler| handler.maybe_running().is_none());
    let Some(handler) = (if near.is_some() { near } else { Handler::find_idle() }) else {
        return Err(E::of::<C>(Unanswered::Unhandled));
    };
    let site = Location::caller();
    if let Some(monitor) = handler.borrowed() {
        let call = || monitor.call(condition, site);
        // SAFETY: kind; a handler's frame starts with a `Listed`.
        or_ended::<C, E>(Chain::get().borrow(unsafe { handler.0.cast() }, &crossing::<C>, call))
    } else if let Some(monitor) = handler.owned() {
        call_owned(monitor, condition)
    } else if let Some(effect) = handler.deep() {
        perform(effect, condition)
    } else {
        handler.exit(condition)
    }
}

#[inline(always)]
#[track_caller]
fn perform<C, A, E: Failure>(effect: &Effect<C, A>, condition: C) -> Result<A, E> {
    match effect.perform(condition) {
        Ok(answer) => Ok(answer),
        Err(miss) => Err(E::of::<C>(Unanswered::Missed(miss, effect.prompt()))),
    }
}

#[inline(always)]
#[track_caller]
fn call_owned<C: Resumable, E: Failure>(monitor: &Owned<C>, condition: C) -> Result<C::Answer, E> {
    or_ended::<C, E>(Rc::clone(monitor).call_owned(condition, Location::caller()))
}

#[inline(always)]
#[track_caller]
fn or_ended<C: Resumable, E: Failure>(answer: Option<C::Answer>) -> Result<C::Answer, E> {
    match answer {
        Some(answer) => Ok(answer),
        None => Err(E::of::<C>(Unanswered::MonitorEnded)),
    }
}
