//! Borrowing the current value in place.

use std::panic::Location;

use super::DynVar;
use super::binding::Binding;
use crate::context::Crossing;
use crate::error::{Error, or_panic};
use crate::replay;

/// Lends the variable's current value to `f`. It need not be `Clone`, or sized.
///
/// While `f` runs, the binding cannot be changed, though it can be read, or hidden by a new one.
///
/// `f` cannot `emit`, `wait` or `shift` if the binding was made outside the generator, task or `reset`
/// that this would pause, since the binding could end meanwhile. Clone what you need out of `f`
/// first, or make the binding inside.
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
/// While `f` runs, the binding cannot be used in any other way, though it can be hidden by a new one.
/// `f` can `emit`, `wait` or `shift` only where that of [`dwith`] can.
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

/// [`try_dwith`] for a variable with no default, which stands for `crossing`.
#[inline]
#[track_caller]
pub(crate) fn try_dwith_as<T, R>(
    var: DynVar<T>,
    crossing: Crossing,
    f: impl FnOnce(&T) -> R,
) -> Option<R> {
    let mut binding = Binding::near(var);
    if binding.is_none() {
        let (found, route) = Binding::find_as(var, || crossing);
        binding = replay::borrow(route, var.id(), found);
    }
    binding?.lend(f).ok()
}

/// The binding to borrow, if there is one.
#[inline]
#[track_caller]
pub(super) fn find_to_borrow<T: ?Sized>(var: DynVar<T>, mutably: bool) -> Option<Binding<T>> {
    #[cold]
    #[track_caller]
    fn far<T: ?Sized>(var: DynVar<T>, mutably: bool) -> Option<Binding<T>> {
        let (binding, route) = Binding::find(var);
        if mutably && binding.is_some() {
            replay::note_change(route, var.id(), var.name(), Location::caller());
        }
        replay::borrow(route, var.id(), binding)
    }
    match Binding::near(var) {
        None if Binding::is_plainly_absent(var) => None,
        None => far(var, mutably),
        near => near,
    }
}
