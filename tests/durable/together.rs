//! Flows with the rest of the crate: each tool across an `ask`, and each around a flow.

use std::thread;

use delimited::condition::{Verdict, handle, intercept, monitor, raise, signal};
use delimited::coroutine::{Coroutine, State};
use delimited::durable::{ask, patched, step};
use delimited::env::Snapshot;
use delimited::future::{from_sync, wait};
use delimited::generator::Generator;
use delimited::{
    Tail, abort, dlet, dref, dset, dupp, dwith, grow_stack, isolate, multishot, new_prompt, reset,
    scope, shift, wind,
};

use crate::support::*;
use crate::{done, flow, number, play, waiting};

#[track_caller]
fn result<R: 'static>(body: fn(()) -> R, answers: &[u32]) -> R {
    done(play(&flow(body), answers))
}

#[test]
fn a_body_and_its_handler_both_ask() {
    let body = |()| {
        let p = new_prompt();
        let shifted = reset(p, move || {
            number("body") + shift(p, |k| 10 * k.resume(number("handler")) + number("after"))
        });
        (shifted, reset(p, move || abort(p, number("abort"))))
    };
    assert_eq!(result(body, &[1, 2, 3, 4]), (33, 4));
}

#[test]
fn a_generator_asks_and_waits_through_questions_with_its_bindings() {
    let body = |()| {
        let items = Generator::new(|out| {
            dlet(INNER, 100, || {
                loop {
                    out.emit(dset(INNER, number("item")) + step("s", |_| (note("s"), 1).1));
                }
            })
        });
        items.take(2).map(|item| item + number("consumer") + dref(INNER)).collect::<Vec<_>>()
    };
    assert_eq!(result(body, &[1, 10, 2, 20]), [111, 22]);
    assert_trace(["s", "s"]);
}

#[test]
fn a_scope_borrows_across_a_question() {
    let body = |()| {
        let words = ["a".to_owned(), "b".to_owned()];
        scope(|s| {
            let words = Generator::scoped(s, |out| words.iter().for_each(|word| out.emit(word)));
            words.map(|word| word.repeat(ask("times", word))).collect::<String>()
        })
    };
    assert_eq!(result(body, &[2, 3]), "aabbb");
}

#[test]
fn an_inner_binding_is_borrowed_hidden_and_deep_across_a_question() {
    let body = |()| {
        let hidden = || dupp(INNER, |inner| inner + number("hidden") + dref(INNER));
        let borrowed = || dwith(INNER, |inner| inner * number("borrowed"));
        let deep = under_each(OUTER, 0..5_000, || grow_stack(|| number("deep") + dref(OUTER)));
        (deep, dlet(INNER, 10, || dlet(INNER, 200, || (hidden(), borrowed()))))
    };
    assert_eq!(result(body, &[1, 2, 3]), (5_000, (212, 600)));
}

#[test]
fn handlers_of_every_kind_span_a_question_and_ask_their_own() {
    let body = |()| {
        let handled = handle(|| raise(Failure(number("raise"))), |Failure(n)| n + number("handle"));
        let monitored = monitor(
            || signal(Ask(number("signal"))),
            |Ask(n)| Verdict::Resume(n * number("monitor")),
        );
        let intercepted = intercept(
            || signal(Ask(number("signal"))) + signal(Ask(0)),
            |Ask(n), k| Tail::Resume(k, n + number("intercept")),
        );
        [handled, monitored, intercepted]
    };
    assert_eq!(result(body, &[1, 2, 3, 4, 5, 6, 7]), [3, 12, 18]);
}

#[test]
fn an_effect_may_signal_to_a_monitor_of_the_flows() {
    let body = |()| {
        monitor(|| step("s", |_| signal(Ask(1))) + number("q"), |Ask(n)| Verdict::Resume(n + 1))
    };
    assert_eq!(result(body, &[10]), 12);
}

#[test]
fn a_coroutine_asks_between_its_own_suspensions() {
    let body = |()| {
        let mut adder =
            Coroutine::new(|s, first: u32| s.suspend(first + number("inside")) * number("last"));
        let State::Yielded(sum) = adder.resume(number("first")) else { unreachable!() };
        let State::Complete(product) = adder.resume(sum + number("between")) else {
            unreachable!()
        };
        product
    };
    assert_eq!(result(body, &[1, 2, 3, 4]), 24);
}

