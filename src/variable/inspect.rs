//! Looking past the newest binding.

use std::ops::ControlFlow;

use super::DynVar;
use super::access::read;
use super::binding::Binding;
use super::borrow::find_to_borrow;
use crate::context::Chain;
use crate::defer::after_dropping;
use crate::error::{Error, or_panic};
use crate::replay::{self, Action, Copier};

/// Calls `f` with the variable's current value, in the context *outside* its newest binding.
///
/// Use it when the value is a handler, such as a logger, that should run as if called from where it
/// was bound. If it reads the variable itself, it then gets the previous handler, and not itself.
///
/// That binding and everything inside it are hidden while `f` runs: other variables' bindings and
/// prompts too. `f` may shift to a prompt further out, and the hidden frames travel with that
/// continuation. With no binding, `f` gets the default, and nothing is hidden.
///
/// It takes time in proportion to the frames it hides. Just to look at older bindings, [`dfold`]
/// and [`dnth`] are cheaper.
///
/// ```
/// use delimited::{dlet, dupp, dynvar};
///
/// dynvar! { static FORMAT: fn(&str) -> String = str::to_owned; }
///
/// fn format(text: &str) -> String {
///     dupp(FORMAT, |newest| newest(text))
/// }
///
/// // Each of these calls `format` again, and reaches the one that was bound before it.
/// let bold = |text: &str| format(&format!("<b>{text}</b>"));
/// let link = |text: &str| format(&format!("<a>{text}</a>"));
/// assert_eq!(dlet(FORMAT, link, || dlet(FORMAT, bold, || format("hi"))), "<a><b>hi</b></a>");
/// ```
///
/// # Panics
///
/// Where [`try_dupp`] returns an error.
#[inline]
#[track_caller]
pub fn dupp<T: Clone, R>(var: DynVar<T>, f: impl FnOnce(T) -> R) -> R {
    or_panic(try_dupp(var, f))
}

/// [`dupp`], returning an error instead of panicking.
///
/// ```
/// use delimited::{dlet, dnew, dupp, try_dupp};
///
/// let p = dnew();
/// assert!(dlet(p, 1, || dupp(p, |_| try_dupp(p, |older| older))).is_err());
/// ```
///
/// # Errors
///
/// As for [`try_dref`](crate::try_dref).
#[inline]
#[track_caller]
pub fn try_dupp<T: Clone, R>(var: DynVar<T>, f: impl FnOnce(T) -> R) -> Result<R, Error> {
    let Some(binding) = Binding::near(var) else { return dupp_far(var, f) };
    let value = binding.lend(T::clone)?;
    // Liveness: since the binding was found, user code has run only under its borrow.
    Ok(Chain::get().hide(binding.frame(), || f(value)))
}

#[cold]
#[track_caller]
fn dupp_far<T: Clone, R>(var: DynVar<T>, f: impl FnOnce(T) -> R) -> Result<R, Error> {
    let (binding, route) = Binding::find(var);
    let live = |copier: Copier| binding.ok_or_else(|| var.unbound())?.lend(|v| copier.copy(v));
    match replay::upper((binding.map(Binding::frame), route), var.step(Action::Upper), live, f) {
        Err((Error::Unbound { .. }, f)) => var.with_default(T::clone).map(f),
        result => result.map_err(|(error, _)| error),
    }
}

/// Folds over all of the variable's bindings, newest first, in constant stack space.
///
/// `f` returns `Continue` to go on to the next older binding, or `Break` to stop. Either way the
/// last accumulator is the result. Each value is borrowed as by [`dwith`](crate::dwith) while `f`
/// has it.
///
/// ```
/// use delimited::{dfold, dlet, dnew};
/// use std::ops::ControlFlow::{Break, Continue};
///
/// let p = dnew::<i32>();
/// let sum_to_zero = || dfold(p, 0, |sum, &n| if n == 0 { Break(sum) } else { Continue(sum + n) });
/// assert_eq!(dlet(p, 100, || dlet(p, 0, || dlet(p, 1, || dlet(p, 2, sum_to_zero)))), 3);
/// ```
///
/// # Panics
///
/// Where [`try_dfold`] returns an error.
#[inline]
#[track_caller]
pub fn dfold<T: ?Sized, B>(
    var: DynVar<T>,
    init: B,
    f: impl FnMut(B, &T) -> ControlFlow<B, B>,
) -> B {
    or_panic(try_dfold(var, init, f))
}

/// [`dfold`], returning an error instead of panicking.
///
/// ```
/// use delimited::{dlet, dnew, dwith_mut, try_dfold};
/// use std::ops::ControlFlow::Continue;
///
/// let p = dnew();
/// let count = || try_dfold(p, 0, |count, _| Continue(count + 1));
/// assert_eq!(dlet(p, 'a', count), Ok(1));
/// assert!(dlet(p, 'a', || dwith_mut(p, |_| count())).is_err());
/// ```
///
/// # Errors
///
/// [`Error::BorrowConflict`] on reaching a binding that is mutably borrowed.
#[inline]
#[track_caller]
pub fn try_dfold<T: ?Sized, B>(
    var: DynVar<T>,
    init: B,
    mut f: impl FnMut(B, &T) -> ControlFlow<B, B>,
) -> Result<B, Error> {
    let (mut next, mut folded) = (find_to_borrow(var, false), init);
    while let Some(binding) = next {
        match binding.lend(|value| f(folded, value))? {
            ControlFlow::Continue(so_far) => folded = so_far,
            ControlFlow::Break(last) => return after_dropping(Ok(last), f),
        }
        next = match binding.older_near() {
            None => {
                let (older, route) = binding.older();
                replay::borrow(route, var.id(), older)
            }
            near => near,
        };
    }
    after_dropping(Ok(folded), f)
}

/// A clone of the value of the variable's `n`-th older binding, if it has that many. The newest is
/// number 0.
///
/// ```
/// use delimited::{dlet, dnew, dnth};
///
/// let p = dnew();
/// let all = || [0, 1, 2].map(|n| dnth(p, n));
/// assert_eq!(dlet(p, "old", || dlet(p, "new", all)), [Some("new"), Some("old"), None]);
/// ```
///
/// # Panics
///
/// Where [`try_dnth`] returns an error.
#[inline]
#[must_use]
#[track_caller]
pub fn dnth<T: Clone>(var: DynVar<T>, n: usize) -> Option<T> {
    or_panic(try_dnth(var, n))
}

/// [`dnth`], returning an error instead of panicking.
///
/// ```
/// use delimited::{dlet, dnew, dwith_mut, try_dnth};
///
/// let p = dnew();
/// dlet(p, 1, || dlet(p, 2, || dwith_mut(p, |_| {
///     assert!(try_dnth(p, 0).is_err());
///     assert_eq!(try_dnth(p, 1), Ok(Some(1)));
/// })));
/// ```
///
/// # Errors
///
/// [`Error::BorrowConflict`] if that binding is mutably borrowed.
#[track_caller]
pub fn try_dnth<T: Clone>(var: DynVar<T>, n: usize) -> Result<Option<T>, Error> {
    let mut found = Binding::find(var);
    for _ in 0..n {
        let Some(binding) = found.0 else { break };
        found = binding.older();
    }
    match read(var, found, Action::ReadOlder(n.try_into().unwrap_or(u32::MAX))) {
        Err(Error::Unbound { .. }) => Ok(None),
        result => result.map(Some),
    }
}
