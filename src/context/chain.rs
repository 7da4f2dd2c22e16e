//! Pushing, popping and finding single frames.

use std::cell::Cell;
use std::iter;
use std::ptr::NonNull;

use super::boundary::Horizons;
use super::frame::{Link, address};
use super::table::Table;
use super::view::View;
use super::{Frame, FramePtr, Framed, Id, Kind, Listed};
use crate::defer::Defer;
use crate::error::fatal;
use crate::local::lasting;

/// One thread's context. Invariant: every frame reachable from here is live.
#[repr(C)]
pub(crate) struct Chain {
    pub(super) top: Link,
    /// Keeps the other two fields apart. Side by side they get fetched by one wide load, which
    /// stalls on the narrow store to `top` that came just before.
    pub(crate) table: Table,
    pub(super) horizons: Horizons,
}

lasting! {
    static CHAIN: Chain =
        Chain { top: Cell::new(None), table: Table::new(), horizons: Horizons::new() };
}

impl Chain {
    #[inline]
    pub(crate) fn get() -> &'static Self {
        CHAIN.get()
    }

    #[inline]
    pub(crate) fn top(&self) -> Option<FramePtr> {
        self.top.get()
    }

    /// The frames, from the top down. Not to be held while the chain changes.
    #[inline]
    pub(crate) fn frames(&self) -> impl Iterator<Item = FramePtr> {
        iter::successors(self.top(), |frame| frame.link.get())
    }

    /// The newest frame of `id`, if it holds its slot, is not mutably borrowed, and has no boundary
    /// above it.
    #[inline]
    pub(crate) fn near(&self, id: Id) -> Option<FramePtr<Listed>> {
        self.table
            .in_slot(id)
            .filter(|listed| listed.frame.is_unlocked(id) && self.is_near(listed, id))
    }

    /// Whether no boundary that concerns `id` lies between the top and that id's frame.
    #[inline]
    pub(crate) fn is_near(&self, listed: &Listed, id: Id) -> bool {
        address(listed.horizon.get()) == address(self.horizons.of(id))
    }

    /// Puts `frame` on top. `kind` and `id` repeat the frame's own, so that constants can fold.
    #[inline]
    pub(super) fn push(&self, frame: FramePtr, kind: Kind, id: Id) {
        frame.link.set(self.top.replace(Some(frame)));
        match frame.view_as(kind) {
            View::Listed(listed) => self.list(listed, id),
            View::Boundary(boundary) => self.horizons.push(boundary),
            _ => {}
        }
    }

    #[inline]
    pub(super) fn list(&self, listed: FramePtr<Listed>, id: Id) {
        listed.horizon.set(self.horizons.of(id));
        self.table.insert(listed, id);
    }

    /// Takes `frame` off the top. `kind` and `id` are as for [`Chain::push`].
    #[inline]
    fn pop(&self, frame: FramePtr, kind: Kind, id: Id) {
        self.pop_to(frame.link.get(), frame, kind, id);
    }

    /// [`Chain::pop`] for a caller that has kept the frame's link. Only a prompt's ever changes.
    #[inline]
    pub(super) fn pop_to(&self, below: Option<FramePtr>, frame: FramePtr, kind: Kind, id: Id) {
        self.expect_on_top(Some(frame));
        self.top.set(below);
        match frame.view_as(kind) {
            View::Listed(listed) => self.table.remove(listed, id),
            View::Boundary(boundary) => self.horizons.pop(&boundary),
            _ => {}
        }
    }

    #[inline]
    pub(super) fn expect_on_top(&self, frame: Option<FramePtr>) {
        // Going on would leave the chain pointing at dead frames, and so would unwinding.
        if address(self.top()) != address(frame) {
            fatal(
                "calls into `delimited` ended out of order, because another library's coroutine \
                 was suspended inside one: use `delimited::generator` or `shift` instead",
            );
        }
    }

    /// Runs `body` with the frame that `owner` starts with on top.
    #[inline]
    pub(crate) fn enter<S: Framed, R>(&self, owner: &mut S, body: impl FnOnce(&S) -> R) -> R {
        let owner = &*owner;
        // SAFETY: kind, by `Framed`. Liveness: this call pops the frame however `body` ends.
        let frame = unsafe { FramePtr::new(NonNull::from(owner)) }.erase();
        let (kind, id, below) = (frame.kind(), frame.id(), self.top());
        self.push(frame, kind, id);
        // The normal path pops by itself, since it knows the kind and so keeps this guard small.
        let on_unwind = Defer(move || Self::get().pop_any(frame));
        let result = body(owner);
        on_unwind.cancel();
        self.pop_to(below, frame, kind, id);
        result
    }

    /// Puts a delimiter's frame on top, until [`Chain::pop_prompt`].
    #[inline]
    pub(crate) fn push_prompt(&self, frame: FramePtr) {
        self.push(frame, Kind::Prompt, Id::NONE);
    }

    #[inline]
    pub(crate) fn pop_prompt(&self, frame: FramePtr) {
        self.pop(frame, Kind::Prompt, Id::NONE);
    }

    #[inline]
    pub(super) fn pop_any(&self, frame: FramePtr) {
        self.pop(frame, frame.kind(), frame.id());
    }

    /// Runs `body` under a frame that has only a kind: a barrier, a seal or a look.
    #[inline]
    pub(crate) fn enter_bare<R>(&self, kind: Kind, body: impl FnOnce() -> R) -> R {
        #[repr(C)]
        struct Bare(Frame);
        // SAFETY: kind, by the assertion below.
        unsafe impl Framed for Bare {}

        assert!(matches!(kind, Kind::Barrier | Kind::Seal | Kind::Look));
        self.enter(&mut Bare(Frame::new(kind, Id::NONE)), |_| body())
    }
}
