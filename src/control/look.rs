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
//! code runs, and `f` takes no room there.

use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;

use super::fiber::Fiber;
use super::new_prompt;
use super::switch::Visitor;
use crate::context::{Chain, Piece};
use crate::error::Error;

impl Fiber {
    /// Calls `f` at this fiber's point of suspension.
    ///
    /// # Safety
    /// The caller has the fiber's only handle, which nothing else can use during the call.
    pub(super) unsafe fn look<T>(self, f: impl FnOnce() -> T) -> Result<T, Error> {
        if !self.is_suspended() {
            return Err(Error::ScopeEnded);
        }
        let prompt = new_prompt();
        let (mut job, mut outcome) = (Some((prompt.stack()?, f)), None);
        let mut visitor: Visitor = &mut |piece: &Piece| {
            let (stack, f) = job.take().expect("a look visits once");
            // SAFETY: scope; no other code has the prompt, and the look's seal stops any capture
            // from further out. So the fiber ends within this call.
            let run = || unsafe { Self::start(prompt, stack, f) };
            // Caught here, so that it does not unwind the body.
            outcome = Some(panic::catch_unwind(AssertUnwindSafe(|| Chain::get().look(piece, run))));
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
