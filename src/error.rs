//! The crate's one error type, and the panic that the infallible forms make of it.

use std::fmt;
use std::io::{self, Write};
use std::panic::Location;

/// Why an operation could not be done.
///
/// An operation such as `dref` panics with one of these at the caller's line, and `try_dref` returns
/// it. The text is the same, except that the panics of `emit`, `suspend`, `wait` and `signal` speak of
/// the generator or task concerned, and not of a prompt.
///
/// ```
/// use delimited::{Error, dynvar, try_dref};
///
/// dynvar! { static USER: String; }
///
/// let error = try_dref(USER).unwrap_err();
/// assert!(matches!(error, Error::Unbound { .. }));
/// assert!(error.to_string().contains("`USER` is unbound"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The variable has no binding, and either it has no default or the operation would change it.
    /// The message gives the likely cause, such as a spawn that did not carry the binding.
    #[error("dynamic variable {name} is unbound: bind it with `dlet` around this call{hint}")]
    #[non_exhaustive]
    Unbound {
        /// The variable.
        name: VarName,
        #[doc(hidden)]
        hint: Hint,
    },

    /// The binding is borrowed in a way that rules this access out.
    #[error(
        "dynamic variable {name} is already borrowed: let the enclosing `dwith`, `dwith_mut` or \
         `dfold` return first, or make a new binding with `dlet`"
    )]
    #[non_exhaustive]
    BorrowConflict {
        /// The variable.
        name: VarName,
    },

    /// The binding cannot be changed: it was made by [`dlet_ref`](crate::dlet_ref), or belongs to a
    /// body that is being [looked at](crate::Continuation::look).
    #[error("dynamic variable {name} {hint}")]
    #[non_exhaustive]
    ReadOnly {
        /// The variable.
        name: VarName,
        #[doc(hidden)]
        hint: Hint,
    },

    /// No `reset` of the prompt encloses the call.
    #[error(
        "no enclosing `reset` for this prompt: make the call inside one (the handlers of `shift0` \
         and `control0` run outside theirs, and `dupp` and `isolate` hide some); a generator or \
         coroutine can be suspended only from inside its body"
    )]
    NoPrompt,

    /// Something between the call and its prompt cannot be suspended.
    #[error("capture refused: {0}")]
    CaptureRefused(Refusal),

    /// The operating system would not provide a stack.
    #[error(
        "cannot allocate a stack of {size} bytes ({kind}): hold fewer continuations, lower the \
         size with `Prompt::with_stack_size`, or raise the process's memory limit"
    )]
    #[non_exhaustive]
    StackAllocation {
        /// The size asked for, in bytes.
        size: usize,
        /// What the operating system answered.
        kind: io::ErrorKind,
    },

    /// Linux has no guard regions to offer here, and guard pages have used up the process's
    /// mappings.
    #[error(
        "cannot allocate a stack: the process has reached `vm.max_map_count`, because without \
         guard regions each stack takes two mappings: hold fewer continuations, raise that \
         sysctl, or run on Linux 6.13 or later with unlocked memory"
    )]
    MappingLimit,

    /// This target has no way to switch stacks. WebAssembly, Windows on ARM and Miri are such
    /// targets.
    #[error(
        "this target cannot switch stacks, so it has no `reset`, generators, coroutines, \
         `from_sync`, `intercept`, multi-shot bodies or durable flows: variables, folds, `dupp`, \
         `future::dlet`, `stream::dlet`, snapshots, `isolate`, `wind` and `monitor` work here, and \
         so does `handle` if panics unwind"
    )]
    NoStacks,

    /// A destructor run by the end of a [`scope`](crate::scope) resumed a continuation that the
    /// scope had unwound already.
    #[error(
        "this continuation was unwound by the end of its `scope`: resume or drop it before the \
         scope's closure returns"
    )]
    ScopeEnded,

    /// A [`multishot`](crate::multishot) body did not repeat what it did before.
    #[error(
        "replay diverged: the body first reached {expected}, but now reached {found}: make it \
         deterministic, and put side effects in `multishot::once`"
    )]
    #[non_exhaustive]
    Diverged {
        /// The step in the log.
        expected: Box<str>,
        /// The step that the body took instead.
        found: Box<str>,
    },

    /// A [`multishot`](crate::multishot) continuation was resumed again, but its body had done
    /// something that a rerun cannot repeat.
    #[error("cannot resume this continuation again: at {at}, {cause}")]
    #[non_exhaustive]
    Unreplayable {
        /// What could not be logged.
        cause: Unrecordable,
        /// Where the body did it.
        at: &'static Location<'static>,
    },

    /// No handler for the [`condition`](crate::condition) is active.
    #[error(
        "unhandled condition `{condition}`: enclose this call in `condition::handle` for that \
         type, or in `condition::monitor` or `condition::intercept` if it is signalled"
    )]
    #[non_exhaustive]
    Unhandled {
        /// The name of the condition's type.
        condition: &'static str,
    },

    /// [`future::wait`](crate::future::wait) has no task to suspend.
    #[error(
        "`future::wait` has no task to suspend: call it inside `future::from_sync` or \
         `future::blocking`, or use `.await`"
    )]
    NoTask,

    /// The generator, coroutine or task has been dropped, so it cannot be suspended again. See
    /// [cancellation](crate::coroutine#cancellation).
    #[error(
        "cancelled: this generator, coroutine or task has been dropped, so it cannot suspend: \
         return from its body"
    )]
    Cancelled,

    /// A [`monitor`](crate::condition::monitor)'s handler was suspended, and chose to abort when it
    /// had been resumed outside that `monitor`.
    #[error(
        "the handler for `{condition}` returned `Verdict::Abort`, but its `monitor` has ended or no \
         longer encloses it: resume the suspended handler inside that `monitor`, or install the \
         `monitor` inside the generator or task"
    )]
    #[non_exhaustive]
    MonitorEnded {
        /// The name of the condition's type.
        condition: &'static str,
    },
}

