//! A synchronous serializer as a response body.

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use axum::body::{Body, Bytes};
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use delimited::io::Chunks;
use delimited::{dref, task};
use tracing::{info, instrument};

use crate::request::REQUEST;

static OPEN_EXPORTS: AtomicU64 = AtomicU64::new(0);
static ROWS_WRITTEN: AtomicU64 = AtomicU64::new(0);

pub fn status() -> String {
    format!("open={} rows={}\n", OPEN_EXPORTS.load(Relaxed), ROWS_WRITTEN.load(Relaxed))
}

pub struct Row([String; 3]);

impl Row {
    pub fn new(number: u64) -> Self {
        let checksum = number.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Self([number.to_string(), format!("{checksum:016x}"), dref(REQUEST).to_string()])
    }
}

/// The rows are made after the handler has returned, as fast as the client reads them.
pub fn csv(rows: impl Iterator<Item = Row> + Send + 'static) -> Response {
    let chunks = task::spawn_stream(|out| {
        let mut out = Chunks::<Bytes>::new(out);
        match serialize(rows, &mut out).and_then(|()| Ok(out.finish()?)) {
            Ok(()) => info!("export finished"),
            Err(error) => info!("export stopped: {error}"),
        }
    });
    ([(CONTENT_TYPE, "text/csv")], Body::from_stream(chunks)).into_response()
}

/// Ordinary blocking code: it would write a file just as well.
#[instrument(skip_all)]
fn serialize(rows: impl Iterator<Item = Row>, out: impl Write) -> csv::Result<()> {
    let _cursor = Cursor::open();
    let mut table = csv::Writer::from_writer(out);
    table.write_record(["number", "checksum", "request"])?;
    for Row(fields) in rows {
        table.write_record(fields)?;
        ROWS_WRITTEN.fetch_add(1, Relaxed);
    }
    Ok(table.flush()?)
}

/// Something that must be given back however the export ends, as a database's cursor must.
struct Cursor;

impl Cursor {
    fn open() -> Self {
        OPEN_EXPORTS.fetch_add(1, Relaxed);
        Self
    }
}

impl Drop for Cursor {
    fn drop(&mut self) {
        info!("cursor closed");
        OPEN_EXPORTS.fetch_sub(1, Relaxed);
    }
}
