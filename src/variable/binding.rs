//! A binding's frame, and the rules for borrowing its value.

use std::marker::PhantomData;
use std::mem::{self, MaybeUninit};
use std::ptr::NonNull;

use super::DynVar;
use crate::context::{Chain, Crossing, FramePtr, Framed, Id, Listed, Route};
use crate::defer::Defer;
use crate::error::{Error, Hint};

const READ_ONLY: &str = "is bound to a shared reference and cannot be changed: bind it with `dlet` \
    or `dlet_mut` instead of `dlet_ref`";

const READ_ONLY_IN_LOOK: &str = "cannot be changed inside a `look`, which only reads a suspended \
    body: make a new binding with `dlet`, or let the body change it when it is resumed";

/// The listed frame of a variable whose type is `T`. It borrows the value for `'v`.
#[repr(C)]
pub(super) struct BindingFrame<'v, T: ?Sized> {
    listed: Listed,
    /// The variable's declaration, by which a snapshot copies it. Set only if it is inheritable.
    pub(super) declaration: MaybeUninit<*const ()>,
    value: NonNull<T>,
    _borrow: PhantomData<&'v ()>,
}

// SAFETY: kind.
unsafe impl<T: ?Sized> Framed for BindingFrame<'_, T> {}

impl<'v, T: ?Sized> BindingFrame<'v, T> {
    /// # Safety
    /// By *type*, `value` points to what the variable `id` holds, and `origin` is that variable's.
    /// For `'v` the value is as good as a shared reference, or a mutable one if `writable`.
    #[inline]
    pub(super) unsafe fn new(id: Id, origin: *const (), value: NonNull<T>, writable: bool) -> Self {
        let listed = Listed::new(id);
        listed.frame.writable.set(writable);
        let declaration =
            if id.is_inheritable() { MaybeUninit::new(origin) } else { MaybeUninit::uninit() };
        Self { listed, declaration, value, _borrow: PhantomData }
    }

    #[inline]
    pub(super) fn shared(var: DynVar<T>, value: &'v T) -> Self {
        Chain::get().table.note_use(var.id());
        // SAFETY: type; the id is that of a `DynVar<T>`, and the value is borrowed for `'v`.
        unsafe { Self::new(var.id(), var.origin, value.into(), false) }
    }

    #[inline]
    pub(super) fn exclusive(var: DynVar<T>, value: &'v mut T) -> Self {
        Chain::get().table.note_use(var.id());
        // SAFETY: as for `shared`, and the borrow is exclusive.
        unsafe { Self::new(var.id(), var.origin, value.into(), true) }
    }
}

/// A binding that has been found.
///
/// Invariant: its frame is in the chain. So between finding and using it, no user code may run
/// except under one of its borrows: that code could be captured, and resumed without the frame.
pub(super) struct Binding<T: ?Sized> {
    var: DynVar<T>,
    listed: FramePtr<Listed>,
}

/// What a lookup gives: the binding if one is in sight, and the route.
pub(super) type Found<T> = (Option<Binding<T>>, Route);

impl<T: ?Sized> Clone for Binding<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Binding<T> {}

impl<T: ?Sized> Binding<T> {
    /// The current binding, if the fast path applies.
    #[inline]
    pub(super) fn near(var: DynVar<T>) -> Option<Self> {
        Chain::get().near(var.id()).map(|listed| Self { var, listed })
    }

    /// Whether it is plain that there is no binding, and that no log needs to hear of that.
    #[inline]
    pub(super) fn is_plainly_absent(var: DynVar<T>) -> bool {
        Chain::get().table.in_slot(var.id()).is_none() && !crate::replay::is_observed()
    }

    /// The current binding, and the route to it.
    #[inline]
    #[track_caller]
    pub(super) fn find(var: DynVar<T>) -> Found<T> {
        Self::find_as(var, move || Crossing::Variable(var.name()))
    }

    /// [`Binding::find`], for a variable that stands for something else.
    #[inline]
    #[track_caller]
    pub(super) fn find_as(var: DynVar<T>, crossing: impl FnOnce() -> Crossing) -> Found<T> {
        let (chain, id) = (Chain::get(), var.id());
        let (listed, route) = chain.route(id, chain.table.newest(id), crossing);
        (listed.map(|listed| Self { var, listed }), route)
    }

