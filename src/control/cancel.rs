//! Ending a body from outside: by a drop, by the end of a scope, or by `abort`.
//!
//! A *forced* body is unwound. A *cooperative* one is first asked to return: its suspensions fail
//! with [`Error::Cancelled`](crate::Error::Cancelled). A body that outstays its patience moves on to
//! the next stage: from asked to forced, and from forced to leaked.

use std::cell::Cell;
use std::{panic, thread};

use super::capture::Miss;
use super::fiber::{Fiber, NO_REQUEST, Panic};
use crate::context::{Chain, Obstacles, Piece, UnwindState};
use crate::defer::Defer;
use crate::error::{fatal, warn};
use crate::local::lasting;
use crate::stack::CoroutineResult;

/// How often a cooperative body may try to suspend again before it is unwound.
const COOPERATIVE_PATIENCE: u32 = 1_000;

/// How often a body may catch its unwind and try to suspend again before it is leaked.
const FORCED_PATIENCE: u32 = 100_000;

/// So many refusals that may have come from destructors count as one caught unwind.
const DOUBT: u32 = 1_000;

const STUBBORN: &str = "a continuation, generator or task that is being dropped keeps catching its \
    unwind with `catch_unwind` and suspending again: pass that panic on with `resume_unwind`, or \
    leave the loop";

const CANNOT_UNWIND: &str = "a cancelled body did not return, and with `panic = \"abort\"` it \
    cannot be unwound: use the `try_` forms, and return when they fail";

/// The payload of a forced unwind. The nearest cancelled fiber stops it.
struct Forced;

#[derive(Clone, Copy)]
pub(super) struct Cancellation {
    forced: bool,
    /// Whether a panic was under way already. If so, `thread::panicking` tells nothing of the body.
    in_panic: bool,
    /// Whether its `wind`s are being entered, so that it has not yet been told.
    waking: bool,
    attempts: u32,
    doubtful_attempts: u32,
    /// The cancelled fiber that this one is inside.
    outer: Option<Fiber>,
}

lasting! {
    /// The innermost fiber that is cancelled. No capture takes such a fiber, so they nest.
    static INNERMOST: Cell<Option<Fiber>> = Cell::new(None);
}

#[inline(always)]
fn throw() -> ! {
    panic::resume_unwind(Box::new(Forced))
}

impl Fiber {
    #[inline]
    fn begin_cancellation(self, forced: bool) {
        let (in_panic, outer) = (thread::panicking(), INNERMOST.get().replace(Some(self)));
        self.links().result.set(None);
        self.links().cancellation.set(Some(Cancellation {
            forced,
            in_panic,
            waking: false,
            attempts: 0,
            doubtful_attempts: 0,
            outer,
        }));
    }

    /// Notes that a cancelled body has stopped. Gives its panic back, unless that is our own.
    #[inline]
    pub(super) fn end_cancellation(self, panic: Option<Panic>) -> Option<Panic> {
        INNERMOST.get().set(self.cancellation().outer);
        panic.filter(|panic| !panic.is::<Forced>())
    }

    #[inline]
    fn cancellation(self) -> Cancellation {
        self.links().cancellation.get().expect("a fiber with no place for its result is cancelled")
    }

    /// Whether the fiber is suspended, and there is a way to end its body.
    #[inline]
    pub(super) fn can_cancel(self) -> bool {
        self.is_suspended() && (cfg!(panic = "unwind") || self.links().cooperative.get())
    }

    /// Ends a body that [can be cancelled](Self::can_cancel), on top of the present context, and
    /// returns its panic. The caller releases the fiber, unless it is `Err`: then it is leaked.
    #[inline]
    pub(super) fn cancel(self) -> Result<Option<Panic>, ()> {
        assert!(self.links().mailbox.take().is_some());
        self.begin_cancellation(!self.links().cooperative.get());
        // SAFETY: we took the mailbox.
        let CoroutineResult::Return(panic) = (unsafe { self.switch_in() }) else { return Err(()) };
        Chain::get().pop_prompt(self.frame());
        Ok(self.end_cancellation(panic))
    }

