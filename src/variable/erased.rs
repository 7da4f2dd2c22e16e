//! An inheritable variable's value, with its type erased.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::mem::{self, MaybeUninit};
use std::ptr::NonNull;
use std::sync::Arc;
use std::{fmt, iter};

use super::DynVar;
use super::binding::BindingFrame;
use super::declare::name_of;
use crate::context::{Chain, Id};

/// Room for a value, or else for a box that holds it.
#[repr(align(16))]
struct Room(MaybeUninit<[u64; 4]>);

/// Holds a value for an inheritable variable, or nothing. It is filled in place: moving one just
/// after it is written stalls the processor for longer than the rest of a snapshot takes.
///
/// Invariant: `methods` and `room` were made for the type of the variable `id`, which is `Send` and
/// `Sync`.
#[doc(hidden)]
pub struct Inherited {
    /// In a cell, since a value that is shared may change through cells of its own.
    room: UnsafeCell<Room>,
    id: Id,
    methods: Option<&'static Methods>,
}

// SAFETY: the value is `Send` and `Sync`, and `&self` lends it only as a shared reference.
unsafe impl Sync for Inherited {}

struct Methods {
    is_boxed: bool,
    /// Takes the value's address and its variable, and the empty holder to fill.
    clone: unsafe fn(NonNull<()>, Id, &mut Inherited),
    /// Takes the same two, and goes on with a clone on the stack. It does the work of the other
    /// methods in one call, which a snapshot makes for each variable at each run.
    with_clone: WithClone,
    drop: Option<unsafe fn(NonNull<()>)>,
}

type WithClone = unsafe fn(NonNull<()>, Id, Option<&Ready>, &[Inherited], &mut dyn FnMut());

/// A larger clone would eat into the body's stack.
const LARGEST_ON_STACK: usize = 256;

/// These two are functions so that a large value has no room in their caller's frame.
#[inline]
fn with_clone_on_stack<T: Clone>(value: &T, f: impl FnOnce(&mut T)) {
    f(&mut value.clone());
}

#[inline(never)]
fn boxed_clone<T: Clone>(value: &T) -> Box<T> {
    Box::new(value.clone())
}

const fn is_boxed<T>() -> bool {
    size_of::<T>() > size_of::<Room>() || align_of::<T>() > align_of::<Room>()
}

impl Methods {
    const fn of<T: Clone + Send + Sync + 'static>() -> Self {
        let clone = |value: NonNull<()>, id, empty: &mut Inherited| {
            // SAFETY: these methods are kept only beside a `T` of the variable `id`.
            unsafe { empty.write(id, value.cast::<T>().as_ref().clone()) }
        };
        let with_clone =
            |value: NonNull<()>, id, rest: Option<&Ready>, others: &[_], body: &mut dyn FnMut()| {
                // SAFETY: as above.
                let value = unsafe { value.cast::<T>().as_ref() };
                let mut go_on = |clone: &mut T| {
                    let frame = ValueMut(id, NonNull::from(clone).cast(), PhantomData).frame();
                    Inherited::with_clones(others, Some(&Ready { frame, rest }), body);
                };
                if const { size_of::<T>() <= LARGEST_ON_STACK } {
                    with_clone_on_stack(value, go_on);
                } else {
                    go_on(&mut boxed_clone(value));
                }
            };
        let drop = |value: NonNull<()>| {
            let value = value.cast::<T>().as_ptr();
            // SAFETY: as above; and a holder is dropped once.
            unsafe {
                if is_boxed::<T>() { drop(Box::from_raw(value)) } else { value.drop_in_place() }
            }
        };
        let needs_drop = is_boxed::<T>() || mem::needs_drop::<T>();
        Self {
            is_boxed: is_boxed::<T>(),
            clone,
            with_clone,
            drop: if needs_drop { Some(drop) } else { None },
        }
    }
}

impl Inherited {
    #[inline(always)]
    pub(super) const fn empty() -> Self {
        Self { room: UnsafeCell::new(Room(MaybeUninit::uninit())), id: Id::NONE, methods: None }
    }

    /// Makes this many empty holders in one allocation, and has `fill` fill them.
    #[inline(always)]
    pub(super) fn shared<E>(
        count: usize,
        fill: impl FnOnce(&mut [Self]) -> Result<(), E>,
    ) -> Result<Arc<[Self]>, E> {
        let holders = Arc::<[Self]>::new_uninit_slice(count);
        // SAFETY: the `Arc` is new, so nothing else sees it. Each holder is made before it is used.
        let (holders, places) = unsafe {
            let places = Arc::as_ptr(&holders).cast_mut();
            (*places).iter_mut().for_each(|place| _ = place.write(Self::empty()));
            (holders.assume_init(), &mut *(places as *mut [Self]))
        };
        fill(places).map(|()| holders)
    }

