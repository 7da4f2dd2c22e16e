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

/// A `'static` type, one word wide.
struct Type {
    id: fn() -> TypeId,
    name: fn() -> &'static str,
}

/// One operation of a body, whose result is a `T`.
///
/// Invariant: *step type* and *logged lifetimes*. A variable's id fixes `T`; other steps carry it.
pub(crate) struct Step<T> {
    any: AnyStep,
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
        Self { any, is_primitive: false, _type: PhantomData }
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
        Self { any, is_primitive: is_primitive::<T>(), _type: PhantomData }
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
    /// Whether the two steps are the same, by address alone. It may say no when they are.
    #[inline]
    pub(super) fn is_identical(&self, other: &Self) -> bool {
        let address = |step: &Self| step.answer_type.map_or(ptr::null(), ptr::from_ref);
        self.id == other.id
            && ptr::eq(self.site, other.site)
            && address(self) == address(other)
            && self.action == other.action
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
    fn steps_are_alike_by_value_and_identical_by_address() {
        let step = *Step::<u8>::returning(Action::Shift, Id::NONE);
        static SITE: std::sync::OnceLock<Location> = std::sync::OnceLock::new();
        static TYPE: Type = Type { id: TypeId::of::<u8>, name: || "a copy" };
        let site = SITE.get_or_init(|| *step.site);
        let copy = AnyStep { site, answer_type: Some(&TYPE), ..step };
        assert!(step.is_identical(&step) && step.is_like(&step));
        assert!(!step.is_identical(&copy) && step.is_like(&copy));
        assert!(!step.is_like(&AnyStep { answer_type: None, ..step }));
    }
}
