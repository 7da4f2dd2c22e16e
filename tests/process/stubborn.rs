//! Bodies that catch every unwind. Dropping one must end, and say why it could not be cleaned up.

use std::thread;

use delimited::{abort, barrier, dlet, is_bound, multishot, new_prompt, reset, scope, shift0};

use crate::child::{Outcome, in_child};
use crate::common::{INNER, Kind, Me, catch, counter};

const CAUSE: &str = "keeps catching its unwind with `catch_unwind`";

fn for_ever(attempt: impl Fn()) -> ! {
    dlet(INNER, 1, || {
        loop {
            let _ = catch(&attempt);
        }
    })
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

#[track_caller]
fn assert_aborts(work: impl FnOnce()) -> Outcome {
    in_child(work).aborted().said(CAUSE).said("`resume_unwind`")
}

#[test]
fn a_generator_is_leaked_with_a_warning() {
    assert_leaks(|| {
        let items = delimited::generator::Generator::new(|out| {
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
fn a_body_that_catches_its_own_aborts_gives_the_first_ones_value() {
    let (p, next) = (new_prompt(), counter());
    assert_leaks(|| assert_eq!(reset(p, move || for_ever(|| abort(p, next()))), 0));
}

#[test]
fn a_scoped_generator_cannot_be_leaked_and_ends_the_process() {
    assert_aborts(|| scope(|s| drop(Kind::Generator.scoped(s, stubborn).paused())));
}

#[test]
fn so_does_one_that_was_forgotten_in_its_scope() {
    assert_aborts(|| scope(|s| std::mem::forget(Kind::Coroutine.scoped(s, stubborn).paused())));
}

#[test]
fn so_does_a_body_that_aborts_from_behind_a_barrier() {
    let p = new_prompt();
    assert_aborts(|| reset(p, move || barrier(|| for_ever(|| abort(p, ())))));
}

#[test]
fn so_does_a_generator_that_is_dropped_by_a_panic() {
    assert_aborts(|| {
        let _held = Kind::Generator.body(stubborn).paused();
        panic!("oops")
    })
    .said("oops");
}

#[test]
fn so_does_a_task_that_is_dropped_by_a_panic() {
    assert_aborts(|| {
        let _held = Kind::Task.body(stubborn).paused();
        panic!("oops")
    })
    .said("oops");
}
