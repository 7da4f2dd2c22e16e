//! Handlers that are given the continuation of a signal.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use delimited::condition::Verdict::{Abort, Resume};
use delimited::condition::{Resumable, handle, intercept, intercept_scoped, monitor, raise};
use delimited::condition::{signal, try_raise, try_signal};
use delimited::future::{from_sync, wait};
use delimited::generator::Generator;
use delimited::{
    Continuation, Error, Refusal, Tail, barrier, dlet, dref, dupp, dwith, multishot, scope,
};

use crate::support::{
    Ask, Failure, INNER, Noisy, OUTER, both, on_small_stack, refused, started, yield_once,
};
use crate::support::{assert_trace, block_on, note, on_drop, panic_text, panics_here, show, wound};

/// Answers `Ask(n)` with `n + step`.
fn adding<R: 'static>(step: u32, body: impl FnOnce() -> R + 'static) -> R {
    intercept(body, move |Ask(n), k| Tail::Resume(k, n + step))
}

/// A body that has asked, or ended.
enum Reply<T: 'static> {
    Asked(u32, Continuation<'static, u32, Reply<T>>),
    Done(T),
}

impl<T> Reply<T> {
    fn of(body: impl FnOnce() -> T + 'static) -> Self {
        intercept(|| Self::Done(body()), |Ask(n), k| Tail::Return(Self::Asked(n, k)))
    }

    #[track_caller]
    fn answer(self, question: u32, answer: u32) -> Self {
        let Self::Asked(asked, k) = self else { panic!("the body ran to its end") };
        assert_eq!(asked, question);
        k.resume(answer)
    }

    #[track_caller]
    fn done(self) -> T {
        let Self::Done(value) = self else { panic!("the body asked again") };
        value
    }
}

#[test]
fn a_body_that_signals_nothing_returns_its_own_result() {
    assert_eq!(intercept(|| 1, |Ask(_), _| Tail::Return(2)), 1);
    assert!(matches!(try_signal(Ask(0)), Err(Error::Unhandled { .. })));
}

#[test]
fn a_handler_resumes_in_tail_position_or_before_it_or_never() {
    let body = || {
        let _local = Noisy("local");
        10 * signal(Ask(1)) + signal(Ask(2))
    };
    assert_eq!(adding(1, body), 23);
    assert_eq!(intercept(body, |Ask(n), k| Tail::Return(100 * n + k.resume(n))), 312);
    assert_eq!(intercept(body, |Ask(n), _| Tail::Return(n)), 1);
    assert_trace(["drop local"; 3]);
}

#[test]
fn the_handler_travels_with_the_continuation_and_wins_over_the_resumers() {
    let reply = Reply::of(|| [signal(Ask(1)), signal(Ask(2))]);
    let reply = adding(100, || reply.answer(1, 10));
    assert_eq!(reply.answer(2, 20).done(), [10, 20]);
}

#[test]
fn the_handler_sees_the_bindings_around_the_call_and_later_those_around_the_resume() {
    let parked = Rc::new(Cell::new(None));
    let slot = Rc::clone(&parked);
    let body = || dlet(INNER, 1, || (0..2).for_each(|n| show((signal(Ask(n)), both()))));
    let handler = move |Ask(_), k| {
        show(both());
        slot.set(Some(k));
        Tail::Return(())
    };
    dlet(OUTER, 10, || intercept(body, handler));
    dlet(OUTER, 20, || parked.take().unwrap().resume(7));
    parked.take().unwrap().resume(8);
    assert_trace(["(0, 10)", "(7, (1, 20))", "(0, 20)", "(8, (1, 0))"]);
}

#[test]
fn the_handler_signals_to_the_next_one_out_and_sees_none_from_inside_the_body() {
    let body = || handle(|| signal(Ask(1)), |Failure(_)| 0);
    let pass_on = |Ask(n), k| {
        assert!(try_raise(Failure(0)).is_err());
        Tail::Resume(k, 2 * signal(Ask(n)))
    };
    assert_eq!(adding(10, move || intercept(body, pass_on)), 22);
    assert!(panic_text(|| intercept(body, pass_on)).starts_with("unhandled condition"));
}

#[test]
fn the_nearest_handler_of_any_kind_takes_a_signal_and_a_raise_passes_an_intercept() {
    let ask = || signal(Ask(1));
    assert_eq!(adding(10, move || monitor(ask, |Ask(n)| Resume(n + 20))), 21);
    assert_eq!(adding(10, move || handle(ask, |Ask(n)| n + 30)), 31);
    assert_eq!(monitor(|| adding(10, ask), |Ask(n)| Resume(n + 20)), 11);
    assert_eq!(handle(|| adding(10, || raise(Ask(1))), |Ask(n)| n + 30), 31);
}

#[test]
fn a_monitor_passes_a_signal_on_to_an_intercept_and_may_abort_after_it_is_resumed() {
    let reply = Reply::of(|| monitor(|| signal(Ask(1)), |Ask(n)| Abort(signal(Ask(n + 1)) + 1)));
    assert_eq!(reply.answer(2, 10).done(), 11);
}

#[test]
fn an_outer_handler_takes_the_inner_ones_along() {
    struct Other;
    impl Resumable for Other {
        type Answer = u32;
    }
    let body = || [signal(Other), signal(Ask(1)), signal(Other)];
    let count = Cell::new(0);
    let counting = move |Other, k| Tail::Resume(k, count.replace(count.get() + 1));
    assert_eq!(Reply::of(move || intercept(body, counting)).answer(1, 7).done(), [0, 7, 1]);
}

