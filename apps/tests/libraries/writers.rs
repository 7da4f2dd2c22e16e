//! Writers that finish their format when they are dropped. Output that is cut short must look it.

use std::future::pending;
use std::io::{self, BufWriter, Cursor, Read, Write};
use std::panic::resume_unwind;
use std::thread;

use delimited::future::{blocking, from_sync, try_wait, wait};
use delimited::io::{Chunks, SyncIo};
use delimited::task;
use flate2::Compression;
use flate2::write::GzEncoder;
use tokio::io::{AsyncReadExt, DuplexStream, duplex};
use tokio::sync::oneshot;
use tokio_stream::StreamExt;
use zip::write::SimpleFileOptions;

use crate::{noise, on_threads};

const FILES: usize = 10;
const SIZE: usize = 20_000;
const ROOMY: usize = 1 << 20;

#[derive(Clone, Copy, Debug)]
enum Format {
    Gzip,
    Tar,
    TarGz,
    Zip,
    Buffered,
}

const FORMATS: [Format; 5] =
    [Format::Gzip, Format::Tar, Format::TarGz, Format::Zip, Format::Buffered];

/// Is called after the third file, and may end the body.
type Midway<'a> = Box<dyn FnOnce() -> io::Result<()> + Send + 'a>;

fn each_file(midway: Midway, mut add: impl FnMut(&str, &[u8]) -> io::Result<()>) -> io::Result<()> {
    let contents = noise(FILES * SIZE);
    let mut files = contents.chunks(SIZE).enumerate().map(|(n, bytes)| add(&n.to_string(), bytes));
    files.by_ref().take(3).collect::<io::Result<()>>()?;
    midway()?;
    files.collect()
}

fn write_tar<W: Write>(out: W, midway: Midway) -> io::Result<W> {
    let mut archive = tar::Builder::new(out);
    each_file(midway, |name, bytes| {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, bytes)
    })?;
    archive.into_inner()
}

fn gunzip(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut plain = Vec::new();
    flate2::read::GzDecoder::new(bytes).read_to_end(&mut plain).ok().map(|_| plain)
}

impl Format {
    fn write(self, out: impl Write, midway: Midway) -> io::Result<()> {
        match self {
            Self::Gzip => {
                let mut encoder = GzEncoder::new(out, Compression::none());
                each_file(midway, |_, bytes| encoder.write_all(bytes))?;
                encoder.finish().map(drop)
            }
            Self::Tar => write_tar(out, midway).map(drop),
            Self::TarGz => {
                write_tar(GzEncoder::new(out, Compression::none()), midway)?.finish().map(drop)
            }
            Self::Zip => {
                let mut archive = zip::ZipWriter::new_stream(out);
                each_file(midway, |name, bytes| {
                    archive.start_file(name, SimpleFileOptions::default())?;
                    archive.write_all(bytes)
                })?;
                Ok(archive.finish().map(drop)?)
            }
            Self::Buffered => {
                let mut out = BufWriter::new(out);
                each_file(midway, |_, bytes| out.write_all(bytes).and(out.write_all(b"end")))?;
                out.flush()
            }
        }
    }

    /// How many files the peer finds, if the output ends as a whole one does.
    fn files_in(self, bytes: &[u8]) -> Option<usize> {
        match self {
            Self::Gzip => Some(gunzip(bytes)?.len() / SIZE),
            Self::Tar => bytes
                .ends_with(&[0; 1024])
                .then(|| tar::Archive::new(bytes).entries().unwrap().map(Result::unwrap).count()),
            Self::TarGz => Self::Tar.files_in(&gunzip(bytes)?),
            Self::Zip => Some(zip::ZipArchive::new(Cursor::new(bytes)).ok()?.len()),
            Self::Buffered => bytes.ends_with(b"end").then_some(bytes.len() / SIZE),
        }
    }

    async fn files_from(self, mut peer: DuplexStream) -> Option<usize> {
        let mut bytes = Vec::new();
        peer.read_to_end(&mut bytes).await.unwrap();
        assert!(!bytes.is_empty(), "{self:?}");
        self.files_in(&bytes)
    }
}

fn go_on() -> Midway<'static> {
    Box::new(|| Ok(()))
}

fn panic() -> Midway<'static> {
    Box::new(|| resume_unwind(Box::new("bug")))
}

/// Stalls in `try_wait` or in `wait`, and tells the receiver when it has got there.
fn stall(is_fallible: bool) -> (Midway<'static>, oneshot::Receiver<()>) {
    let (arrive, arrived) = oneshot::channel();
    let midway = move || {
        arrive.send(()).unwrap();
        if is_fallible { try_wait(pending())? } else { wait(pending()) }
    };
    (Box::new(midway), arrived)
}

