//! `Chunks`: what the consumer gets, for each way in which the writer can end.

use std::cell::Cell;
use std::io::{self, BufWriter, Write};
use std::rc::Rc;
use std::{mem, thread};

use delimited::future::{blocking, wait};
use delimited::io::Chunks;
use delimited::stream::{self, Emitter};
use delimited::{Error, Refusal, task, wind};
use futures_core::FusedStream;
use tokio_stream::{Stream, StreamExt};

use crate::cause;
use crate::support::*;

type Item = io::Result<Vec<u8>>;

const CUT: &str =
    "this stream is cut short: its `Chunks` was dropped without a `finish` that succeeded";

/// Each chunk as text, and each error as its message.
fn texts(stream: impl Stream<Item = Item>) -> Vec<String> {
    let text = |item: Item| item.map_or_else(|e| e.to_string(), |b| String::from_utf8(b).unwrap());
    block_on(stream.map(text).collect())
}

fn texts_of(body: impl FnOnce(Emitter<Item>) + 'static) -> Vec<String> {
    texts(stream::from_sync(body))
}

/// A writer that has emitted "sent", and has "held" in its buffer.
fn midway(out: Emitter<Item>) -> Chunks<Vec<u8>> {
    let mut out = Chunks::new(out);
    out.write_all(b"sent").and(out.flush()).and(out.write_all(b"held")).unwrap();
    out
}

#[test]
fn writes_of_any_size_come_out_in_full_chunks_and_in_order() {
    let bytes = Vec::from_iter((0..=250).cycle().take(40_000));
    for size in [1, 1000, 16_384, 16_385, 40_000] {
        let source = bytes.clone();
        let body = stream::from_sync(move |out| {
            let mut out = Chunks::<Box<[u8]>>::new(out);
            source.chunks(size).for_each(|piece| out.write_all(piece).unwrap());
            out.finish().unwrap();
        });
        let chunks: Vec<_> = block_on(body.collect::<io::Result<_>>()).unwrap();
        assert_eq!(Vec::from_iter(chunks.iter().map(|it| it.len())), [16_384, 16_384, 7232]);
        assert_eq!(chunks.concat(), bytes);
    }
}

#[test]
fn a_flush_emits_at_once_but_no_chunk_is_empty() {
    assert_eq!(texts_of(|out| midway(out).finish().unwrap()), ["sent", "held"]);
    let nothing = texts_of(|out| {
        let mut out = Chunks::new(out);
        assert_eq!(out.write(b"").unwrap(), 0);
        out.flush().and(out.finish()).unwrap();
    });
    assert_eq!(nothing, [""; 0]);
}

#[test]
fn without_finish_the_stream_ends_with_one_error() {
    assert_eq!(texts_of(|out| drop(midway(out))), ["sent", CUT]);
    assert_eq!(texts_of(|out| blocking(|| drop(Chunks::new(out)))), [CUT]);
    assert_eq!(texts_of(|out| mem::forget(Chunks::new(out))), [CUT]);
    assert_eq!(texts_of(|out| drop([Chunks::new(out), Chunks::new(out)])), [CUT]);
}

#[test]
fn finishing_one_writer_does_not_excuse_another() {
    let both = texts_of(|out| {
        drop(Chunks::new(out));
        midway(out).finish().unwrap();
    });
    assert_eq!(both, ["sent", "held", CUT]);
}

#[test]
fn the_bodys_own_error_comes_first() {
    let explained = texts_of(|out| {
        drop(midway(out));
        out.emit(Err(io::Error::other("the disk is gone")));
    });
    assert_eq!(explained, ["sent", "the disk is gone", CUT]);
}

#[test]
fn a_panic_that_the_body_catches_still_ends_the_stream_with_an_error() {
    let caught = texts_of(|out| {
        let _ = catch(|| {
            let mut out = BufWriter::new(midway(out));
            out.write_all(b"trailer").unwrap();
            panic!("bug");
        });
        wait(yield_once());
    });
    assert_eq!(caught, ["sent", CUT]);
}

#[test]
fn a_destructor_cannot_finish_during_a_panic() {
    let mut body = stream::from_sync(|out| {
        let out = midway(out);
        let _finisher =
            on_drop(|| note(out.finish().unwrap_err().to_string().contains("unwinding")));
        panic!("bug");
    });
    assert_eq!(block_on(body.next()).unwrap().unwrap(), b"sent");
    assert_eq!(panic_text(|| block_on(body.next())), "bug");
    assert_trace(["true"]);
    assert!(!body.is_terminated());
    assert_eq!(texts(&mut body), [CUT]);
    assert!(body.is_terminated());
}

#[test]
fn a_dropped_stream_fails_the_pending_write_and_each_later_call() {
    let body = stream::from_sync(|out| {
        let mut out = Chunks::<Vec<u8>>::new(out);
        let pending = io::copy(&mut io::repeat(0), &mut out).map(drop);
        show([pending, out.write_all(b"x"), out.flush(), out.finish()].map(cause));
        note(thread::panicking());
    });
    assert!(block_on(body.cooperative().next()).unwrap().is_ok());
    assert_trace(["[Cancelled, Cancelled, Cancelled, Cancelled]", "false"]);
}

#[test]
fn a_body_that_is_unwound_by_a_drop_can_write_from_its_destructors() {
    let mut body = stream::from_sync(|out| {
        let mut last = Chunks::new(out);
        let _trailer = on_drop(|| show(cause(last.write(b"trailer"))));
        drop(midway(out));
    });
    assert_eq!(block_on(body.next()).unwrap().unwrap(), b"sent");
    drop(body);
    assert_trace(["Cancelled"]);
}

#[test]
fn after_a_chunk_is_lost_nothing_more_is_sent() {
    let refused = texts_of(|out| {
        let mut out = midway(out);
        let results = [blocking(|| out.flush()), out.write_all(b"more"), out.finish()];
        assert_eq!(results.map(cause), [const { Error::CaptureRefused(Refusal::Barrier) }; 3]);
    });
    assert_eq!(refused, ["sent", CUT]);

    let unwound = texts_of(|out| {
        let mut out = midway(out);
        let calls = counter();
        let flush = || wind(|| on_drop(|| assert!(calls() > 0, "guard")), || out.flush());
        assert_eq!(panic_text(flush), "guard");
        assert!(out.finish().is_err());
    });
    assert_eq!(unwound, ["sent", CUT]);
}

#[test]
fn a_writer_that_is_made_outside_its_body_fails() {
    let escaped = Rc::new(Cell::new(None));
    let slot = Rc::clone(&escaped);
    assert_eq!(texts_of(move |out| slot.set(Some(out))), [""; 0]);
    let mut out = Chunks::new(escaped.get().unwrap());
    assert_eq!([out.write_all(b"x"), out.finish()].map(cause), [const { Error::NoPrompt }; 2]);
}

#[test]
fn a_pinned_stream_ends_in_the_same_ways() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let _inside = runtime.enter();
    assert_eq!(texts(task::spawn_stream(|out| midway(out).finish().unwrap())), ["sent", "held"]);
    assert_eq!(texts(task::spawn_stream(|out| drop(midway(out)))), ["sent", CUT]);
}

#[test]
fn it_prints_how_much_it_holds() {
    texts_of(|out| show(midway(out)));
    assert_trace(["Chunks { buffered: 4, .. }"]);
}