#[test]
fn the_handler_lives_until_its_body_and_its_own_calls_have_ended() {
    let start = |body: fn() -> Reply<()>| {
        let held = Noisy("handler");
        intercept(body, move |Ask(n), k| {
            if n == 0 {
                return Tail::Return(Reply::Asked(n, k));
            }
            drop(k);
            held.speak();
            Tail::Return(Reply::Done(()))
        })
    };
    let parked = start(|| Reply::Done(_ = signal(Ask(0))));
    assert_trace([]);
    drop(parked);
    start(|| Reply::Done(_ = signal(Ask(1))));
    start(|| Reply::Done(()));
    assert_trace(["drop handler", "handler", "drop handler", "drop handler"]);
}

#[test]
fn a_panic_in_the_body_or_in_the_handler_comes_out_after_the_bodys_cleanup() {
    let body = || {
        let _local = Noisy("local");
        assert!(signal(Ask(0)) == 0, "body");
    };
    assert_eq!(panic_text(|| adding(1, body)), "body");
    assert_eq!(panic_text(|| intercept(body, |Ask(_), _k| panic!("handler"))), "handler");
    assert_trace(["drop local"; 2]);
}

#[test]
fn a_signal_is_refused_where_a_capture_would_be_and_the_body_goes_on() {
    let body = || {
        assert_eq!(barrier(|| try_signal(Ask(0))), refused(Refusal::Barrier));
        assert_eq!(dwith(OUTER, |_| try_signal(Ask(0))), refused(Refusal::OpenBorrow));
        barrier(|| panics_here("`signal` cannot suspend", || signal(Ask(0))));
        dwith(OUTER, |_| panics_here("`OUTER`", || signal(Ask(0))));
        let unwinding = || {
            let _last = on_drop(|| show(try_signal(Ask(0))));
            raise(Failure(0))
        };
        handle(unwinding, |Failure(_)| dlet(INNER, 1, || dwith(INNER, |&n| signal(Ask(n)))))
    };
    assert_eq!(dlet(OUTER, 1, || adding(1, body)), 2);
    assert_trace(["Err(CaptureRefused(Unwinding))"]);
}

#[test]
fn the_handler_runs_outside_the_bodys_winds() {
    intercept(
        || wound("a", || note(signal(Ask(1)))),
        |Ask(n), k| {
            note("handler");
            Tail::Resume(k, n)
        },
    );
    assert_trace(["enter a", "leave a", "handler", "enter a", "1", "leave a"]);
}

#[test]
fn a_dupp_hides_an_intercept_inside_its_binding() {
    let inner = || adding(10, || dupp(INNER, |n| signal(Ask(n))) + signal(Ask(0)));
    assert_eq!(adding(100, move || dlet(INNER, 1, inner)), 111);
}

#[test]
fn the_handler_may_emit_and_wait() {
    let items = Generator::new(|out| {
        let handler = move |Ask(n), k| {
            wait(yield_once());
            out.emit(n);
            Tail::Resume(k, n + dref(OUTER))
        };
        out.emit(intercept(|| signal(Ask(signal(Ask(1)))), handler));
    });
    let task = started(from_sync(|| items.collect::<Vec<_>>()));
    assert_eq!(dlet(OUTER, 10, || block_on(task)), [1, 11, 21]);
}

#[test]
fn a_generator_signals_to_the_intercept_of_each_step() {
    let mut items = Generator::new(|out| (1..9).for_each(|n| out.emit(signal(Ask(n)))));
    let mut step = |by| {
        scope(|s| intercept_scoped(s, || items.next(), move |Ask(n), k| Tail::Resume(k, n + by)))
    };
    assert_eq!([step(10), step(20)], [Some(11), Some(22)]);
}

#[test]
fn a_handler_may_resume_many_times_through_a_multi_shot_prompt_around_it() {
    let p = multishot::new_prompt::<Vec<u32>>();
    let choose = move |n| multishot::shift0(p, move |k| [k.resume(0), k.resume(n)].concat());
    let body = || vec![signal(Ask(10)) + signal(Ask(1))];
    let search = move || intercept(body, move |Ask(n), k| Tail::Resume(k, choose(n)));
    assert_eq!(multishot::reset(p, search), [0, 1, 10, 11]);
}

#[test]
fn a_scoped_body_and_handler_borrow_and_the_scope_unwinds_what_is_left() {
    let (asked, mut answers) = (RefCell::new(Vec::new()), Vec::new());
    scope(|s| {
        let body = || {
            let _local = Noisy("local");
            answers.extend((1..).map(|n| signal(Ask(n))).take(9))
        };
        intercept_scoped(s, body, |Ask(n), k| {
            asked.borrow_mut().push(n);
            if n < 3 {
                Tail::Resume(k, 10 * n)
            } else {
                {
                    std::mem::forget(k);
                    Tail::Return(())
                }
            }
        });
        note("returned");
    });
    assert_eq!((asked.into_inner(), answers), (vec![1, 2, 3], vec![10, 20]));
    assert_trace(["returned", "drop local"]);
}

#[test]
fn many_signals_that_are_resumed_in_tail_position_take_no_more_stack_than_one() {
    let count = || adding(1, || (0..200_000).fold(0, |n, _| signal(Ask(n))));
    assert_eq!(on_small_stack(count), 200_000);
}