/// The part of a message that depends on the likely cause. Errors that differ only here are equal.
#[derive(Clone, Copy, Debug, Eq)]
pub struct Hint(pub(crate) &'static &'static str);

impl PartialEq for Hint {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

/// Lets a body that writes or reads pass a cancellation on with `?`. The kind is
/// [`Other`](io::ErrorKind::Other), which nothing retries, and the error can be had back.
///
/// ```
/// use delimited::Error;
///
/// let error = std::io::Error::from(Error::Cancelled);
/// assert_eq!(error.downcast::<Error>().ok(), Some(Error::Cancelled));
/// ```
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

/// Why a `shift`, `emit`, `suspend` or `wait` could not pause its body: see [`Error::CaptureRefused`].
///
/// ```
/// use delimited::{Error, Refusal, barrier, new_prompt, reset, try_shift};
///
/// let p = new_prompt();
/// let result = reset(p, move || barrier(|| try_shift(p, |k| k.resume(()))));
/// assert_eq!(result, Err(Error::CaptureRefused(Refusal::Barrier)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Refusal {
    /// It would cross a [`barrier`](crate::barrier), or leave a callback of [`wind`](crate::wind) or a
    /// [`look`](crate::Continuation::look).
    Barrier,
    /// It was made inside the closure of a [`dwith`](crate::dwith) or the like, and the borrowed
    /// binding is outside the `reset`. That binding could end while the continuation still used it.
    OpenBorrow,
    /// It was made by a destructor, while the body was being unwound.
    Unwinding,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Barrier => {
                "a `barrier` lies between here and the prompt, generator or task (a `wind`'s \
                 callbacks, a `look` and `future::blocking` run under one, and so does a snapshot \
                 once `env::carry` has been called): put the `reset` inside the barrier, or shift \
                 after it returns"
            }
            Self::OpenBorrow => {
                "a variable bound outside the prompt, generator or task is borrowed here (by \
                 `dwith`, `dwith_mut`, `dfold`, or the `clone` in a read), or a `monitor_ref`'s \
                 handler is: emit, wait or shift after the borrow ends, or bind the variable inside"
            }
            Self::Unwinding => {
                "the frames up to the prompt, generator or task are unwinding, by a panic, a \
                 `raise`, an `abort` or a drop: a destructor may shift only to a `reset` of its own"
            }
        })
    }
}