    /// The binding that this one shadows, if the fast path applies.
    #[inline]
    pub(super) fn older_near(self) -> Option<Self> {
        let listed = self.listed.shadowed()?;
        Chain::get().is_near(&listed, self.var.id()).then_some(Self { listed, ..self })
    }

    /// The binding that this one shadows, and the route to it from the top.
    #[inline]
    #[track_caller]
    pub(super) fn older(self) -> Found<T> {
        let crossing = || Crossing::Variable(self.var.name());
        let (listed, route) = Chain::get().route(self.var.id(), self.listed.shadowed(), crossing);
        (listed.map(|listed| Self { listed, ..self }), route)
    }

    #[inline]
    pub(super) fn frame(self) -> FramePtr {
        self.listed.erase()
    }

    #[inline]
    fn value(self) -> NonNull<T> {
        // SAFETY: kind and type; the frame was found by the id of a `DynVar<T>`.
        unsafe { self.listed.cast::<BindingFrame<T>>() }.value
    }

    /// The value, mutably, unless it is read-only or borrowed. The caller keeps others from it.
    #[inline]
    fn exclusive<'v>(self) -> Result<&'v mut T, Error> {
        if !self.listed.frame.writable.get() {
            Err(read_only(self.var, self.frame()))
        } else if self.listed.is_borrowed() {
            Err(self.var.conflict())
        } else {
            // SAFETY: borrows; the value is writable, and no borrow is open.
            Ok(unsafe { self.value().as_mut() })
        }
    }

    /// Lends the value to `f`.
    #[inline]
    pub(super) fn lend<R>(self, f: impl FnOnce(&T) -> R) -> Result<R, Error> {
        if !self.listed.frame.is_unlocked(self.var.id()) {
            return Err(self.var.conflict());
        }
        // SAFETY: borrows; no mutable one is open, and the count keeps one from opening until `f` ends.
        Ok(self.while_borrowed(unsafe { self.value().as_ref() }, f))
    }

    /// Lends the value to `f`, exclusively.
    #[inline]
    pub(super) fn lend_mut<R>(self, f: impl FnOnce(&mut T) -> R) -> Result<R, Error> {
        let value = self.exclusive()?;
        self.listed.frame.set_locked(true);
        let _unlock = Defer(|| self.listed.frame.set_locked(false));
        Ok(self.while_borrowed(value, f))
    }

    /// Only `#[inline]`, so that LLVM does the inlining and learns that `value` aliases nothing. It
    /// then removes all of this bookkeeping from a plain copy.
    #[inline]
    fn while_borrowed<V, R>(self, value: V, f: impl FnOnce(V) -> R) -> R {
        let var = self.var;
        Chain::get().borrow(self.listed, &move || Crossing::Variable(var.name()), || f(value))
    }
}

#[cold]
fn read_only<T: ?Sized>(var: DynVar<T>, binding: FramePtr) -> Error {
    let is_looking = Chain::get().is_looking(|frame| frame == binding);
    let hint = if is_looking { &READ_ONLY_IN_LOOK } else { &READ_ONLY };
    Error::ReadOnly { name: var.name(), hint: Hint(hint) }
}

impl<T> Binding<T> {
    /// Whether [`Binding::replace`] would succeed.
    #[inline]
    pub(super) fn can_change(&self) -> bool {
        self.listed.frame.writable.get() && !self.listed.is_borrowed()
    }

    /// Swaps in the new value, if there is no error. Runs no user code.
    #[inline]
    pub(super) fn replace(self, new: impl FnOnce() -> T) -> Result<T, Error> {
        Ok(mem::replace(self.exclusive()?, new()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::variable::{dlet, dnew};

    #[test]
    fn the_fast_paths_apply_unless_a_boundary_concerns_the_variable() {
        crate::dynvar! { inheritable static CARRIED: u8; static DEFAULTED: u8 = 0; }
        let is_near = |var| Binding::near(var).and_then(Binding::older_near).is_some();
        let var = dnew();
        let fast = || [is_near(var), is_near(CARRIED), Binding::is_plainly_absent(DEFAULTED)];
        let twice = |var, body: &dyn Fn()| dlet(var, 1, || dlet(var, 2, body));
        twice(var, &|| {
            twice(CARRIED, &|| {
                assert_eq!(fast(), [true; 3]);
                assert_eq!(Chain::get().mask(fast), [true, false, true]);
                assert_eq!(crate::isolate(fast), [false, false, true]);
                assert_eq!(crate::replay::once(fast), [false; 3]);
            });
        });
    }
}
