//! Borrowing the current value in place.

use std::panic::Location;

use super::DynVar;
use super::binding::Binding;
use crate::context::{Action, Answer, Route, Step};
use crate::error::{Error, Unrecordable, or_panic};

/// Lends the variable's current value to `f`. It need not be `Clone`, or sized.
///
/// While `f` runs, the binding cannot be changed, though it can be read or shadowed. A continuation
/// may be captured from `f` only if it takes the binding along.
///
/// ```
/// use delimited::{dlet, dnew, dwith};
///
/// let path = dnew::<Vec<&str>>();
/// assert_eq!(dlet(path, vec!["usr", "bin"], || dwith(path, |parts| parts.join("/"))), "usr/bin");
/// ```
///
/// # Panics
///
/// Where [`try_dwith`] returns an error.
#[inline]
#[track_caller]
pub fn dwith<T: ?Sized, R>(var: DynVar<T>, f: impl FnOnce(&T) -> R) -> R {
    or_panic(try_dwith(var, f))
}

/// [`dwith`], returning an error instead of panicking.
///
/// ```
/// use delimited::{dnew, try_dwith};
///
/// assert_eq!(try_dwith(dnew::<str>(), str::len).unwrap_or(0), 0);
/// ```
///
/// # Errors
///
/// As for [`try_dref`](crate::try_dref).
#[inline]
#[track_caller]
pub fn try_dwith<T: ?Sized, R>(var: DynVar<T>, f: impl FnOnce(&T) -> R) -> Result<R, Error> {
    match find_to_borrow(var, false) {
        Some(binding) => binding.lend(f),
        None => var.with_default(f),
    }
}

/// Lends the value of the variable's newest binding to `f`, mutably.
///
/// While `f` runs, the binding cannot be used in any other way, though it can be shadowed. Captures
/// are limited as in [`dwith`].
///
/// ```
/// use delimited::{dlet, dnew, dref, dwith_mut};
///
/// let warnings = dnew::<Vec<&str>>();
/// dlet(warnings, Vec::new(), || {
///     dwith_mut(warnings, |list| list.push("unused"));
///     assert_eq!(dref(warnings), ["unused"]);
/// });
/// ```
///
/// # Panics
///
/// Where [`try_dwith_mut`] returns an error.
#[inline]
#[track_caller]
pub fn dwith_mut<T: ?Sized, R>(var: DynVar<T>, f: impl FnOnce(&mut T) -> R) -> R {
    or_panic(try_dwith_mut(var, f))
}

/// [`dwith_mut`], returning an error instead of panicking.
///
/// ```
/// use delimited::{Error, dlet, dnew, dwith, try_dwith_mut};
///
/// let n = dnew();
/// let nested = dlet(n, 1, || dwith(n, |_| try_dwith_mut(n, |n| *n += 1)));
/// assert!(matches!(nested, Err(Error::BorrowConflict { .. })));
/// ```
///
/// # Errors
///
/// As for [`try_dset`](crate::try_dset).
#[inline]
#[track_caller]
pub fn try_dwith_mut<T: ?Sized, R>(
    var: DynVar<T>,
    f: impl FnOnce(&mut T) -> R,
) -> Result<R, Error> {
    find_to_borrow(var, true).ok_or_else(|| var.unbound())?.lend_mut(f)
}

/// The binding to borrow, if there is one.
#[inline(always)]
#[track_caller]
pub(super) fn find_to_borrow<T: ?Sized>(var: DynVar<T>, mutably: bool) -> Option<Binding<T>> {
    #[cold]
    #[track_caller]
    fn far<T: ?Sized>(var: DynVar<T>, mutably: bool) -> Option<Binding<T>> {
        let (binding, route) = Binding::find(var);
        if mutably {
            route.note_effect(Location::caller());
        }
        announce_borrow(var, (binding, route))
    }
    match Binding::near(var) {
        None => far(var, mutably),
        near => near,
    }
}

/// Tells the tapes on a binding's route that it is about to be borrowed.
///
/// A log cannot hold a borrow, but it can hold that there was nothing to borrow.
#[cold]
#[track_caller]
pub(super) fn announce_borrow<T: ?Sized>(
    var: DynVar<T>,
    (binding, route): (Option<Binding<T>>, Route),
) -> Option<Binding<T>> {
    if route.is_direct() {
        return binding;
    }
    let step = Step::on_variable(Action::Borrow, var.id());
    if route.replay(&step).is_some() {
        return None;
    }
    if binding.is_some() {
        route.spoil(Unrecordable::Borrow);
    } else if route.is_recorded() {
        // SAFETY: the answer is an error.
        unsafe { route.record(&step, &Answer::failure(var.unbound())) };
    }
    binding
}
