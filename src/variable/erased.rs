//! An inheritable variable's value, with its type erased.

use std::cell::UnsafeCell;
use std::fmt;
use std::mem::{self, MaybeUninit};
use std::ptr::{self, NonNull};

use super::binding::BindingFrame;
use super::{Declaration, DynVar};
use crate::context::{Chain, Class, FramePtr, Id, Listed, Ready};
use crate::error::Error;

/// An inheritable variable. Only its declaration's name and `inherit` may be used, which are the
/// same for every type.
#[derive(Clone, Copy)]
pub(super) struct Variable(&'static Declaration<()>);

impl Variable {
    /// Visits each one that has a binding in sight. `visit` must leave the chain alone.
    #[inline]
    pub(super) fn visit_bound(mut visit: impl FnMut(Self)) {
        Chain::get().visit_inheritable(|listed: FramePtr<Listed>| {
            // SAFETY: kind; a frame with an inheritable id is a binding's. It has the address of a
            // static declaration, in a place that does not depend on the variable's type.
            visit(Self(unsafe {
                let frame = listed.cast::<BindingFrame<()>>().as_ptr().as_ptr();
                &*(*frame).declaration.assume_init().cast()
            }));
        });
    }

    #[inline]
    fn id(self) -> Id {
        Id(ptr::from_ref(self.0).addr() as u64 + Class::Inheritable as u64)
    }

    /// # Safety
    /// `value` points to a value of this variable's type. For `'v` it is as good as a shared
    /// reference, or a mutable one if `writable`.
    #[inline]
    unsafe fn frame<'v>(self, value: NonNull<()>, writable: bool) -> BindingFrame<'v, ()> {
        // SAFETY: type; the value is sized, so any thin pointer serves for it.
        unsafe { BindingFrame::new(self.id(), ptr::from_ref(self.0).cast(), value, writable) }
    }
}

/// Space for a value, or else for a box that holds it.
#[repr(align(16))]
struct Storage(MaybeUninit<[u64; 4]>);

/// Holds a value for an inheritable variable, or nothing. It is filled in place: moving one just
/// after it is written stalls the processor for longer than the rest of a snapshot takes.
///
/// Invariant: `methods` is [`EMPTY`], or it and `storage` were made for the type of `variable`, which
/// is `Send` and `Sync`.
#[doc(hidden)]
#[repr(C)]
pub struct Inherited {
    /// In a cell, since a value that is shared may change through cells of its own.
    storage: UnsafeCell<Storage>,
    variable: Variable,
    methods: &'static Methods,
}

// SAFETY: the value is `Send` and `Sync`, and `&self` lends it only as a shared reference.
unsafe impl Sync for Inherited {}

/// Each takes a holder that has these methods.
struct Methods {
    is_filled: bool,
    is_boxed: bool,
    /// Fills an empty holder of the same variable.
    clone: unsafe fn(&Inherited, &mut Inherited),
    /// [`Inherited::with_clones`] for a slice that starts with such a holder. It clones that one's
    /// value on the stack, goes on to the others, and drops the clone, all in one call.
    with_clone: WithClone,
    drop: Option<unsafe fn(&mut Inherited)>,
}

type WithClone = unsafe fn(&[Inherited], Ready, &mut dyn FnMut());

static EMPTY: Methods = Methods {
    is_filled: false,
    is_boxed: false,
    clone: |_, _| {},
    with_clone: |holders, ready, body| Inherited::with_clones(&holders[1..], ready, body),
    drop: None,
};

/// A larger clone would eat into the body's stack.
const LARGEST_ON_STACK: usize = 256;

/// These two are functions so that a large value has no storage in their caller's frame.
#[inline]
fn with_clone_on_stack<T: Clone>(value: &T, f: impl FnOnce(&mut T)) {
    f(&mut value.clone());
}

#[inline(never)]
fn boxed_clone<T: Clone>(value: &T) -> Box<T> {
    Box::new(value.clone())
}

const fn is_boxed<T>() -> bool {
    size_of::<T>() > size_of::<Storage>() || align_of::<T>() > align_of::<Storage>()
}

impl Methods {
    const fn of<T: Clone + Send + Sync + 'static>() -> Self {
        let clone = |holder: &Inherited, empty: &mut Inherited| {
            // SAFETY: these methods are kept only beside a `T`, which is the variable's type.
            unsafe { empty.write(holder.value(is_boxed::<T>()).cast::<T>().as_ref().clone()) }
        };
        let with_clone = |holders: &[Inherited], ready: Ready, body: &mut dyn FnMut()| {
            // SAFETY: the slice starts with the holder that has these methods.
            let (holder, others) = unsafe { holders.split_first().unwrap_unchecked() };
            // SAFETY: as above.
            let value = unsafe { holder.value(is_boxed::<T>()).cast::<T>().as_ref() };
            let go_on = |clone: &mut T| {
                // SAFETY: the clone is a `T`, and is ours for as long as the frame lives.
                let mut frame = unsafe { holder.variable.frame(NonNull::from(clone).cast(), true) };
                Inherited::with_clones(others, ready.and(&mut frame), body);
            };
            if const { size_of::<T>() <= LARGEST_ON_STACK } {
                with_clone_on_stack(value, go_on);
            } else {
                go_on(&mut boxed_clone(value));
            }
        };
        let drop = |holder: &mut Inherited| {
            // SAFETY: as above; and a holder is dropped once.
            unsafe {
                let value = holder.value(is_boxed::<T>()).cast::<T>().as_ptr();
                if is_boxed::<T>() { drop(Box::from_raw(value)) } else { value.drop_in_place() }
            }
        };
        let needs_drop = is_boxed::<T>() || mem::needs_drop::<T>();
        Self {
            is_filled: true,
            is_boxed: is_boxed::<T>(),
            clone,
            with_clone,
            drop: if needs_drop { Some(drop) } else { None },
        }
    }
}

