//! Panics, conditions, captures and `wind`s, in a look and in the body that it leaves alone.

use std::thread;

use delimited::condition::Verdict::{Abort, Resume};
use delimited::condition::{handle, intercept, monitor, monitor_ref, raise, signal};
use delimited::condition::{try_raise, try_signal};
use delimited::{
    Error, Refusal, Tail, abort, dlet, dupp, is_bound, new_prompt, reset, shift, try_abort,
};

use crate::support::{
    Ask, Failure, INNER, Noisy, OUTER, Paused, Step, assert_trace, both, catch, note, on_drop,
    panic_text, park, park_under, pause, probe, refused, show, wound,
};

/// A body with a binding, a local and a `wind`, and a handler for each condition that tests use.
fn furnished() -> Paused<'static, (u32, u32)> {
    let k = park(|p| {
        let _local = Noisy("local");
        let inside = || wound("body", || dlet(INNER, 1, || (pause(p), both()).1));
        monitor(|| handle(inside, |Failure(_)| panic!("handled")), |Ask(_)| panic!("asked"))
    });
    assert_trace(["enter body", "leave body"]);
    k
}

/// Checks that nothing has run in such a body, and that it goes on as it would have.
#[track_caller]
fn assert_whole(k: Paused<'static, (u32, u32)>) {
    assert_trace([]);
    assert!(!is_bound(INNER) && !thread::panicking());
    assert_eq!(dlet(OUTER, 2, || k.resume(()).done()), (1, 2));
    assert_trace(["enter body", "leave body", "drop local"]);
}

#[test]
fn no_wind_of_the_body_is_entered_and_none_of_the_callers_is_left() {
    let mut k = furnished();
    wound("caller", || k.look(|| wound("own", || show(both()))));
    assert_trace(["enter caller", "enter own", "(1, 0)", "leave own", "leave caller"]);
    assert_whole(k);
}

#[test]
fn a_body_that_has_been_looked_at_is_dropped_as_usual() {
    let mut k = furnished();
    k.look(both);
    drop(k);
    assert_trace(["enter body", "leave body", "drop local"]);
}

#[test]
fn a_panic_unwinds_the_closure_and_then_the_caller() {
    let mut k = furnished();
    let text = panic_text(|| {
        let _callers = on_drop(|| show(both()));
        k.look(|| {
            let _own = on_drop(|| show(both()));
            panic!("oops")
        })
    });
    assert_eq!(text, "oops");
    assert_trace(["(1, 0)", "(0, 0)"]);
    assert_whole(k);
}

#[test]
fn the_body_cannot_catch_a_panic_of_the_closure() {
    let mut k = park(|p| catch(|| pause(p)).is_ok());
    assert_eq!(panic_text(|| k.look(|| panic!("oops"))), "oops");
    assert!(k.resume(()).done());
}

#[test]
fn a_panic_that_owns_the_body_drops_it_after_the_look() {
    let mut k = furnished();
    assert_eq!(panic_text(move || k.look(|| panic!("oops"))), "oops");
    assert_trace(["enter body", "leave body", "drop local"]);
}

#[test]
fn a_raise_goes_to_the_callers_handler() {
    let mut k = furnished();
    let raised = handle(|| k.look(|| raise(Failure(both().0))), |Failure(n)| (n, both()));
    assert_eq!(raised, (1, (0, 0)));
    assert!(matches!(k.look(|| try_raise(Failure(0))), Err(Error::Unhandled { .. })));
    assert_whole(k);
}

#[test]
fn a_signal_goes_to_the_callers_monitor_which_sees_what_the_look_sees() {
    let mut k = furnished();
    assert_eq!(monitor(|| k.look(|| signal(Ask(10))), |Ask(n)| Resume(n + both().0)), 11);
    assert_eq!(monitor_ref(|| k.look(|| signal(Ask(10))), &|Ask(n)| Abort(n + 5)), 15);
    assert!(matches!(k.look(|| try_signal(Ask(0))), Err(Error::Unhandled { .. })));
    assert_whole(k);
}

