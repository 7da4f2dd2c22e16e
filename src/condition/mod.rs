//! Typed exceptions and effects, whose handlers are part of the context.
//!
//! A *condition* is a value that deep code reports to its callers, as other languages throw an
//! exception. It can be of any `'static` type, and it goes to the nearest handler for that type.
//!
//! [`raise`] reports one and never returns. [`signal`] reports one that is [`Resumable`], and the
//! handler may answer it: `signal` then returns the answer, and the deep code goes on. Such a
//! condition is also called an *effect*.
//!
//! | handler | takes | runs | and then |
//! | --- | --- | --- | --- |
//! | [`handle`] | [`raise`] and `signal` | after unwinding | `handle` returns its result |
//! | [`monitor`] | `signal` | in place, in the signaller's bindings | it resumes or aborts |
//! | [`intercept`] | `signal` | outside the body, with its continuation | it resumes now, later or never |
//!
//! ```
//! use delimited::condition::{Resumable, Verdict, monitor, signal};
//!
//! struct NotANumber(&'static str);
//! impl Resumable for NotANumber {
//!     type Answer = i32;
//! }
//!
//! fn sum(words: &[&'static str]) -> i32 {
//!     words.iter().map(|word| word.parse().unwrap_or_else(|_| signal(NotANumber(word)))).sum()
//! }
//!
//! let lenient = |NotANumber(word)| if word == "two" { Verdict::Resume(2) } else { Verdict::Abort(-1) };
//! assert_eq!(monitor(|| sum(&["1", "two", "3"]), lenient), 6);
//! assert_eq!(monitor(|| sum(&["1", "many"]), lenient), -1);
//! ```
//!
//! A handler installed inside a generator or continuation travels with it, and a condition that it
//! passes on goes to whoever is driving it then. Handlers are not inheritable, and cannot span an
//! `.await`; inside [`from_sync`](crate::future::from_sync) they can span a `wait`.
//!
//! Raising and aborting unwind the stack as a panic does, though no hook runs. So they take
//! microseconds, poison a held `Mutex`, and cannot leave a destructor that is already unwinding. A
//! `catch_unwind` on the way stops them, and a warning is printed when it drops what it caught.
//! Under `panic = "abort"` they end the process with a message; resuming still works.
//!
//! `handle` and `monitor` are the two models in section 8 of Moreau's *A Syntactic Theory of Dynamic
//! Binding*.

mod handlers;
mod report;

pub use crate::handler::{Resumable, Verdict};
pub use handlers::{handle, intercept, intercept_scoped, monitor, monitor_ref};
pub use report::{raise, signal, try_raise, try_signal};
