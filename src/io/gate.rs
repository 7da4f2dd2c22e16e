//! What comes before each operation: refusing it if the body is ending, and giving way.

use std::{io, thread};

use super::turn;
use crate::control::{is_cancelling, note_attempt_after_cancel};
use crate::error::Error;

/// Call this before an operation that sends nothing to the peer.
#[inline]
pub(super) fn before_input() -> io::Result<()> {
    if is_cancelling() {
        return Err(cancelled());
    }
    turn::give_way_if_over()
}

/// Call this before an operation that the peer can see.
#[inline]
pub(super) fn before_output() -> io::Result<()> {
    before_input()?;
    if thread::panicking() {
        return Err(unwinding());
    }
    Ok(())
}

#[cold]
fn cancelled() -> io::Error {
    // Without this count, a loop that skips errors would hold its thread for ever.
    note_attempt_after_cancel();
    Error::Cancelled.into()
}

#[cold]
fn unwinding() -> io::Error {
    io::Error::other(
        "write refused: the body is unwinding, and what a destructor adds could make output that \
         was cut short look complete",
    )
}
