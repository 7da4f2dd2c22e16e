//! A handler's frame.

use std::any::TypeId;
use std::cell::Cell;
use std::rc::Rc;

use super::Resumable;
use super::exit::Exit;
use crate::context::{Chain, Class, FramePtr, Framed, Id, Listed, Site, with_hidden};
use crate::control::Effect;

/// A handler for conditions of type `C`.
pub(super) enum Handler<'a, C> {
    /// A `monitor`. A call of it may be captured and outlive this frame, so each call owns it too.
    Owned(&'a Rc<dyn Respond<C>>),
    /// A `monitor_ref`. It is called under a borrow of this frame.
    Borrowed(&'a dyn Respond<C>),
    /// An `intercept`.
    Deep(&'a Effect<C>),
    /// A `handle`.
    Exit(&'a Exit<C>),
}

/// A monitor, with the types of its handler and its result erased.
pub(super) trait Respond<C> {
    /// Gives `None` if the handler aborts to a `monitor` that is gone.
    fn respond(&self, condition: C, site: Site) -> Option<C::Answer>
    where
        C: Resumable;

    /// The usual case: it keeps the handler alive while it runs, and panics in place of a `None`. So
    /// the caller has nothing left to do.
    #[track_caller]
    fn respond_or_panic(self: Rc<Self>, condition: C) -> C::Answer
    where
        C: Resumable;

    /// Names the last search that met this handler running.
    fn passed(&self) -> &Cell<Id>;
}

/// The frame of every id of [`Class::Handler`]. All but its last field are laid out alike for any `C`.
#[repr(C)]
pub(super) struct HandlerFrame<'a, C> {
    header: HandlerHeader,
    pub(super) handler: Handler<'a, C>,
}

#[repr(C)]
struct HandlerHeader {
    listed: Listed,
    /// The type `C`.
    condition: TypeId,
    /// For a monitor, the name of the exit that it aborts to.
    exit: Id,
}

// SAFETY: kind.
unsafe impl<C> Framed for HandlerFrame<'_, C> {}

impl<C: 'static> HandlerFrame<'static, C> {
    /// The frame, if it is a handler's for `C`. Its references are good for as long as it is.
    ///
    /// # Safety
    /// The frame's id is of [`Class::Handler`].
    #[inline]
    pub(super) unsafe fn of(listed: FramePtr<Listed>) -> Option<FramePtr<Self>> {
        debug_assert!(listed.frame.id().is(Class::Handler));
        // SAFETY: kind; only `install` makes frames with such an id, and it notes their type.
        unsafe {
            (listed.cast::<HandlerHeader>().condition == TypeId::of::<C>()).then(|| listed.cast())
        }
    }
}

impl<C> HandlerFrame<'_, C> {
    #[inline]
    pub(super) fn is_borrowed(&self) -> bool {
        self.header.listed.is_borrowed()
    }
}

/// Whether the monitor that aborts to this exit is one of our callers. A `dupp` may be hiding it.
pub(super) fn encloses(exit: Id) -> bool {
    let mut handlers = with_hidden(Chain::get().frames()).filter(|it| it.id().is(Class::Handler));
    // SAFETY: kind; only `install` makes frames with such an id.
    handlers.any(|frame| unsafe { frame.cast::<HandlerHeader>() }.exit == exit)
}

/// Runs `body` under a handler's frame.
#[inline]
pub(super) fn install<C: 'static, R>(handler: Handler<C>, exit: Id, body: impl FnOnce() -> R) -> R {
    let listed = Listed::new(Id::of_type::<C>());
    let mut frame = HandlerFrame {
        header: HandlerHeader { listed, condition: TypeId::of::<C>(), exit },
        handler,
    };
    Chain::get().enter(&mut frame, |_| body())
}
