//! Parsers and decompressors over sockets, and over input that is always ready.

use std::collections::BTreeMap;
use std::io::{self, BufReader, BufWriter, Cursor, Write};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use delimited::future::from_sync;
use delimited::io::SyncIo;
use delimited::{Error, task};
use flate2::Compression;
use flate2::bufread::MultiGzDecoder;
use flate2::write::GzEncoder;
use serde_json::Value;
use tokio::io::{AsyncWriteExt, duplex};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::time::timeout;
use tokio_stream::Stream;
use tokio_util::io::StreamReader;

use crate::on_threads;

#[test]
fn serde_json_talks_over_a_socket_with_both_ends_on_one_thread() {
    let table = BTreeMap::from_iter((0..20_000_u32).map(|n| (n, format!("row {n}"))));
    on_threads(1, async {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let client = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let (server, sent) = (listener.accept().await.unwrap().0, table.clone());
        let reading = task::spawn_sync(|| {
            serde_json::from_reader::<_, BTreeMap<u32, String>>(BufReader::new(SyncIo::new(server)))
        });
        let writing = task::spawn_sync(move || {
            let mut out = BufWriter::new(SyncIo::new(client));
            serde_json::to_writer(&mut out, &sent)?;
            out.into_inner()?.shutdown()
        });
        writing.await.unwrap().unwrap();
        assert_eq!(reading.await.unwrap().unwrap(), table);
    });
}

#[test]
fn serde_json_returns_a_cancellation_as_an_io_error() {
    on_threads(1, async {
        let ((mut peer, socket), (report, outcome)) = (duplex(1), oneshot::channel());
        let parse = || report.send(serde_json::from_reader::<_, Value>(SyncIo::new(socket)));
        let body = task::spawn_sync(parse);
        peer.write_all(br#"{"rows": [1, 2"#).await.unwrap();
        body.abort();
        let error = io::Error::from(outcome.await.unwrap().unwrap_err());
        assert_eq!(error.downcast::<Error>().unwrap(), Error::Cancelled);
    });
}

/// The same bytes again and again. It is always ready, and spends none of tokio's budget.
struct Repeat(Vec<u8>);

impl Stream for Repeat {
    type Item = io::Result<Cursor<Vec<u8>>>;

    fn poll_next(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        Poll::Ready(Some(Ok(Cursor::new(self.0.clone()))))
    }
}

fn gunzip_for_ever() -> Error {
    let mut member = GzEncoder::new(Vec::new(), Compression::fast());
    member.write_all(&[0; 100_000]).unwrap();
    let endless = StreamReader::new(Repeat(member.finish().unwrap()));
    let mut plain = MultiGzDecoder::new(SyncIo::new(endless));
    io::copy(&mut plain, &mut io::sink()).unwrap_err().downcast().unwrap()
}

#[test]
fn an_endless_gunzip_shares_its_thread_and_can_be_aborted() {
    on_threads(1, async {
        let ((start, started), (report, outcome)) = (oneshot::channel(), oneshot::channel());
        let busy = task::spawn_sync(|| (start.send(()), report.send(gunzip_for_ever())));
        started.await.unwrap();
        assert_eq!(task::spawn_sync(|| "served").await.unwrap(), "served");
        busy.abort();
        assert_eq!(outcome.await.unwrap(), Error::Cancelled);
    });
}

#[tokio::test]
async fn an_endless_gunzip_can_be_timed_out_by_its_own_thread() {
    for body in [from_sync(gunzip_for_ever), from_sync(gunzip_for_ever).cooperative()] {
        assert!(timeout(Duration::from_millis(10), body).await.is_err());
    }
}
