//! How much is left of the stack in use.

use std::cell::Cell;

use super::Running;
use super::sys::left_on_thread;
use crate::local::lasting;
use crate::stack::DEFAULT_SIZE;

/// Stands in for what is left of a stack that cannot be measured: the size of a usual main thread.
const UNKNOWN: usize = 8 * DEFAULT_SIZE;

/// The least size of stack to move to, or `None` if the stack in use has enough left.
///
/// One of this crate's stacks has enough with `enough_on_ours` bytes, and the thread's own stack with
/// `enough_on_thread`. Any other stack cannot be measured, and never has enough.
#[inline]
pub(in crate::stack) fn size_needed(
    enough_on_ours: usize,
    enough_on_thread: usize,
) -> Option<usize> {
    let marker = 0_u8;
    let here = (&raw const marker).addr();
    let measured = match LAST.get().get() {
        last if here.wrapping_sub(last.bottom) < last.length => last,
        _ => match measure(here) {
            Some(measured) => measured,
            None => return Some(UNKNOWN),
        },
    };
    let enough = if measured.is_ours { enough_on_ours } else { enough_on_thread };
    (here - measured.bottom < enough).then_some(DEFAULT_SIZE)
}

/// The addresses from the bottom of a stack up to the call that measured it. A deeper call on the
/// same stack lies within them.
#[derive(Clone, Copy)]
struct Measurement {
    bottom: usize,
    length: usize,
    is_ours: bool,
}

const UNMEASURED: Measurement = Measurement { bottom: 0, length: 0, is_ours: false };

lasting! {
    /// What was last measured, so that a recursion has one comparison to make.
    static LAST: Cell<Measurement> = Cell::new(UNMEASURED);
}

/// Called when a stack is unmapped, since another may take its addresses.
pub(super) fn forget_measurement() {
    LAST.get().set(UNMEASURED);
}

#[inline(never)]
fn measure(here: usize) -> Option<Measurement> {
    let on_ours = Running::extent().and_then(|stack| stack.left_below(here));
    let left = on_ours.or_else(|| left_on_thread(here))?;
    let measured =
        Measurement { bottom: here - left, length: left + 1, is_ours: on_ours.is_some() };
    // Windows takes another library's stack for the thread's, and that may be freed unseen.
    if measured.is_ours || !cfg!(windows) {
        LAST.get().set(measured);
    }
    Some(measured)
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;
    use crate::stack::grow::HEADROOM;
    use crate::stack::{MIN_SIZE, Stack, try_with_room};

    const MIB: usize = 1 << 20;

    /// The size of the stack that a body which asked for `size` moves to, if it moves.
    fn moves_to(size: usize) -> Option<usize> {
        let before = Running::extent().map(|stack| stack.top);
        let after = try_with_room(size, Running::extent).unwrap();
        after.filter(|stack| Some(stack.top) != before).map(|stack| stack.size)
    }

    #[test]
    fn a_body_stays_while_half_of_its_size_and_the_headroom_are_left() {
        let on = |stack, size| Stack::new(stack).unwrap().run(|| moves_to(size));
        assert_eq!(on(MIB, MIB), None);
        assert_eq!(on(9 * MIB, 16 * MIB), None);
        assert_eq!(on(8 * MIB, 16 * MIB), Some(16 * MIB));
        assert_eq!(on(HEADROOM + MIN_SIZE, MIN_SIZE), None);
        assert_eq!(on(HEADROOM, MIN_SIZE), Some(DEFAULT_SIZE));
    }

    #[test]
    #[cfg(any(windows, target_os = "linux", target_vendor = "apple"))]
    fn the_threads_own_stack_is_measured() {
        let body = || [MIB, 12 * MIB, 128 * MIB].map(moves_to);
        let moves = thread::Builder::new().stack_size(8 * MIB).spawn(body).unwrap().join();
        assert_eq!(moves.unwrap(), [None, None, Some(128 * MIB)]);
    }

    #[test]
    #[cfg(unix)]
    fn a_stack_that_cannot_be_measured_is_taken_to_be_large() {
        let foreign = corosensei::stack::DefaultStack::default();
        assert_eq!(corosensei::on_stack(foreign, || moves_to(MIN_SIZE)), Some(UNKNOWN));
    }
}
