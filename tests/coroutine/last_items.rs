//! A destructor that emits while its generator is ending. It cannot suspend, so the item is dropped.

use std::io::{self, BufWriter, Write};

use delimited::generator::{Emitter, Generator};
use delimited::{abort, new_prompt, reset, scope};

use crate::support::{Noisy, assert_trace, note, on_drop, panic_text};

fn with_trailer(out: Emitter<'_, Noisy>) {
    let _trailer = on_drop(|| {
        out.emit(Noisy("trailer"));
        note("went on");
    });
    out.emit(Noisy("first"));
    out.emit(Noisy("second"));
}

const CUT_SHORT: [&str; 3] = ["drop first", "drop trailer", "went on"];

#[test]
fn the_item_is_delivered_if_the_body_runs_to_its_end() {
    assert_eq!(Generator::new(with_trailer).count(), 3);
    assert_trace(["drop first", "drop second", "drop trailer", "went on"]);
}

#[test]
fn it_is_dropped_if_the_generator_is() {
    Generator::new(with_trailer).take(1).for_each(drop);
    assert_trace(CUT_SHORT);
    Generator::new(with_trailer).cooperative().take(1).for_each(drop);
    assert_trace(CUT_SHORT);
}

#[test]
fn or_if_its_scope_ends() {
    scope(|s| {
        let mut items = Generator::scoped(s, with_trailer);
        items.next();
        std::mem::forget(items);
    });
    assert_trace(CUT_SHORT);
}

#[test]
fn or_if_the_generators_owner_panics_or_aborts() {
    let holding = |end: &dyn Fn()| {
        let mut items = Generator::new(with_trailer);
        items.next();
        end();
    };
    assert_eq!(panic_text(|| holding(&|| panic!("oops"))), "oops");
    assert_trace(CUT_SHORT);
    let p = new_prompt();
    reset(p, move || holding(&|| abort(p, ())));
    assert_trace(CUT_SHORT);
}

#[test]
fn or_if_the_body_panics() {
    let mut items = Generator::new(|out| {
        let _trailer = on_drop(|| out.emit(Noisy("trailer")));
        panic!("oops")
    });
    assert_eq!(panic_text(|| items.next()), "oops");
    assert_trace(["drop trailer"]);
}

#[test]
fn a_buffered_writer_over_emit_can_be_dropped_midway() {
    struct Pieces(Emitter<'static, Vec<u8>>);
    impl Write for Pieces {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.emit(bytes.to_vec());
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let pieces = Generator::new(|out| {
        let _ended = Noisy("body");
        let mut writer = BufWriter::new(Pieces(out));
        writer.write_all(b"held back").unwrap();
        out.emit(b"head".to_vec());
    });
    assert_eq!(pieces.take(1).collect::<Vec<_>>(), [b"head"]);
    assert_trace(["drop body"]);
}
