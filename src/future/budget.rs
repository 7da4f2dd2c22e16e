//! Tokio's budget of operations, which makes even a ready future pending until its task gives way.
//! Without the feature `tokio` it can be neither seen nor lifted.

use std::task::{Context, Poll, Waker};

pub(super) fn is_spent() -> bool {
    #[cfg(feature = "tokio")]
    return !tokio::task::coop::has_budget_remaining();
    #[cfg(not(feature = "tokio"))]
    false
}

/// Calls `poll` once, with no budget in force.
pub(super) fn poll_without(
    poll: &mut dyn FnMut(&mut Context<'_>) -> Poll<()>,
    waker: &Waker,
) -> Poll<()> {
    let future = std::future::poll_fn(poll);
    #[cfg(feature = "tokio")]
    let future = tokio::task::unconstrained(future);
    std::pin::pin!(future).poll(&mut Context::from_waker(waker))
}
