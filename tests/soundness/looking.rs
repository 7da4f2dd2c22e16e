//! A look runs borrowing code on top of a body's bindings, and lends what that body borrows to code
//! that knows nothing of it. Neither borrow may get into a log or a continuation that lasts longer.

use std::cell::{Cell, RefCell};
use std::mem;
use std::rc::Rc;

use delimited::condition::{Verdict, handle, monitor, monitor_ref, signal, try_raise, try_signal};
use delimited::generator::Generator;
use delimited::multishot::{self, once};
use delimited::{
    DynVar, Error, Refusal, Unrecordable, dlet, dnew, dref, dupp, dwith, dwith_mut, dynvar,
    new_prompt, reset, scope, try_dset, try_dupp, try_dwith, try_dwith_mut,
};

use crate::support::{
    Ask, Failure, Noisy, Paused, Pauser, assert_trace, holding, note, on_clone, park, park_under,
    pause, probe, refused,
};

/// Its destructor uses its borrow.
#[derive(Clone)]
struct Reader<'a>(&'a str);

impl Drop for Reader<'_> {
    fn drop(&mut self) {
        note(self.0);
    }
}

dynvar! {
    static JOB<'a>: dyn Fn() + 'a;
    static PAUSER<'a>: Pauser<'a, ()>;
    static TEXT: String;
}

#[test]
fn what_the_looker_borrows_is_in_no_log_of_the_body() {
    let p = multishot::new_prompt();
    let bodies = [
        park(move |own| multishot::reset(p, move || once(|| pause(own)))),
        park(move |own| multishot::reset(p, move || pause(own))),
    ];
    for mut k in bodies {
        {
            let (text, var) = (String::from("borrowed"), dnew());
            dlet(var, Reader(&text), || k.look(|| drop(dref(var))));
            // The copy that was read, and the binding's own value. A log would hold a third.
            assert_trace(["borrowed"; 2]);
        }
        drop(k);
        assert_trace([]);
    }
}

/// A body that lends a job, which reads a variable whose type borrows from that body's stack.
fn lender() -> Paused<'static, ()> {
    park(|p| {
        let text = String::from("borrowed");
        let var: DynVar<Reader> = dnew();
        dlet(var, Reader(&text), || JOB.dlet_ref(&|| drop(dref(var)), || pause(p)));
    })
}

/// Runs `code` in a multi-shot body, and returns a continuation that holds the log.
fn logging(code: fn()) -> multishot::Continuation<'static, (), ()> {
    let (p, kept) = (multishot::new_prompt(), Rc::new(Cell::new(None)));
    let slot = Rc::clone(&kept);
    multishot::reset(p, move || {
        code();
        let slot = Rc::clone(&slot);
        multishot::shift0(p, move |k| slot.set(Some(k)))
    });
    kept.take().unwrap()
}

#[test]
fn what_the_body_lends_is_in_no_log_of_a_run_around_the_look_or_inside_it() {
    fn call_job() {
        JOB.dwith(|job| job());
    }
    let runs = [logging(|| lender().look(call_job)), lender().look(|| logging(call_job))];
    assert_trace(["borrowed"; 4]);
    drop(runs);
    assert_trace([]);
}

#[test]
fn a_run_inside_the_look_cannot_be_replayed_once_it_has_called_what_the_body_lends() {
    let p = multishot::new_prompt::<Result<(), Error>>();
    let body = move || {
        JOB.dwith(|job| job());
        multishot::shift0(p, |k| k.resume(()).and(k.try_resume(())?));
        Ok(())
    };
    let replayed = lender().look(|| multishot::reset(p, body));
    assert!(matches!(replayed, Err(Error::Unreplayable { cause: Unrecordable::Borrow, .. })));
}

#[test]
fn a_continuation_made_in_a_look_cannot_take_a_borrow_of_the_body_away() {
    let inner = new_prompt::<()>();
    let attempt = move || note(probe(inner) == refused(Refusal::OpenBorrow));
    let value = dnew();
    let mut k = park(move |p| {
        let body = || dlet(value, on_clone(attempt), || JOB.dlet_ref(&attempt, || pause(p)));
        dlet(TEXT, String::from("body"), body)
    });
    k.look(|| {
        reset(inner, move || {
            dwith(TEXT, |_| attempt());
            JOB.dwith(|job| job());
            drop(dref(value));
            let cover = dnew();
            dlet(cover, (), || dwith(TEXT, |_| dupp(cover, |()| attempt())));
        });
    });
    assert_trace(["true"; 4]);
}

#[test]
fn the_bodys_own_open_borrows_do_not_balance_one_that_would_be_parted() {
    let (outer, var) = (new_prompt::<()>(), dnew());
    let mut k = park(|p| dlet(TEXT, String::from("body"), || dwith(TEXT, |_| pause(p))));
    dlet(var, (), || {
        reset(outer, move || {
            assert_eq!(k.look(|| dwith(var, |()| probe(outer))), refused(Refusal::Barrier));
            assert_eq!(dwith(var, |()| probe(outer)), refused(Refusal::OpenBorrow));
            assert_eq!(probe(outer), Ok(()));
        });
    });
}

