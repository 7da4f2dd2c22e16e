//! Naming an operation, so that a replay can tell whether it is the one in the log.

use std::any::{self, TypeId};
use std::marker::PhantomData;
use std::ops::Deref;
use std::panic::Location;
use std::{fmt, ptr};

use crate::context::{Id, Site};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Read,
    ReadOlder(u32),
    Write,
    Upper,
    Test,
    Borrow,
    Shift,
    Shift0,
    Control,
    Control0,
    Once,
}

/// A `'static` type, one word wide. Its address leaves room for an action in a [`Shape`].
#[repr(align(16))]
struct Type {
    id: fn() -> TypeId,
    name: fn() -> &'static str,
}

/// A step's action and answer type in one word, so that a replay checks both with one comparison.
///
/// Steps with one shape agree in both. The converse may fail, since a [`Type`] can have two addresses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Shape(u64);

impl Shape {
    /// No step has this shape.
    pub(super) const NONE: Self = Self(0);
}

/// One operation of a body, whose result is a `T`.
///
/// Invariant: *step type* and *logged lifetimes*. A variable's id fixes `T`; other steps carry it.
pub(crate) struct Step<T> {
    any: AnyStep,
    pub(super) shape: Shape,
    /// Whether `T` is a primitive of at most 8 bytes, which a log holds as bits.
    is_primitive: bool,
    _type: PhantomData<fn(T) -> T>,
}

#[inline]
fn is_primitive<T: 'static>() -> bool {
    macro_rules! is_any_of {
        ($($primitive:ty),+) => { $(TypeId::of::<T>() == TypeId::of::<$primitive>())||+ };
    }
    is_any_of!((), bool, char, u8, u16, u32, u64, usize, i8, i16, i32, i64, isize, f32, f64)
}

/// A [`Step`] with its type erased.
#[derive(Clone, Copy)]
pub(crate) struct AnyStep {
    pub(super) action: Action,
    pub(super) id: Id,
    pub(super) site: Site,
    answer_type: Option<&'static Type>,
}

impl<T> Step<T> {
    /// An operation, at the caller's line, on the variable `id`.
    ///
    /// # Safety
    /// The caller has the handle of a variable with this id, and of type `T`.
    #[inline]
    #[track_caller]
    pub(crate) unsafe fn on_variable(action: Action, id: Id) -> Self {
        let any = AnyStep { action, id, site: Location::caller(), answer_type: None };
        Self { any, shape: any.shape(), is_primitive: false, _type: PhantomData }
    }

    /// An operation, at the caller's line, that carries its type.
    #[inline]
    #[track_caller]
    pub(crate) fn returning(action: Action, id: Id) -> Self
    where
        T: 'static,
    {
        let answer_type = Some(&Type { id: TypeId::of::<T>, name: any::type_name::<T> });
        let any = AnyStep { action, id, site: Location::caller(), answer_type };
        Self { any, shape: any.shape(), is_primitive: is_primitive::<T>(), _type: PhantomData }
    }

    /// The same step, which [carries its type](Self::returning). The compiler can then tell again
    /// whether it is primitive, after it has been stored.
    #[inline]
    pub(super) fn recalled(&self) -> Self
    where
        T: 'static,
    {
        debug_assert!(self.answer_type.is_some());
        Self { is_primitive: is_primitive::<T>(), ..*self }
    }

    #[inline]
    pub(super) fn is_primitive(&self) -> bool {
        size_of::<T>() <= 8 && self.is_primitive
    }
}

impl<T> Deref for Step<T> {
    type Target = AnyStep;

    #[inline]
    fn deref(&self) -> &AnyStep {
        &self.any
    }
}

impl<T> Clone for Step<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Step<T> {}

impl AnyStep {
    #[inline]
    fn shape(&self) -> Shape {
        let action = match self.action {
            Action::Read => 1,
            // It is an operation on a variable, and so has no type's address to be confused with.
            Action::ReadOlder(n) => 2 + 16 * u64::from(n),
            Action::Write => 3,
            Action::Upper => 4,
            Action::Test => 5,
            Action::Borrow => 6,
            Action::Shift => 7,
            Action::Shift0 => 8,
            Action::Control => 9,
            Action::Control0 => 10,
            Action::Once => 11,
        };
        Shape(self.answer_type.map_or(ptr::null(), ptr::from_ref).addr() as u64 + action)
    }

    /// Whether the two steps agree in everything but their ids.
    #[inline]
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let same_type = match (self.answer_type, other.answer_type) {
            (Some(a), Some(b)) => ptr::eq(a, b) || (a.id)() == (b.id)(),
            (a, b) => a.is_none() && b.is_none(),
        };
        same_type
            && self.action == other.action
            && (ptr::eq(self.site, other.site) || self.site == other.site)
    }

    fn is_capture(&self) -> bool {
        matches!(self.action, Action::Shift | Action::Shift0 | Action::Control | Action::Control0)
    }

    /// What the step's id names.
    pub(super) fn subject(&self) -> &'static str {
        if self.is_capture() { "prompt" } else { "variable" }
    }
}

impl fmt::Display for AnyStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.action {
            Action::Read => "`dref`",
            Action::ReadOlder(_) => "`dnth`",
            Action::Write => "`dset`",
            Action::Upper => "`dupp`",
            Action::Test => "`is_bound`",
            Action::Borrow => "a borrow",
            Action::Shift => "`shift`",
            Action::Shift0 => "`shift0`",
            Action::Control => "`control`",
            Action::Control0 => "`control0`",
            Action::Once => "`once`",
        })?;
        if let Action::ReadOlder(n) = self.action {
            write!(f, " of binding {n}")?;
        }
        let is_chosen = self.is_capture() || self.action == Action::Once;
        if let Some(answer_type) = self.answer_type.filter(|_| is_chosen) {
            write!(f, " of type `{}`", (answer_type.name)())?;
        }
        write!(f, " at {}", self.site)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_alike_by_value_and_have_one_shape_by_address() {
        let step = *Step::<u8>::returning(Action::Shift, Id::NONE);
        static SITE: std::sync::OnceLock<Location> = std::sync::OnceLock::new();
        static TYPE: Type = Type { id: TypeId::of::<u8>, name: || "a copy" };
        let site = SITE.get_or_init(|| *step.site);
        let copy = AnyStep { site, answer_type: Some(&TYPE), ..step };
        assert!(step.shape() != copy.shape() && step.is_like(&copy));
        assert!(step.shape() != AnyStep { action: Action::Shift0, ..step }.shape());
        assert!(!step.is_like(&AnyStep { answer_type: None, ..step }));
    }
}
