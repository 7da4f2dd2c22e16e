//! `wind`. Its frame is called back by `winding.rs`.

use std::cell::{Cell, RefCell};
use std::panic::Location;

use super::view::{Direction, Wind};
use super::{Chain, Frame, Id, Kind};
use crate::defer::{Defer, after_dropping};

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
/// - Each later resume of a [multi-shot](crate::multishot) continuation runs its body again, and so
///   calls `enter` again. That run does not pause where the first one did, so it does not drop and
///   remake the guard at those places. Whatever that did to the body's own state the first time is
///   not repeated, just as for code in [`once`](crate::multishot::once).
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
/// the body. A capture that it interrupts is undone. Either way, every enclosing `wind` that has no
/// guard calls `enter` first, so a body that catches the panic goes on under all its guards, but for
/// one whose `enter` has just panicked. Every guard that was made is dropped once.
#[inline]
#[track_caller]
pub fn wind<G, R>(enter: impl FnMut() -> G, body: impl FnOnce() -> R) -> R {
    let (chain, enter) = (Chain::get(), RefCell::new(enter));
    let result = {
        let guard = Cell::new(None);
        let callback = |direction| {
            Chain::get().enter_bare(Kind::Seal, || {
                let held = guard.take();
                if direction == Direction::Enter {
                    // It is still held if a capture failed before it came to this call.
                    guard.set(held.or_else(|| Some(enter.borrow_mut()())));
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
