//! `raise` and `signal`.

use std::convert::Infallible;

use super::Resumable;
#[cfg(doc)]
use super::{handle, intercept, monitor};
use crate::coroutine::Terms;
use crate::error::Error;
use crate::handler::{self, OnUnanswered, Unanswered};

/// Unwinds to the nearest [`handle`] for `C`.
///
/// ```
/// use delimited::condition::{handle, raise};
///
/// let inner = || handle(|| raise("disk full"), |why: &str| raise(why.len()));
/// assert_eq!(handle(inner, |length: usize| length), 9);
/// ```
///
/// # Panics
///
/// If there is none.
#[inline]
#[track_caller]
pub fn raise<C: 'static>(condition: C) -> ! {
    let Err(why) = handler::raise(condition);
    fail::<C>(why)
}

/// [`raise`], returning an error instead of panicking.
///
/// ```
/// let Err(error) = delimited::condition::try_raise(1_u8);
/// assert!(error.to_string().starts_with("unhandled condition `u8`"));
/// ```
///
/// # Errors
///
/// [`Error::Unhandled`].
#[inline]
#[track_caller]
pub fn try_raise<C: 'static>(condition: C) -> Result<Infallible, Error> {
    handler::raise(condition).map_err(Unanswered::into_error::<C>)
}

/// Reports a condition to the nearest [`monitor`], [`intercept`] or [`handle`] for `C`, and returns
/// the answer if that handler resumes.
///
/// It allocates nothing, and handlers for other types cost it nothing.
///
/// ```
/// use delimited::condition::{Resumable, Verdict, monitor, signal};
///
/// struct Ask(u32);
/// impl Resumable for Ask {
///     type Answer = u32;
/// }
///
/// let inner = || monitor(|| signal(Ask(1)), |Ask(n)| Verdict::Resume(signal(Ask(n + 1))));
/// assert_eq!(monitor(inner, |Ask(n)| Verdict::Resume(10 * n)), 20);
/// ```
///
/// # Panics
///
/// Where [`try_signal`] returns an error.
#[inline]
#[track_caller]
pub fn signal<C: Resumable>(condition: C) -> C::Answer {
    let Ok(answer) = handler::signal::<C, Infallible>(condition);
    answer
}

/// [`signal`], returning an error instead of panicking.
///
/// ```
/// use delimited::condition::{Resumable, try_signal};
///
/// struct Retry;
/// impl Resumable for Retry {
///     type Answer = bool;
/// }
///
/// assert!(!try_signal(Retry).unwrap_or(false));
/// ```
///
/// # Errors
///
/// [`Error::Unhandled`] or [`Error::MonitorEnded`]; under [`intercept`], those of
/// [`try_shift0`](crate::try_shift0).
#[inline]
#[track_caller]
pub fn try_signal<C: Resumable>(condition: C) -> Result<C::Answer, Error> {
    handler::signal(condition)
}

impl OnUnanswered for Error {
    const PANICS: bool = false;

    fn of<C>(why: Unanswered) -> Self {
        why.into_error::<C>()
    }
}

impl OnUnanswered for Infallible {
    const PANICS: bool = true;

    #[inline]
    fn of<C>(why: Unanswered) -> Self {
        fail::<C>(why)
    }
}

#[cold]
#[track_caller]
fn fail<C>(why: Unanswered) -> ! {
    let prompt = if let Unanswered::Missed(_, prompt) = why { Some(prompt) } else { None };
    Terms { operation: "signal", body: "`intercept` body" }.fail(why.into_error::<C>(), prompt)
}
