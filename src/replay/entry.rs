//! A step with its result, whose type is erased.

use std::cell::Cell;
use std::hint;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr::{self, NonNull};
use std::rc::Rc;

use super::Step;
use super::step::{AnyStep, Shape};
use crate::defer::after_dropping;
use crate::error::Error;

/// A step's value on its way to or from the logs.
pub(super) enum StepValue<T> {
    /// Only for a step that [is primitive](Step::is_primitive).
    Primitive(T),
    Counted(Rc<T>),
}

pub(super) type Logged<T> = Result<StepValue<T>, Error>;

impl<T> StepValue<T> {
    #[inline]
    pub(super) fn new(step: &Step<T>, value: T) -> Self {
        if step.is_primitive() { Self::Primitive(value) } else { Self::Counted(Rc::new(value)) }
    }
}

impl<T: Clone> StepValue<T> {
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

impl<T: Clone> Clone for StepValue<T> {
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

impl Counted {
    #[inline]
    fn new<T>(value: Rc<T>) -> Self {
        Self {
            pointer: NonNull::new(Rc::into_raw(value).cast_mut().cast()).expect("it is an `Rc`"),
            // SAFETY: the pointer came from `into_raw`, and `Counted` releases it once.
            release: |pointer| drop(unsafe { Rc::<T>::from_raw(pointer.cast().as_ptr()) }),
        }
    }
}

enum Stored {
    Bits(MaybeUninit<u64>),
    Counted(Counted),
}

/// What is stored for a step that failed.
struct LoggedError {
    error: Error,
    /// Whether it failed on a variable or prompt that the body had made itself. A replay makes
    /// another in its place, which is to fail in the same way.
    on_local: bool,
}

pub(super) struct LogEntry {
    pub(super) step: AnyStep,
    /// That of the step if its value is stored, and [`Shape::NONE`] if a [`LoggedError`] is.
    shape: Shape,
    /// Bits exactly if it is the value of a step that is primitive.
    stored: Stored,
    /// How many logs end here.
    pub(super) holders: Cell<usize>,
}

impl LogEntry {
    #[inline]
    pub(super) fn of_value<T>(step: &Step<T>, value: StepValue<T>) -> Self {
        assert!(step.is_primitive() == matches!(value, StepValue::Primitive(_)));
        let stored = match value {
            StepValue::Primitive(value) => {
                let mut bits = MaybeUninit::<u64>::uninit();
                // SAFETY: a primitive fits.
                unsafe { bits.as_mut_ptr().cast::<T>().write_unaligned(value) };
                Stored::Bits(bits)
            }
            StepValue::Counted(value) => Stored::Counted(Counted::new(value)),
        };
        Self { step: **step, shape: step.shape, stored, holders: Cell::new(1) }
    }

    #[cold]
    pub(super) fn of_error(step: &AnyStep, error: Error, on_local: bool) -> Self {
        let stored = Stored::Counted(Counted::new(Rc::new(LoggedError { error, on_local })));
        Self { step: *step, shape: Shape::NONE, stored, holders: Cell::new(1) }
    }

    #[inline]
    pub(super) fn is_bits(&self) -> bool {
        matches!(self.stored, Stored::Bits(_))
    }

    /// The value, if this is an entry for the very same step. `None` decides nothing.
    ///
    /// It calls `found` first, so that no store comes between counting a reference and dropping it.
    /// The compiler then removes both from a plain copy.
    #[inline]
    pub(super) fn value_of_identical<T>(
        &self,
        step: &Step<T>,
        found: impl FnOnce(),
    ) -> Option<StepValue<T>> {
        let is_identical = self.shape == step.shape
            && self.step.id == step.id
            && ptr::eq(self.step.site, step.site);
        is_identical.then(|| {
            found();
            // SAFETY: step type; and an entry with a step's shape has a value.
            unsafe { self.read(step.is_primitive()) }
        })
    }

    /// The result, if this is an entry for that step. `is_local` says whether the body made its id.
    #[inline]
    pub(super) fn result_of<T>(
        &self,
        step: &Step<T>,
        is_local: impl Fn() -> bool,
    ) -> Option<Logged<T>> {
        let same_id = self.step.id == step.id;
        if !self.step.is_like(step) {
            None
        } else if let Some(LoggedError { error, on_local }) = self.failure() {
            (same_id || *on_local && is_local()).then(|| Err(error.clone()))
        } else {
            // SAFETY: step type; and the entry is no failure.
            same_id.then(|| Ok(unsafe { self.read(step.is_primitive()) }))
        }
    }

    #[inline]
    fn failure(&self) -> Option<&LoggedError> {
        let (Shape::NONE, Stored::Counted(counted)) = (self.shape, &self.stored) else {
            return None;
        };
        // SAFETY: only `of_error` gives an entry that shape, and the entry keeps the `Rc`.
        Some(unsafe { counted.pointer.cast().as_ref() })
    }

    /// # Safety
    /// The entry has the value of a step of type `T`, which is primitive or not as given.
    #[inline]
    unsafe fn read<T>(&self, is_primitive: bool) -> StepValue<T> {
        // SAFETY: `of_value` stored a primitive as bits, and any other `T` in an `Rc`, which keeps
        // its own reference.
        unsafe {
            match (&self.stored, is_primitive) {
                (Stored::Bits(bits), true) => {
                    StepValue::Primitive(bits.as_ptr().cast::<T>().read_unaligned())
                }
                (Stored::Counted(Counted { pointer, .. }), false) => {
                    let value = ManuallyDrop::new(Rc::from_raw(pointer.cast().as_ptr()));
                    StepValue::Counted(Rc::clone(&value))
                }
                _ => hint::unreachable_unchecked(),
            }
        }
    }
}