#[test]
fn a_borrow_that_is_open_in_the_body_is_neither_aliased_nor_ended_by_a_look() {
    let change = || {
        let set = try_dset(TEXT, String::new()).is_ok();
        (set, try_dwith_mut(TEXT, String::clear).is_ok())
    };
    let read = || (try_dwith(TEXT, String::len).is_ok(), try_dupp(TEXT, drop).is_ok());

    let reading = move |p| dwith(TEXT, |text| (pause(p), change(), text.clone()));
    let mut k = park(move |p| dlet(TEXT, String::from("shared"), || reading(p)));
    assert_eq!(k.look(|| (read(), change())), ((true, true), (false, false)));
    assert_eq!(k.resume(()).done(), ((), (false, false), String::from("shared")));

    let writing = move |p| dwith_mut(TEXT, |text| (pause(p), read(), text.clone()));
    let mut k = park(move |p| dlet(TEXT, String::from("exclusive"), || writing(p)));
    assert_eq!(k.look(|| (read(), change())), ((false, false), (false, false)));
    assert_eq!(k.resume(()).done(), ((), (false, false), String::from("exclusive")));
}

#[test]
fn a_snapshot_cannot_copy_a_value_that_the_body_is_changing() {
    dynvar! { inheritable static NAME: String; }
    let mut k = park(|p| dlet(NAME, String::new(), || dwith_mut(NAME, |_| pause(p))));
    let taken = k.look(delimited::env::Snapshot::try_capture);
    assert!(matches!(taken, Err(Error::BorrowConflict { .. })));
}

#[test]
fn a_body_begun_through_a_prompt_that_the_body_lends_ends_with_that_bodys_scope() {
    let mut k = park(|own| {
        let _outside = Noisy("outside the scope");
        scope(|s| PAUSER.dlet_ref(&s.new_prompt(), || pause(own)));
    });
    k.look(|| PAUSER.dwith(|&p| mem::forget(holding(p, Noisy("scoped")))));
    assert_trace([]);
    drop(k);
    assert_trace(["drop scoped", "drop outside the scope"]);
}

#[test]
fn the_frames_of_a_scope_in_the_body_cannot_be_captured_from_the_look() {
    let inner = new_prompt::<()>();
    let mut k = park(move |own| {
        scope(|s| {
            let job = || reset(s.new_prompt(), move || note(probe(inner).unwrap_err()));
            JOB.dlet_ref(&job, || pause(own));
        });
    });
    k.look(|| reset(inner, || JOB.dwith(|job| job())));
    assert_trace([&Error::CaptureRefused(Refusal::OpenBorrow).to_string()]);
}

#[test]
fn a_scope_cannot_be_suspended_or_ended_while_one_of_its_bodies_is_looked_at() {
    let slot = Rc::new(RefCell::new(None::<Generator<'static, ()>>));
    let own = Rc::clone(&slot);
    slot.replace(Some(Generator::new(move |out| {
        scope(|s| {
            let mut k = park_under(s.new_prompt(), |p| dlet(TEXT, "scoped".into(), || pause(p)));
            k.look(|| {
                assert_eq!(out.try_emit(()), refused(Refusal::Barrier));
                assert!(own.try_borrow_mut().is_err());
                note(dref(TEXT));
            });
        });
    })));
    assert_eq!(slot.borrow_mut().as_mut().unwrap().next(), None);
    assert_trace(["scoped"]);
}

#[test]
fn code_that_the_body_lends_does_not_reach_the_bodys_handlers_or_prompts() {
    let mut k = park(|p| {
        let job = move || {
            let reached =
                [try_raise(Failure(0)).is_ok(), try_signal(Ask(0)).is_ok(), probe(p).is_ok()];
            note(format_args!("{reached:?}"));
        };
        let body = || handle(|| JOB.dlet_ref(&job, || pause(p)), |Failure(_)| note("handled"));
        monitor_ref(body, &|Ask(_)| Verdict::Abort(()));
    });
    k.look(|| JOB.dwith(|job| job()));
    k.resume(()).done();
    assert_trace(["[false, false, false]"]);
}

#[test]
fn a_handler_that_is_resumed_in_a_look_cannot_abort_to_its_monitor_in_the_body() {
    let (inner, slot) = (new_prompt(), Rc::new(Cell::new(None)));
    let kept = Rc::clone(&slot);
    let mut k = park(move |own| {
        let body = || {
            kept.set(Some(park_under(inner, |_| try_signal(Ask(0)))));
            pause(own);
            signal(Ask(1))
        };
        monitor(body, move |Ask(n)| {
            if n == 0 {
                pause(inner);
            }
            Verdict::Abort(n)
        })
    });
    let answer = k.look(|| slot.take().unwrap().resume(()).done());
    assert!(matches!(answer, Err(Error::MonitorEnded { .. })));
    assert_eq!(k.resume(()).done(), 1);
}
