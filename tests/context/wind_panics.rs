//! Callbacks of `wind` that panic or raise.

use std::cell::Cell;
use std::rc::Rc;
use std::thread;

use delimited::condition::{handle, raise};
use delimited::generator::Generator;
use delimited::{dlet, dupp, is_bound, new_prompt, reset, wind};

use crate::support::{Failure, INNER, Kind, Me, Noisy, OUTER, both, counter};
use crate::support::{assert_trace, catch, note, on_drop, panic_text, park, pause, show, wound};

/// Runs `body` in a `wind` whose callback number `n`, counted from 0, panics.
fn failing_at<R>(n: usize, body: impl FnOnce() -> R) -> R {
    let calls = counter();
    let call = || assert!(calls() != n, "callback {n}");
    wind(|| (call(), on_drop(call)), body)
}

#[test]
fn the_body_does_not_run_if_the_first_enter_panics() {
    let held = Noisy("held");
    assert_eq!(panic_text(|| failing_at(0, || (note("ran"), held))), "callback 0");
    assert_trace(["drop held"]);
}

#[test]
fn the_result_is_dropped_if_the_last_guard_panics() {
    assert_eq!(panic_text(|| failing_at(1, || Noisy("result"))), "callback 1");
    assert_trace(["drop result"]);
}

#[test]
fn a_guard_that_panics_in_a_capture_undoes_it_and_the_body_goes_on_under_its_guards() {
    let k = park(|p| {
        let inside = || dlet(INNER, 1, || show((panic_text(|| pause(p)), both())));
        wound("a", || failing_at(1, || wound("c", inside)));
        pause(p);
    });
    let caught = r#"("callback 1", (1, 0))"#;
    assert_trace(["enter a", "enter c", "leave c", "enter c", caught, "leave c", "leave a"]);
    k.resume(()).done();
}

#[test]
fn an_enter_that_panics_in_a_resume_comes_out_of_the_shift_after_the_later_ones() {
    let k = park(|p| {
        let inside = || dlet(INNER, 1, || show((panic_text(|| pause(p)), both())));
        wound("a", || failing_at(2, || wound("c", inside)));
    });
    assert_trace(["enter a", "enter c", "leave c", "leave a"]);
    dlet(OUTER, 2, || k.resume(()).done());
    assert_trace(["enter a", "enter c", r#"("callback 2", (1, 2))"#, "leave c", "leave a"]);
}

#[test]
fn the_item_of_an_emit_that_a_guard_stopped_is_dropped_and_never_delivered() {
    let items = Generator::new(|out| {
        failing_at(1, || {
            note(panic_text(|| out.emit(Noisy("failed"))));
            out.emit(Noisy("next"));
        });
    });
    items.for_each(|item| item.speak());
    assert_trace(["drop failed", "callback 1", "next", "drop next"]);
}

#[test]
fn an_enter_that_panics_in_a_drop_still_lets_the_frames_be_cleaned_up() {
    let k = park(|p| {
        failing_at(2, || {
            let _local = Noisy("local");
            pause(p);
        })
    });
    assert_eq!(panic_text(|| drop(k)), "callback 2");
    assert_trace(["drop local"]);
}

#[test]
fn an_enter_may_raise_to_the_resumers_handler() {
    let calls = counter();
    let enter = move || (calls() == 1).then(|| raise(Failure(7)));
    let k = park(move |p| {
        wind(enter, || {
            let _local = Noisy("local");
            pause(p);
        })
    });
    handle(|| k.resume(()).done(), |Failure(n)| note(n));
    assert_trace(["drop local", "7"]);
}

/// Counts callbacks, and panics in one of them.
#[derive(Default)]
struct Ledger {
    fails_at: usize,
    calls: Cell<usize>,
    live_guards: Cell<isize>,
    failed: Cell<bool>,
}

impl Ledger {
    fn call(&self) {
        let number = self.calls.replace(self.calls.get() + 1);
        if number == self.fails_at && !thread::panicking() {
            self.failed.set(true);
            panic!("callback");
        }
    }

    fn wind(&self, body: impl FnOnce()) {
        let add = |n| self.live_guards.set(self.live_guards.get() + n);
        let leave = move || {
            add(-1);
            self.call();
        };
        let enter = || {
            self.call();
            add(1);
            on_drop(leave)
        };
        wind(enter, body);
    }
}

/// Pauses twice in three `wind`s: one plain, one hidden and on another stack, and one above that.
fn in_three_winds(ledger: Rc<Ledger>, me: Me<'static>) {
    let inner = Rc::clone(&ledger);
    let top =
        move |ledger: &Ledger| ledger.wind(|| _ = me.try_pause().and_then(|()| me.try_pause()));
    let hidden = move || inner.wind(|| dupp(INNER, |_| top(&inner)));
    ledger.wind(|| dlet(INNER, 1, || reset(new_prompt(), hidden)));
}

#[test]
fn whichever_callback_panics_every_guard_is_dropped_once_and_the_panic_is_not_lost() {
    for kind in Kind::ALL {
        for (steps, cooperative) in [(1, false), (1, true), (2, false), (2, true), (3, false)] {
            for fails_at in 0..19 {
                let ledger = Rc::new(Ledger { fails_at, ..Ledger::default() });
                let inside = Rc::clone(&ledger);
                let body = kind.body(|me| in_three_winds(inside, me));
                let mut body = if cooperative { body.cooperative() } else { body };
                let outcome = catch(move || (0..steps).for_each(|_| _ = body.step()));
                let case = format!("{kind:?}, {steps} steps, {cooperative}, callback {fails_at}");
                assert_eq!(outcome.is_err(), ledger.failed.get(), "{case}");
                assert_eq!((ledger.live_guards.get(), Rc::strong_count(&ledger)), (0, 1), "{case}");
                assert!(!is_bound(INNER) && !thread::panicking(), "{case}");
            }
        }
    }
}
