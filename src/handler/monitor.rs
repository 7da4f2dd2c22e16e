//! Calling a handler in place.

use std::any;
use std::cell::Cell;
use std::panic::Location;
use std::ptr::NonNull;
use std::rc::Rc;

use super::exit::{Exit, unwind};
use super::frame::{Respond, encloses};
use super::{Resumable, Verdict};
use crate::context::{Chain, Frame, Framed, Id, Kind, Site};
use crate::defer::after_dropping;
use crate::error::Error;

/// A frame of kind [`Kind::Mark`]: a monitor's handler is running above it.
#[repr(C)]
pub(super) struct Mark<'a> {
    frame: Frame,
    pub(super) passed: &'a Cell<Id>,
}

// SAFETY: kind.
unsafe impl Framed for Mark<'_> {}

/// The name and address of the exit that a monitor aborts to. The exit lasts as long as a frame has
/// that name.
struct WayOut<R>(Id, NonNull<Exit<R>>);

pub(super) struct Monitor<F, R> {
    exit: WayOut<R>,
    passed: Cell<Id>,
    handler: F,
}

impl<F, R> Monitor<F, R> {
    #[inline]
    pub(super) fn new(exit: &Exit<R>, handler: F) -> Self {
        Self { exit: WayOut(exit.name, exit.into()), passed: Cell::new(Id::NONE), handler }
    }

    /// The frame is pushed beside the inlined handler, and an abort comes after the pop. So if the
    /// handler calls nothing, the compiler leaves the frame out.
    #[inline]
    fn ask<C, A>(&self, condition: C) -> Result<A, (WayOut<R>, R)>
    where
        F: Fn(C) -> Verdict<A, R>,
    {
        let mut mark = Mark { frame: Frame::new(Kind::Mark, Id::NONE), passed: &self.passed };
        match Chain::get().enter(&mut mark, |_| (self.handler)(condition)) {
            Verdict::Resume(answer) => Ok(answer),
            Verdict::Abort(result) => Err((WayOut(self.exit.0, self.exit.1), result)),
        }
    }
}

impl<C: Resumable, R, F: Fn(C) -> Verdict<C::Answer, R>> Respond<C> for Monitor<F, R> {
    fn respond(&self, condition: C, site: Site) -> Option<C::Answer> {
        self.ask(condition).map_or_else(|verdict| abort::<C, R>(verdict, site), Some)
    }

    fn respond_or_panic(self: Rc<Self>, condition: C) -> C::Answer {
        match after_dropping(self.ask(condition), self) {
            Ok(answer) => answer,
            Err(verdict) => {
                abort::<C, R>(verdict, Location::caller());
                Error::MonitorEnded { condition: any::type_name::<C>() }.panic()
            }
        }
    }

    fn passed(&self) -> &Cell<Id> {
        &self.passed
    }
}

/// Returns only if the `monitor` is gone.
#[cold]
fn abort<C: Resumable, R>(
    (WayOut(name, exit), result): (WayOut<R>, R),
    site: Site,
) -> Option<C::Answer> {
    if !encloses(name) {
        return None;
    }
    // SAFETY: liveness; the name is unique, and a frame that has it is live, so its exit is too.
    let exit = unsafe { exit.as_ref() };
    unwind::<C, R>(exit.store(result), site)
}