impl Inherited {
    #[inline]
    pub(super) fn empty(variable: Variable) -> Self {
        Self { storage: UnsafeCell::new(Storage(MaybeUninit::uninit())), variable, methods: &EMPTY }
    }

    /// Fills an empty holder from its variable's current binding, if that has one.
    #[inline]
    pub(super) fn inherit(&mut self) -> Result<(), Box<Error>> {
        // SAFETY: a variable is of the inheritable class only if it has this function.
        let inherit = unsafe { self.variable.0.inherit.unwrap_unchecked() };
        inherit(self)
    }

    #[inline]
    pub(super) fn is_filled(&self) -> bool {
        self.methods.is_filled
    }

    /// Fills this variable's empty holder. One that is not empty leaks its value.
    #[inline]
    pub(super) fn fill<T: Clone + Send + Sync + 'static>(&mut self, var: DynVar<T>, value: T) {
        assert!(var.id() == self.variable.id());
        // SAFETY: type; the id is that of a `DynVar<T>`.
        unsafe { self.write(value) }
    }

    /// # Safety
    /// The variable's type is `T`.
    #[inline]
    unsafe fn write<T: Clone + Send + Sync + 'static>(&mut self, value: T) {
        let place = self.storage.get_mut().0.as_mut_ptr();
        // SAFETY: the storage fits a pointer, and any `T` that is not boxed.
        unsafe {
            if is_boxed::<T>() {
                place.cast::<*mut T>().write(Box::into_raw(Box::new(value)));
            } else {
                place.cast::<T>().write(value);
            }
        }
        self.methods = const { &Methods::of::<T>() };
    }

    /// # Safety
    /// The holder is filled, and `is_boxed` is that of its methods.
    #[inline]
    unsafe fn value(&self, is_boxed: bool) -> NonNull<()> {
        let storage = NonNull::from(&self.storage).cast();
        // SAFETY: a boxed value's storage holds its pointer.
        if is_boxed { unsafe { storage.cast().read() } } else { storage }
    }

    /// Clones each of the values, and then enters them and those that are `ready` around `body`.
    #[inline]
    pub(super) fn with_clones(holders: &[Self], ready: Ready, body: &mut dyn FnMut()) {
        match holders.first() {
            // SAFETY: the methods are the first holder's.
            Some(first) => unsafe { (first.methods.with_clone)(holders, ready, body) },
            None => ready.enter(body),
        }
    }

    /// A binding of the variable to the value itself. The holder must be filled.
    #[inline]
    pub(super) fn frame(&mut self, writable: bool) -> BindingFrame<'_, ()> {
        assert!(self.is_filled());
        // SAFETY: the holder is filled, and the frame borrows it exclusively.
        unsafe { self.variable.frame(self.value(self.methods.is_boxed), writable) }
    }
}

impl Clone for Inherited {
    fn clone(&self) -> Self {
        let mut clone = Self::empty(self.variable);
        // SAFETY: the methods are this holder's, and the empty one has the same variable.
        unsafe { (self.methods.clone)(self, &mut clone) };
        clone
    }
}

impl Drop for Inherited {
    #[inline]
    fn drop(&mut self) {
        if let Some(drop) = self.methods.drop {
            // SAFETY: the methods are this holder's, whose value is not used again.
            unsafe { drop(self) }
        }
    }
}

impl fmt::Debug for Inherited {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.variable.0.name())
    }
}
