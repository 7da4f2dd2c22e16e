//! The `tracing` spans that a suspended body has entered.

/// What a body takes with it when it is suspended.
#[derive(Default)]
pub(super) struct Spans {}

impl Spans {
    /// Runs the body on, by `run`, with its spans entered.
    #[inline(always)]
    pub(super) fn around<R>(&mut self, run: impl FnOnce() -> R) -> R {
        run()
    }
}
