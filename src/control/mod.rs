//! The typed control operators.
//!
//! Every `reset` runs its body on a *fiber*: a coroutine on a pooled stack, with a frame in the
//! chain. The code that entered the fiber is its *driver*. A capture detaches the frames up to the
//! fiber's own and suspends that fiber. Fibers nested inside it are just callees of its body, so
//! they move with it in one switch.
//!
//! ```text
//!  driver's stack        fiber p               fiber q
//! +--------------+      +-------------+       +-------------+
//! | reset p      |----->| body        |       | body        |
//! |              |      | dlet x      |       | dlet y      |
//! |              |      | reset q     |------>| shift p h   |
//! | h(k)         |<-----------------------------------'     |
//! +--------------+      +-------------+       +-------------+
//!                       '---------------- k ----------------'
//! ```
//!
//! The handler and, later, the answer travel in a mailbox on the shifter's stack, so a capture
//! allocates nothing. The driver calls the handler; resuming makes the resumer the new driver. The
//! shifter, once it is woken, attaches the frames that it detached.
//!
//! The files build on each other in this order: `prompt`, `fiber`, `cancel`, `switch`, `capture` and
//! `look`, `continuation`, and then the rest.
//!
//! # Invariants
//!
//! - **Answer.** A prompt's id is unique and its type invariant, so a fiber's body, its drivers and
//!   its handlers all agree on `R`.
//! - **Mailbox.** A fiber has a mailbox exactly while it is the root of a suspended continuation.
//!   Whoever takes the mailbox must resume the fiber or unwind it. A look puts its closure in the
//!   mailbox's place, and then puts the mailbox back.
//! - **Cancellation.** Once a drop or an `abort` has cancelled a fiber, no capture takes its frame.
//!   So its driver stays the same, and cancelled fibers nest. It leaves the chain when its body
//!   ends. The one other way out is to be leaked, which happens only to a dropped body, and only
//!   where that body has itself asked to be suspended. `stage.rs` draws the stages.
//! - **Scope.** A fiber borrows only what outlives its prompt's `'a`, and a scope unwinds its
//!   fibers before `'scope` ends.

mod cancel;
mod capture;
mod continuation;
mod effect;
mod exchange;
mod fiber;
mod look;
mod members;
mod miss;
mod operators;
mod prompt;
mod scope;
mod stage;
mod switch;
mod tail;

pub use continuation::Continuation;
pub use effect::Resumable;
pub use operators::{
    abort, barrier, control, control0, reset, shift, shift0, shift0_tail, try_abort, try_control,
    try_control0, try_reset, try_shift, try_shift0, try_shift0_tail,
};
pub use prompt::{Prompt, new_prompt};
pub use scope::{Scope, scope};
pub use tail::Tail;

#[cfg(feature = "tokio")]
pub(crate) use cancel::is_cancelling;
pub(crate) use capture::{
    note_attempt_after_cancel, or_unwind, panic_if_looking, unwind_if_cancelled,
    unwind_or_drop_item,
};
pub(crate) use effect::{Effect, reset_deep};
pub(crate) use exchange::{Inside, Outside};
pub(crate) use miss::Miss;
pub(crate) use operators::try_shift0_unobserved;
pub(crate) use switch::Reserved;
