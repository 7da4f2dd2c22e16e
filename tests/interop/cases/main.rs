//! Each warning in the manual about another library, and then its remedy.
//!
//! Where the warning is of freed memory, the test shows the cause with a value that is safe to keep.

#[expect(dead_code, reason = "these children end in only one way")]
#[path = "../../support/child.rs"]
mod child;
#[path = "../../support/mod.rs"]
mod support;

mod pools;
mod replay;
mod runtime;
mod second_copy;
mod stack_growth;
mod stealing;
mod thread_locals;
mod waiting;

use delimited::{Error, Refusal};

const REFUSED: Result<(), Error> = Err(Error::CaptureRefused(Refusal::Barrier));
