//! Bodies that resist their cancellation, and end all the same. Those that never end are in
//! `tests/process/stubborn.rs`.

use delimited::{multishot, new_prompt, reset, shift0};

use crate::cooperative::ending;
use crate::support::{Kind, Noisy, assert_trace, catch, counter, note, on_drop, panic_text};

#[test]
fn a_body_that_catches_its_unwind_and_pauses_again_goes_on_unwinding() {
    for kind in Kind::ALL {
        let plain = kind.body(|me| {
            let _ending = ending();
            let _ = catch(|| me.pause());
            me.pause();
            note("on");
        });
        let fallible = kind.body(|me| {
            let _ending = ending();
            let _ = catch(|| me.pause());
            let _ = me.try_pause();
            note("on");
        });
        drop([plain.paused(), fallible.paused()]);
        assert_trace(["unwound", "unwound"]);
    }
}

#[test]
fn so_does_one_that_shifts_again_with_either_kind_of_prompt() {
    let (p, q) = (new_prompt(), multishot::new_prompt());
    reset(p, move || {
        let _ending = ending();
        let _ = catch(|| shift0::<(), _>(p, drop));
        note(delimited::try_shift0::<(), _>(p, drop).is_ok());
    });
    multishot::reset(q, move || {
        let _ending = ending();
        let _ = catch(|| multishot::shift0::<(), _>(q, drop));
        note(multishot::try_shift0::<(), _>(q, drop).is_ok());
    });
    assert_trace(["unwound", "unwound"]);
}

#[test]
fn a_loop_that_catches_each_unwind_runs_to_its_end_without_pausing() {
    for kind in Kind::ALL {
        let caught =
            kind.body(|me| note((0..500).filter(|_| catch(|| me.pause()).is_err()).count()));
        drop(caught.paused().paused());
        assert_trace(["499"]);
    }
}

#[test]
fn a_cooperative_body_that_ignores_the_error_is_unwound_after_a_thousand_tries() {
    for kind in Kind::ALL {
        let tries = counter();
        let inside = tries.clone();
        let body = kind.body(move |me| {
            let _ending = ending();
            loop {
                let _ = me.try_pause();
                inside();
            }
        });
        drop(body.cooperative().paused());
        let tries = tries();
        assert!((1000..=1001).contains(&tries), "{kind:?}: {tries}");
        assert_trace(["unwound"]);
    }
}

#[test]
fn so_is_one_that_is_dropped_during_a_panic() {
    for kind in Kind::ALL {
        let body = kind.body(|me| {
            let _held = Noisy("held");
            loop {
                let _ = me.try_pause();
            }
        });
        assert_eq!(
            panic_text(|| {
                let _held = body.cooperative().paused();
                panic!("oops")
            }),
            "oops"
        );
        assert_trace(["drop held"]);
    }
}

#[test]
fn a_destructor_may_try_any_number_of_times_while_its_body_is_unwound() {
    for kind in Kind::ALL {
        let body = kind.body(|me| {
            let failures = move || (0..200_000).filter(|_| me.try_pause().is_err()).count();
            let _flush = on_drop(|| note(failures()));
            me.pause();
        });
        drop(body.paused());
        assert_trace(["200000"]);
    }
}
