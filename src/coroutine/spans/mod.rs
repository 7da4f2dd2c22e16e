//! The `tracing` spans that a suspended body has entered. Without that feature there are none.

#[cfg(feature = "tracing")]
pub(crate) mod traced;

#[cfg(feature = "tracing")]
pub(super) use traced::Spans;

/// What a body takes with it when it is suspended.
#[cfg(not(feature = "tracing"))]
#[derive(Default)]
pub(super) struct Spans {}

#[cfg(not(feature = "tracing"))]
impl Spans {
    /// Runs the body on, by `run`, with its spans entered.
    #[inline]
    pub(super) fn around<R>(&mut self, run: impl FnOnce() -> R) -> R {
        run()
    }
}
