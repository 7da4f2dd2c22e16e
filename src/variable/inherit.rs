//! Copying the bindings of inheritable variables out of one context and into another.

use std::mem::{self, MaybeUninit};
use std::ptr::NonNull;
use std::sync::Arc;

use super::DynVar;
use super::access::read;
use super::binding::{Binding, BindingFrame};
use super::declare::{inherit_of, name_of};
use super::few::Few;
use crate::context::{Chain, Id};
use crate::defer::after_dropping;
use crate::error::Error;
use crate::replay::{self, Action};

/// Room for a value, or else for a box that holds it.
#[repr(align(16))]
struct Room(MaybeUninit<[u64; 4]>);

/// An inheritable variable with a value for it, their type erased.
///
/// Invariant: `methods` and `room` were made for the variable's type, which is `Send` and `Sync`.
#[doc(hidden)]
pub struct Inherited {
    /// In a cell, since a value that is shared may change through cells of its own.
    room: std::cell::UnsafeCell<Room>,
    id: Id,
    methods: &'static Methods,
}

// SAFETY: the value is `Send` and `Sync`, and `&self` lends it only as a shared reference.
unsafe impl Sync for Inherited {}

struct Methods {
    is_boxed: bool,
    clone: unsafe fn(&Inherited) -> Inherited,
    drop: Option<unsafe fn(&mut Inherited)>,
}

impl Inherited {
    #[inline(always)]
    fn new<T: Clone + Send + Sync + 'static>(id: Id, value: T) -> Self {
        let methods = const {
            let is_boxed =
                size_of::<T>() > size_of::<Room>() || align_of::<T>() > align_of::<Room>();
            // SAFETY: `methods` is kept only beside a `T`.
            let clone = |this: &Self| {
                Self::new(this.id, unsafe { this.value().cast::<T>().as_ref() }.clone())
            };
            // SAFETY: as above; and `Drop` calls this once.
            let drop = |this: &mut Self| unsafe {
                let value = this.value().cast::<T>().as_ptr();
                if this.methods.is_boxed {
                    drop(Box::from_raw(value))
                } else {
                    value.drop_in_place()
                }
            };
            &Methods {
                is_boxed,
                clone,
                drop: if is_boxed || mem::needs_drop::<T>() { Some(drop) } else { None },
            }
        };
        let mut room = Room(MaybeUninit::uninit());
        let place = room.0.as_mut_ptr();
        // SAFETY: the room has the size and alignment for a pointer, and for a `T` that is not boxed.
        unsafe {
            if methods.is_boxed {
                place.cast::<*mut T>().write(Box::into_raw(Box::new(value)));
            } else {
                place.cast::<T>().write(value);
            }
        }
        Self { room: room.into(), id, methods }
    }

    #[inline(always)]
    fn value(&self) -> NonNull<()> {
        let room = NonNull::from(&self.room).cast();
        // SAFETY: a boxed value's room holds its pointer.
        if self.methods.is_boxed { unsafe { room.cast().read() } } else { room }
    }

    #[inline(always)]
    fn frame(&mut self) -> BindingFrame<'_, ()> {
        // SAFETY: type; the value is the variable's, and sized, so any thin pointer serves for it.
        unsafe { BindingFrame::new(self.id, self.value(), true) }
    }
}

impl Clone for Inherited {
    #[inline(always)]
    fn clone(&self) -> Self {
        // SAFETY: the methods were made for this value.
        unsafe { (self.methods.clone)(self) }
    }
}

impl Drop for Inherited {
    #[inline]
    fn drop(&mut self) {
        if let Some(drop) = self.methods.drop {
            // SAFETY: the methods were made for this value, which is not used again.
            unsafe { drop(self) }
        }
    }
}

impl std::fmt::Debug for Inherited {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", name_of(self.id))
    }
}

/// Copies the variable's current binding into `copy`. `dynvar!` names this, which checks the type's
/// bounds.
#[doc(hidden)]
#[inline]
pub fn inherit<T: Clone + Send + Sync + 'static>(
    var: DynVar<T>,
    copy: &mut Option<Inherited>,
) -> Result<(), Box<Error>> {
    // The hidden API lets a caller pass any variable, and only a declared one has a name to print.
    assert!(var.id().is_inheritable());
    let value = match Binding::near(var) {
        Some(binding) => binding.lend(T::clone),
        None => read(var, Binding::find(var), Action::Read),
    };
    match value {
        Ok(value) => *copy = Some(Inherited::new(var.id(), value)),
        // Only an earlier value's `clone` can have taken the binding away, by shifting.
        Err(Error::Unbound { .. }) => {}
        Err(error) => return Err(error.into()),
    }
    Ok(())
}

/// Copies the current binding of every inheritable variable.
#[inline]
#[track_caller]
pub(crate) fn inheritable_bindings() -> Result<Arc<[Option<Inherited>]>, Error> {
    let mut ids = Few::new();
    Chain::get().visit_inheritable(|id| ids.push(id));
    // Which variables are bound depends on the resumer, so a log takes the list. The values are read
    // one by one, so that a replay has its own for those that the body bound.
    let logged = replay::is_observed().then(|| replay::once(|| ids.to_vec()));
    let mut failure = None;
    let copies = logged.as_deref().unwrap_or(&ids).iter().map(|&id| {
        let mut copy = None;
        if failure.is_none() {
            failure = inherit_of(id)(&mut copy).err();
        }
        copy
    });
    let copies = copies.collect();
    failure.map_or(Ok(copies), |error| Err(*error))
}

/// Runs `body` with these bindings of inheritable variables, and no others.
#[inline]
pub(crate) fn with_only<R>(bindings: &mut [Inherited], body: impl FnOnce() -> R) -> R {
    let mut frames = Few::new();
    bindings.iter_mut().for_each(|binding| frames.push(binding.frame()));
    Chain::get().mask(|| Chain::get().enter_all(&mut frames, body))
}

/// [`with_only`] for clones of these bindings.
#[inline]
pub(crate) fn with_only_clones<R>(bindings: &[Option<Inherited>], body: impl FnOnce() -> R) -> R {
    let mut clones = Few::new();
    bindings.iter().flatten().for_each(|binding| clones.push(binding.clone()));
    // Cleared in place: moving the list to drop it would copy it.
    let result = with_only(&mut clones, body);
    after_dropping(result, crate::defer::Defer(|| clones.clear()))
}
