//! Ending a body from outside: by a drop, by the end of a scope, or by `abort`.
//!
//! `stage.rs` has the stages, and decides how each refused operation is answered. This file throws
//! the unwind, marks the frames so that no capture takes them, and gives up on a stubborn body.

use std::cell::Cell;
use std::{panic, thread};

use super::fiber::{Fiber, NO_REQUEST, Panic};
use super::stage::{Cancellation, Cause, Form, Response, Stage};
use crate::context::{Chain, Class, FramePtr, Id, Obstacles, Piece, UnwindState};
use crate::defer::Defer;
use crate::error::{fatal, warn};
use crate::local::lasting;
use crate::stack::CoroutineResult;

const STUBBORN: &str = "a body that is being dropped or aborted keeps catching its unwind with \
    `catch_unwind` and trying again: pass that panic on with `resume_unwind`, or leave the loop";

const CANNOT_UNWIND: &str = "a cancelled body did not return, and with `panic = \"abort\"` it \
    cannot be unwound: use the `try_` forms, and return when they fail";

lasting! {
    /// The innermost fiber that is cancelled. Each one links to the next one out.
    static INNERMOST: Cell<Option<Fiber>> = Cell::new(None);
}

/// The payload of a forced unwind. The nearest cancelled fiber stops it.
struct Forced(Id);

impl Drop for Forced {
    fn drop(&mut self) {
        let thrower = INNERMOST.get().get();
        if let Some(fiber) =
            thrower.filter(|it| it.cancellation().stage == Stage::Unwinding(self.0))
        {
            fiber.move_to(Stage::Caught);
        }
    }
}

/// What a refused operation was trying to do.
#[derive(Clone, Copy)]
pub(super) enum Aim {
    /// To suspend the frames up to this one or, with `None`, the whole of the cancelled body.
    Suspend(Option<FramePtr>),
    Abort,
}

/// Answers an operation that is being refused because a body is cancelled or unwinding. It returns
/// if the operation is to fail, and otherwise unwinds the innermost cancelled body, or leaks it.
#[cold]
pub(super) fn refuse(form: Form, aim: Aim) {
    let Some(fiber) = INNERMOST.get().get() else { return };
    let before = fiber.cancellation();
    let mut after = before;
    let response = after.tried(form);
    fiber.set_cancellation(after);
    if after.is_stubborn() {
        fiber.leak_if_allowed(aim, || warn(format_args!("{STUBBORN}; it has been leaked")));
        if !before.is_stubborn() {
            warn(format_args!("{STUBBORN}; it cannot be leaked, so it runs until it ends"));
        }
    }
    if let Response::Unwind = response {
        if cfg!(panic = "abort") {
            fiber.leak_if_allowed(aim, || ());
            fatal(CANNOT_UNWIND);
        }
        if !before.is_forced() {
            Chain::get().mark_forced(fiber.frame());
        }
        fiber.throw();
    }
}

/// Whether the running code is inside a body that is being dropped or aborted.
#[cfg(feature = "tokio")]
pub(crate) fn is_cancelling() -> bool {
    INNERMOST.get().get().is_some()
}

/// Whether the innermost cancelled body has been made to unwind.
pub(super) fn is_forced() -> bool {
    INNERMOST.get().get().is_some_and(|fiber| fiber.cancellation().is_forced())
}

impl Fiber {
    #[inline]
    fn cancellation(self) -> Cancellation {
        self.links().cancellation.get().expect("the fiber is cancelled").0
    }

    #[inline]
    fn outer_cancelled(self) -> Option<Self> {
        self.links().cancellation.get().expect("the fiber is cancelled").1
    }

    #[inline]
    fn set_cancellation(self, cancellation: Cancellation) {
        self.links().cancellation.set(Some((cancellation, self.outer_cancelled())));
    }

    #[inline]
    fn move_to(self, stage: Stage) {
        let mut cancellation = self.cancellation();
        cancellation.stage = stage;
        self.set_cancellation(cancellation);
    }

    #[inline]
    fn begin_cancellation(self, cause: Cause) {
        self.links().result.set(None);
        let outer = INNERMOST.get().replace(Some(self));
        self.links().cancellation.set(Some((Cancellation::new(cause), outer)));
    }

    /// Notes that a cancelled body has stopped. Gives its panic back, unless that is our own.
    #[inline]
    pub(super) fn end_cancellation(self, panic: Option<Panic>) -> Option<Panic> {
        INNERMOST.get().set(self.outer_cancelled());
        panic.filter(|panic| !panic.is::<Forced>())
    }

    /// Each frame that the unwinder has to leave takes time, so this is not given one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn throw(self) -> ! {
        let name = Id::fresh(Class::Unlisted);
        self.move_to(Stage::Unwinding(name));
        panic::resume_unwind(Box::new(Forced(name)))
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
        self.begin_cancellation(Cause::Drop);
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
    #[inline]
    pub(super) fn wake_cancelled(self, piece: Piece) {
        let is_asked = self.links().cooperative.get();
        // If a `wind` panics, the body goes on from that panic as from a caught unwind.
        let woken = Defer(|| {
            self.move_to(if is_asked { Stage::Asked } else { Stage::Caught });
            if is_asked {
                self.frame().state.set(Some(UnwindState::Cancelled));
            }
        });
        Chain::get().attach(piece, if is_asked { UnwindState::now() } else { UnwindState::Forced });
        drop(woken);
        if !is_asked {
            self.throw();
        }
    }

    /// Unwinds the running body up to this fiber, whose driver gets `value`.
    ///
    /// # Safety
    /// The fiber's frame is in the chain, it is not cancelled, and its answer type is `R`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn abort<R>(self, value: R) -> ! {
        let place = self.links().result.get().expect("the fiber is not cancelled");
        // SAFETY: answer; the driver is waiting for an `R` there. By cancellation, it stays the
        // driver.
        unsafe { place.cast().write(value) };
        self.begin_cancellation(Cause::Abort);
        Chain::get().mark_forced(self.frame());
        self.throw()
    }

    /// Suspends a cancelled body for good, after calling `announce`. Returns if it may not.
    ///
    /// That takes the same frames as a shift to this fiber would. So it is done only where the body
    /// has asked for such a shift, and where nothing but the cancellation stands in its way.
    fn leak_if_allowed(self, aim: Aim, announce: impl FnOnce()) {
        let (Aim::Suspend(target), Cause::Drop) = (aim, self.cancellation().cause) else { return };
        let found = Chain::get().survey(|frame| frame == self.frame() || Some(frame) == target).0;
        let Some((root, way)) = found.filter(|&(root, _)| root == self.frame()) else { return };
        let is_blocked = way.has(Obstacles::BARRIER | Obstacles::SEAL) || way.parts_a_borrow();
        // A scoped body borrows, and suspending a panic would leave the driver `panicking()`.
        if is_blocked || self.links().member.list().is_some() || thread::panicking() {
            return;
        }
        let piece = Chain::get().detach(root, way);
        announce();
        self.end_cancellation(None);
        Self::switch_out(&piece, NO_REQUEST);
        unreachable!("a fiber with no mailbox is not resumed")
    }
}
