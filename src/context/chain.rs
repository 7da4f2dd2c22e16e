//! Pushing, popping and finding single frames.

use std::cell::Cell;
use std::ptr;

use super::frame::Link;
use super::table::Table;
use super::{Class, Frame, FramePtr, Id, Kind};
use crate::defer::Defer;
use crate::error::fatal;

/// One thread's context. Invariant: every frame reachable from here is live.
#[repr(C)]
pub(crate) struct Chain {
    pub(super) top: Link,
    /// Keeps the other two fields apart. Side by side they get fetched by one wide load, which
    /// stalls on the narrow store to `top` that came just before.
    pub(super) table: Table,
    /// The innermost boundary frame. An operation whose target has the same one crosses none, so a
    /// single comparison keeps multi-shot logs and snapshots off the fast paths.
    pub(super) boundary: Link,
}

thread_local! {
    static CHAIN: Chain = const {
        Chain { table: Table::new(), top: Cell::new(None), boundary: Cell::new(None) }
    };
}

impl Chain {
    #[inline(always)]
    pub(crate) fn get() -> &'static Self {
        // SAFETY: the thread-local has no destructor, so it outlasts all code on this thread, and
        // a `&Chain` is not `Send`.
        unsafe { &*CHAIN.with(ptr::from_ref) }
    }

    #[inline(always)]
    pub(crate) fn top(&self) -> Option<FramePtr> {
        self.top.get()
    }

    /// The newest frame of `id`, whatever boundaries lie in between.
    #[inline]
    pub(crate) fn newest(&self, id: Id) -> Option<FramePtr> {
        self.table.newest(id)
    }

    /// The newest frame of `id`, if it holds its slot, is not mutably borrowed, and has no boundary
    /// above it.
    #[inline(always)]
    pub(crate) fn near(&self, id: Id) -> Option<FramePtr> {
        self.table.in_slot(id).filter(|frame| {
            // SAFETY: liveness; listed frames are in the chain.
            let frame = unsafe { frame.get() };
            frame.is_unlocked(id) && self.is_near(frame)
        })
    }

    /// Whether no boundary lies between the top and `frame`.
    #[inline(always)]
    pub(crate) fn is_near(&self, frame: &Frame) -> bool {
        // As plain addresses, since `==` on two `Option`s may compile to several branches.
        let address = |link: &Link| link.get().map_or(0, |frame| frame.cast::<()>().addr().get());
        address(&frame.boundary) == address(&self.boundary)
    }

    /// Every id of this class that has a frame.
    pub(crate) fn ids(&self, class: Class) -> Vec<Id> {
        self.table.ids(class)
    }

    /// Puts `frame` on top. `kind` and `id` repeat the frame's own, so that constants can fold.
    ///
    /// # Safety
    /// The caller upholds *liveness*, *order* and *kind* for the frame.
    #[inline(always)]
    pub(crate) unsafe fn push(&self, frame: FramePtr, kind: Kind, id: Id) {
        // SAFETY: liveness, from the caller.
        let header = unsafe { frame.get() };
        header.link.set(self.top.replace(Some(frame)));
        header.boundary.set(self.boundary.get());
        match kind {
            // SAFETY: the frame has just joined at the top.
            Kind::Binding | Kind::Prompt => unsafe { self.table.insert(frame, id) },
            Kind::Tapes | Kind::Mask => self.boundary.set(Some(frame)),
            Kind::Inert | Kind::Borrow | Kind::Barrier | Kind::Hidden => {}
        }
    }

    /// Takes `frame` off the top. `kind` and `id` are as for [`Chain::push`].
    ///
    /// # Safety
    /// `frame` is the top frame.
    #[inline(always)]
    pub(crate) unsafe fn pop(&self, frame: FramePtr, kind: Kind, id: Id) {
        self.expect_on_top(frame);
        // SAFETY: liveness; the frame is in the chain.
        let header = unsafe { frame.get() };
        self.top.set(header.link.get());
        match kind {
            // SAFETY: the frame is listed, and has just left from the top.
            Kind::Binding | Kind::Prompt => unsafe { self.table.remove(frame, id) },
            Kind::Tapes | Kind::Mask => self.boundary.set(header.boundary.get()),
            Kind::Inert | Kind::Borrow | Kind::Barrier | Kind::Hidden => {}
        }
    }

    /// Runs `body` with the frame that `owner` starts with on top.
    ///
    /// # Safety
    /// `owner` upholds *kind*, and its frame is not in use.
    #[inline(always)]
    pub(crate) unsafe fn enter<S, R>(&self, owner: &S, body: impl FnOnce() -> R) -> R {
        let frame = FramePtr::to::<S>(owner);
        // SAFETY: kind; `owner` starts with a frame.
        let header = unsafe { frame.get() };
        let (kind, id) = (header.kind.get(), header.id());
        // SAFETY: `owner` outlives this call, which pops the frame however `body` ends.
        unsafe { self.push(frame, kind, id) };
        // The normal path pops by itself, since it knows the kind and so keeps this guard small.
        // SAFETY: order; however `body` ends, it has popped all that it pushed.
        let on_unwind = Defer(move || unsafe { Self::get().pop_any(frame) });
        let result = body();
        on_unwind.cancel();
        // SAFETY: as above.
        unsafe { self.pop(frame, kind, id) };
        result
    }

    /// [`Chain::pop`] for a frame whose kind is not known in advance.
    ///
    /// # Safety
    /// As for `pop`.
    #[inline]
    pub(crate) unsafe fn pop_any(&self, frame: FramePtr) {
        // SAFETY: the caller's promise is the same, and makes the frame live.
        unsafe { self.pop(frame, frame.get().kind(), frame.get().id()) }
    }

    /// Takes the prompt, if it still has one, off a delimiter that stays in the chain.
    ///
    /// # Safety
    /// `frame` is a delimiter's, and is the top frame.
    #[inline]
    pub(crate) unsafe fn make_inert(&self, frame: FramePtr) {
        self.expect_on_top(frame);
        // SAFETY: liveness; the frame is in the chain.
        let header = unsafe { frame.get() };
        if header.kind() == Kind::Prompt {
            // SAFETY: order; the frame is on top, so for the table this is a pop.
            unsafe {
                self.table.remove(frame, header.id());
                header.make_inert();
            }
        }
    }

    /// Going on would leave the chain pointing at dead frames, and so would unwinding.
    #[inline(always)]
    fn expect_on_top(&self, frame: FramePtr) {
        if self.top() != Some(frame) {
            fatal(
                "calls into `delimited` ended out of order, because another library's coroutine \
                 was suspended inside one: use `delimited::generator` or `shift` instead",
            );
        }
    }

    /// Runs `body` under a frame that no capture may cross.
    #[inline]
    pub(crate) fn barrier<R>(&self, body: impl FnOnce() -> R) -> R {
        // SAFETY: kind; a barrier is a bare frame.
        unsafe { self.enter(&Frame::new(Kind::Barrier, Id::NONE), body) }
    }

    /// Runs `body` with the present bindings of inheritable variables out of sight.
    #[inline]
    pub(crate) fn mask<R>(&self, body: impl FnOnce() -> R) -> R {
        // SAFETY: kind; a mask is a bare frame.
        unsafe { self.enter(&Frame::new(Kind::Mask, Id::NONE), body) }
    }
}
