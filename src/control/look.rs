//! Running a closure inside a suspended body, which stays suspended.
//!
//! ```text
//!  the looker's stack     the body's stacks        a fresh stack
//! +-----------------+    +------------------+     +-------------+
//! | k.look(f)       |--->| ...              |     |             |
//! |                 |    | shift            |---->| f           |
//! +-----------------+    +------------------+     +-------------+
//! ```
//!
//! The body's stacks are passed through only so that a backtrace finds them. None of the body's own
//! code runs. It may have little stack left, so `f`, its result and its panic all stay off those
//! stacks. Nothing can suspend the fresh one, since `f` runs under a seal.

use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;

use super::fiber::Fiber;
use super::switch::Visitor;
use crate::context::{Chain, Piece};
use crate::error::Error;
use crate::stack::{DEFAULT_SIZE, Stack};

impl Fiber {
    /// Calls `f` at this fiber's point of suspension.
    ///
    /// # Safety
    /// The caller has the fiber's only handle, which nothing else can use during the call.
    pub(super) unsafe fn look<T>(self, f: impl FnOnce() -> T) -> Result<T, Error> {
        if !self.is_suspended() {
            return Err(Error::ScopeEnded);
        }
        let (mut stack, mut f, mut outcome) = (Some(Stack::new(DEFAULT_SIZE)?), Some(f), None);
        let mut visitor: Visitor = &mut |piece: &Piece| {
            stack.take().expect("a look visits once").run(|| {
                // Caught here, so that it does not unwind the body.
                let look = || f.take().map(|f| Chain::get().look(piece, f));
                outcome = panic::catch_unwind(AssertUnwindSafe(look)).transpose();
            });
        };
        self.links().result.set(None);
        let mailbox = self.links().mailbox.replace(Some(NonNull::from(&mut visitor).cast()));
        // SAFETY: mailbox; the caller is the fiber's one driver. With no place for a result and a
        // visitor in its mailbox, the fiber calls that and suspends again.
        unsafe { self.switch_in() };
        self.links().mailbox.set(mailbox);
        let outcome = outcome.expect("the fiber has called the visitor");
        Ok(outcome.unwrap_or_else(|panic| panic::resume_unwind(panic)))
    }
}
