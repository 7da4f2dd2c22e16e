use delimited::env::Carried;
use opentelemetry::Context;

#[derive(Clone)]
pub struct Telemetry(Context);

impl Carried for Telemetry {
    fn capture() -> Self {
        Self(Context::current())
    }

    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
        let _attached = self.0.clone().attach();
        let result = body();
        self.0 = Context::current(); // the body may be suspended with another one attached
        result
    }
}
