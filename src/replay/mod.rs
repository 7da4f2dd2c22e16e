//! Multi-shot continuations, by running a body again against a log.
//!
//! A stack cannot be copied, so only a continuation's first resume uses it. For the others:
//!
//! ```text
//!   a run            dref x        shift p
//!   body  o------------o--------------o- - - - - - - - - - - o  the first resume goes on here
//!                      |              |
//!   log            [x was 5]          |  a capture takes a checkpoint:
//!                      |              v  the body, and the log so far
//!                      |         checkpoint
//!                      |              |  resume(7)
//!                      v              v
//!   log            [x was 5]   [the shift gave 7]   [y was 1]
//!                      |              |                 ^
//!   body  o------------o--------------o-----------------o------> ...
//!   a replay        answered       answered          recorded
//! ```
//!
//! | noun | what it is | in |
//! | --- | --- | --- |
//! | step | an operation that reaches or crosses a multi-shot delimiter | `step.rs` |
//! | log | steps with their results, oldest first; logs share their prefixes | `log.rs`, `entry.rs` |
//! | run | one execution of a body: it plays a log back, and then adds to it | `run.rs` |
//! | checkpoint | what it takes to bring a new run to one capture | `delimiter.rs` |
//!
//! A run is an observer in the chain, so a step's route passes it (`observer.rs`). Going outward,
//! the first run that is playing back answers the step, and the runs inside that one record the
//! answer. If none is, the step takes place and they all record it. What a log cannot hold
//! *spoils* the run: its later checkpoints cannot be replayed.
//!
//! The layers below know nothing of this. Those above use `operations.rs`, which has one function
//! for each thing that a variable or a handler can do, and `multishot` uses `delimiter.rs`.
//!
//! # Invariants
//!
//! - **Step type.** Steps with the same action, id and answer type have results of the same type.
//! - **Logged lifetimes.** To cross a multi-shot delimiter, an operation needs the variable's
//!   handle on both sides. A handle gets through in the body or a handler, which outlive the
//!   prompt's `'a`; so its type outlives `'a` too, and with it every log of that body. It can also
//!   get through a borrowed value or a `monitor_ref`'s handler, but that spoils the run first.
//!   Another library's code that runs on top of the body escapes this argument: `docs/safety.md` states that limit.

mod delimiter;
mod entry;
mod log;
mod observer;
mod operations;
mod run;
mod step;

pub(crate) use delimiter::{Checkpoint, RecordedPrompt};
#[cfg(feature = "durable")]
pub(crate) use operations::watch_changes;
pub(crate) use operations::{Copier, borrow, is_observed, note_change, once, read, upper, write};
pub(crate) use step::{Action, Step};
