//! Calling a handler in place.

use std::cell::Cell;
use std::rc::Rc;

use super::exit::{Exit, unwind};
use super::frame::HandlerFrame;
use super::{Resumable, Verdict};
use crate::context::{Chain, Frame, Framed, Id, Kind, Site, with_hidden};
use crate::defer::after_dropping;

/// A [`Monitor`], with the types of its handler and its result erased.
pub(super) trait Call<C: Resumable> {
    /// Gives `None` if the handler aborts to a `monitor` that is gone.
    fn call(&self, condition: C, site: Site) -> Option<C::Answer>;

    /// [`Call::call`], keeping the handler alive while it runs.
    fn call_owned(self: Rc<Self>, condition: C, site: Site) -> Option<C::Answer>;

    /// Names the last search that met this handler running.
    fn passed(&self) -> &Cell<Id>;
}

pub(super) type Owned<C> = Rc<dyn Call<C>>;
pub(super) type Borrowed<'a, C> = &'a (dyn Call<C> + 'a);

/// A frame of kind [`Kind::Mark`]: a monitor is running above it.
#[repr(C)]
pub(super) struct Running<'a> {
    frame: Frame,
    pub(super) passed: &'a Cell<Id>,
}

// SAFETY: kind.
unsafe impl Framed for Running<'_> {}

pub(super) struct Monitor<F> {
    /// The name of the `Exit<R>` that it aborts to, where `R` is the type in the handler's verdict.
    exit: Id,
    passed: Cell<Id>,
    handler: F,
}

impl<F> Monitor<F> {
    #[inline(always)]
    pub(super) fn new(exit: Id, handler: F) -> Self {
        Self { exit, passed: Cell::new(Id::NONE), handler }
    }

    /// The frame is pushed beside the inlined handler, and an abort comes after the pop. So if the
    /// handler calls nothing, the compiler leaves the frame out.
    #[inline(always)]
    fn ask<C, V>(&self, condition: C) -> V
    where
        F: Fn(C) -> V,
    {
        let mut running = Running { frame: Frame::new(Kind::Mark, Id::NONE), passed: &self.passed };
        Chain::get().enter(&mut running, |_| (self.handler)(condition))
    }
}

impl<C: Resumable, R, F: Fn(C) -> Verdict<C::Answer, R>> Call<C> for Monitor<F> {
    fn call(&self, condition: C, site: Site) -> Option<C::Answer> {
        obey::<C, R>(self.ask(condition), self.exit, site)
    }

    fn call_owned(self: Rc<Self>, condition: C, site: Site) -> Option<C::Answer> {
        let (verdict, exit) = (self.ask(condition), self.exit);
        obey::<C, R>(after_dropping(verdict, self), exit, site)
    }

    fn passed(&self) -> &Cell<Id> {
        &self.passed
    }
}

#[inline(always)]
fn obey<C: Resumable, R>(
    verdict: Verdict<C::Answer, R>,
    exit: Id,
    site: Site,
) -> Option<C::Answer> {
    match verdict {
        Verdict::Resume(answer) => Some(answer),
        Verdict::Abort(result) => abort::<C, R>(exit, result, site),
    }
}

#[cold]
fn abort<C: Resumable, R>(name: Id, result: R, site: Site) -> Option<C::Answer> {
    // A frame that a `dupp` hides is still one of our callers'.
    let (_, exit) = with_hidden(Chain::get().frames())
        .filter_map(|frame| HandlerFrame::of(frame, frame.id())?.exit)
        .find(|&(found, _)| found == name)?;
    // SAFETY: payload; the name is unique, and its frame is live.
    unwind::<C, R>(unsafe { exit.cast::<Exit<R>>().as_ref() }.store(result), site)
}
