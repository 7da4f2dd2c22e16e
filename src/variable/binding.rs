//! A binding's frame, and the rules for borrowing its value.

use std::mem;
use std::ptr::NonNull;

use super::DynVar;
use crate::context::{Chain, Frame, FramePtr, Id, Kind, Route};
use crate::defer::Defer;
use crate::error::Error;

/// A frame of kind [`Kind::Binding`].
#[repr(C)]
struct BindingFrame<T: ?Sized> {
    frame: Frame,
    value: NonNull<T>,
}

/// Runs `body` with `var` bound to the value at `value`.
///
/// # Safety
/// For the whole call `value` is as good as a `&T`, or a `&mut T` if `writable`.
#[inline(always)]
pub(super) unsafe fn bind<T: ?Sized, R>(
    var: DynVar<T>,
    value: NonNull<T>,
    writable: bool,
    body: impl FnOnce() -> R,
) -> R {
    let mut frame = Frame::new(Kind::Binding, var.id());
    frame.writable = writable;
    // SAFETY: kind and type; the frame has the id of a `DynVar<T>`.
    unsafe { Chain::get().enter(&BindingFrame { frame, value }, body) }
}

/// A binding that has been found.
///
/// Invariant: its frame is in the chain. So between finding and using it, no user code may run
/// except under one of its borrows: that code could be captured, and resumed without the frame.
pub(super) struct Binding<T: ?Sized> {
    var: DynVar<T>,
    frame: FramePtr,
}

impl<T: ?Sized> Clone for Binding<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Binding<T> {}

impl<T: ?Sized> Binding<T> {
    /// The current binding, if the fast path applies.
    #[inline(always)]
    pub(super) fn near(var: DynVar<T>) -> Option<Self> {
        Chain::get().near(var.id()).map(|frame| Self { var, frame })
    }

    /// The current binding, and the route to it.
    #[inline]
    pub(super) fn find(var: DynVar<T>) -> (Option<Self>, Route) {
        let (frame, route) = Chain::get().find(var.id());
        (frame.map(|frame| Self { var, frame }), route)
    }

    /// The binding that this one shadows, if the fast path applies.
    #[inline(always)]
    pub(super) fn older_near(self) -> Option<Self> {
        let older = Self { frame: self.header().shadowed()?, ..self };
        Chain::get().is_near(older.header()).then_some(older)
    }

    /// The binding that this one shadows, and the route to it from the top.
    #[inline]
    pub(super) fn older(self) -> (Option<Self>, Route) {
        // SAFETY: a frame in the chain shadows one that is in the chain.
        let (frame, route) = unsafe { Chain::get().route(self.var.id(), self.header().shadowed()) };
        (frame.map(|frame| Self { frame, ..self }), route)
    }

    #[inline]
    pub(super) fn frame(self) -> FramePtr {
        self.frame
    }

    #[inline(always)]
    fn header(&self) -> &Frame {
        // SAFETY: liveness; the frame is in the chain.
        unsafe { self.frame.get() }
    }

    #[inline(always)]
    fn value(self) -> NonNull<T> {
        // SAFETY: kind and type; the frame was found by the id of a `DynVar<T>`.
        unsafe { self.frame.cast::<BindingFrame<T>>().as_ref() }.value
    }

    #[inline(always)]
    pub(super) fn check_writable(self) -> Result<(), Error> {
        if !self.header().writable {
            Err(Error::ReadOnly { name: self.var.name() })
        } else if self.header().borrows.get() != 0 {
            Err(self.var.conflict())
        } else {
            Ok(())
        }
    }

    /// Lends the value to `f`.
    #[inline(always)]
    pub(super) fn lend<R>(self, f: impl FnOnce(&T) -> R) -> Result<R, Error> {
        if !self.header().is_unlocked(self.var.id()) {
            return Err(self.var.conflict());
        }
        // SAFETY: no mutable borrow is open, and the count keeps one from opening until `f` ends.
        Ok(self.while_borrowed(unsafe { self.value().as_ref() }, f))
    }

    /// Lends the value to `f`, exclusively.
    #[inline(always)]
    pub(super) fn lend_mut<R>(self, f: impl FnOnce(&mut T) -> R) -> Result<R, Error> {
        self.check_writable()?;
        self.header().set_locked(true);
        let _unlock = Defer(|| self.header().set_locked(false));
        // SAFETY: the value is writable, no borrow is open, and the lock keeps any from opening.
        Ok(self.while_borrowed(unsafe { self.value().as_mut() }, f))
    }

    /// Only `#[inline]`, so that LLVM does the inlining and learns that `value` aliases nothing. It
    /// then removes all of this bookkeeping from a plain copy.
    #[inline]
    fn while_borrowed<V, R>(self, value: V, f: impl FnOnce(V) -> R) -> R {
        let before = self.header().borrows.get();
        self.header().borrows.set(before + 1);
        // Borrows: the frame below keeps the binding in the chain with us until this runs.
        let _restore = Defer(|| self.header().borrows.set(before));
        // SAFETY: kind; a borrow is a bare frame.
        unsafe { Chain::get().enter(&Frame::new(Kind::Borrow, Id::NONE), || f(value)) }
    }
}

impl<T> Binding<T> {
    /// Swaps in a new value. Runs no user code.
    #[inline(always)]
    pub(super) fn replace(self, value: T) -> Result<T, Error> {
        self.check_writable()?;
        // SAFETY: the value is writable, and no borrow is open.
        Ok(mem::replace(unsafe { self.value().as_mut() }, value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::variable::{dlet, dnew};

    #[test]
    fn the_fast_paths_apply_unless_a_boundary_lies_in_between() {
        let var = dnew();
        let fast = || {
            let (binding, route) = Binding::find(var);
            [
                Binding::near(var).is_some(),
                binding.unwrap().older_near().is_some(),
                route.is_direct(),
            ]
        };
        dlet(var, 1, || {
            dlet(var, 2, || {
                assert_eq!(fast(), [true; 3]);
                assert_eq!(Chain::get().mask(fast), [false; 3]);
            });
        });
    }
}
