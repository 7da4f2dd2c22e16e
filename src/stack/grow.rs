//! Deep recursion: moving to a fresh stack when the current one runs low.

use super::{DEFAULT_SIZE, Running, Stack};
use crate::error::{Error, or_panic};

/// What `grow_stack` promises its body.
const HEADROOM: usize = 128 << 10;

/// The largest page size, and so guard size, of any supported platform.
const GUARD: usize = 64 << 10;

/// Runs `body` with at least 128 KiB of stack, moving to a fresh stack if less is left.
///
/// Call it at each level of a recursion whose depth depends on the input. Bindings stay in force,
/// and a continuation can be captured through it. Use it in place of the `stacker` crate, which
/// cannot see how much of this crate's stacks is left.
///
/// The room on a thread's own stack is unknown, so the outermost call there always moves.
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
    if has_headroom() { Ok(body()) } else { on_fresh_stack(body) }
}

#[inline]
fn has_headroom() -> bool {
    let marker = 0_u8;
    let here = (&raw const marker).addr();
    // Another library may have switched stacks since, so both ends are checked.
    Running::extent()
        .is_some_and(|(stack, _)| (stack.start + GUARD + HEADROOM..stack.end).contains(&here))
}

#[inline(never)]
fn on_fresh_stack<R>(body: impl FnOnce() -> R) -> Result<R, Error> {
    Ok(Stack::new(DEFAULT_SIZE)?.run(body))
}
