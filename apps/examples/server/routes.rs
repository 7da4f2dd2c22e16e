//! The handlers.

use std::time::Duration;

use axum::Router;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::middleware::from_fn;
use axum::routing::{get, post};
use delimited::future::wait;
use delimited::{dref, task};
use tokio::task::JoinError;
use tracing::{error, info, instrument};

use crate::export::{self, Row};
use crate::request::{REQUEST, identify};
use crate::upload;

const PATIENCE: Duration = Duration::from_secs(60);

pub fn all() -> Router {
    Router::new()
        .route("/whoami", get(async || whoami().await.map_err(failed)))
        .route("/export/{rows}", get(async |Path(rows)| export::csv((0..rows).map(Row::new))))
        .route("/upload", post(async |body| upload::receive(body, PATIENCE).await.map_err(failed)))
        .route("/status", get(async || export::status()))
        .route("/panic", get(async || task::spawn_sync(|| drop(buggy(0))).await.map_err(failed)))
        .route(
            "/panic/{row}",
            get(async |Path(row): Path<u64>| export::csv((0..=row).rev().map(buggy))),
        )
        .layer(from_fn(identify))
}

async fn whoami() -> Result<String, JoinError> {
    let spawned = task::spawn(async { report("task") });
    let blocking = task::spawn_blocking(|| report("blocking"));
    let pinned = task::spawn_sync(look_up);
    let reports = [spawned.await?, blocking.await?, pinned.await?, report("handler")];
    Ok(reports.join(" ") + "\n")
}

/// Synchronous code that waits for a slow service, and holds no thread meanwhile.
#[instrument]
fn look_up() -> String {
    wait(tokio::time::sleep(Duration::from_millis(100)));
    report("sync")
}

fn report(place: &str) -> String {
    info!("in the {place} code");
    format!("{place}={}", dref(REQUEST))
}

fn buggy(number: u64) -> Row {
    Row::new(100 / number)
}

fn failed(error: JoinError) -> StatusCode {
    error!("{error}");
    StatusCode::INTERNAL_SERVER_ERROR
}
