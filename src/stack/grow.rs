//! Deep recursion: moving to a fresh stack when the current one runs low.

use super::backend::size_needed;
use super::{DEFAULT_SIZE, Stack};
use crate::error::{Error, or_panic};

/// What `grow_stack` promises its body.
pub(super) const HEADROOM: usize = 128 << 10;

/// Runs `body` with at least 128 KiB of stack, moving to a fresh stack if less is left.
///
/// Call it at each level of a recursion whose depth depends on the input. Bindings stay in force,
/// and a continuation can be captured through it. Use it in place of the `stacker` crate, which
/// cannot see how much of this crate's stacks is left.
///
/// The body never has less stack than the caller had. A stack that cannot be measured, such as that
/// of another library's coroutine, is taken to have 8 MiB left (2 MiB on 32-bit targets), and the
/// body moves to one of that size.
///
/// On a target with [no stacks](Error::NoStacks) the body always runs in place, so the thread's own
/// stack limits the depth.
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
/// # Errors
///
/// [`Error::StackAllocation`] or [`Error::MappingLimit`].
#[inline]
pub fn try_grow_stack<R>(body: impl FnOnce() -> R) -> Result<R, Error> {
    // The outermost call has a whole default stack, however small the thread's is.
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

#[inline(never)]
fn on_fresh_stack<R>(size: usize, body: impl FnOnce() -> R) -> Result<R, Error> {
    Ok(Stack::new(size)?.run(body))
}
