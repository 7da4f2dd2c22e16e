//! A request's body as the input of a synchronous library.

use std::io::{self, ErrorKind};
use std::pin::pin;
use std::time::Duration;

use axum::body::Body;
use axum::http::StatusCode;
use delimited::io::SyncIo;
use delimited::task;
use tokio::task::JoinError;
use tokio_stream::StreamExt;
use tokio_util::io::StreamReader;
use tracing::info;

use crate::listing::list;

/// The most bytes to which an upload may inflate.
pub const LIMIT: u64 = 64 << 20;

/// Lists a `.tar.gz` as it arrives. A client that sends nothing for `patience` is given up.
pub async fn receive(body: Body, patience: Duration) -> Result<(StatusCode, String), JoinError> {
    let listing = task::spawn_sync(move || {
        let pieces = pin!(body.into_data_stream().timeout(patience).map(|piece| match piece {
            Ok(Ok(bytes)) => Ok(bytes),
            Ok(Err(error)) => Err(io::Error::new(ErrorKind::ConnectionAborted, error)),
            Err(_) => Err(io::Error::new(ErrorKind::TimedOut, format!("no data for {patience:?}"))),
        }));
        match list(SyncIo::new(StreamReader::new(pieces)), LIMIT) {
            Ok(text) => (StatusCode::OK, text),
            Err(error) => refuse(&error),
        }
    });
    listing.await
}

fn refuse(error: &io::Error) -> (StatusCode, String) {
    let (status, fault) = match error.kind() {
        ErrorKind::FileTooLarge => (StatusCode::PAYLOAD_TOO_LARGE, "too large"),
        ErrorKind::TimedOut => (StatusCode::REQUEST_TIMEOUT, "abandoned"),
        ErrorKind::ConnectionAborted => (StatusCode::BAD_REQUEST, "abandoned"),
        ErrorKind::UnexpectedEof => (StatusCode::BAD_REQUEST, "truncated"),
        _ => (StatusCode::BAD_REQUEST, "damaged"),
    };
    // tar's messages can quote the upload.
    let text =
        format!("the upload is {fault}: {}", error.to_string().replace(char::is_control, "?"));
    info!("{text}");
    (status, text + "\n")
}
