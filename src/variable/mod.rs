//! Layer 3: typed dynamic variables.
//!
//! These are the operations of [`translation`](crate::translation) with the round trip cancelled. A
//! binding's handler always resumes at once, so the binding needs no stack of its own: it is a
//! frame in the chain, and a read goes straight to it.
//!
//! Each operation has a fast path, for a binding that holds its slot in the table with no boundary
//! in between, and a general path that also serves defaults, masks and multi-shot logs.
//!
//! # Invariants
//!
//! - **Type.** A variable's id is unique and its type invariant, so every frame and every logged
//!   answer with that id holds the same `T`.
//! - **Logged lifetimes.** To cross a multi-shot delimiter, an operation needs the variable's
//!   handle on both sides. A handle gets through only in the body or a handler, which outlive the
//!   prompt's `'a`; so `T` outlives `'a` too, and with it every log of that body. A job that a
//!   thread pool runs on top of the body escapes this argument: `docs/safety.md` states that limit.

mod access;
mod bind;
mod binding;
mod borrow;
mod declare;
mod handle;
mod inherit;
mod inspect;

pub use access::{dref, dset, is_bound, try_dref, try_dset};
pub use bind::{dlet, dlet_mut, dlet_ref};
pub use borrow::{dwith, dwith_mut, try_dwith, try_dwith_mut};
pub use declare::Declaration;
pub use handle::{DynVar, dnew};
pub use inherit::{Inherited, inherit};
pub use inspect::{dfold, dnth, dupp, try_dfold, try_dnth, try_dupp};

pub(crate) use inherit::{inheritable_bindings, with_only};
