//! `handle` with `raise`, and `monitor` with `signal`.

use std::rc::Rc;

use delimited::condition::Verdict::{Abort, Resume};
use delimited::condition::{Resumable, handle, monitor, raise, signal, try_raise, try_signal};
use delimited::{Error, barrier, dlet, dref, dset, dupp, dwith_mut, new_prompt, reset, shift0};

use crate::support::{Ask, Failure, INNER, OUTER, Trace, both, panic_text, panics_here};

struct Other;

impl Resumable for Other {
    type Answer = u32;
}

#[test]
fn a_body_that_reports_nothing_returns_its_own_result() {
    assert_eq!(handle(|| 1, |Failure(n)| n), 1);
    assert_eq!(monitor(|| 1, |Ask(n)| Abort(n)), 1);
}

#[test]
fn a_handler_runs_after_unwinding_in_the_bindings_of_its_handle() {
    let trace = Trace::default();
    let failing = || {
        let _outer = trace.witness("outer");
        dlet(INNER, 1, || {
            let _inner = trace.witness("inner");
            raise(Failure(7))
        })
    };
    dlet(OUTER, 2, || handle(failing, |Failure(n)| trace.note(format!("{n} {:?}", both()))));
    assert_eq!(trace.take(), ["inner (1, 2) nobody", "outer (0, 2) nobody", "7 (0, 2)"]);
}

#[test]
fn the_nearest_handler_of_the_conditions_type_is_chosen() {
    let run = |body: fn() -> &'static str| {
        let near = || handle(|| handle(body, |Other| "other"), |Failure(_)| "near");
        handle(|| handle(near, |Failure(_)| "far"), |_: u8| "byte")
    };
    assert_eq!(run(|| raise(Other)), "other");
    assert_eq!(run(|| raise(Failure(0))), "near");
    assert_eq!(run(|| raise(0_u8)), "byte");
}

#[test]
fn a_handler_raises_again_to_the_previous_one() {
    let inner = || handle(|| raise(Failure(1)), |Failure(n)| raise(Failure(n + 10)));
    assert_eq!(handle(inner, |Failure(n)| n + 100), 111);
}

#[test]
fn a_condition_need_not_be_send_and_is_dropped_once() {
    let value = Rc::new(());
    let count = handle(|| raise(Rc::clone(&value)), |held: Rc<()>| Rc::strong_count(&held));
    assert_eq!((count, Rc::strong_count(&value)), (2, 1));
}

#[test]
fn a_monitor_runs_before_unwinding_in_the_signallers_bindings_and_may_set_them() {
    let trace = Trace::default();
    let inside = trace.clone();
    let signalling = || {
        let _held = trace.witness("held");
        [signal(Ask(10)), signal(Ask(20))]
    };
    let answers = monitor(
        || dlet(INNER, 1, signalling),
        move |Ask(n)| {
            inside.note("handler");
            Resume(n + dset(INNER, dref(INNER) + 1))
        },
    );
    assert_eq!(answers, [11, 22]);
    assert_eq!(trace.take(), ["handler", "handler", "held (3, 0) nobody"]);
}

#[test]
fn a_monitor_that_aborts_unwinds_the_signaller_and_returns_from_its_own_call() {
    let trace = Trace::default();
    let signalling = || {
        let _held = trace.witness("held");
        signal(Ask(10)) + 1000
    };
    let between = || monitor(|| dlet(INNER, 1, signalling), |Other| Abort(0)) + 1000;
    assert_eq!(monitor(between, |Ask(n)| Abort(n + dref(INNER))), 11);
    assert_eq!(trace.take(), ["held (1, 0) nobody"]);
}

#[test]
fn a_monitor_signals_to_the_previous_one_and_is_active_again_afterwards() {
    let append = |digit| move |Ask(n)| Resume(signal(Ask(n * 10 + digit)));
    let twice = || [signal(Ask(7)), signal(Ask(8))];
    let inner = || monitor(|| monitor(twice, append(1)), append(2));
    assert_eq!(monitor(inner, |Ask(n)| Resume(n)), [712, 812]);
}

#[test]
fn the_previous_monitor_also_sees_the_signallers_bindings_and_may_abort_past_the_first() {
    let signalling = || dlet(INNER, 5, || signal(Ask(1)));
    let inner = || 1000 + monitor(signalling, |ask: Ask| Resume(signal(ask)));
    assert_eq!(monitor(inner, |Ask(n)| Abort(n + dref(INNER))), 6);
}

#[test]
fn a_monitor_with_no_previous_one_cannot_signal_to_itself() {
    let answer = monitor(|| signal(Ask(1)), |ask: Ask| Resume(try_signal(ask).unwrap_or(404)));
    assert_eq!(answer, 404);
}

