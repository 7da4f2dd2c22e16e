//! When `wind` calls back, and what its callbacks can see and do.

use delimited::condition::{handle, raise};
use delimited::{
    Error, Refusal, Tail, abort, barrier, control, control0, dlet, dupp, dwith, grow_stack,
    multishot, new_prompt, reset, shift, shift0, shift0_tail, try_abort, wind,
};

use crate::support::{Failure, INNER, Kind, Noisy, OUTER, Paused, both, refused};
use crate::support::{assert_trace, note, on_drop, panic_text, park, pause, probe, show, wound};

#[test]
fn the_guard_spans_the_body_and_both_may_borrow() {
    let (mut entries, text) = (0, String::from("body"));
    let enter = || {
        entries += 1;
        Noisy("guard")
    };
    assert_eq!(
        wind(enter, || {
            note(&text);
            text.len()
        }),
        4
    );
    assert_eq!(entries, 1);
    assert_trace(["body", "drop guard"]);
}

fn paused_in_two() -> Paused<'static, ()> {
    let k = park(|p| {
        wound("a", || {
            let _between = Noisy("between");
            wound("b", || {
                let _local = Noisy("local");
                pause(p);
                note("resumed");
            });
        })
    });
    assert_trace(["enter a", "enter b", "leave b", "leave a"]);
    k
}

#[test]
fn a_capture_leaves_innermost_first_and_a_resume_enters_outermost_first() {
    paused_in_two().resume(()).done();
    assert_trace([
        "enter a",
        "enter b",
        "resumed",
        "drop local",
        "leave b",
        "drop between",
        "leave a",
    ]);
}

#[test]
fn a_drop_enters_again_so_that_destructors_run_under_their_guards() {
    drop(paused_in_two());
    assert_trace(["enter a", "enter b", "drop local", "leave b", "drop between", "leave a"]);
}

#[test]
fn every_operator_runs_its_handler_outside_the_winds_that_it_takes_and_inside_the_others() {
    let p = new_prompt();
    let noted = || {
        note("handler");
        7
    };
    let operators: [Box<dyn Fn() -> u8>; 5] = [
        Box::new(move || shift(p, move |k| k.resume(noted()))),
        Box::new(move || shift0(p, move |k| k.resume(noted()))),
        Box::new(move || control(p, move |k| k.resume(noted()))),
        Box::new(move || control0(p, move |k| k.resume(noted()))),
        Box::new(move || shift0_tail(p, move |k| Tail::Resume(k, noted()))),
    ];
    for capture in operators {
        assert_eq!(wound("out", || reset(p, || wound("in", capture))), 7);
        assert_trace([
            "enter out",
            "enter in",
            "leave in",
            "handler",
            "enter in",
            "leave in",
            "leave out",
        ]);
    }
}

#[test]
fn every_kind_of_body_leaves_at_each_pause_until_the_wind_has_ended() {
    for kind in Kind::ALL {
        let mut body = kind.body(|me| {
            wound("a", || {
                me.pause();
                me.pause();
            });
            me.pause();
        });
        for _ in 0..3 {
            assert!(body.step());
            assert_trace(["enter a", "leave a"]);
        }
        body.finish();
        assert_trace([]);
    }
}

#[test]
fn a_capture_takes_the_winds_on_nested_and_grown_stacks() {
    fn deep(levels: u32, bottom: &dyn Fn()) {
        if levels == 0 { wound("c", bottom) } else { grow_stack(|| deep(levels - 1, bottom)) }
    }
    let k = park(|p| {
        wound("a", || reset(new_prompt(), move || wound("b", || deep(20_000, &|| pause(p)))))
    });
    let round = ["enter a", "enter b", "enter c", "leave c", "leave b", "leave a"];
    assert_trace(round);
    k.resume(()).done();
    assert_trace(round);
}

#[test]
fn a_panic_a_raise_and_an_abort_leave_once() {
    assert_eq!(panic_text(|| wound("panic", || panic!("oops"))), "oops");
    handle(|| wound("raise", || raise(Failure(0))), |Failure(_)| note("handled"));
    assert_trace(["enter panic", "leave panic", "enter raise", "leave raise", "handled"]);
    let p = new_prompt();
    assert_eq!(reset(p, move || wound("abort", || abort(p, 1))), 1);
    assert_trace(["enter abort", "leave abort"]);
}

#[test]
fn callbacks_see_the_bindings_around_the_call_and_none_from_inside() {
    let enter = || {
        show(both());
        on_drop(|| show(both()))
    };
    let body = move |p| dlet(INNER, 1, || wind(enter, || dlet(INNER, 2, || pause(p))));
    let k = dlet(OUTER, 10, || park(body));
    dlet(OUTER, 20, || k.resume(()).done());
    assert_trace(["(1, 10)", "(1, 10)", "(1, 20)", "(1, 20)"]);
}

