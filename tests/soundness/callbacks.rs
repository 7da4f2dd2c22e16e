//! A `wind`'s callbacks run while the chain is half detached, or while a body is being cancelled.

use std::cell::Cell;
use std::future::pending;
use std::panic::resume_unwind;
use std::rc::Rc;
use std::task::{Context, Waker};

use delimited::future::{from_sync, wait};
use delimited::generator::Generator;
use delimited::{
    Error, Refusal, dlet, dnew, dupp, dwith, new_prompt, reset, shift0, try_abort, try_dset, wind,
};

use crate::support::{
    Noisy, assert_trace, catch, counter, note, on_drop, park, pause, probe, refused,
};

#[test]
fn a_borrow_that_is_out_of_the_chain_still_guards_its_binding() {
    let var = dnew();
    let set = move || note(try_dset(var, String::from("new")).is_ok());
    let k = park(move |p| {
        dlet(var, String::from("old"), || {
            wind(|| on_drop(set), || dwith(var, |text| (pause(p), text.clone()).1))
        })
    });
    assert_trace(["false"]);
    assert_eq!(k.resume(()).done(), "old");
    assert_trace(["true"]);
}

#[test]
fn a_callback_cannot_leave_by_hiding_its_seal() {
    let (outer, var) = (new_prompt(), dnew());
    let escape = move || {
        dupp(var, |()| {
            assert_eq!(probe(outer), refused(Refusal::Barrier));
            assert_eq!(try_abort(outer, ()), refused(Refusal::Barrier));
            note("refused");
        })
    };
    reset(outer, move || {
        dlet(var, (), || {
            park(move |p| wind(|| (escape(), on_drop(escape)), || pause(p))).resume(())
        });
    });
    assert_trace(["refused"; 4]);
}

#[test]
fn a_callback_may_resume_and_drop_other_continuations() {
    let other = |name| park(move |p| wind(|| Noisy(name), || pause(p)));
    let others = Cell::new(Some((other("resumed"), other("dropped"))));
    assert_trace(["drop resumed", "drop dropped"]);
    let meddle =
        move || others.take().map(|(first, second)| (first.resume(()).done(), drop(second)));
    let k =
        park(move |p| wind(|| on_drop(|| _ = meddle()), || wind(|| Noisy("inner"), || pause(p))));
    assert_trace(["drop inner", "drop resumed", "drop dropped"]);
    drop(k);
    assert_trace(["drop inner"]);
}

#[test]
fn a_panic_on_entering_a_hidden_wind_finds_the_chain_whole() {
    let (var, calls) = (dnew(), counter());
    let k = park(move |p| {
        let enter = || (assert_eq!(calls(), 0), Noisy("guard"));
        let body = || dupp(var, |_| catch(|| pause(p)).is_err());
        dlet(var, 1, || (wind(enter, body), dwith(var, |&n| n)))
    });
    assert_eq!(k.resume(()).done(), (true, 1));
    assert_trace(["drop guard"]);
}

#[test]
fn the_payload_of_a_second_panic_cannot_capture_a_piece_that_is_half_attached() {
    let (q, var) = (new_prompt(), dnew());
    // If this capture were allowed, it would take the borrow and leave its binding.
    let payload = move || on_drop(move || note(probe(q).is_ok()));
    let fails_on_resuming = move || {
        let calls = counter();
        move || (calls() == 1).then(|| resume_unwind(Box::new(payload())))
    };
    let k = park(move |p| {
        let borrower = move || dwith(var, |_| catch(|| pause(p)).is_err());
        let body = move || wind(fails_on_resuming(), || wind(fails_on_resuming(), borrower));
        dlet(var, String::from("lent"), || reset(q, body))
    });
    assert!(k.resume(()).done());
    assert_trace(["false", "false"]);
}

#[test]
fn a_dropped_task_enters_a_wind_that_waits_for_something_ready() {
    let mut task = Box::pin(from_sync(|| {
        let body = || {
            let _local = Noisy("local");
            wait(pending::<()>())
        };
        wind(|| wait(async { Noisy("guard") }), body)
    }));
    assert!(task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
    assert_trace(["drop guard"]);
    drop(task);
    assert_trace(["drop local", "drop guard"]);
}

#[test]
fn unwinding_a_cooperative_body_that_dupp_hides_leaves_the_prompts_around_it_usable() {
    let (outer, inner, var) = (new_prompt(), new_prompt(), dnew());
    let drop_a_body = move || {
        let mut body = Generator::new(move |out| {
            assert_eq!(out.try_emit(()), Err(Error::Cancelled));
            let _local = Noisy("local");
            dupp(var, |()| shift0(outer, |k| k.resume(())))
        })
        .cooperative();
        body.next();
        drop(body);
        probe(inner)
    };
    assert_eq!(reset(outer, move || dlet(var, (), || reset(inner, drop_a_body))), Ok(()));
    assert_trace(["drop local"]);
}

mod large {
    use super::*;

    #[test]
    fn any_number_of_destructors_may_be_refused_while_the_dropper_panics() {
        let refusals = Rc::new(Cell::new(0));
        let count = Rc::clone(&refusals);
        let mut body = Generator::new(move |out| {
            let attempt = || count.set(count.get() + u32::from(out.try_emit(()).is_err()));
            let _guards: Vec<_> = (0..150_000).map(|_| on_drop(attempt)).collect();
            out.emit(());
        });
        assert!(catch(move || assert_eq!(body.next(), None)).is_err());
        assert_eq!(refusals.get(), 150_000);
    }
}

#[test]
fn a_callbacks_panic_spoils_the_runs_inside_its_wind() {
    use delimited::multishot::{new_prompt, reset, shift0};

    let (outer, inner) = (new_prompt(), new_prompt());
    reset(outer, move || {
        let calls = counter();
        let body = move || {
            let mut tries = 1;
            while catch(|| shift0(outer, |k| k.resume(()))).is_err() {
                tries += 1;
            }
            shift0(inner, |k| {
                note(k.resume(()));
                note(matches!(k.try_resume(()), Err(Error::Unreplayable { .. })));
                0
            });
            tries
        };
        wind(|| assert_ne!(calls(), 1), || reset(inner, body));
    });
    assert_trace(["2", "true"]);
}

#[test]
fn a_run_that_repeats_a_resumption_hears_its_callback_under_a_newer_run() {
    use delimited::multishot::{new_prompt, reset, shift, shift0};

    delimited::dynvar! { static LEVEL: u32 = 0; }
    let p = new_prompt::<u32>();
    let sum = reset(p, move || {
        let mut items = Generator::new(|out| wind(|| delimited::dref(LEVEL), || out.emit(())));
        items.next();
        shift(p, |k| k.resume(()));
        items.next();
        shift0(p, |k| k.resume(1) + k.resume(2))
    });
    assert_eq!(sum, 3);
}
