//! Layer 2: the thread's chain of frames.
//!
//! The execution context is the dynamic environment. A `reset` is a frame, a `dlet` is a frame,
//! and a continuation is a detached piece of the chain. Frames live on the stacks of the calls that
//! made them, so only multi-shot logs and snapshots allocate.
//!
//! ```text
//!    table                 chain               after `shift0 p`
//!
//!   x ---------->  dlet x 3    <- top          dlet x 3   ^
//!                     |                           |       |  detached: links reversed,
//!   p ---------->  reset p                     reset p    |  absent from the table
//!                     |
//!   y ---------->  dlet y 2                    dlet y 2    <- top
//!                     |                           |
//!   (shadowed)     dlet x 1                    dlet x 1    <---------- x
//! ```
//!
//! # Invariants
//!
//! `SAFETY` comments throughout the crate name these.
//!
//! - **Liveness.** A frame in the chain or in a detached piece stays valid and does not move. Its
//!   owner pops it before returning or unwinding, and a stack that is never unwound is never freed.
//! - **Order.** Frames join and leave the chain only at the top. Detaching and hiding are runs of
//!   pops; attaching is a run of pushes. Another library's coroutines can break this, so each pop
//!   checks it.
//! - **Kind.** A frame is the first field of the `#[repr(C)]` struct that its kind and id imply.
//! - **Borrows.** An open borrow is a frame above its binding, and no capture separates the two.

mod chain;
mod frame;
mod id;
mod listener;
mod log;
mod route;
mod script;
mod segment;
mod table;
mod tape;

pub(crate) use chain::Chain;
pub(crate) use frame::{Frame, FramePtr, Kind, Mood};
pub(crate) use id::{Class, Id};
pub(crate) use log::{Action, Answer, Log, Step};
pub(crate) use route::{Route, once};
pub(crate) use script::Script;
pub(crate) use segment::Summary;
pub(crate) use tape::{Divergence, Spoiled, Tape};
