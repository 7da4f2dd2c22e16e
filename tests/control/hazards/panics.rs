//! A panic reaches the resumer with its payload, and leaves the context as it was.

use std::backtrace::Backtrace;
use std::hint::black_box;
use std::panic::panic_any;
use std::thread;

use delimited::{
    Error, Prompt, Refusal, Tail, control, control0, dlet, dynvar, new_prompt, reset, shift,
    shift0, shift0_tail,
};

use crate::support::{
    Noisy, Paused, assert_trace, bindings_of, catch, note, on_drop, panic_text, park, pause, probe,
    refused,
};

dynvar! { static LEVEL: i32; }

#[derive(Debug, PartialEq)]
struct Payload(u32);

/// Runs `fail` deep in a body, and checks what its `Payload(7)` leaves behind.
#[track_caller]
fn assert_panic_is_clean(fail: fn(Prompt<'static, ()>)) {
    let (outer, p) = (new_prompt(), new_prompt());
    let body = move || {
        let _local = Noisy("local");
        dlet(LEVEL, 2, || reset(new_prompt(), move || fail(p)));
    };
    let after = reset(outer, move || {
        dlet(LEVEL, 1, || {
            let payload = catch(|| reset(p, body)).unwrap_err();
            assert_eq!(payload.downcast_ref(), Some(&Payload(7)));
            (bindings_of(LEVEL), probe(outer), probe(p), thread::panicking())
        })
    });
    assert_eq!(after, (vec![1], Ok(()), Err(Error::NoPrompt), false));
    assert_trace(["drop local"]);
}

#[test]
fn a_panic_in_a_body_comes_out_of_its_reset() {
    assert_panic_is_clean(|_| panic_any(Payload(7)));
}

#[test]
fn a_panic_in_any_handler_drops_its_continuation_and_comes_out_of_the_reset() {
    assert_panic_is_clean(|p| shift(p, |_k| panic_any(Payload(7))));
    assert_panic_is_clean(|p| shift0(p, |_k| panic_any(Payload(7))));
    assert_panic_is_clean(|p| control(p, |_k| panic_any(Payload(7))));
    assert_panic_is_clean(|p| control0(p, |_k| panic_any(Payload(7))));
    assert_panic_is_clean(|p| shift0_tail(p, |_k| panic_any(Payload(7))));
}

#[test]
fn a_panic_after_a_resume_passes_through_the_waiting_handlers() {
    assert_panic_is_clean(|p| {
        shift(p, |k| k.resume(()));
        shift0_tail(p, |k| Tail::Resume(k, ()));
        control0(p, |k| k.resume(()));
        panic_any(Payload(7))
    });
}

#[test]
fn a_panic_in_a_resumed_body_reaches_the_resumer_and_not_the_first_caller() {
    let k = park(|p| {
        dlet(LEVEL, 2, || {
            pause(p);
            panic!("oops")
        })
    });
    dlet(LEVEL, 1, || {
        assert_eq!(panic_text(|| k.resume(())), "oops");
        assert_eq!(bindings_of(LEVEL), [1]);
    });
}

#[test]
fn a_catch_in_the_body_travels_with_it_and_does_not_cover_the_handler() {
    let k = park(|p| {
        panic_text(|| {
            pause(p);
            panic!("caught inside")
        })
    });
    assert_eq!(k.resume(()).done(), "caught inside");

    let p = new_prompt();
    let body = move || drop(catch(|| shift0::<(), _>(p, |_k| panic!("from the handler"))));
    assert_eq!(panic_text(|| reset(p, body)), "from the handler");
}

/// Runs `destructor` while a panic unwinds the caller.
fn while_unwinding(destructor: impl FnOnce()) {
    let unwind = || {
        let _guard = on_drop(destructor);
        panic!("oops")
    };
    assert_eq!(panic_text(unwind), "oops");
}

#[test]
fn a_destructor_cannot_carry_a_panic_out_to_the_host() {
    let p = new_prompt();
    reset(p, move || {
        while_unwinding(|| {
            assert_eq!(probe(p), refused(Refusal::Unwinding));
            assert_eq!(reset(new_prompt(), move || probe(p)), refused(Refusal::Unwinding));
            note("refused");
        });
        shift0(p, |k| (note(thread::panicking()), k.resume(())).1);
    });
    assert_trace(["refused", "false"]);
}

#[test]
fn a_whole_reset_works_in_a_destructor_during_a_panic() {
    let p = new_prompt();
    while_unwinding(|| note(reset(p, move || 1 + shift(p, |k| 10 * k.resume(2)))));
    assert_trace(["30"]);
}

#[test]
fn a_continuation_may_pass_in_and_out_of_a_destructor_during_a_panic() {
    let k = park(|p| {
        for _ in 0..2 {
            pause(p);
            note(thread::panicking());
        }
        while_unwinding(|| note(probe(p) == refused(Refusal::Unwinding)));
    });
    let mut parked = None;
    while_unwinding(|| parked = Some(k.resume(()).paused()));
    parked.expect("the destructor ran").resume(()).done();
    assert_trace(["true", "false", "true"]);
}

#[test]
fn a_backtrace_runs_on_into_the_resumer() {
    #[inline(never)]
    fn the_starter() -> Paused<'static, String> {
        black_box(park(|p| reset(new_prompt(), move || (pause(p), take_trace()).1)))
    }
    #[inline(never)]
    fn take_trace() -> String {
        black_box(Backtrace::force_capture().to_string())
    }
    #[inline(never)]
    fn the_second_driver(k: Paused<'static, String>) -> String {
        black_box(k.resume(()).done())
    }
    let trace = the_second_driver(the_starter());
    let position = |name| trace.lines().position(|line| line.ends_with(name));
    assert!(position("take_trace").is_some(), "{trace}");
    assert!(position("take_trace") < position("the_second_driver"), "{trace}");
    assert_eq!(position("the_starter"), None, "{trace}");
}
