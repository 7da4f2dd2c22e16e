use delimited::env::Carried;
use tracing::Span;

#[derive(Clone)]
pub struct CurrentSpan(Span);

impl Carried for CurrentSpan {
    fn capture() -> Self {
        Self(Span::current())
    }

    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
        self.0.in_scope(body)
    }
}
