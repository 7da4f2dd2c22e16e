//! Deep recursion: moving to a fresh stack when the current one runs low.

use std::cell::Cell;

use super::sys::left_on_thread;
use super::{DEFAULT_SIZE, Running, Stack};
use crate::error::{Error, or_panic};
use crate::local::lasting;

/// What `grow_stack` promises its body.
const HEADROOM: usize = 128 << 10;

/// Stands in for the room on a stack that cannot be measured: that of a usual main thread.
const UNKNOWN: usize = 8 * DEFAULT_SIZE;

/// Runs `body` with at least 128 KiB of stack, moving to a fresh stack if less is left.
///
/// Call it at each level of a recursion whose depth depends on the input. Bindings stay in force,
/// and a continuation can be captured through it. Use it in place of the `stacker` crate, which
/// cannot see how much of this crate's stacks is left.
///
/// The body never has less room than the caller had. A stack that cannot be measured, such as that
/// of another library's coroutine, is taken to have 8 MiB left (2 MiB on 32-bit targets), and the
/// body moves to one of that size.
///
/// ```
/// use delimited::grow_stack;
///
/// fn depth(n: u32) -> u32 {
///     if n == 0 { 0 } else { 1 + grow_stack(|| depth(n - 1)) }
/// }
/// assert_eq!(depth(200_000), 200_000);
/// ```
///
/// # Panics
///
/// If a stack is needed and cannot be allocated.
#[inline]
#[track_caller]
pub fn grow_stack<R>(body: impl FnOnce() -> R) -> R {
    or_panic(try_grow_stack(body))
}

/// [`grow_stack`], returning an error instead of panicking.
///
/// ```
/// assert_eq!(delimited::try_grow_stack(|| 7), Ok(7));
/// ```
///
/// # Errors
///
/// [`Error::StackAllocation`] or [`Error::MappingLimit`].
#[inline]
pub fn try_grow_stack<R>(body: impl FnOnce() -> R) -> Result<R, Error> {
    // The outermost call has a whole default stack's room, however small the thread's is.
    match size_needed(HEADROOM, DEFAULT_SIZE) {
        None => Ok(body()),
        Some(size) => on_fresh_stack(size, body),
    }
}

/// Runs `body`, which asked for a stack of `size`, in place if half of that and [`HEADROOM`] are
/// left. Otherwise it moves to a fresh stack, no smaller than `size` or than what was left.
#[inline]
pub(crate) fn try_with_room<R>(size: usize, body: impl FnOnce() -> R) -> Result<R, Error> {
    let enough = (size / 2).max(HEADROOM);
    match size_needed(enough, enough) {
        None => Ok(body()),
        Some(least) => on_fresh_stack(size.max(least), body),
    }
}

/// Nothing, if the stack in use has enough left for its kind. Else the least size to move to.
#[inline(always)]
fn size_needed(enough_on_ours: usize, enough_on_thread: usize) -> Option<usize> {
    let marker = 0_u8;
    let here = (&raw const marker).addr();
    let room = match LAST.get().get() {
        last if here.wrapping_sub(last.bottom) < last.length => last,
        _ => match measure(here) {
            Some(room) => room,
            None => return Some(UNKNOWN),
        },
    };
    let enough = if room.is_ours { enough_on_ours } else { enough_on_thread };
    (here - room.bottom < enough).then_some(DEFAULT_SIZE)
}

/// The lower part of a stack.
#[derive(Clone, Copy)]
struct Room {
    bottom: usize,
    length: usize,
    is_ours: bool,
}

const NO_ROOM: Room = Room { bottom: 0, length: 0, is_ours: false };

lasting! {
    /// What was last measured, so that a recursion has one comparison to make.
    static LAST: Cell<Room> = Cell::new(NO_ROOM);
}

/// Called when a stack is unmapped, since another may take its addresses.
pub(super) fn forget_measurement() {
    LAST.get().set(NO_ROOM);
}

#[inline(never)]
fn measure(here: usize) -> Option<Room> {
    let on_ours = Running::extent().and_then(|stack| stack.left_below(here));
    let left = on_ours.or_else(|| left_on_thread(here))?;
    let room = Room { bottom: here - left, length: left + 1, is_ours: on_ours.is_some() };
    // Windows takes another library's stack for the thread's, and that may be freed unseen.
    if room.is_ours || !cfg!(windows) {
        LAST.get().set(room);
    }
    Some(room)
}

#[inline(never)]
fn on_fresh_stack<R>(size: usize, body: impl FnOnce() -> R) -> Result<R, Error> {
    Ok(Stack::new(size)?.run(body))
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;
    use crate::stack::MIN_SIZE;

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
