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
/// - `enter` is called when the body starts, and again each time it is resumed. It is also called
///   before a suspended body is unwound, so the body's destructors run under the guard.
/// - The guard is dropped each time the body is suspended, and when it ends. It stays if the
///   suspension is [refused](crate::Refusal), and during a [`dupp`](crate::dupp).
/// - Nested `wind`s are entered from the outermost in, and left from the innermost out.
/// - `enter` and the guard's destructor see the bindings around this call, not the body's. They
///   cannot suspend or `abort` anything outside themselves.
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
/// # In a multi-shot body
///
/// Resuming a [multi-shot](crate::multishot) continuation a second time runs its body again from the
/// start, so `enter` is called again. Suppose that the body had shifted twice inside the `wind`. The
/// first run dropped the guard and made a new one at each shift. The second run does not stop at
/// those shifts, since it knows their answers, and so keeps one guard past both.
///
/// So the body must not depend on how often `enter` was called. If it reads a count that `enter`
/// keeps, for example, the two runs see different numbers.
///
/// # Panics
///
/// If `enter` or the guard's destructor panics as the body is being suspended or resumed, the panic
/// comes out of the `shift`, `emit` or `wait` inside the body. A suspension that it interrupts is called
/// off.
///
/// The body may catch that panic and go on. It then holds the guard of each enclosing `wind`, except
/// one whose own `enter` panicked. Every guard that was made is dropped exactly once.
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
