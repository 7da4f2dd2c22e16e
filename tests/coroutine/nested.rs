//! Cancellation of one body from inside another.

use delimited::condition::{intercept, signal, try_signal};
use delimited::future::try_wait;
use delimited::{
    Continuation, Tail, abort, barrier, dlet, dref, multishot, new_prompt, reset, shift0, try_abort,
};

use crate::cooperative::{ending, polite};
use crate::support::{Ask, Kind, OUTER, assert_trace, note, on_drop, probe, show, yield_once};

fn pairs() -> impl Iterator<Item = (Kind, Kind)> {
    Kind::ALL.into_iter().flat_map(|outer| Kind::ALL.map(|inner| (outer, inner)))
}

#[test]
fn a_cooperative_body_drops_the_bodies_that_it_owns_each_in_its_own_way() {
    for (outer, inner) in pairs() {
        let body = outer.body(move |me| {
            let _owned = [inner.body(polite).cooperative().paused(), inner.body(polite).paused()];
            show(me.try_pause());
        });
        drop(body.cooperative().paused());
        assert_trace(["Err(Cancelled)", "Err(Cancelled)", "returned", "unwound"]);
    }
}

#[test]
fn a_body_that_is_unwound_asks_a_cooperative_one_that_it_owns_to_return() {
    for (outer, inner) in pairs() {
        let owned = inner.body(|me| (0..2).for_each(|_| show(me.try_pause())));
        drop(
            outer
                .body(|me| {
                    let _held = owned.cooperative().paused();
                    polite(me)
                })
                .paused(),
        );
        assert_trace(["unwound", "Err(Cancelled)", "Err(Cancelled)"]);
    }
}

#[test]
fn the_error_reaches_a_pause_made_from_inside_another_body_which_can_still_pause_itself() {
    for outer in Kind::ALL {
        let body = outer.body(|outer| {
            let inner = Kind::Generator.body(move |me| {
                polite(outer);
                polite(me);
            });
            inner.paused().finish();
        });
        drop(body.cooperative().paused());
        assert_trace(["Err(Cancelled)", "returned", "Ok(())", "returned"]);
    }
}

#[test]
fn a_plain_pause_from_inside_another_body_unwinds_both() {
    for outer in Kind::ALL {
        let body = outer.body(|outer| {
            let inner = Kind::Coroutine.body(move |_| {
                let _ending = ending();
                outer.pause();
            });
            {
                let _ending = ending();
                inner.cooperative().step();
                note("went on");
            }
        });
        drop(body.cooperative().paused());
        assert_trace(["unwound", "unwound"]);
    }
}

#[test]
fn a_cancelled_body_cannot_suspend_or_abort_its_dropper() {
    for kind in Kind::ALL {
        let (p, q) = (new_prompt(), multishot::new_prompt());
        let body = kind.body(move |me| {
            me.try_pause().unwrap_err();
            show(probe(p));
            show(try_abort(p, ()));
            show(multishot::try_shift0::<(), _>(q, drop));
            show(try_signal(Ask(1)));
        });
        let dropper = move || intercept(|| drop(body.cooperative().paused()), answer);
        let dropper = std::cell::Cell::new(Some(dropper));
        reset(p, move || multishot::reset(q, move || dropper.take().unwrap()()));
        assert_trace(["Err(Cancelled)"; 4]);
    }
}

fn answer(Ask(n): Ask, k: Continuation<'static, u32, ()>) -> Tail<'static, u32, ()> {
    Tail::Resume(k, n)
}

#[test]
fn a_plain_capture_past_a_cancelled_body_unwinds_that_body_and_no_more() {
    let p = new_prompt();
    let escapes: [fn(_); 3] = [|p| shift0(p, drop), |p| abort(p, ()), |_| _ = signal(Ask(1))];
    for (kind, escape) in Kind::ALL.into_iter().flat_map(|kind| escapes.map(|e| (kind, e))) {
        let body = kind.body(move |me| {
            let _ending = ending();
            let _ = me.try_pause();
            escape(p);
            note("went on");
        });
        let dropper = || {
            drop(body.cooperative().paused());
            note("dropped");
        };
        reset(p, || intercept(dropper, answer));
        assert_trace(["unwound", "dropped"]);
    }
}

#[test]
fn a_destructor_of_a_body_that_is_returning_gets_the_error_too() {
    for kind in Kind::ALL {
        let body = kind.body(|me| _ = (on_drop(|| polite(me)), me.try_pause()));
        drop(body.cooperative().paused());
        assert_trace(["Err(Cancelled)", "returned"]);
    }
}

#[test]
fn a_generator_that_a_live_task_cancels_can_have_what_is_ready_and_cannot_suspend_the_task() {
    let items = Kind::Generator.body(|me| {
        me.try_pause().unwrap_err();
        show((try_wait(async { 1 }), try_wait(yield_once())));
    });
    let task = Kind::Task.body(|me| {
        drop(items.cooperative().paused());
        polite(me);
    });
    task.paused().finish();
    assert_trace(["(Ok(1), Err(Cancelled))", "Ok(())", "returned"]);
}

#[test]
fn the_pauses_of_a_body_that_the_cleanup_drives_are_not_counted_against_it() {
    for (outer, inner) in pairs() {
        let body = outer.body(move |me| {
            me.try_pause().unwrap_err();
            let mut helper = inner.body(|me| (0..1500).for_each(|_| me.pause()));
            note((0..).take_while(|_| helper.step()).count());
            polite(me);
        });
        drop(body.cooperative().paused());
        assert_trace(["1500", "Err(Cancelled)", "returned"]);
    }
}

#[test]
fn a_cooperative_body_that_an_unwind_drops_may_still_pause_bodies_of_its_own() {
    for (outer, inner) in pairs() {
        let owned = inner.body(move |me| {
            let mut early = inner.body(|me| show(me.try_pause())).paused();
            me.try_pause().unwrap_err();
            early.step();
            inner.body(|me| show(me.try_pause())).paused().finish();
        });
        let body = outer.body(|me| {
            let _owned = owned.cooperative().paused();
            me.pause();
        });
        drop(body.paused());
        assert_trace(["Ok(())", "Ok(())"]);
    }
}

#[test]
fn other_errors_in_a_cancelled_body_are_still_returned() {
    for kind in Kind::ALL {
        let body = kind.body(|me| {
            me.try_pause().unwrap_err();
            let p = new_prompt();
            show((probe(p), reset(p, move || barrier(|| probe(p)))));
        });
        drop(body.cooperative().paused());
        assert_trace(["(Err(NoPrompt), Err(CaptureRefused(Barrier)))"]);
    }
}

#[test]
fn each_run_of_a_multi_shot_body_cancels_the_body_that_it_made() {
    for kind in Kind::ALL {
        let p = multishot::new_prompt();
        let run = move || {
            let body = kind.body(|me| show((me.try_pause(), dref(OUTER)))).cooperative().paused();
            drop(body);
            note(multishot::shift0(p, |k| (1..=2).for_each(|n| k.resume(n))));
        };
        dlet(OUTER, 7, || multishot::reset(p, run));
        assert_trace(["(Err(Cancelled), 7)", "1", "(Err(Cancelled), 7)", "2"]);
    }
}
