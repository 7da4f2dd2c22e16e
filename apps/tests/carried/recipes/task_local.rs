use delimited::env::Carried;

tokio::task_local! { pub static TENANT: Option<u32>; }

#[derive(Clone)]
pub struct Tenant(Option<u32>);

impl Carried for Tenant {
    fn capture() -> Self {
        Self(TENANT.try_get().unwrap_or_default())
    }

    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
        TENANT.sync_scope(self.0, || {
            let result = body();
            *self = Self::capture(); // the body may be suspended in a `sync_scope` of its own
            result
        })
    }
}