    /// What dropping a continuation does. One from before the thread began to exit is leaked.
    ///
    /// # Safety
    /// The caller has the fiber's only handle, and gives it up.
    #[inline(never)]
    pub(super) unsafe fn dispose(self) {
        if self.can_cancel() && !self.stack().outlived_thread() {
            let Ok(panic) = self.cancel() else { return };
            // SAFETY: the body has ended, and the caller is done with the fiber.
            unsafe { self.release() };
            if let Some(panic) = panic {
                panic::resume_unwind(panic);
            }
        }
    }

    /// The body's side of [`Fiber::cancel`]. It returns only in a cooperative body.
    #[cold]
    pub(super) fn wake_cancelled(self, piece: Piece) -> Miss {
        let state = self.cancellation();
        self.links().cancellation.set(Some(Cancellation { waking: true, ..state }));
        // This runs even if a `wind` panics, so that nothing captures a cancelled fiber.
        let woken = Defer(|| {
            self.links().cancellation.set(Some(state));
            if !state.forced {
                self.frame().state.set(Some(UnwindState::Cancelled));
            }
        });
        Chain::get()
            .attach(piece, if state.forced { UnwindState::Forced } else { UnwindState::now() });
        drop(woken);
        if state.forced { throw() } else { Miss::Cancelled }
    }

    /// Unwinds the running body up to this fiber, whose driver gets `value`.
    ///
    /// # Safety
    /// The fiber's frame is in the chain, it is not cancelled, and its answer type is `R`.
    #[inline(always)]
    pub(super) unsafe fn abort<R>(self, value: R) -> ! {
        let place = self.links().result.get().expect("the fiber is not cancelled");
        // SAFETY: answer; the driver is waiting for an `R` there. It stays the driver, since no
        // capture takes frames that are marked as forced.
        unsafe { place.cast().write(value) };
        self.begin_cancellation(true);
        Chain::get().mark_forced(self.frame());
        throw()
    }

    /// Leaks a cancelled body that will not end. `why` is printed if it is `worth_a_warning`, or if
    /// the body cannot be left behind.
    fn abandon(self, why: &str, worth_a_warning: bool) -> ! {
        let blocking = Obstacles::BARRIER | Obstacles::SEAL;
        let found = Chain::get().survey(|frame| frame == self.frame()).0;
        let found = found.filter(|(_, way)| !way.has(blocking) && !way.parts_a_borrow());
        // A scoped body borrows, and suspending a panic would leave the driver `panicking()`.
        let may_leak = self.links().member.list().is_none() && !thread::panicking();
        let Some((root, obstacles)) = found.filter(|_| may_leak) else { fatal(why) };
        if worth_a_warning {
            warn(format_args!("{why}; it has been leaked"));
        }
        let piece = Chain::get().detach(root, obstacles);
        self.end_cancellation(None);
        Self::switch_out(&piece, NO_REQUEST);
        unreachable!("a fiber with no mailbox is not resumed")
    }
}

/// Deals with a suspension that was refused inside a cancelled body: unwinds on, unless it comes
/// from a destructor or the body still has a right to return by itself.
///
/// A caller that `insists` is a plain form, which has no way to return the refusal.
#[cold]
pub(super) fn press_on(insists: bool) {
    let Some(fiber) = INNERMOST.get().get() else { return };
    let (mut state, maybe_in_destructor) = (fiber.cancellation(), thread::panicking());
    if state.waking || (maybe_in_destructor && !state.in_panic) {
        return;
    }
    if state.forced && maybe_in_destructor && !insists {
        state.doubtful_attempts = (state.doubtful_attempts + 1) % DOUBT;
        state.attempts += u32::from(state.doubtful_attempts == 0);
    } else {
        state.attempts += 1;
    }
    let is_promoted = !state.forced && (insists || state.attempts > COOPERATIVE_PATIENCE);
    state.forced |= is_promoted;
    fiber.links().cancellation.set(Some(state));
    if !state.forced {
        return;
    }
    if cfg!(panic = "abort") {
        fiber.abandon(CANNOT_UNWIND, false);
    }
    if state.attempts > FORCED_PATIENCE {
        fiber.abandon(STUBBORN, true);
    }
    if is_promoted {
        Chain::get().mark_forced(fiber.frame());
    }
    if is_promoted || insists || !maybe_in_destructor {
        throw();
    }
}

/// Whether the innermost cancelled body is being unwound.
pub(super) fn is_forced() -> bool {
    INNERMOST.get().get().is_some_and(|fiber| fiber.cancellation().forced)
}
