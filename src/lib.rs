//! Typed delimited control, and dynamic variables that stay right across generators, callbacks,
//! async tasks and threads.
//!
//! A *dynamic variable* is set by a caller for the length of one call, with [`dlet`], and read by any
//! code below it, with [`dref`]. *Delimited control* pauses part of a program: [`reset`] marks a
//! place, and [`shift`] hands over everything since that mark as a value, a [`Continuation`].
//! Generators, and synchronous code that waits for futures, are made from those two.
//!
//! One rule joins them: **a continuation takes the bindings made inside it and no others, and
//! whoever resumes it supplies the rest.** `docs/tutorial.md` builds up to that in fifteen minutes.
//!
//! ```
//! use delimited::{dlet, dref, dynvar, new_prompt, reset, shift};
//!
//! dynvar! { static INDENT: usize = 0; static LANGUAGE: &'static str = "en"; }
//!
//! let p = new_prompt(); // the name by which `shift` finds its `reset`
//! let seen = reset(p, move || {
//!     dlet(INDENT, 4, || {
//!         shift(p, |k| { // `k` is the rest of the body, paused
//!             assert_eq!(dref(INDENT), 0); // that binding left with `k`
//!             dlet(LANGUAGE, "fr", || k.resume(()))
//!         });
//!         (dref(INDENT), dref(LANGUAGE))
//!     })
//! });
//! assert_eq!(seen, (4, "fr"));
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | make a variable | [`dynvar!`], [`dnew`]; [`LentVar`] for a type with a lifetime |
//! | bind it | [`dlet`], [`dlet_ref`], [`dlet_mut`] |
//! | read or change it | [`dref`], [`dset`], [`dwith`], [`dwith_mut`], [`is_bound`] |
//! | look at older bindings | [`dfold`], [`dnth`], [`dupp`] |
//! | mark a place to pause up to, or forbid pausing | [`new_prompt`], [`reset`], [`scope`], [`barrier`] |
//! | pause up to a mark, or leave for it | [`shift`], [`shift0`], [`shift0_tail`], [`control`](control()), [`control0`], [`abort`] |
//! | see a paused body's bindings and backtrace | [`Continuation::look`] |
//! | hold a guard only while running; hide the context | [`wind`], [`isolate`] |
//! | recurse deeply | [`grow_stack`], [`report_stack_overflows`] |
//! | resume more than once | [`multishot`] |
//! | iterate over a traversal | [`generator`]; [`coroutine`] to talk both ways |
//! | bind around a future, or wait in plain code | [`future`] |
//! | carry bindings, and other libraries' context, to another thread or task | [`env`](mod@env) |
//! | raise conditions, and handle effects | [`condition`] |
//!
//! | feature | adds |
//! | --- | --- |
//! | `stream` | `stream`: bindings around a `Stream`, and synchronous code as one |
//! | `tokio` | `task`: spawning with the caller's bindings, and `Send` handles to synchronous bodies; `io`: `Read` and `Write` over async I/O |
//! | `tracing` | spans that leave and return with a generator, coroutine or task |
//! | `durable` | `durable`: flows that are saved as bytes, and go on in another process |
//!
//! All are off by default.
//!
//! A misuse, such as reading an unbound variable, panics at the caller's line. The operations on
//! variables, `reset`, the shifts, `emit`, `suspend`, `wait`, `raise` and `signal` each have a `try_`
//! form that returns the [`Error`] instead. Some others can only panic, such as a generator's `next`
//! when no stack can be allocated. Their pages say when.
//!
//! On a target that cannot switch stacks, such as WebAssembly, everything compiles and variables work.
//! Whatever would pause a body gives [`Error::NoStacks`].
//!
//! # Limits on safety
//!
//! Like every stackful coroutine library, this one cannot see what other code assumes about the
//! stack. Safe code can read freed memory if it
//!
//! - shifts out of another crate's scoped thread-local, such as `scoped-tls`; or
//! - shifts out of `LocalKey::with` and the continuation outlives the thread-local, or shifts out of
//!   a thread-local's destructor.
//!
//! A [`barrier`] there turns the shift into an error. For the same reason, do not
//!
//! - suspend another library's coroutine from inside a call to this one; or
//! - let another library, such as a work-stealing pool, run borrowing code on top of a
//!   [`multishot`] body, except inside [`multishot::once`].
//!
//! `docs/safety.md` has the details, and the argument for everything else.
//!
//! The semantics are those of *Delimited Dynamic Binding*, by Oleg Kiselyov, Chung-chieh Shan and
//! Amr Sabry. [`translation`] has the paper's own definitions.

#![deny(unsafe_code)]
#![warn(missing_docs)]
#![cfg_attr(docsrs, feature(doc_cfg))]

// Each module imports only from those listed above it.

mod defer;
mod error;

#[allow(unsafe_code)]
mod local;
#[allow(unsafe_code)]
mod stack;

#[allow(unsafe_code)]
mod context;

#[allow(unsafe_code)]
mod control;

#[allow(unsafe_code)]
mod replay;

#[allow(unsafe_code)]
mod handler;
#[allow(unsafe_code)]
mod variable;

pub mod translation;

pub mod coroutine;

pub mod condition;
pub mod future;
pub mod generator;
pub mod multishot;

pub mod env;

#[cfg(feature = "durable")]
#[cfg_attr(docsrs, doc(cfg(feature = "durable")))]
pub mod durable;
#[cfg(feature = "stream")]
#[cfg_attr(docsrs, doc(cfg(feature = "stream")))]
pub mod stream;

#[cfg(feature = "tokio")]
#[cfg_attr(docsrs, doc(cfg(feature = "tokio")))]
pub mod io;
#[cfg(feature = "tokio")]
#[cfg_attr(docsrs, doc(cfg(feature = "tokio")))]
pub mod task;

pub use context::{isolate, wind};
pub use control::{
    Continuation, Prompt, Scope, Tail, abort, barrier, control, control0, new_prompt, reset, scope,
    shift, shift0, shift0_tail, try_abort, try_control, try_control0, try_reset, try_shift,
    try_shift0, try_shift0_tail,
};
pub use error::{Error, Refusal, Unrecordable, VarName};
pub use stack::{grow_stack, report_stack_overflows, try_grow_stack};
pub use variable::{
    DynVar, LentVar, WithLifetime, dfold, dlet, dlet_mut, dlet_ref, dnew, dnth, dref, dset, dupp,
    dwith, dwith_mut, is_bound, try_dfold, try_dnth, try_dref, try_dset, try_dupp, try_dwith,
    try_dwith_mut,
};

/// What `dynvar!` expands to. Not part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::variable::{
        Declaration, Identity, LentDeclaration, LentIdentity, default, inherit,
    };
}

/// Runs the code in the README and the manual as doctests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/tutorial.md")]
#[doc = include_str!("../docs/guide.md")]
#[doc = include_str!("../docs/safety.md")]
#[cfg_attr(all(feature = "durable", feature = "tokio"), doc = include_str!("../docs/durable.md"))]
struct Manual;
