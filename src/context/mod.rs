//! The thread's chain of frames.
//!
//! The execution context is the dynamic environment. A `reset` is a frame, a `dlet` is a frame,
//! and a continuation is a detached *piece* of the chain. Frames live on the stacks of the calls
//! that made them.
//!
//! ```text
//!    table                 chain               after `shift0 p`
//!
//!   x ---------->  dlet x 3    <- top          dlet x 3   ^
//!                     |                           |       |  a piece: links reversed,
//!                  reset p                     reset p    |  absent from the table
//!                     |
//!   y ---------->  dlet y 2                    dlet y 2    <- top
//!                     |                           |
//!   (shadowed)     dlet x 1                    dlet x 1    <---------- x
//! ```
//!
//! Bindings and condition handlers are *listed*: a table finds the newest one of an id. A prompt is
//! found by walking, since a capture visits those frames anyway.
//!
//! A *boundary* is a frame that lookups must not pass unnoticed, and a lookup's *route* says which
//! ones it passed. `boundary.rs` has all that the chain knows of them.
//!
//! | files, each row building on those above | job |
//! | --- | --- |
//! | `id`, `frame`, `obstacles` | names, the header of a frame, and a summary of several frames |
//! | `table`, `boundary`, `door`, `view`, `chain` | the chain, and the frames that it keeps lists of |
//! | `piece`, `survey` | moving frames out and back, and finding what is in the way |
//! | `hide`, `winding`, `wind`, `look`, `inherited` | `dupp`, captures and resumptions, `wind`, `look` and snapshots |
//!
//! # Invariants
//!
//! `SAFETY` comments throughout the crate name these.
//!
//! - **Liveness.** A frame in the chain or in a piece stays valid and does not move. Its owner pops
//!   it before returning or unwinding, and a stack that is never unwound is never freed. User code
//!   can be captured and resumed elsewhere, so a [`FramePtr`] is kept across such code only if the
//!   frame cannot be parted from it.
//! - **Order.** Frames join and leave the chain only at the top. Detaching and hiding are runs of
//!   pops; attaching is a run of pushes. Another library's coroutines can break this, so each
//!   frame's owner checks it.
//! - **Kind.** A frame is the first field of the `#[repr(C)]` struct that its kind and id imply.
//! - **Borrows.** An open borrow is a frame above its binding, and no capture separates the two.

mod boundary;
mod chain;
mod door;
mod frame;
mod hide;
mod id;
mod inherited;
mod look;
mod obstacles;
mod piece;
mod survey;
mod table;
mod view;
mod wind;
mod winding;

pub use boundary::isolate;
pub use wind::wind;

pub(crate) use boundary::{Boundary, Crossing, Hooks, Route, Site};
pub(crate) use chain::Chain;
#[cfg(feature = "durable")]
pub(crate) use door::Door;
pub(crate) use frame::{Frame, FramePtr, Framed, Kind, UnwindState};
pub(crate) use id::{Class, Id};
pub(crate) use inherited::Ready;
pub(crate) use obstacles::Obstacles;
pub(crate) use piece::{Piece, with_hidden};
pub(crate) use table::{Listed, Slots};
