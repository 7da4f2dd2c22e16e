//! `SyncIo`: each trait, each place where it can run, and each way for its body to end.

use std::io::{self, BufRead, BufWriter, Cursor, IoSlice, Read, Seek, SeekFrom, Write};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::thread;

use delimited::condition::{handle, raise};
use delimited::future::{blocking, from_sync, wait};
use delimited::generator::Generator;
use delimited::io::SyncIo;
use delimited::{Error, Refusal, barrier, dlet, dref, task};
use tokio::io::{
    AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader, BufStream, DuplexStream, ReadBuf, duplex,
};

use crate::cause;
use crate::support::*;

fn text_from(mut peer: DuplexStream) -> String {
    let mut text = String::new();
    block_on(peer.read_to_string(&mut text)).unwrap();
    text
}

/// Tries each operation that can fail, on something that is always ready.
fn try_everything() -> [Result<(), io::Error>; 7] {
    let mut file = SyncIo::new(Cursor::new(vec![1, 2, 3]));
    [
        file.read(&mut [0]).map(drop),
        file.fill_buf().map(drop),
        file.rewind(),
        file.write(b"x").map(drop),
        file.write_vectored(&[IoSlice::new(b"x")]).map(drop),
        file.flush(),
        file.shutdown(),
    ]
}

#[tokio::test]
async fn bytes_go_both_ways_through_a_narrow_pipe() {
    let (peer, socket) = duplex(3);
    let echo = task::spawn_sync(|| {
        let (input, output) = tokio::io::split(socket);
        let mut output = SyncIo::new(output);
        let copied = io::copy(&mut SyncIo::new(input), &mut output)?;
        output.shutdown().map(|()| copied)
    });
    let (sent, mut received) = (Vec::from_iter((0..=255).cycle().take(1000)), Vec::new());
    let (mut input, mut output) = tokio::io::split(peer);
    let send = async { output.write_all(&sent).await.and(output.shutdown().await) };
    tokio::try_join!(send, input.read_to_end(&mut received)).unwrap();
    assert_eq!((received, echo.await.unwrap().unwrap()), (sent, 1000));
}

#[test]
fn a_buffered_reader_gives_lines_as_they_come() {
    let (mut peer, socket) = duplex(64);
    let lines = || SyncIo::new(BufReader::new(socket)).lines().for_each(|line| note(line.unwrap()));
    let mut body = started(from_sync(lines));
    block_on(peer.write_all(b"one\ntw")).unwrap();
    assert!(poll(&mut body).is_pending());
    block_on(peer.write_all(b"o\nthree")).unwrap();
    drop(peer);
    block_on(body);
    assert_trace(["one", "two", "three"]);
}

#[test]
fn it_seeks_and_holds_no_bytes_back() {
    let mut file = SyncIo::new(Cursor::new(Vec::new()));
    blocking(|| {
        assert_eq!(file.write_vectored(&[b"ab", b"cd"].map(|it| IoSlice::new(it))).unwrap(), 4);
        assert_eq!(file.get_ref().get_ref(), b"abcd");
        assert_eq!(file.seek(SeekFrom::End(-3)).unwrap(), 1);
        let mut byte = [0];
        file.read_exact(&mut byte).unwrap();
        assert_eq!(&byte, b"b");
        let before_the_start = file.seek(SeekFrom::Current(-9)).unwrap_err();
        assert_eq!(before_the_start.kind(), io::ErrorKind::InvalidInput);
    });
    assert_eq!(file.into_inner().position(), 2);
}

#[test]
fn flush_and_shutdown_reach_the_writer() {
    let (mut peer, socket) = duplex(64);
    let mut out = SyncIo::new(BufStream::new(socket));
    blocking(|| out.write_all(b"a").and(out.flush())).unwrap();
    assert_eq!(block_on(peer.read_u8()).unwrap(), b'a');
    blocking(|| out.write_all(b"b").and(out.shutdown())).unwrap();
    assert_eq!(text_from(peer), "b");
}

#[test]
fn under_blocking_it_needs_no_task_and_no_runtime() {
    let (peer, socket) = duplex(1);
    let writer = thread::spawn(|| blocking(|| SyncIo::new(socket).write_all(b"slowly")));
    assert_eq!(blocking(|| io::read_to_string(SyncIo::new(peer))).unwrap(), "slowly");
    writer.join().unwrap().unwrap();
}

#[test]
fn with_nothing_to_suspend_each_call_says_so() {
    assert_eq!(try_everything().map(cause), [const { Error::NoTask }; 7]);
}

