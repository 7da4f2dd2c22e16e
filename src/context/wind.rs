//! `wind`, and the captures and resumptions that call it back.
//!
//! A callback runs midway through detaching or attaching, when the chain is just what it was outside
//! the `wind`, and under a seal. A panic from one is held until the chain is whole again.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe, Location};

use super::frame::View;
use super::{Chain, Class, Frame, FramePtr, Framed, Id, Kind, Obstacles, Piece, UnwindState};
use crate::defer::{Defer, after_dropping};
use crate::error::fatal;
use crate::stack::try_grow_stack;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Enter,
    Leave,
}

/// A frame of kind [`Kind::Wind`].
#[repr(C)]
pub(super) struct Wind<'a> {
    frame: Frame,
    callback: &'a dyn Fn(Direction),
    /// Made when a capture last took the frame.
    left_at: Cell<Id>,
    site: &'static Location<'static>,
}

// SAFETY: kind.
unsafe impl Framed for Wind<'_> {}

/// Runs `body` under the guard that `enter` makes, and holds that guard only while the body is
/// running. This is Scheme's `dynamic-wind`.
///
/// Use it for whatever must not stay in force while a generator or a task is suspended: a runtime's
/// context, a thread-local that is swapped, a lock.
///
/// - `enter` is called when the body starts, and again whenever a continuation that holds this call
///   is resumed or dropped, outermost first.
/// - The guard is dropped whenever a capture takes this call, innermost first, and when the body
///   ends. A refused capture does nothing, and neither does a [`dupp`](crate::dupp) by itself.
/// - Both see the bindings around this call, and no capture or `abort` may cross them.
/// - A [multi-shot](crate::multishot) replay reruns this call, but not the callbacks of the
///   suspensions that it skips. Those count as code in [`once`](crate::multishot::once).
///
/// ```
/// use delimited::{generator::Generator, wind};
/// use std::sync::Mutex;
///
/// static LOCK: Mutex<()> = Mutex::new(());
///
/// let mut held = Generator::new(|out| {
///     wind(|| LOCK.lock(), || (0..2).for_each(|_| out.emit(LOCK.try_lock().is_err())))
/// });
/// assert_eq!(held.next(), Some(true));
/// assert!(LOCK.try_lock().is_ok()); // released while the generator is paused
/// assert_eq!(held.collect::<Vec<_>>(), [true]);
/// ```
///
/// # Panics
///
/// A panic in `enter` or in the guard's destructor comes out of the call that was suspending, inside
/// the body. That capture or resumption calls back no further, and every guard that was made is
/// still dropped once.
#[inline]
#[track_caller]
pub fn wind<G, R>(enter: impl FnMut() -> G, body: impl FnOnce() -> R) -> R {
    let (chain, enter) = (Chain::get(), RefCell::new(enter));
    let result = {
        let guard = Cell::new(None);
        let callback = |direction| {
            Chain::get().barrier(true, || {
                drop(guard.take());
                if direction == Direction::Enter {
                    guard.set(Some(enter.borrow_mut()()));
                }
            });
        };
        callback(Direction::Enter);
        let leave = Defer(|| callback(Direction::Leave));
        let frame = Frame::new(Kind::Wind, Id::NONE);
        let mut wind = Wind {
            frame,
            callback: &callback,
            left_at: Cell::new(Id::NONE),
            site: Location::caller(),
        };
        after_dropping(chain.enter(&mut wind, |_| body()), leave)
    };
    after_dropping(result, enter)
}

/// Calls back the `wind`s of one capture or resumption, until one panics.
struct Winder {
    root: FramePtr,
    direction: Direction,
    panic: Option<Box<dyn Any + Send>>,
}

impl Winder {
    /// Visits a frame that is just outside the chain: popped, or about to be pushed.
    fn visit(&mut self, frame: FramePtr) {
        match frame.view() {
            _ if self.panic.is_some() => {}
            View::Wind(wind) => {
                let call = AssertUnwindSafe(|| self.call_back(&wind));
                self.panic = panic::catch_unwind(call).err();
            }
            View::Hidden(hidden) if hidden.obstacles.has(Obstacles::WIND) => {
                // Stand-ins nest as deeply as `dupp`s do.
                try_grow_stack(|| self.visit_hidden(hidden.root, frame.state.get()))
                    .unwrap_or_else(|error| fatal(&error.to_string()));
            }
            _ => {}
        }
    }

    fn call_back(&self, wind: &Wind) {
        if self.direction == Direction::Leave {
            wind.left_at.set(Id::fresh(Class::Prompt));
        }
        let (chain, call) = (Chain::get(), || (wind.callback)(self.direction));
        let Some(hooks) = chain.hooks() else { return call() };
        (hooks.around_callback)(
            chain.survey(|frame| frame == self.root).1,
            (wind.left_at.get(), wind.site),
            &call,
        );
    }

    /// Brings hidden frames back for as long as it takes to visit them.
    fn visit_hidden(&mut self, root: FramePtr, state: Option<UnwindState>) {
        let (chain, entering) = (Chain::get(), self.direction == Direction::Enter);
        chain.attach_each(root, state, |frame| _ = entering.then(|| self.visit(frame)));
        chain.detach_each(root, |frame| _ = (!entering).then(|| self.visit(frame)));
    }
}

impl Chain {
    /// Detaches the frames from the top down to `root`, and leaves their `wind`s.
    ///
    /// If one of those panics, the panic comes out with the frames still in the chain.
    #[inline]
    pub(crate) fn detach(&self, root: FramePtr, obstacles: Obstacles) -> Piece {
        if obstacles.has(Obstacles::WIND) {
            self.detach_winding(root);
        } else {
            self.detach_each(root, |_| {});
        }
        Piece(root)
    }

    #[inline(never)]
    fn detach_winding(&self, root: FramePtr) {
        let mut winder = Winder { root, direction: Direction::Leave, panic: None };
        self.detach_each(root, |frame| winder.visit(frame));
        if let Some(panic) = winder.panic {
            self.attach_each(root, None, |_| {});
            panic::resume_unwind(panic);
        }
    }

    /// The general part of [`Chain::attach`], from `first` up.
    #[inline(never)]
    pub(super) fn attach_winding(&self, root: FramePtr, first: FramePtr, state: UnwindState) {
        let mut winder = Winder { root, direction: Direction::Enter, panic: None };
        self.attach_each(first, Some(state), |frame| {
            if matches!(frame.kind(), Kind::Wind | Kind::Hidden) {
                winder.visit(frame);
            }
        });
        if let Some(panic) = winder.panic {
            panic::resume_unwind(panic);
        }
    }
}