#[test]
fn left_alone_each_writes_all_its_files_through_a_narrow_pipe() {
    on_threads(1, async {
        for format in FORMATS {
            let (peer, socket) = duplex(1000);
            let body = task::spawn_sync(move || format.write(SyncIo::new(socket), go_on()));
            assert_eq!(format.files_from(peer).await, Some(FILES), "{format:?}");
            body.await.unwrap().unwrap();
        }
    });
}

#[test]
fn the_same_code_runs_on_a_thread_with_no_runtime() {
    for format in FORMATS {
        let (peer, socket) = duplex(1000);
        let writer = thread::spawn(move || blocking(|| format.write(SyncIo::new(socket), go_on())));
        assert_eq!(blocking(|| wait(format.files_from(peer))), Some(FILES), "{format:?}");
        writer.join().unwrap().unwrap();
    }
}

#[test]
fn an_abort_adds_no_trailer_although_the_peer_has_room() {
    on_threads(1, async {
        for (format, is_fallible) in FORMATS.into_iter().flat_map(|it| [(it, true), (it, false)]) {
            let ((peer, socket), (midway, arrived)) = (duplex(ROOMY), stall(is_fallible));
            let body = task::spawn_sync(move || format.write(SyncIo::new(socket), midway));
            arrived.await.unwrap();
            body.abort();
            assert!(body.await.unwrap_err().is_cancelled());
            assert_eq!(format.files_from(peer).await, None, "{format:?}");
        }
    });
}

#[test]
fn a_body_can_be_dropped_inside_a_write_whether_it_is_cooperative_or_not() {
    on_threads(1, async {
        for (format, is_cooperative) in FORMATS.into_iter().flat_map(|it| [(it, true), (it, false)])
        {
            let (mut peer, socket) = duplex(1000);
            let body = from_sync(move || format.write(SyncIo::new(socket), go_on()));
            let mut start = [0; SIZE + SIZE / 2];
            tokio::select! {
                _ = if is_cooperative { body.cooperative() } else { body } => panic!("it has ended"),
                read = peer.read_exact(&mut start) => read.unwrap(),
            };
            let mut bytes = start.to_vec();
            assert!(peer.read_to_end(&mut bytes).await.unwrap() <= 1000);
            assert_eq!(format.files_in(&bytes), None, "{format:?}");
        }
    });
}

#[test]
fn a_panic_adds_no_trailer_in_a_task_or_under_blocking() {
    on_threads(1, async {
        for (format, is_pinned) in FORMATS.into_iter().flat_map(|it| [(it, true), (it, false)]) {
            let (peer, socket) = duplex(ROOMY);
            let body = move || format.write(SyncIo::new(socket), panic());
            let body = if is_pinned {
                task::spawn_sync(body)
            } else {
                task::spawn_blocking(|| blocking(body))
            };
            assert!(body.await.unwrap_err().is_panic());
            assert_eq!(format.files_from(peer).await, None, "{format:?}");
        }
    });
}

#[test]
fn a_zip_writer_can_seek() {
    let mut archive = zip::ZipWriter::new(SyncIo::new(Cursor::new(Vec::new())));
    let file = blocking(|| {
        archive.start_file("only", SimpleFileOptions::default()).unwrap();
        archive.write_all(b"contents").unwrap();
        let mut archive = zip::ZipArchive::new(archive.finish().unwrap()).unwrap();
        io::read_to_string(archive.by_name("only").unwrap())
    });
    assert_eq!(file.unwrap(), "contents");
}

/// The format as a response's body, and what its writer returned.
fn response(
    format: Format,
    midway: Midway<'static>,
) -> (task::SpawnedStream<io::Result<Vec<u8>>>, oneshot::Receiver<io::Result<()>>) {
    let (report, outcome) = oneshot::channel();
    let body = task::spawn_stream(move |out| {
        let mut out = Chunks::new(out);
        drop(report.send(format.write(&mut out, midway).and_then(|()| out.finish())));
    });
    (body, outcome)
}

#[test]
fn a_response_is_whole_or_ends_in_an_error() {
    on_threads(1, async {
        for format in FORMATS {
            let collect = |midway| response(format, midway).0.collect::<io::Result<Vec<_>>>();
            assert_eq!(format.files_in(&collect(go_on()).await.unwrap().concat()), Some(FILES));

            let failed = collect(Box::new(|| Err(io::Error::other("no more rows")))).await;
            assert!(failed.unwrap_err().to_string().contains("cut short"), "{format:?}");

            assert!(tokio::spawn(collect(panic())).await.unwrap_err().is_panic(), "{format:?}");
        }
    });
}

#[test]
fn a_response_that_is_dropped_makes_its_writer_return() {
    on_threads(1, async {
        for format in FORMATS {
            let (mut body, outcome) = response(format, go_on());
            body.next().await.unwrap().unwrap();
            drop(body);
            let error = outcome.await.expect("it was not unwound").unwrap_err();
            assert!(error.to_string().contains("cancelled"), "{format:?}: {error}");
        }
    });
}
