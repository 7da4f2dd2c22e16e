//! Condition handlers, as frames that are listed under their condition's type.
//!
//! So finding one takes a look at the table, whatever other handlers there are. A type's id is a
//! hash, and each frame has the whole `TypeId` to check it against.
//!
//! ```text
//!   table          chain
//!
//!               mark of m2      a `C` signalled here passes m2 by, and goes to m1
//!   D ------->  handle D
//!   C ------->  monitor C: m2
//!               monitor C: m1
//! ```
//!
//! | handler | `raise` | `signal` |
//! | --- | --- | --- |
//! | `handle` | unwinds to it | unwinds to it |
//! | `monitor`, `monitor_ref` | passes it by | calls it in place, above a mark that says it is running |
//! | `intercept` | passes it by | captures up to its prompt |

mod exit;
mod frame;
mod install;
mod monitor;
mod report;

pub use crate::control::Resumable;
pub(crate) use install::{with_borrowed, with_deep, with_exit, with_owned};
pub(crate) use report::{OnUnanswered, Unanswered, raise, signal};

/// What a [`monitor`](crate::condition::monitor)'s handler decides.
///
/// ```
/// use delimited::condition::{Resumable, Verdict, monitor, signal};
///
/// struct Warning;
/// impl Resumable for Warning {
///     type Answer = ();
/// }
///
/// let work = || { signal(Warning); "finished" };
/// assert_eq!(monitor(work, |Warning| Verdict::Resume(())), "finished");
/// assert_eq!(monitor(work, |Warning| Verdict::Abort("stopped")), "stopped");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use = "return this from the handler"]
pub enum Verdict<A, R> {
    /// Make `signal` return this.
    Resume(A),
    /// Unwind to the `monitor`, and make it return this.
    Abort(R),
}
