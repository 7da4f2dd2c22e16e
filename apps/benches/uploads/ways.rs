//! One job, written three ways: add up the sizes of the files in a `.tar.gz` that is arriving.

use std::io::{self, BufRead};

use axum::body::Bytes;
use delimited::io::SyncIo;
use delimited::task;
use tokio::task::JoinHandle;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::io::{StreamReader, SyncIoBridge};

/// As in a web server, a connection's task passes the pieces of a body through a channel.
pub type Upload = StreamReader<ReceiverStream<io::Result<Bytes>>, Bytes>;
pub type Way = fn(Upload) -> JoinHandle<io::Result<u64>>;

pub const ALL: [(&str, Way); 3] = [
    ("`SyncIo` in `spawn_sync`", |upload| task::spawn_sync(|| total(SyncIo::new(upload)))),
    ("`SyncIoBridge` in `spawn_blocking`", |upload| {
        tokio::task::spawn_blocking(|| total(SyncIoBridge::new(upload)))
    }),
    ("async-compression and astral-tokio-tar", |upload| tokio::spawn(total_async(upload))),
];

fn total(upload: impl BufRead) -> io::Result<u64> {
    let (mut archive, mut sum) = (tar::Archive::new(flate2::bufread::GzDecoder::new(upload)), 0);
    for entry in archive.entries()? {
        sum += entry?.header().size()?;
    }
    io::copy(&mut archive.into_inner(), &mut io::sink())?;
    Ok(sum)
}

async fn total_async(upload: Upload) -> io::Result<u64> {
    let mut plain = async_compression::tokio::bufread::GzipDecoder::new(upload);
    let (mut entries, mut sum) = (tokio_tar::Archive::new(&mut plain).entries()?, 0);
    while let Some(entry) = entries.next().await {
        sum += entry?.header().raw_entry_size()?;
    }
    drop(entries);
    tokio::io::copy(&mut plain, &mut tokio::io::sink()).await?;
    Ok(sum)
}
