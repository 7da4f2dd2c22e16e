//! Finding the handler for a condition, and calling it.

use std::any::{self, TypeId};
use std::cell::Cell;
use std::convert::Infallible;
use std::marker::PhantomData;
use std::panic::Location;
use std::rc::Rc;

use super::Resumable;
use super::exit::{Exit, unwind};
use super::frame::{Entry, HandlerFrame, Monitor, Role};
use crate::context::{Chain, Class, Crossing, FramePtr, Id};
use crate::control::{Effect, Miss};
use crate::defer::after_dropping;
use crate::error::Error;
use crate::replay;

/// A handler for `C` that has been found. Invariant: as for a variable's binding, no user code runs
/// between finding and using it.
struct Handler<C>(FramePtr<HandlerFrame>, PhantomData<fn(C)>);

/// Why a condition was not answered, small enough to come back in a register.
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

fn crossing<C>() -> Crossing {
    Crossing::Condition(any::type_name::<C>())
}

impl<C: 'static> Handler<C> {
    #[inline(always)]
    fn of(entry: FramePtr<Entry>) -> Option<Self> {
        let frame = HandlerFrame::of(entry).filter(|frame| frame.condition == TypeId::of::<C>())?;
        Some(Self(frame, PhantomData))
    }

    /// The newest handler, if the fast path applies. Nothing is above it, so it is not running.
    #[inline(always)]
    fn near() -> Option<Self> {
        Self::of(Entry::of(Chain::get().near(Id::of_type::<C>())?))
    }

    /// The nearest handler whose role `fits`, and which is not running.
    #[inline(never)]
    #[track_caller]
    fn find(fits: fn(Role) -> bool) -> Option<Self> {
        let (chain, id, search) = (Chain::get(), Id::of_type::<C>(), Id::fresh(Class::Prompt));
        let mut next = chain.table.newest(id);
        loop {
            let (listed, route) = chain.route(id, next, crossing::<C>);
            let entry = Entry::of(replay::borrow(route, id, listed)?);
            if entry.role == Role::Running {
                // SAFETY: payload; the running call keeps its monitor alive.
                unsafe { entry.payload.cast::<Cell<Id>>().as_ref() }.set(search);
            }
            let is_idle = |handler: &Self| !handler.0.was_passed_by(search);
            if let Some(handler) = Self::of(entry).filter(|_| fits(entry.role)).filter(is_idle) {
                return Some(handler);
            }
            next = entry.listed.shadowed();
        }
    }

    /// # Safety
    /// `P` is what the handler's role implies. The reference is not used once its frame could end.
    #[inline(always)]
    unsafe fn payload<'p, P>(&self) -> &'p P {
        // SAFETY: payload, and the caller's promise.
        unsafe { self.0.entry.payload.cast().as_ref() }
    }

    #[inline(always)]
    #[track_caller]
    fn exit(self, condition: C) -> ! {
        assert!(self.0.entry.role == Role::Exit);
        // SAFETY: the role was just checked, and storing runs no user code.
        unwind::<C, C>(unsafe { self.payload::<Exit<C>>() }.store(condition), Location::caller())
    }
}

/// Unwinds to the nearest exit for `C`.
#[inline(always)]
#[track_caller]
pub(crate) fn raise<C: 'static>(condition: C) -> Result<Infallible, Unanswered> {
    let near = Handler::near().filter(|handler| handler.0.entry.role == Role::Exit);
    let handler = if near.is_some() { near } else { Handler::find(|role| role == Role::Exit) };
    handler.ok_or(Unanswered::Unhandled)?.exit(condition)
}

/// Reports `condition` to the nearest handler for `C`.
///
/// It is inlined for the sake of a deep handler's stack switch.
#[inline(always)]
#[track_caller]
pub(crate) fn signal<C: Resumable>(condition: C) -> Result<C::Answer, Unanswered> {
    let handler = match Handler::<C>::near() {
        Some(handler) => handler,
        None => Handler::find(|_| true).ok_or(Unanswered::Unhandled)?,
    };
    if handler.0.entry.role == Role::Owned {
        // SAFETY: the role was just checked, and the clone takes over before any user code runs.
        let monitor = Rc::clone(unsafe { handler.payload::<Rc<Monitor<C>>>() });
        after_dropping(call(&monitor, condition), monitor)
    } else if handler.0.entry.role == Role::Deep {
        // SAFETY: the role was just checked, and the capture takes the effect's frame along.
        let effect = unsafe { handler.payload::<Effect<C, C::Answer>>() };
        effect.perform(condition).map_err(|miss| Unanswered::Missed(miss, effect.prompt()))
    } else {
        signal_rest(handler, condition)
    }
}

#[inline(never)]
#[track_caller]
fn signal_rest<C: Resumable>(handler: Handler<C>, condition: C) -> Result<C::Answer, Unanswered> {
    if handler.0.entry.role != Role::Borrowed {
        handler.exit(condition);
    }
    // SAFETY: the role was just checked. By borrows, the frame lasts as long as the call.
    let (monitor, listed) = unsafe { (*handler.payload::<&Monitor<C>>(), handler.0.cast()) };
    let site = Location::caller();
    Chain::get().borrow(listed, &crossing::<C>, || call_at(monitor, condition, site))
}

#[inline(always)]
#[track_caller]
fn call<C: Resumable>(monitor: &Monitor<C>, condition: C) -> Result<C::Answer, Unanswered> {
    call_at(monitor, condition, Location::caller())
}

#[inline(always)]
fn call_at<C: Resumable>(
    monitor: &Monitor<C>,
    condition: C,
    site: &'static Location<'static>,
) -> Result<C::Answer, Unanswered> {
    let mut running = Entry::new::<C, _>(Role::Running, &monitor.passed);
    let answer = Chain::get().enter(&mut running, |_| (monitor.call)(condition, site));
    answer.ok_or(Unanswered::MonitorEnded)
}
