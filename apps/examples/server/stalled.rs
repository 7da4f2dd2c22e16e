//! What every suspended body is waiting for. This is for the operator, and not for clients.

use std::backtrace::Backtrace;
use std::fmt::Write;
use std::time::Duration;

use axum::Router;
use axum::routing::get;
use delimited::{task, try_dref};
use tokio::time::timeout;
use tokio_stream::StreamExt;

use crate::request::REQUEST;

/// A thread that is blocked gives no answers, and this is how long they are waited for.
const PATIENCE: Duration = Duration::from_secs(5);

/// Backtraces show the server's insides, so serve this on loopback only. It has a port of its own,
/// because behind a proxy on the same host every client seems to come from loopback.
pub fn routes() -> Router {
    Router::new().route("/bodies", get(bodies))
}

async fn bodies() -> String {
    let mut answers = task::look_all(|| (try_dref(REQUEST).ok(), Backtrace::force_capture()));
    let mut bodies = Vec::new();
    let collect = async {
        while let Some(body) = answers.next().await {
            bodies.push(body);
        }
    };
    let note = if timeout(PATIENCE, collect).await.is_ok() { "" } else { ", and a thread is busy" };

    // Taking a backtrace is quick, but printing one reads the program's symbols.
    let print = move || {
        bodies.sort_by_key(|&(request, _)| request);
        let mut text = format!("suspended bodies: {}{note}\n", bodies.len());
        for (request, backtrace) in bodies {
            let request = request.map_or("none".to_owned(), |id| id.to_string());
            write!(text, "\nrequest {request}\n{backtrace}").unwrap();
        }
        text
    };
    task::spawn_blocking(print).await.unwrap_or_else(|error| error.to_string())
}
