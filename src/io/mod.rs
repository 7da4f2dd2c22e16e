//! Synchronous I/O over asynchronous I/O. Needs the feature `tokio`.
