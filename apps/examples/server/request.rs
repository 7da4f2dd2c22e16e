//! The request id: the middleware that binds it, and the log format that reads it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::{fmt, io};

use axum::extract::Request;
use axum::middleware::Next;
use axum::response::Response;
use delimited::{dynvar, future, try_dref};
use tracing::{Event, Instrument, info, info_span};
use tracing_subscriber::Registry;
use tracing_subscriber::fmt::format::{DefaultFields, Writer, format};
use tracing_subscriber::fmt::{FmtContext, FormatEvent};
use tracing_subscriber::prelude::*;

dynvar! { pub inheritable static REQUEST: u64; }

/// Numbers the request, and tells the client its number.
pub async fn identify(request: Request, next: Next) -> Response {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    let id = NEXT.fetch_add(1, Ordering::Relaxed);

    let span = info_span!("request", path = request.uri().path());
    let handle = async {
        let response = next.run(request).await;
        info!("answered {}", response.status());
        response
    };
    let mut response = future::dlet(REQUEST, id, handle.instrument(span)).await;
    response.headers_mut().insert("x-request-id", id.into());
    response
}

pub fn start_logging() {
    let lines = tracing_subscriber::fmt::layer().event_format(WithRequest).with_writer(io::stderr);
    tracing_subscriber::registry().with(lines).init();
}

/// Starts each line with the id that is bound where the event happens.
struct WithRequest;

impl FormatEvent<Registry, DefaultFields> for WithRequest {
    fn format_event(
        &self,
        context: &FmtContext<'_, Registry, DefaultFields>,
        mut line: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        if let Ok(id) = try_dref(REQUEST) {
            write!(line, "[{id}]")?;
        }
        format().without_time().with_target(false).format_event(context, line, event)
    }
}
