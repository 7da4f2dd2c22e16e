//! Synchronous I/O over asynchronous I/O. The apps' `libraries` suite has real libraries on top.

#![cfg(feature = "tokio")]

#[path = "../support/mod.rs"]
mod support;

mod chunks;
mod giving_way;
mod sync_io;

use std::fmt::Debug;
use std::io;

use delimited::Error;

/// The crate's own error inside a failed call.
#[track_caller]
fn cause(result: io::Result<impl Debug>) -> Error {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::Other);
    error.downcast().unwrap()
}
