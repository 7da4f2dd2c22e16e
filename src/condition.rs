//! Typed exceptions, resumable or not, whose handlers are dynamic bindings.
//!
//! These are the two models of Moreau's *A Syntactic Theory of Dynamic Binding*, section 8. A
//! condition is any `'static` value, and handlers are chosen by its type.
//!
//! | to report | reaches the nearest | whose handler runs | and then |
//! | --- | --- | --- | --- |
//! | [`raise`] | [`handle`] | after unwinding | `handle` returns its result |
//! | [`signal`] | [`monitor`] or `handle` | for `monitor`, in the signaller's bindings | it resumes or aborts |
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
//! microseconds, poison a held `Mutex`, are stopped by a `catch_unwind` on the way, and cannot
//! leave a destructor that is already unwinding. Under `panic = "abort"` they end the process with
//! a message; resuming still works.

use std::any::{self, Any};
use std::cell::Cell;
use std::convert::Infallible;
use std::ops::ControlFlow::{Break, Continue};
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use crate::context::{Class, Id};
use crate::defer::after_dropping;
use crate::error::{Error, or_panic};
use crate::variable::{dfold, dlet};

/// A condition that a [`monitor`] can answer.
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
    /// What [`signal`] returns when the handler resumes.
    type Answer: 'static;
}

/// What a [`monitor`]'s handler decides.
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

enum Entry {
    /// An [`Exit<C>`] from `handle`, or a [`Monitor<C>`].
    Handler(Rc<dyn Any>),
    /// The handler at this address is running, so what it signals passes it by.
    Busy(*const ()),
}

crate::dynvar! { static HANDLERS: Entry; }

struct Monitor<C: Resumable>(Box<dyn Fn(C) -> C::Answer>);

/// A place to unwind to, with a `T`. The value waits here since a panic's payload must be `Send`.
struct Exit<T> {
    id: Id,
    value: Cell<Option<T>>,
}

/// The payload that unwinds to the [`Exit`] with this id.
struct Escape(Id);

impl<T> Exit<T> {
    fn new() -> Rc<Self> {
        Rc::new(Self { id: Id::fresh(Class::Prompt), value: Cell::new(None) })
    }

    #[track_caller]
    fn take(&self, value: T) -> ! {
        if cfg!(panic = "abort") {
            panic!(
                "a condition cannot unwind to its handler with `panic = \"abort\"`: resume it from \
                 a `monitor`, or return a `Result`"
            );
        }
        self.value.set(Some(value));
        panic::resume_unwind(Box::new(Escape(self.id)))
    }

    /// Runs `body` with `handler` installed. `Err` holds the value that this exit was taken with.
    fn catch<R>(&self, handler: Rc<dyn Any>, body: impl FnOnce() -> R) -> Result<R, T> {
        let body = AssertUnwindSafe(|| dlet(HANDLERS, Entry::Handler(handler), body));
        panic::catch_unwind(body).map_err(|payload| {
            let is_ours = matches!(payload.downcast_ref(), Some(&Escape(id)) if id == self.id);
            is_ours
                .then(|| self.value.take())
                .flatten()
                .unwrap_or_else(|| panic::resume_unwind(payload))
        })
    }
}

/// Runs `body`. If it raises or signals a `C`, unwinds it and returns `handler(condition)`.
///
/// The handler runs in this call's own bindings, so it can pass the condition on by raising again.
/// Both closures may borrow, and no stack is needed.
///
/// ```
/// use delimited::condition::{handle, raise};
///
/// struct TooBig(u32);
///
/// let check = |n| if n > 9 { raise(TooBig(n)) } else { n };
/// assert_eq!(handle(|| check(1) + check(2), |TooBig(n)| n * 100), 3);
/// assert_eq!(handle(|| check(1) + check(12), |TooBig(n)| n * 100), 1200);
/// ```
pub fn handle<C: 'static, R>(body: impl FnOnce() -> R, handler: impl FnOnce(C) -> R) -> R {
    let exit = Exit::<C>::new();
    match exit.catch(exit.clone(), body) {
        Ok(result) => after_dropping(result, handler),
        Err(condition) => handler(condition),
    }
}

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
#[track_caller]
pub fn raise<C: 'static>(condition: C) -> ! {
    let Err(error) = try_raise(condition);
    error.panic()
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
#[track_caller]
pub fn try_raise<C: 'static>(condition: C) -> Result<Infallible, Error> {
    let handler = nearest::<C>(|handler| handler.is::<Exit<C>>())?;
    handler.downcast_ref::<Exit<C>>().expect("it was chosen by type").take(condition)
}

/// Runs `body`, calling `handler` for each `C` that it signals.
///
/// The handler runs before any unwinding, so it sees the signaller's bindings, and the signaller's
/// handlers for other types. A `C` that it signals itself goes to the next handler out. It is stored
/// in a binding, so it must own what it uses; the body may borrow.
///
/// ```
/// use delimited::condition::{Resumable, Verdict, monitor, signal};
/// use delimited::{dlet, dref, dynvar};
///
/// dynvar! { static LINE: u32; }
///
/// struct Locate;
/// impl Resumable for Locate {
///     type Answer = u32;
/// }
///
/// let line = monitor(|| dlet(LINE, 12, || signal(Locate)), |Locate| Verdict::Resume(dref(LINE)));
/// assert_eq!(line, 12);
/// ```
pub fn monitor<C: Resumable, R: 'static>(
    body: impl FnOnce() -> R,
    handler: impl Fn(C) -> Verdict<C::Answer, R> + 'static,
) -> R {
    let exit = Exit::new();
    let abort = Rc::clone(&exit);
    let monitor = Monitor::<C>(Box::new(move |condition| match handler(condition) {
        Verdict::Resume(answer) => answer,
        Verdict::Abort(result) => abort.take(result),
    }));
    exit.catch(Rc::new(monitor), body).unwrap_or_else(|result| result)
}

/// Reports a condition to the nearest [`monitor`] or [`handle`] for `C`, and returns the answer if
/// that handler resumes.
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
/// If there is none.
#[track_caller]
pub fn signal<C: Resumable>(condition: C) -> C::Answer {
    or_panic(try_signal(condition))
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
/// [`Error::Unhandled`].
#[track_caller]
pub fn try_signal<C: Resumable>(condition: C) -> Result<C::Answer, Error> {
    let handler = nearest::<C>(|handler| handler.is::<Monitor<C>>() || handler.is::<Exit<C>>())?;
    if let Some(exit) = handler.downcast_ref::<Exit<C>>() {
        exit.take(condition);
    }
    let Monitor(call) = handler.downcast_ref::<Monitor<C>>().expect("it was chosen by type");
    Ok(dlet(HANDLERS, Entry::Busy(Rc::as_ptr(&handler).cast()), || call(condition)))
}

/// The nearest handler that `fits` and is not running.
#[track_caller]
fn nearest<C>(fits: impl Fn(&dyn Any) -> bool) -> Result<Rc<dyn Any>, Error> {
    let mut busy = Vec::new();
    let found = dfold(HANDLERS, None, |_, entry| match entry {
        Entry::Handler(handler)
            if fits(&**handler) && !busy.contains(&Rc::as_ptr(handler).cast()) =>
        {
            Break(Some(Rc::clone(handler)))
        }
        Entry::Handler(_) => Continue(None),
        Entry::Busy(handler) => {
            busy.push(*handler);
            Continue(None)
        }
    });
    found.ok_or(Error::Unhandled { condition: any::type_name::<C>() })
}
