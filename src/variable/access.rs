//! Reading, setting and testing the current binding.

use super::DynVar;
use super::binding::{Binding, Found};
use crate::defer::after_dropping;
use crate::error::{Error, or_panic};
use crate::replay::{self, Action, Step};

/// A clone of the variable's current value: that of its newest binding, or else its default.
///
/// ```
/// use delimited::{dlet, dref, dynvar};
///
/// dynvar! { static WIDTH: usize = 80; }
///
/// assert_eq!((dref(WIDTH), dlet(WIDTH, 40, || dref(WIDTH))), (80, 40));
/// ```
///
/// # Panics
///
/// Where [`try_dref`] returns an error.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn dref<T: Clone>(var: DynVar<T>) -> T {
    #[cold]
    #[track_caller]
    fn far<T: Clone>(var: DynVar<T>) -> T {
        or_panic(read_far(var))
    }
    match Binding::near(var) {
        Some(binding) => or_panic(binding.lend(T::clone)),
        None => match var.declaration().filter(|it| it.has_default()) {
            Some(declaration) if Binding::is_plainly_absent(var) => {
                declaration.with_default(T::clone).expect("there is a default")
            }
            _ => far(var),
        },
    }
}

/// [`dref`], returning an error instead of panicking.
///
/// ```
/// use delimited::{dlet, dnew, try_dref};
///
/// let p = dnew();
/// assert!(try_dref(p).is_err());
/// assert_eq!(dlet(p, 1, || try_dref(p)), Ok(1));
/// ```
///
/// # Errors
///
/// [`Error::Unbound`], or [`Error::BorrowConflict`] inside a [`dwith_mut`](crate::dwith_mut) of the
/// same binding.
#[inline]
#[track_caller]
pub fn try_dref<T: Clone>(var: DynVar<T>) -> Result<T, Error> {
    match Binding::near(var) {
        Some(binding) => binding.lend(T::clone),
        None if Binding::is_plainly_absent(var) => var.with_default(T::clone),
        None => read_far(var),
    }
}

#[inline]
#[track_caller]
fn read_far<T: Clone>(var: DynVar<T>) -> Result<T, Error> {
    match Binding::find(var) {
        (Some(binding), route) if route.is_direct() => binding.lend(T::clone),
        (None, route) if route.is_direct() => var.with_default(T::clone),
        found => match read(var, found, Action::Read) {
            Err(Error::Unbound { .. }) => var.with_default(T::clone),
            result => result,
        },
    }
}

/// Clones the value of a binding that has just been looked for.
#[inline(never)]
#[track_caller]
pub(super) fn read<T: Clone>(
    var: DynVar<T>,
    (binding, route): Found<T>,
    action: Action,
) -> Result<T, Error> {
    replay::read(route, var.step(action), |copier| {
        binding.ok_or_else(|| var.unbound())?.lend(|value| copier.copy(value))
    })
}

/// Replaces the value of the variable's newest binding, and returns the old one.
///
/// The change lasts as long as that binding. A default is not a binding, so call `dlet` first.
///
/// `T` is `Clone` so that a
/// [`multishot`](crate::multishot) log can keep the old value; without a log, nothing is cloned.
/// For other types, use [`dwith_mut`](crate::dwith_mut).
///
/// ```
/// use delimited::{dlet, dnew, dref, dset};
///
/// let p = dnew();
/// dlet(p, 1, || {
///     assert_eq!(dlet(p, 2, || (dset(p, 3), dref(p))), (2, 3));
///     assert_eq!(dref(p), 1);
/// });
/// ```
///
/// # Panics
///
/// Where [`try_dset`] returns an error.
#[inline]
#[track_caller]
pub fn dset<T: Clone>(var: DynVar<T>, value: T) -> T {
    #[cold]
    #[track_caller]
    fn far<T: Clone>(var: DynVar<T>, value: T) -> T {
        or_panic(set_far(var, value))
    }
    match Binding::near(var).filter(Binding::can_change) {
        Some(binding) => or_panic(binding.replace(|| value)),
        None => far(var, value),
    }
}

/// [`dset`], returning an error instead of panicking.
///
/// ```
/// use delimited::{Error, dynvar, try_dset};
///
/// dynvar! { static WIDTH: usize = 80; }
///
/// assert!(matches!(try_dset(WIDTH, 40), Err(Error::Unbound { .. })));
/// ```
///
/// # Errors
///
/// [`Error::Unbound`], even if there is a default; [`Error::BorrowConflict`] while the binding is
/// borrowed; or [`Error::ReadOnly`]. The value is dropped.
#[inline]
#[track_caller]
pub fn try_dset<T: Clone>(var: DynVar<T>, value: T) -> Result<T, Error> {
    match Binding::near(var) {
        Some(binding) => binding.replace(|| value),
        None => set_far(var, value),
    }
}

#[inline]
#[track_caller]
fn set_far<T: Clone>(var: DynVar<T>, value: T) -> Result<T, Error> {
    let (binding, route) = Binding::find(var);
    // Held outside the closure, so that an unused value is dropped only after the step is logged.
    let mut value = Some(value);
    let new = || value.take().expect("the closure runs once");
    let live = || binding.ok_or_else(|| var.unbound())?.replace(new);
    after_dropping(replay::write(route, (var.step(Action::Write), var.name()), live), value)
}

/// Whether the variable has a binding. A default is not one.
///
/// ```
/// use delimited::{dlet, dynvar, is_bound};
///
/// dynvar! { static WIDTH: usize = 80; }
///
/// assert!(!is_bound(WIDTH));
/// assert!(dlet(WIDTH, 40, || is_bound(WIDTH)));
/// ```
#[inline]
#[must_use]
#[track_caller]
pub fn is_bound<T: ?Sized>(var: DynVar<T>) -> bool {
    let (binding, route) = Binding::find(var);
    if route.is_direct() {
        return binding.is_some();
    }
    let live = |_| binding.map(drop).ok_or_else(|| var.unbound());
    replay::read(route, Step::returning(Action::Test, var.id()), live).is_ok()
}