#[test]
fn no_capture_or_abort_crosses_a_callback_but_one_may_stay_inside_it() {
    let (outer, inner) = (new_prompt(), new_prompt());
    let check = move || {
        assert_eq!(probe(outer), refused(Refusal::Barrier));
        assert_eq!(try_abort(outer, ()), refused(Refusal::Barrier));
        reset(inner, move || show(probe(inner)));
    };
    let enter = move || (check(), on_drop(check));
    reset(outer, move || reset(inner, move || wind(enter, || probe(inner).unwrap())));
    assert_trace(["Ok(())"; 4]);
}

#[test]
fn a_callback_may_drive_a_body_that_has_winds_of_its_own() {
    let mut helper = Kind::Generator.body(|me| wound("helper", || (0..9).for_each(|_| me.pause())));
    park(move |p| wind(|| helper.step(), || wound("b", || pause(p)))).resume(()).done();
    let round = ["enter helper", "leave helper", "enter b", "leave b"];
    let dropped = ["enter helper", "leave helper"];
    assert_trace::<10>([&round[..], &round, &dropped].concat().try_into().unwrap());
}

#[test]
fn a_refused_capture_calls_nothing() {
    let p = new_prompt();
    let attempts = move || {
        assert_eq!(barrier(|| wound("b", || probe(p))), refused(Refusal::Barrier));
        assert_eq!(dwith(OUTER, |_| probe(p)), refused(Refusal::OpenBorrow));
        assert_eq!(probe(new_prompt::<()>()), Err(Error::NoPrompt));
        let _last = on_drop(|| show(probe(p)));
        abort(p, ())
    };
    dlet(OUTER, 1, || reset(p, move || wound("a", attempts)));
    assert_trace(["enter a", "enter b", "leave b", "Err(CaptureRefused(Unwinding))", "leave a"]);
}

#[test]
fn a_dupp_alone_calls_nothing() {
    let p = new_prompt();
    let above = move |_| reset(p, move || show(probe(p)));
    dlet(INNER, 1, || wound("hidden", || dupp(INNER, above)));
    assert_trace(["enter hidden", "Ok(())", "leave hidden"]);
}

#[test]
fn a_capture_from_under_nested_dupps_takes_the_hidden_winds_in_order() {
    let body = |p| {
        let second = |_| wound("d", || pause(p));
        let first = |_| wound("c", || dupp(OUTER, second));
        dlet(OUTER, 1, || wound("a", || dlet(INNER, 2, || wound("b", || dupp(INNER, first)))))
    };
    let round =
        ["enter a", "enter b", "enter c", "enter d", "leave d", "leave c", "leave b", "leave a"];
    for end in [drop, |k: Paused<'static, ()>| k.resume(()).done()] {
        let k = park(body);
        assert_trace(round);
        end(k);
        assert_trace(round);
    }
}

#[test]
fn a_hidden_winds_callbacks_see_the_bindings_that_were_hidden_with_it() {
    let enter = || (show(both()), on_drop(|| show(both())));
    let k = park(move |p| dlet(INNER, 1, || wind(enter, || dupp(INNER, |_| pause(p)))));
    dlet(OUTER, 2, || k.resume(()).done());
    assert_trace(["(1, 0)", "(1, 0)", "(1, 2)", "(1, 2)"]);
}

#[test]
fn a_replay_reruns_the_call_but_not_the_suspensions_that_it_skips() {
    let p = multishot::new_prompt();
    let both_ways = |k: multishot::Continuation<u32, ()>| {
        for n in [1, 2] {
            note("handler");
            k.resume(n);
        }
    };
    multishot::reset(p, move || wound("a", || note(multishot::shift0(p, both_ways))));
    assert_trace([
        "enter a", "leave a", "handler", "enter a", "1", "leave a", "handler", "enter a", "2",
        "leave a",
    ]);
}

#[test]
fn callbacks_that_read_outer_bindings_do_not_make_a_replay_diverge() {
    let p = multishot::new_prompt::<Vec<u32>>();
    let choose = move || multishot::shift0(p, |k| [k.resume(1), k.resume(2)].concat());
    let enter = || (both(), on_drop(|| _ = both()));
    let body = move || wind(enter, || vec![10 * choose() + choose() + both().1]);
    assert_eq!(dlet(OUTER, 100, || multishot::reset(p, body)), [111, 112, 121, 122]);
}
