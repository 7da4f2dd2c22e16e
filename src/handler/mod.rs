//! Condition handlers, as frames that are listed under their condition's type.
//!
//! So finding one takes a look at the table, whatever other handlers there are. A type's id is a
//! hash, and each frame has the whole `TypeId` to check it against.
//!
//! ```text
//!   table          chain
//!
//!               running m2      a `C` signalled here passes m2 by, and goes to m1
//!   D ------->  handle D
//!   C ------->  monitor C: m2
//!               monitor C: m1
//! ```
//!
//! | role | `raise` | `signal` | the handler is kept alive by |
//! | --- | --- | --- | --- |
//! | exit | unwinds to it | unwinds to it | |
//! | owned | passes | calls it in place | an `Rc`, since it may be captured and outlive its frame |
//! | borrowed | passes | calls it in place | an open borrow of its frame |
//! | deep | passes | captures up to its prompt | `control` |
//!
//! # Invariants
//!
//! - **Payload.** A handler's frame points to what its role and its `TypeId` imply.

mod exit;
mod frame;
mod monitor;
mod report;

pub(crate) use frame::{with_borrowed, with_deep, with_exit, with_owned};
pub(crate) use report::{Failure, Unanswered, raise, signal};

/// A condition that can be answered: an *effect*.
///
/// ```
/// use delimited::condition::Resumable;
///
/// struct MissingKey(String);
/// impl Resumable for MissingKey {
///     type Answer = String;
/// }
/// ```
pub trait Resumable: 'static {
    /// What [`signal`](crate::condition::signal) returns when the handler resumes.
    type Answer: 'static;
}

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
