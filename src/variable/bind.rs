//! The three ways to bind a variable: by value, by shared reference and by mutable reference.

use super::DynVar;
use super::binding::BindingFrame;
use crate::context::Chain;
use crate::defer::after_dropping;

/// Runs `body` with `var` bound to `value`.
///
/// The binding shadows older ones, travels with any continuation that captures this call, and ends
/// however `body` does. Then the value is dropped.
///
/// It lasts for the call only: around a future, use [`future::dlet`](crate::future::dlet).
///
/// ```
/// use delimited::{dlet, dnew, dref};
///
/// let p = dnew();
/// let f = || dref(p);
/// assert_eq!(dlet(p, 0, || (f(), dlet(p, 1, f), f())), (0, 1, 0));
/// ```
#[inline]
pub fn dlet<T, R>(var: DynVar<T>, mut value: T, body: impl FnOnce() -> R) -> R {
    after_dropping(dlet_mut(var, &mut value, body), value)
}

/// Runs `body` with `var` bound to a borrowed value, which may be unsized. The binding cannot be
/// set or mutably borrowed.
///
/// `dyn Log` in a declaration means `dyn Log + 'static`. To bind a `&dyn Log` that you were given as an
/// argument, declare a [`LentVar`](crate::LentVar).
///
/// ```
/// use delimited::{dlet_ref, dwith, dynvar};
///
/// dynvar! { static USER: str; }
///
/// let name = String::from("Ada");
/// assert_eq!(dlet_ref(USER, &name, || dwith(USER, str::len)), 3);
/// ```
#[inline]
pub fn dlet_ref<T: ?Sized, R>(var: DynVar<T>, value: &T, body: impl FnOnce() -> R) -> R {
    Chain::get().enter(&mut BindingFrame::shared(var, value), |_| body())
}

/// Runs `body` with `var` bound to a mutably borrowed value, which may be unsized. Changes to the
/// binding are made in place.
///
/// ```
/// use delimited::{dlet_mut, dwith_mut, dynvar};
/// use std::io::Write;
///
/// dynvar! { static OUT: dyn Write; }
///
/// let mut buffer = Vec::new();
/// dlet_mut(OUT, &mut buffer, || dwith_mut(OUT, |out| write!(out, "hello")))?;
/// assert_eq!(buffer, b"hello");
/// # std::io::Result::Ok(())
/// ```
#[inline]
pub fn dlet_mut<T: ?Sized, R>(var: DynVar<T>, value: &mut T, body: impl FnOnce() -> R) -> R {
    Chain::get().enter(&mut BindingFrame::exclusive(var, value), |_| body())
}