#[test]
fn under_a_barrier_only_a_call_that_has_to_wait_fails() {
    let (_peer, socket) = duplex(1);
    let mut out = SyncIo::new(socket);
    let [first, second] =
        block_on(from_sync(move || barrier(|| [b"a", b"b"].map(|b| out.write(b)))));
    assert_eq!(first.unwrap(), 1);
    assert_eq!(cause(second), Error::CaptureRefused(Refusal::Barrier));
}

#[test]
fn the_reader_is_polled_under_the_callers_bindings_even_in_a_generator() {
    struct Bound;
    impl AsyncRead for Bound {
        fn poll_read(
            self: Pin<&mut Self>,
            _: &mut Context<'_>,
            buffer: &mut ReadBuf<'_>,
        ) -> Poll<io::Result<()>> {
            buffer.put_slice(&[dref(INNER) as u8]);
            Poll::Ready(Ok(()))
        }
    }
    let (mut peer, socket) = duplex(1);
    let body = started(from_sync(|| {
        let mut input = SyncIo::new(socket.chain(Bound));
        let bytes = Generator::new(move |out| {
            let mut pair = [0; 2];
            dlet(INNER, 7, || input.read_exact(&mut pair)).unwrap();
            out.emit(pair);
        });
        Vec::from_iter(bytes)
    }));
    block_on(peer.write_u8(1)).unwrap();
    drop(peer);
    assert_eq!(block_on(body), [[1, 7]]);
}

#[test]
fn a_cancelled_body_gets_an_error_from_the_pending_call_and_from_each_later_one() {
    let (_peer, socket) = duplex(1);
    let body = from_sync(|| {
        show(cause(SyncIo::new(socket).read(&mut [0])));
        for results in [try_everything(), blocking(try_everything)] {
            assert_eq!(results.map(cause), [const { Error::Cancelled }; 7]);
        }
        note(thread::panicking());
    });
    drop(started(body.cooperative()));
    assert_trace(["Cancelled", "false"]);
}

#[test]
fn a_destructor_adds_nothing_however_its_body_is_cut_short() {
    type Cut = fn(Box<dyn FnOnce(fn())>);
    fn stall() {
        wait(std::future::pending())
    }
    let cuts: [Cut; 5] = [
        |body| drop(started(from_sync(|| body(stall)))),
        |body| drop(started(from_sync(|| body(stall)).cooperative())),
        |body| drop(catch(|| block_on(from_sync(|| body(|| panic!("bug")))))),
        |body| drop(catch(|| blocking(|| body(|| panic!("bug"))))),
        |body| block_on(from_sync(|| handle(|| body(|| raise(Failure(0))), |_: Failure| ()))),
    ];
    // With room for the trailer, and without.
    for (cut, room) in cuts.into_iter().flat_map(|cut| [(cut, 64), (cut, 4)]) {
        let (peer, socket) = duplex(room);
        cut(Box::new(|interrupt| {
            let mut out = BufWriter::new(SyncIo::new(socket));
            out.write_all(b"head").and(out.flush()).and(out.write_all(b"trailer")).unwrap();
            interrupt();
        }));
        assert_eq!(text_from(peer), "head");
    }
}

#[test]
fn a_panic_refuses_output_only_and_only_while_it_unwinds() {
    let body = from_sync(|| {
        let _ = catch(|| {
            let _guard = on_drop(|| show(try_everything().map(|result| result.is_ok())));
            panic!("bug");
        });
        note(try_everything().iter().all(Result::is_ok));
    });
    block_on(body);
    assert_trace(["[true, true, true, false, false, false, false]", "true"]);
}

#[test]
fn a_cancelled_body_can_still_write_straight_to_the_inner_writer() {
    let (peer, socket) = duplex(64);
    let body = from_sync(|| {
        let mut socket = SyncIo::new(socket);
        socket.read_exact(&mut [0]).unwrap_err();
        blocking(|| wait(socket.get_mut().write_all(b"goodbye"))).unwrap();
    });
    drop(started(body.cooperative()));
    assert_eq!(text_from(peer), "goodbye");
}

#[test]
fn a_loop_that_skips_errors_is_unwound_in_the_end() {
    let (_peer, socket) = duplex(1);
    let body = from_sync(|| {
        let _guard = on_drop(|| note(thread::panicking()));
        SyncIo::new(BufReader::new(socket)).lines().for_each(drop);
    });
    drop(started(body.cooperative()));
    assert_trace(["true"]);
}

#[test]
fn it_has_the_traits_of_what_it_holds() {
    assert!(has!(SyncIo<DuplexStream>: Send + Sync + Unpin + Read + Write));
    assert!(!has!(SyncIo<DuplexStream>: BufRead) && !has!(SyncIo<DuplexStream>: Seek));
    assert_eq!(size_of::<SyncIo<u8>>(), 1);
    assert_eq!(format!("{:?}", SyncIo::new(1)), "SyncIo { inner: 1 }");
}
