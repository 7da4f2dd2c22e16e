//! Bodies that catch every unwind. One that can be leaked is, and any other runs to its end. Either
//! way there is one warning.

use std::{mem, thread};

use delimited::generator::Generator;
use delimited::{abort, barrier, dlet, is_bound, multishot, new_prompt, reset, scope, shift0};

use crate::child::in_child;
use crate::common::{INNER, Kind, Me, catch, counter, panic_text};

const CAUSE: &str = "keeps catching its unwind with `catch_unwind`";

fn for_ever(attempt: impl Fn()) -> ! {
    dlet(INNER, 1, || {
        loop {
            let _ = catch(&attempt);
        }
    })
}

/// Makes more attempts than a body that can be leaked is allowed.
fn for_long(attempt: impl Fn()) {
    dlet(INNER, 1, || (0..120_000).for_each(|_| _ = catch(&attempt)));
    eprintln!("the loop has ended");
}

fn stubborn(me: Me) {
    for_ever(|| me.pause())
}

/// Checks that `work` ends with a warning, and leaves the thread as it found it.
#[track_caller]
fn assert_leaks(work: impl FnOnce()) {
    let outcome = in_child(|| {
        work();
        assert!(!is_bound(INNER) && !thread::panicking());
        Kind::Generator.body(|me| me.pause()).paused().finish();
        drop(Kind::Task.body(|me| me.pause()).paused());
    });
    outcome.succeeded().said(CAUSE).said("it has been leaked").never_said("panicked");
}

/// Checks that `work` gets one warning, and that its call of [`for_long`] is never left suspended.
#[track_caller]
fn assert_runs_to_its_end(work: impl FnOnce()) {
    let outcome = in_child(|| {
        work();
        assert!(!is_bound(INNER) && !thread::panicking());
        Kind::Generator.body(|me| me.pause()).paused().finish();
    });
    outcome.succeeded().said_once(CAUSE).said("it cannot be leaked").said("the loop has ended");
}

#[test]
fn a_generator_is_leaked_with_a_warning() {
    assert_leaks(|| {
        let items = Generator::new(|out| {
            for n in 0.. {
                let _ = catch(|| out.emit(n));
            }
        });
        assert_eq!(items.take(2).collect::<Vec<u64>>(), [0, 1]);
    });
}

#[test]
fn so_is_a_task() {
    assert_leaks(|| drop(Kind::Task.body(stubborn).paused()));
}

#[test]
fn so_is_a_cooperative_coroutine_that_also_ignores_the_error() {
    let body = Kind::Coroutine.body(|me| for_ever(|| _ = me.try_pause()));
    assert_leaks(|| drop(body.cooperative().paused()));
}

#[test]
fn so_is_a_continuation() {
    let p = new_prompt();
    assert_leaks(|| reset(p, move || for_ever(|| shift0(p, drop))));
}

#[test]
fn so_is_a_multi_shot_continuation() {
    let p = multishot::new_prompt();
    assert_leaks(|| multishot::reset(p, move || for_ever(|| multishot::shift0(p, drop))));
}

#[test]
fn a_body_that_catches_its_own_aborts_is_never_left_and_gives_the_first_ones_value() {
    scoped_tls::scoped_thread_local!(static NAME: String);
    assert_runs_to_its_end(|| {
        let (p, next) = (new_prompt(), counter());
        let body = move || NAME.set(&"local".to_owned(), || for_long(|| abort(p, next())));
        assert_eq!(reset(p, move || (body(), 7).1), 0);
        assert!(!NAME.is_set());
    });
}

#[test]
fn nor_is_one_that_aborts_from_behind_a_barrier() {
    let p = new_prompt();
    assert_runs_to_its_end(|| reset(p, move || barrier(|| for_long(|| abort(p, ())))));
}

#[test]
fn nor_is_an_aborted_body_that_goes_on_to_shift() {
    let p = new_prompt();
    assert_runs_to_its_end(|| {
        reset(p, move || {
            let _ = catch(|| abort(p, ()));
            for_long(|| shift0(p, drop));
        });
    });
}

#[test]
fn nor_is_a_dropped_body_that_only_aborts() {
    let p = new_prompt();
    assert_runs_to_its_end(|| {
        reset(p, move || {
            let _ = catch(|| shift0::<(), _>(p, drop));
            for_long(|| abort(p, ()));
        });
    });
}

#[test]
fn a_scoped_generator_that_guards_each_of_many_rows_runs_to_its_end() {
    assert_runs_to_its_end(|| {
        scope(|s| {
            let mut rows = Generator::scoped(s, |out| for_long(|| out.emit("row")));
            assert_eq!(rows.next(), Some("row"));
        });
    });
}

#[test]
fn so_does_a_coroutine_that_was_forgotten_in_its_scope() {
    assert_runs_to_its_end(|| {
        scope(|s| mem::forget(Kind::Coroutine.scoped(s, |me| for_long(|| me.pause())).paused()));
    });
}

fn assert_runs_to_its_end_in_a_panic(kind: Kind) {
    assert_runs_to_its_end(|| {
        let dropping = || {
            let _held = kind.body(|me| for_long(|| me.pause())).paused();
            panic!("oops")
        };
        assert_eq!(panic_text(dropping), "oops");
    });
}

#[test]
fn so_does_a_generator_that_is_dropped_by_a_panic() {
    assert_runs_to_its_end_in_a_panic(Kind::Generator);
}

#[test]
fn so_does_a_task_that_is_dropped_by_a_panic() {
    assert_runs_to_its_end_in_a_panic(Kind::Task);
}