#[test]
fn a_cooperative_generators_cleanup_is_logged_only_when_the_flow_drops_it() {
    let body = |()| {
        let mut items = Generator::new(|out| {
            while out.try_emit(1).is_ok() {}
            step("close", |_| note("close"));
        })
        .cooperative();
        let sum = items.next().unwrap() + number("a");
        drop(items);
        sum + number("b")
    };
    waiting(play(&flow(body), &[]));
    assert_trace([]);
    assert_eq!(result(body, &[10, 100]), 111);
    assert_trace(["close"]);
}

#[test]
fn a_wind_is_balanced_through_replays_and_suspensions() {
    let flow = flow(|()| wind(|| (note("enter"), Noisy("guard")), || number("q")));
    let saved = waiting(play(&flow, &[]));
    assert_trace(["enter", "drop guard", "enter", "drop guard"]);
    assert_eq!(done(flow.resume(&saved, &1)), 1);
    assert_trace(["enter", "drop guard", "enter", "drop guard"]);
}

#[test]
fn a_multi_shot_replay_repeats_neither_a_question_nor_an_effect() {
    let body = |()| {
        let p = multishot::new_prompt();
        multishot::reset(p, move || {
            let base = number("base")
                + step("before", |_| (note("before"), 100).1)
                + u32::from(patched("p"));
            let choice = multishot::shift0(p, |k| [k.resume(1), k.resume(2), k.resume(3)].concat());
            step("branch", |_| note(choice));
            vec![base + choice * ask::<u32>("times", &choice)]
        })
    };
    assert_eq!(result(body, &[1000, 10, 20, 30]), [1111, 1141, 1191]);
    assert_trace(["before", "1", "2", "3"]);
}

#[test]
fn a_multi_shot_host_can_branch_around_a_flow() {
    let p = multishot::new_prompt();
    let host = move || {
        let flow = flow(|()| dset(OUTER, 7) + number("q") + dref(OUTER)).import("outer", OUTER);
        let saved = waiting(play(&flow, &[]));
        let answer = multishot::shift0(p, |k| [k.resume(10), k.resume(20)].concat());
        vec![done(flow.resume(&saved, &answer))]
    };
    assert_eq!(dlet(OUTER, 1, || multishot::reset(p, host)), [18, 28]);
}

#[test]
fn a_snapshot_takes_the_flows_bindings_and_imports_and_none_of_the_hosts() {
    let flow = flow(|()| {
        let snapshot = dlet(LEVEL, dref(LEVEL) + 1, Snapshot::capture);
        let seen = step("thread", |_| {
            thread::scope(|s| {
                s.spawn(|| snapshot.run(|| (dref(LEVEL), dref(USER).len()))).join().unwrap()
            })
        });
        (seen, snapshot.run(|| number("q") + dref(LEVEL)), isolate(|| dref(USER)))
    });
    let flow = flow.import("level", LEVEL);
    let saved = waiting(dlet(USER, "host", || dlet(LEVEL, 1, || play(&flow, &[]))));
    assert_eq!(done(dlet(LEVEL, 50, || flow.resume(&saved, &10))), ((2, 6), 12, "nobody"));
}

#[test]
fn a_generator_and_a_task_can_be_hosts() {
    let flow = || flow(|()| [(); 2].map(|()| number("q") + dref(OUTER))).import("outer", OUTER);
    let mut host = Generator::new(move |out| {
        let saved = waiting(play(&flow(), &[1]));
        out.emit(None);
        out.emit(Some(done(flow().resume(&saved, &2))));
    });
    assert_eq!([10, 20].map(|outer| dlet(OUTER, outer, || host.next()?)), [None, Some([11, 22])]);

    let task = from_sync(move || {
        let saved = waiting(play(&flow(), &[1]));
        wait(tokio::task::yield_now());
        done(flow().resume(&saved, &2))
    });
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    assert_eq!(runtime.block_on(delimited::future::dlet(OUTER, 30, task)), [31, 32]);
}

#[test]
fn an_effect_can_run_async_code_on_a_runtime_of_its_own() {
    let body = |()| {
        let fetched = step("fetch", |_| {
            let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
            runtime.block_on(from_sync(|| (wait(tokio::task::yield_now()), 5).1))
        });
        fetched + number("q")
    };
    assert_eq!(result(body, &[1]), 6);
}
