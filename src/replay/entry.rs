//! A step with its result, whose type is erased.

use std::cell::Cell;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr::NonNull;
use std::rc::Rc;

use super::Step;
use super::step::AnyStep;
use crate::defer::after_dropping;
use crate::error::Error;

/// A step's value on its way to or from the logs.
pub(super) enum Shared<T> {
    /// Only for a step that [is primitive](Step::is_primitive).
    Primitive(T),
    Counted(Rc<T>),
}

pub(super) type Logged<T> = Result<Shared<T>, Error>;

impl<T> Shared<T> {
    #[inline]
    pub(super) fn new(step: &Step<T>, value: T) -> Self {
        if step.is_primitive() { Self::Primitive(value) } else { Self::Counted(Rc::new(value)) }
    }
}

impl<T: Clone> Shared<T> {
    /// A logged value reaches the body as a clone in the first run and in replays alike, so a
    /// `clone` that uses the context does the same in each. It is kept alive apart from the log,
    /// which that `clone` could outlive by shifting.
    #[inline]
    pub(super) fn hand_out(self) -> T {
        match self {
            Self::Primitive(value) => value,
            Self::Counted(value) => after_dropping(T::clone(&value), value),
        }
    }
}

impl<T: Clone> Clone for Shared<T> {
    #[inline]
    fn clone(&self) -> Self {
        match self {
            Self::Primitive(value) => Self::Primitive(value.clone()),
            Self::Counted(value) => Self::Counted(Rc::clone(value)),
        }
    }
}

/// An `Rc<T>`, with `T` erased.
struct Counted {
    pointer: NonNull<()>,
    release: unsafe fn(NonNull<()>),
}

impl Drop for Counted {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: `release` was made for this pointer. By logged lifetimes, its type is still valid.
        unsafe { (self.release)(self.pointer) }
    }
}

enum Stored {
    Bits(MaybeUninit<u64>),
    Counted(Counted),
    /// With whether the step failed on a variable or prompt that the body had made itself. A replay
    /// makes another in its place, which is to fail in the same way.
    Failure(Box<(Error, bool)>),
}

pub(super) struct Entry {
    pub(super) step: AnyStep,
    stored: Stored,
    /// How many logs end here.
    pub(super) holders: Cell<usize>,
}

impl Entry {
    #[inline]
    pub(super) fn of_value<T>(step: &Step<T>, value: Shared<T>) -> Self {
        let stored = match value {
            Shared::Primitive(value) => {
                assert!(step.is_primitive());
                let mut bits = MaybeUninit::<u64>::uninit();
                // SAFETY: a primitive fits.
                unsafe { bits.as_mut_ptr().cast::<T>().write_unaligned(value) };
                Stored::Bits(bits)
            }
            Shared::Counted(value) => Stored::Counted(Counted {
                pointer: NonNull::new(Rc::into_raw(value).cast_mut().cast())
                    .expect("it is an `Rc`"),
                // SAFETY: the pointer came from `into_raw`, and `Counted` releases it once.
                release: |pointer| drop(unsafe { Rc::<T>::from_raw(pointer.cast().as_ptr()) }),
            }),
        };
        Self { step: **step, stored, holders: Cell::new(1) }
    }

    #[inline]
    pub(super) fn is_bits(&self) -> bool {
        matches!(self.stored, Stored::Bits(_))
    }

    #[cold]
    pub(super) fn of_error(step: &AnyStep, error: Error, on_local: bool) -> Self {
        let stored = Stored::Failure(Box::new((error, on_local)));
        Self { step: *step, stored, holders: Cell::new(1) }
    }

    /// The value, if this is an entry for the very same step. `None` decides nothing.
    #[inline]
    pub(super) fn value_of_identical<T>(
        &self,
        step: &Step<T>,
        found: impl FnOnce(),
    ) -> Option<Shared<T>> {
        // SAFETY: step type.
        self.step.is_identical(step).then(|| unsafe { self.value(step, found) })?
    }

    /// The result, if this is an entry for that step. `is_local` says whether the body made its id.
    #[inline]
    pub(super) fn result_of<T>(
        &self,
        step: &Step<T>,
        is_local: impl Fn() -> bool,
    ) -> Option<Logged<T>> {
        let same_id = self.step.id == step.id;
        match &self.stored {
            _ if !self.step.is_like(step) => None,
            Stored::Failure(failure) => {
                (same_id || failure.1 && is_local()).then(|| Err(failure.0.clone()))
            }
            // SAFETY: step type.
            _ => same_id.then(|| unsafe { self.value(step, || ()) })?.map(Ok),
        }
    }

    /// Calls `found` first if there is a value, so that no store comes between counting a reference
    /// and dropping it. The compiler then removes both from a plain copy.
    ///
    /// # Safety
    /// The entry was made for a step of this type.
    #[inline]
    unsafe fn value<T>(&self, step: &Step<T>, found: impl FnOnce()) -> Option<Shared<T>> {
        // SAFETY: the value is a `T`: either a primitive, or in an `Rc` that keeps its own reference.
        unsafe {
            match &self.stored {
                Stored::Bits(bits) if step.is_primitive() => {
                    found();
                    Some(Shared::Primitive(bits.as_ptr().cast::<T>().read_unaligned()))
                }
                Stored::Counted(Counted { pointer, .. }) if !step.is_primitive() => {
                    found();
                    let value = ManuallyDrop::new(Rc::from_raw(pointer.cast().as_ptr()));
                    Some(Shared::Counted(Rc::clone(&value)))
                }
                _ => None,
            }
        }
    }
}
