//! How long the running body has had its thread.
//!
//! Tokio's budget counts operations, however long the work between them takes, and some readers do
//! not spend it at all. So a turn is measured by the clock.
//!
//! The turn is kept for the thread, and not in each reader or writer, so that a body which makes a
//! new one for each call gives way too. Only this module's suspensions begin a turn. After any other
//! the turn looks older than it is, which costs at most one needless yield in each [`LENGTH`].

use std::cell::Cell;
use std::io;
use std::time::{Duration, Instant};

use crate::error::Error;
use crate::future::{is_blocking, try_wait};
use crate::local::lasting;

const LENGTH: Duration = Duration::from_millis(1);

/// The clock is read after this many bytes. A call counts as at least [`CALL`] of them.
const CREDIT: usize = 4096;
const CALL: usize = CREDIT / 64;

struct Turn {
    began: Cell<Option<Instant>>,
    /// The bytes that are left until the clock is read.
    credit: Cell<usize>,
}

lasting! {
    static TURN: Turn = Turn { began: Cell::new(None), credit: Cell::new(0) };
}

/// Notes that a wait of the body is over. Others have had the thread meanwhile, unless it was blocked.
pub(super) fn after_wait() {
    if !is_blocking() {
        begin();
    }
}

fn begin() {
    TURN.get().began.set(Some(Instant::now()));
    TURN.get().credit.set(CREDIT);
}

#[inline]
pub(super) fn spend(bytes: usize) {
    let credit = &TURN.get().credit;
    credit.set(credit.get().saturating_sub(bytes));
}

/// Counts a call, and lets other tasks run if the turn is over. It fails if the body is cancelled
/// meanwhile.
#[inline]
pub(super) fn give_way_if_over() -> io::Result<()> {
    spend(CALL);
    if TURN.get().credit.get() == 0 { check_clock() } else { Ok(()) }
}

#[cold]
fn check_clock() -> io::Result<()> {
    TURN.get().credit.set(CREDIT);
    // A blocked thread runs nobody else. This also spares the targets that have no clock, since they
    // have no stacks either, and so no other way to wait.
    if is_blocking() {
        return Ok(());
    }
    match TURN.get().began.get() {
        None => begin(),
        Some(began) if began.elapsed() > LENGTH => return give_way(began),
        Some(_) => {}
    }
    Ok(())
}

fn give_way(began: Instant) -> io::Result<()> {
    // Otherwise the next body would find its own turn over, and go to the back of the queue.
    TURN.get().began.set(None);
    match try_wait(tokio::task::yield_now()) {
        Ok(()) => begin(),
        Err(error @ Error::Cancelled) => return Err(error.into()),
        // The body cannot be suspended here, as under a `barrier`. Its turn stays over.
        Err(_) => TURN.get().began.set(Some(began)),
    }
    Ok(())
}