    #[inline(always)]
    pub(crate) fn is_filled(&self) -> bool {
        self.methods.is_some()
    }

    /// Fills an empty holder. One that is not empty leaks its value.
    #[inline(always)]
    pub(super) fn fill<T: Clone + Send + Sync + 'static>(&mut self, var: DynVar<T>, value: T) {
        assert!(var.id().is_inheritable());
        // SAFETY: type; the id is that of an inheritable `DynVar<T>`.
        unsafe { self.write(var.id(), value) }
    }

    /// # Safety
    /// `id` is that of an inheritable variable whose type is `T`.
    #[inline(always)]
    unsafe fn write<T: Clone + Send + Sync + 'static>(&mut self, id: Id, value: T) {
        let place = self.room.get_mut().0.as_mut_ptr();
        // SAFETY: the room fits a pointer, and any `T` that is not boxed.
        unsafe {
            if is_boxed::<T>() {
                place.cast::<*mut T>().write(Box::into_raw(Box::new(value)));
            } else {
                place.cast::<T>().write(value);
            }
        }
        (self.id, self.methods) = (id, Some(const { &Methods::of::<T>() }));
    }

    #[inline(always)]
    fn value(&self) -> Option<(NonNull<()>, &'static Methods)> {
        let (room, methods) = (NonNull::from(&self.room).cast(), self.methods?);
        // SAFETY: a boxed value's room holds its pointer.
        Some((if methods.is_boxed { unsafe { room.cast().read() } } else { room }, methods))
    }

    /// Clones each of the values, and then enters them and those that are `ready` around `body`.
    #[inline(always)]
    pub(super) fn with_clones(mut holders: &[Self], ready: Option<&Ready>, body: &mut dyn FnMut()) {
        while let Some((first, others)) = holders.split_first() {
            if let Some((value, methods)) = first.value() {
                // SAFETY: the methods were made for this value.
                return unsafe { (methods.with_clone)(value, first.id, ready, others, body) };
            }
            holders = others;
        }
        Ready::enter(ready, body);
    }

    /// Notes which variable an empty holder is for.
    #[inline(always)]
    pub(super) fn reserve(&mut self, id: Id) {
        (self.id, self.methods) = (id, None);
    }

    #[inline(always)]
    pub(super) fn variable(&self) -> Id {
        self.id
    }

    #[inline(always)]
    pub(super) fn value_to_bind(&mut self) -> Option<ValueMut<'_>> {
        Some(ValueMut(self.id, self.value()?.0, PhantomData))
    }
}

/// A list of frames, on the stack, that are ready to be entered.
pub(super) struct Ready<'a> {
    pub(super) frame: BindingFrame<'a, ()>,
    pub(super) rest: Option<&'a Ready<'a>>,
}

impl Ready<'_> {
    /// Runs `body` with these bindings of inheritable variables, and no others.
    #[inline(never)]
    pub(super) fn enter(list: Option<&Ready>, body: &mut dyn FnMut()) {
        let frames = iter::successors(list, |ready| ready.rest).map(|ready| &ready.frame);
        Chain::get().mask(
            #[inline(always)]
            || Chain::get().enter_listed(frames, body),
        );
    }
}

/// A variable, and the exclusive borrow of a value for it.
pub(super) struct ValueMut<'v>(Id, NonNull<()>, PhantomData<&'v mut ()>);

impl<'v> ValueMut<'v> {
    #[inline(always)]
    pub(super) fn frame(self) -> BindingFrame<'v, ()> {
        // SAFETY: type; the value is the variable's, and sized, so any thin pointer serves for it.
        unsafe { BindingFrame::new(self.0, self.1, true) }
    }
}

impl Clone for Inherited {
    fn clone(&self) -> Self {
        let mut clone = Self::empty();
        if let Some((value, methods)) = self.value() {
            // SAFETY: the methods were made for this value.
            unsafe { (methods.clone)(value, self.id, &mut clone) }
        }
        clone
    }
}

impl Drop for Inherited {
    #[inline]
    fn drop(&mut self) {
        if let Some((value, &Methods { drop: Some(drop), .. })) = self.value() {
            // SAFETY: the methods were made for this value, which is not used again.
            unsafe { drop(value) }
        }
    }
}

impl fmt::Debug for Inherited {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_filled() { write!(f, "{}", name_of(self.id)) } else { f.write_str("nothing") }
    }
}
