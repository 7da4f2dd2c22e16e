//! Monitors whose handlers suspend: an owned one may outlive its call, and a borrowed one may not.

use std::cell::Cell;

use delimited::condition::Verdict::{Abort, Resume};
use delimited::condition::{Resumable, Verdict, monitor, monitor_ref, signal, try_signal};
use delimited::{Error, dlet, dref};

use crate::support::{Ask, INNER, Kind, Me, Noisy, assert_mentions, assert_trace, note};
use crate::support::{panics_here, show};

/// Asks the handler to pause this body.
struct Pause(Me<'static>);

impl Resumable for Pause {
    type Answer = ();
}

fn pause_then_abort(Pause(me): Pause) -> Verdict<(), bool> {
    me.pause();
    Abort(false)
}

#[test]
fn an_abort_to_a_monitor_that_has_ended_is_an_error_for_the_signaller() {
    for kind in Kind::ALL {
        let mut body = kind.body(|me| {
            let error = try_signal(Pause(me)).unwrap_err();
            assert!(matches!(error, Error::MonitorEnded { .. }));
            assert_mentions(&error, ["Pause`", "`Verdict::Abort`", "`monitor` has ended"]);
            me.pause();
            panics_here(&error.to_string(), || signal(Pause(me)));
        });
        for still_paused in [true, false] {
            assert!(monitor(|| body.step(), pause_then_abort));
            assert_eq!(body.step(), still_paused);
        }
    }
}

#[test]
fn another_call_of_the_same_monitor_does_not_take_that_abort() {
    let mut body = Kind::Generator.body(|me| note(try_signal(Pause(me)).is_err()));
    assert_eq!([(); 2].map(|()| monitor(|| body.step(), pause_then_abort)), [true, false]);
    assert_trace(["true"]);
}

#[test]
fn the_abort_arrives_if_the_handler_is_resumed_inside_its_monitor() {
    let mut body = Kind::Generator.body(|me| {
        let _local = Noisy("local");
        signal(Pause(me))
    });
    assert!(!monitor(
        || {
            body.step();
            body.step();
            true
        },
        pause_then_abort
    ));
    assert_trace(["drop local"]);
}

#[test]
fn a_handler_that_outlives_its_monitor_keeps_what_it_owns_and_may_resume() {
    let held = Noisy("handler");
    let handler = move |Pause(me)| {
        me.pause();
        held.speak();
        Resume(())
    };
    let body = monitor(|| Kind::Generator.body(|me| signal(Pause(me))).paused(), handler);
    assert_trace([]);
    body.finish();
    assert_trace(["handler", "drop handler"]);
}

#[test]
fn a_borrowed_handler_runs_in_the_signallers_bindings_and_may_abort_with_a_borrow() {
    let (calls, words) = (Cell::new(0), String::from("stopped early"));
    let handler = |Ask(n)| {
        calls.set(calls.get() + 1);
        if n == 0 { Abort(&words[..7]) } else { Resume(n + dref(INNER)) }
    };
    let body = || {
        let _local = Noisy("local");
        note(signal(Ask(1)));
        signal(Ask(0));
        "ended"
    };
    assert_eq!(monitor_ref(|| dlet(INNER, 10, body), &handler), "stopped");
    assert_eq!(calls.get(), 2);
    assert_trace(["11", "drop local"]);
}

#[test]
fn a_borrowed_handler_passes_on_to_the_previous_one_even_if_that_is_itself() {
    let double = |Ask(n)| Resume(2 * try_signal(Ask(n)).unwrap_or(n));
    assert_eq!(monitor_ref(|| monitor_ref(|| signal(Ask(1)), &double), &double), 4);
}

#[test]
fn a_borrowed_handler_cannot_be_parted_from_its_call() {
    for kind in Kind::ALL {
        let body = kind.body(|me| {
            signal(Pause(me));
            me.pause();
        });
        monitor_ref(|| body.paused(), &|Pause(me)| {
            show(me.try_pause());
            Resume(())
        })
        .finish();
        assert_trace(["Err(CaptureRefused(OpenBorrow))"]);
    }
}

#[test]
fn a_borrowed_handler_may_suspend_along_with_its_call_and_then_abort() {
    for kind in Kind::ALL {
        let body = kind.body(|me| {
            note(monitor_ref(
                || {
                    signal(Pause(me));
                    true
                },
                &pause_then_abort,
            ))
        });
        body.paused().finish();
        assert_trace(["false"]);
    }
}

#[test]
fn a_borrowed_handler_may_be_a_trait_object() {
    fn ask_under(handler: &dyn Fn(Ask) -> Verdict<u32, u32>) -> u32 {
        monitor_ref(|| signal(Ask(1)), handler)
    }
    let step = 10;
    assert_eq!(ask_under(&|Ask(n)| Resume(n + step)), 11);
}