/// What a [multi-shot](crate::multishot) body did that cannot be repeated from its log: see
/// [`Error::Unreplayable`].
///
/// ```
/// use delimited::{Error, Unrecordable, dlet, dnew, dwith, multishot};
///
/// let (name, p) = (dnew::<String>(), multishot::new_prompt::<Result<(), _>>());
/// let second = dlet(name, "Ada".to_owned(), || {
///     multishot::reset(p, move || {
///         dwith(name, String::len);
///         multishot::shift0(p, |k| k.resume(()).and(k.try_resume(())?));
///         Ok(())
///     })
/// });
/// assert!(matches!(second, Err(Error::Unreplayable { cause: Unrecordable::Borrow, .. })));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unrecordable {
    /// A one-shot `shift`, an `emit`, a `wait` or an `abort` reached from inside the body to outside
    /// its `reset`.
    OneShot,
    /// The body borrowed a binding that was made outside its `reset`.
    Borrow,
    /// Code that a rerun skips, such as the closure of [`once`](crate::multishot::once), changed a
    /// binding or shifted to a `reset` that the body itself had made.
    SkippedEffect,
    /// Code that a rerun skips panicked, and the body caught the panic.
    SkippedPanic,
}

impl fmt::Display for Unrecordable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OneShot => {
                "a one-shot shift crossed its delimiter: use a multi-shot prompt, or put that \
                 shift in `multishot::once`"
            }
            Self::Borrow => {
                "the body borrowed a binding outside its delimiter: read it with `dref`, or put \
                 the borrow in `multishot::once`"
            }
            Self::SkippedEffect => {
                "code in `multishot::once` changed a binding or shifted to a prompt of the body \
                 itself: do that outside `once` (and outside a `wind`'s callbacks)"
            }
            Self::SkippedPanic => {
                "`multishot::once`, or the `clone` of a logged value, panicked: return a `Result` \
                 from it instead"
            }
        })
    }
}

/// How errors refer to a dynamic variable.
///
/// ```
/// use delimited::{VarName, dnew, dynvar};
///
/// dynvar! { static WIDTH: usize; }
///
/// assert_eq!(WIDTH.name(), VarName::Declared("WIDTH"));
/// assert!(matches!(dnew::<u8>().name(), VarName::CreatedAt(_)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VarName {
    /// The name of a [`dynvar!`](crate::dynvar) static.
    Declared(&'static str),
    /// The place of the [`dnew`](crate::dnew) call.
    CreatedAt(&'static Location<'static>),
}

impl fmt::Display for VarName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Declared(name) => write!(f, "`{name}`"),
            Self::CreatedAt(place) => write!(f, "(created at {place})"),
        }
    }
}

impl Error {
    #[cold]
    #[track_caller]
    pub(crate) fn panic(self) -> ! {
        panic!("{self}")
    }
}

/// Turns the result of a `try_` form into that of the plain form.
#[inline]
#[track_caller]
pub(crate) fn or_panic<T>(result: Result<T, Error>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => error.panic(),
    }
}

/// Tells of a fault that has no caller to go to.
#[cold]
pub(crate) fn warn(message: fmt::Arguments) {
    let _ = writeln!(io::stderr(), "warning: {message}");
}

/// Ends the process, for faults after which neither returning nor unwinding would be safe.
#[cold]
pub(crate) fn fatal(message: &str) -> ! {
    // Not `eprintln!`, which can panic.
    let _ = writeln!(io::stderr(), "fatal: {message}");
    std::process::abort()
}
