//! What is uploaded, by how many clients, and how fast.

use std::time::Duration;

use axum::body::Bytes;
use flate2::Compression;
use flate2::write::GzEncoder;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::io::StreamReader;

use crate::ways::Way;

#[derive(Clone, Copy)]
pub struct Load {
    pub clients: u32,
    /// The clients start one after another, over this time.
    pub ramp: Duration,
    files: usize,
    file_bytes: usize,
    contents: fn(usize) -> Vec<u8>,
    pieces: usize,
    /// The time from one of a client's pieces to the next.
    pause: Duration,
}

/// The request whose latency is measured while a load runs.
pub const SMALL: Load = Load {
    clients: 1,
    ramp: Duration::ZERO,
    files: 1,
    file_bytes: 100,
    contents: text,
    pieces: 1,
    pause: Duration::ZERO,
};

pub const ALL: [(&str, Load); 3] = [
    (
        "one fast, 256 MiB of text",
        Load { files: 4096, file_bytes: 64 << 10, pieces: 1024, ..SMALL },
    ),
    (
        "four fast, 512 MiB of zeros each",
        Load { clients: 4, files: 512, file_bytes: 1 << 20, contents: zeros, pieces: 8, ..SMALL },
    ),
    (
        "10,000 slow, 32 KiB of text each",
        Load {
            clients: 10_000,
            ramp: Duration::from_secs(2),
            files: 8,
            file_bytes: 4 << 10,
            pieces: 11,
            pause: Duration::from_millis(400),
            ..SMALL
        },
    ),
];

fn zeros(length: usize) -> Vec<u8> {
    vec![0; length]
}

/// Lines such as a log has.
fn text(length: usize) -> Vec<u8> {
    let line = |n: u32| format!("{n} GET /items/{} 200\n", n.wrapping_mul(0x9e37_79b9) >> 12);
    (0..).flat_map(|n| line(n).into_bytes()).take(length).collect()
}

impl Load {
    pub fn archive(self) -> Vec<u8> {
        let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::new(2)));
        let contents = (self.contents)(self.files * self.file_bytes);
        for (n, file) in contents.chunks(self.file_bytes).enumerate() {
            let mut header = tar::Header::new_gnu();
            header.set_size(file.len() as u64);
            archive.append_data(&mut header, n.to_string(), file).unwrap();
        }
        archive.into_inner().unwrap().finish().unwrap()
    }

    /// Sends `archive` as one client, and checks the answer.
    pub async fn send(self, archive: &'static [u8], way: Way) {
        let ((sender, receiver), mut due) = (mpsc::channel(1), Instant::now());
        let answer = way(StreamReader::new(ReceiverStream::new(receiver)));
        for piece in archive.chunks(archive.len().div_ceil(self.pieces)) {
            if due > Instant::now() {
                sleep_until(due).await;
            }
            sender.send(Ok(Bytes::from_static(piece))).await.unwrap();
            due += self.pause;
        }
        drop(sender);
        assert_eq!(answer.await.unwrap().unwrap(), (self.files * self.file_bytes) as u64);
    }
}