#[test]
fn a_monitors_handler_may_install_one_of_its_own() {
    let handler = |Ask(n)| Resume(monitor(|| signal(Ask(n + 1)), |Ask(n)| Resume(n * 10)));
    assert_eq!(monitor(|| signal(Ask(1)), handler), 20);
}

#[test]
fn a_monitors_handler_reaches_the_signallers_handlers_of_other_types() {
    let signalling = || 1000 + handle(|| signal(Ask(1)), |Failure(n)| n);
    assert_eq!(monitor(signalling, |Ask(n)| raise(Failure(n + 1))), 1002);
}

#[test]
fn a_signal_stops_at_a_nearer_handle_and_a_raise_passes_a_monitor() {
    assert_eq!(monitor(|| handle(|| 100 + signal(Ask(1)), |Ask(n)| n), |Ask(_)| Resume(0)), 1);
    assert_eq!(handle(|| monitor(|| raise(Ask(1)), |Ask(_)| Abort(0)), |Ask(n)| n), 1);
}

#[test]
fn an_unhandled_condition_panics_at_the_callers_line_and_names_its_type() {
    panics_here("unhandled condition `condition::support::context::Failure`", || raise(Failure(1)));
    panics_here("unhandled condition `condition::support::context::Ask`", || signal(Ask(1)));
    panics_here("`condition::handle`", || handle(|| raise(Failure(1)), |Other| ()));
}

#[test]
fn a_handler_ends_with_its_body_and_the_fallible_forms_then_return_the_error() {
    handle(|| raise(Failure(1)), |Failure(_)| ());
    monitor(|| signal(Ask(1)), |Ask(n)| Abort(n));
    assert!(matches!(try_raise(Failure(1)), Err(Error::Unhandled { .. })));
    assert!(matches!(try_signal(Ask(1)), Err(Error::Unhandled { .. })));
}

#[test]
fn a_panic_is_not_a_condition_even_if_its_payload_has_the_type() {
    assert_eq!(panic_text(|| handle(|| panic!("broken"), |_: &str| ())), "broken");
}

#[test]
fn a_monitor_that_panicked_is_active_again() {
    let handler = |Ask(n)| if n == 0 { panic!("zero") } else { Resume(n) };
    let seen = monitor(|| (panic_text(|| signal(Ask(0))), signal(Ask(1))), handler);
    assert_eq!(seen, ("zero".into(), 1));
}

#[test]
fn a_raise_leaves_a_barrier_a_borrow_and_a_reset() {
    dlet(OUTER, 1, || {
        let failing = || barrier(|| dwith_mut(OUTER, |n| raise(Failure(*n))));
        assert_eq!(handle(|| reset(new_prompt(), failing), |Failure(n)| n + dset(OUTER, 5)), 2);
    });
}

#[test]
fn a_dupp_hides_the_handlers_inside_its_binding() {
    let inner = || handle(|| dupp(OUTER, |n| raise(Failure(n))), |Failure(_)| "inside");
    assert_eq!(handle(|| dlet(OUTER, 1, inner), |Failure(_)| "outside"), "outside");
}

#[test]
fn a_destructor_run_by_a_raise_may_signal_and_handle_conditions_of_its_own() {
    struct Cleanup(Trace);
    impl Drop for Cleanup {
        fn drop(&mut self) {
            self.0.note(handle(|| raise(Failure(signal(Ask(2)))), |Failure(n)| n).to_string());
        }
    }
    let trace = Trace::default();
    let failing = || {
        let _cleanup = Cleanup(trace.clone());
        raise(Failure(1))
    };
    assert_eq!(monitor(|| handle(failing, |Failure(n)| n), |Ask(n)| Resume(n * 10)), 1);
    assert_eq!(trace.take(), ["20"]);
}

#[test]
fn a_continuation_takes_its_own_handlers_and_leaves_the_others() {
    let p = new_prompt();
    let failing = move || {
        shift0(p, |k| handle(|| k.resume(()), |Failure(n)| n * 10 + 3));
        raise(Failure(1))
    };
    let body = move || handle(failing, |Failure(n)| raise(Failure(n * 10 + 2)));
    assert_eq!(handle(|| reset(p, body), |Failure(_)| 0), 123);
}

#[test]
fn many_resumed_signals_take_no_more_stack_than_one() {
    let total: u32 = monitor(|| (0..100_000).map(|n| signal(Ask(n))).sum(), |Ask(n)| Resume(n % 2));
    assert_eq!(total, 50_000);
}