#[test]
fn a_monitor_that_is_running_in_the_body_can_be_signalled_from_the_look() {
    let p = new_prompt::<Step<u32>>();
    let handler = move |Ask(n)| {
        if n == 0 {
            pause(p);
        }
        Resume(n + 1)
    };
    let answers = || {
        let mut k = park_under(p, |_| signal(Ask(0)));
        (k.look(|| signal(Ask(10))), k.resume(()).done())
    };
    assert_eq!(monitor(answers, handler), (11, 1));
}

#[test]
fn a_look_from_a_running_monitor_passes_that_monitor_by() {
    let inner =
        || monitor(|| signal(Ask(1)), |Ask(n)| Resume(park(pause).look(|| signal(Ask(n + 10)))));
    assert_eq!(monitor(inner, |Ask(n)| Resume(n + 100)), 111);
}

#[test]
fn a_signal_to_an_intercept_outside_the_look_is_refused() {
    let body = || {
        let mut k = furnished();
        assert_eq!(k.look(|| try_signal(Ask(1))), refused(Refusal::Barrier));
        assert_whole(k);
        signal(Ask(1))
    };
    assert_eq!(intercept(body, |Ask(n), k| Tail::Resume(k, n + 1)), 2);
}

#[test]
fn neither_a_shift_nor_an_abort_can_leave_even_by_hiding_the_look() {
    let outer = new_prompt();
    let attempts = move || {
        assert_eq!(probe(outer), refused(Refusal::Barrier));
        assert_eq!(try_abort(outer, ()), refused(Refusal::Barrier));
        note("refused");
    };
    reset(outer, move || {
        let mut k = furnished();
        k.look(attempts);
        k.look(|| dupp(INNER, |_| attempts()));
        dlet(OUTER, 2, || k.look(|| dupp(OUTER, |_| attempts())));
        assert_trace(["refused"; 3]);
        assert_whole(k);
        assert_eq!(probe(outer), Ok(()));
    });
}

#[test]
fn the_bodys_prompts_are_out_of_sight() {
    let (root, nested) = (new_prompt(), new_prompt());
    let mut k = park_under(root, move |p| reset(nested, move || (pause(p), 1).1));
    assert_eq!(
        k.look(|| [probe(root), probe(nested)]),
        [Err(Error::NoPrompt), Err(Error::NoPrompt)]
    );
    assert_eq!(k.look(|| try_abort(nested, 2)), Err(Error::NoPrompt));
    assert_eq!(k.resume(()).done(), 1);
}

#[test]
fn control_and_conditions_work_inside_the_look() {
    let (mut k, p) = (furnished(), new_prompt());
    let results = k.look(|| {
        [
            reset(p, move || 10 + shift(p, |k| k.resume(both().0))),
            reset(p, move || abort(p, both().0)),
            handle(|| raise(Failure(3)), |Failure(n)| n),
            intercept(|| signal(Ask(3)), |Ask(n), k| Tail::Resume(k, n + 1)),
        ]
    });
    assert_eq!(results, [11, 1, 3, 4]);
    assert_whole(k);
}

#[test]
fn a_destructor_may_look_while_it_unwinds() {
    let mut k = furnished();
    let text = panic_text(|| {
        let _report = on_drop(|| show(k.look(|| (both(), park(pause).resume(()).done()))));
        panic!("oops")
    });
    assert_eq!(text, "oops");
    assert_trace(["((1, 0), ())"]);
    assert_whole(k);
}

#[test]
fn a_winds_callbacks_may_look_while_their_own_body_is_half_attached() {
    let mut k = furnished();
    let mut other = park(move |p| {
        let enter = || show(k.look(both));
        dlet(OUTER, 5, || delimited::wind(enter, || dlet(OUTER, 6, || pause(p))));
        k
    });
    assert_eq!(other.look(both), (0, 6));
    let k = other.resume(()).done();
    assert_trace(["(1, 5)"; 2]);
    assert_whole(k);
}

#[test]
fn a_closure_that_is_not_called_and_a_result_are_each_dropped_once() {
    let (mut k, owned) = (park(pause), Noisy("closure"));
    let result = k.look(move || (owned.speak(), Noisy("result")).1);
    assert_trace(["closure", "drop closure"]);
    drop(result);
    let (mut unstarted, owned) =
        (delimited::generator::Generator::<()>::new(|_| ()), Noisy("unused"));
    assert_eq!(unstarted.look(move || owned.speak()), None);
    assert_trace(["drop result", "drop unused"]);
}
