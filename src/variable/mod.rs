//! Typed dynamic variables.
//!
//! These are the operations of [`translation`](crate::translation) with the round trip cancelled. A
//! binding's handler always resumes at once, so the binding needs no stack of its own: it is a
//! frame in the chain, and a read goes straight to it.
//!
//! Each operation has a fast path, for a binding that holds its slot in the table with no boundary
//! in between, and a general path that hands its route to `replay`.
//!
//! # Invariants
//!
//! - **Type.** A variable's id is unique and its type invariant, so every frame and every logged
//!   value with that id holds the same `T`.

mod access;
mod bind;
mod binding;
mod borrow;
mod declare;
pub mod default;
mod erased;
mod handle;
mod inherit;
mod inspect;
mod lent;
mod spares;
mod unbound;

pub use access::{dref, dset, is_bound, try_dref, try_dset};
pub use bind::{dlet, dlet_mut, dlet_ref};
pub use borrow::{dwith, dwith_mut, try_dwith, try_dwith_mut};
pub use declare::{Declaration, Identity};
pub use erased::Inherited;
pub use handle::{DynVar, dnew};
pub use inherit::inherit;
pub use inspect::{dfold, dnth, dupp, try_dfold, try_dnth, try_dupp};
pub use lent::{LentDeclaration, LentIdentity, LentVar, WithLifetime};

pub(crate) use borrow::try_dwith_as;
pub(crate) use spares::{OwnValues, SharedValues};
