//! Each error of the root API: its fallible form, its text, and the plain form's panic.

mod support;

use std::io;
use std::ops::ControlFlow::Continue;
use std::rc::Rc;

use delimited::{
    DynVar, Error, Prompt, Refusal, Tail, VarName, abort, barrier, control, control0, dfold, dlet,
    dlet_ref, dnew, dnth, dref, dset, dupp, dwith, dwith_mut, dynvar, new_prompt, reset, scope,
    shift, shift0, shift0_tail, try_abort, try_control, try_control0, try_dfold, try_dnth,
    try_dref, try_dset, try_dupp, try_dwith, try_dwith_mut, try_reset, try_shift, try_shift0,
    try_shift0_tail,
};

use crate::support::{
    Noisy, assert_mentions, assert_panics_here, assert_trace, holding, note, on_drop, panic_text,
    probe, watch_panics,
};

dynvar! { static COUNT: i32; static WIDTH: i32 = 80; }

fn assert_reads_fail(var: DynVar<i32>, error: &Error) {
    let results = [try_dref(var), try_dwith(var, |&n| n), try_dupp(var, |n| n)];
    assert_eq!(results, [(); 3].map(|()| Err(error.clone())));
    assert_panics_here(error, || dref(var));
    assert_panics_here(error, || dwith(var, |_| ()));
    assert_panics_here(error, || dupp(var, |_| ()));
}

fn assert_writes_fail(var: DynVar<i32>, error: &Error) {
    let results = [try_dset(var, 0), try_dwith_mut(var, |&mut n| n)];
    assert_eq!(results, [(); 2].map(|()| Err(error.clone())));
    assert_panics_here(error, || dset(var, 0));
    assert_panics_here(error, || dwith_mut(var, |_| ()));
}

fn assert_captures_fail(p: Prompt<'static, ()>, error: &Error) {
    let results = [
        try_shift::<(), _>(p, drop),
        try_shift0(p, drop),
        try_control(p, drop),
        try_control0(p, drop),
        try_shift0_tail(p, |k| Tail::Resume(k, ())),
    ];
    assert_eq!(results, [(); 5].map(|()| Err(error.clone())));
    assert_panics_here(error, || shift::<(), _>(p, drop));
    assert_panics_here(error, || shift0::<(), _>(p, drop));
    assert_panics_here(error, || control::<(), _>(p, drop));
    assert_panics_here(error, || control0::<(), _>(p, drop));
    assert_panics_here(error, || shift0_tail(p, |k| Tail::Resume(k, ())));
}

#[test]
fn an_unbound_variable_is_reported_by_name() {
    let error = try_dref(COUNT).unwrap_err();
    assert!(matches!(error, Error::Unbound { name: VarName::Declared("COUNT"), .. }));
    assert_mentions(&error, ["`COUNT` is unbound", "`dlet`"]);
    assert_reads_fail(COUNT, &error);
    assert_writes_fail(COUNT, &error);
}

#[test]
fn an_anonymous_variable_is_reported_by_where_it_was_made() {
    let (var, line) = (dnew(), line!());
    let error = try_dref(var).unwrap_err();
    assert_mentions(&error, [&format!("created at {}:{line}:", file!())]);
    assert_reads_fail(var, &error);
}

#[test]
fn a_default_cannot_be_set() {
    let error = try_dset(WIDTH, 0).unwrap_err();
    assert!(matches!(error, Error::Unbound { name, .. } if name == WIDTH.name()));
    assert_writes_fail(WIDTH, &error);
    assert_eq!(dref(WIDTH), 80);
}

#[test]
fn a_binding_by_shared_reference_cannot_be_changed() {
    dlet_ref(COUNT, &1, || {
        let error = try_dset(COUNT, 0).unwrap_err();
        assert!(matches!(error, Error::ReadOnly { name, .. } if name == COUNT.name()));
        assert_mentions(&error, ["`COUNT`", "shared reference", "`dlet_mut`"]);
        assert_writes_fail(COUNT, &error);
        assert_eq!(dref(COUNT), 1);
    });
}

#[test]
fn a_shared_borrow_rules_out_writes() {
    dlet(COUNT, 1, || {
        dwith(COUNT, |_| {
            let error = try_dset(COUNT, 0).unwrap_err();
            assert!(matches!(error, Error::BorrowConflict { name, .. } if name == COUNT.name()));
            assert_mentions(&error, ["`COUNT` is already borrowed", "new binding with `dlet`"]);
            assert_writes_fail(COUNT, &error);
        });
        assert_eq!(dset(COUNT, 2), 1);
    });
}

#[test]
fn a_mutable_borrow_rules_out_everything_and_the_default_does_not_step_in() {
    dlet(WIDTH, 1, || {
        dwith_mut(WIDTH, |_| {
            let error = try_dref(WIDTH).unwrap_err();
            assert!(matches!(error, Error::BorrowConflict { .. }));
            assert_reads_fail(WIDTH, &error);
            assert_writes_fail(WIDTH, &error);
            assert_eq!(try_dnth(WIDTH, 0), Err(error.clone()));
            assert_eq!(try_dfold(WIDTH, (), |(), _| Continue(())), Err(error.clone()));
            assert_panics_here(&error, || dnth(WIDTH, 0));
            assert_panics_here(&error, || dfold(WIDTH, (), |(), _| Continue(())));
        });
    });
}

#[test]
fn every_operator_reports_a_missing_prompt() {
    let p = new_prompt();
    assert_mentions(&Error::NoPrompt, ["no enclosing `reset`", "make the call inside one"]);
    reset(p, || ());
    reset(new_prompt(), move || {
        assert_captures_fail(p, &Error::NoPrompt);
        assert_eq!(try_abort(p, ()), Err(Error::NoPrompt));
        assert_panics_here(&Error::NoPrompt, || abort(p, ()));
    });
}

#[test]
fn every_capture_reports_a_barrier() {
    let (p, error) = (new_prompt(), Error::CaptureRefused(Refusal::Barrier));
    assert_mentions(&error, ["capture refused", "`barrier`", "put the `reset` inside"]);
    reset(p, move || barrier(|| assert_captures_fail(p, &error)));
}

#[test]
fn every_capture_reports_an_open_borrow() {
    let (p, error) = (new_prompt(), Error::CaptureRefused(Refusal::OpenBorrow));
    assert_mentions(&error, ["capture refused", "is borrowed", "shift after the borrow ends"]);
    dlet(COUNT, 1, || reset(p, move || dwith(COUNT, |_| assert_captures_fail(p, &error))));
}

#[test]
fn every_operator_reports_frames_that_are_unwinding() {
    watch_panics();
    let (p, error) = (new_prompt(), Error::CaptureRefused(Refusal::Unwinding));
    assert_mentions(&error, ["capture refused", "unwinding", "`reset` of its own"]);
    let body = move || {
        let _check = on_drop(|| {
            assert_captures_fail(p, &error);
            assert_eq!(try_abort(p, ()), Err(error.clone()));
            assert_panics_here(&error, || abort(p, ()));
        });
        panic!("oops")
    };
    assert_eq!(panic_text(|| reset(p, body)), "oops");
}

#[test]
fn an_impossible_stack_size_is_reported_by_each_operator_that_needs_a_stack() {
    for bytes in [usize::MAX, isize::MAX as usize] {
        let p = new_prompt();
        let huge = p.with_stack_size(bytes);
        let error = try_reset(huge, || ()).unwrap_err();
        assert!(matches!(error, Error::StackAllocation { size, .. } if size == bytes));
        assert_mentions(&error, [&format!("stack of {bytes} bytes"), "with_stack_size"]);
        assert_panics_here(&error, || reset(huge, || ()));
        reset(p, move || {
            assert_eq!(try_shift::<(), _>(huge, drop), Err(error.clone()));
            assert_eq!(try_control::<(), _>(huge, drop), Err(error.clone()));
            assert_panics_here(&error, || shift::<(), _>(huge, drop));
            assert_panics_here(&error, || control::<(), _>(huge, drop));
            assert_eq!(probe(huge), Ok(()));
        });
    }
}

#[test]
fn a_failed_operation_drops_what_it_was_given() {
    let (p, body, handler) = (new_prompt(), Noisy("body"), Noisy("handler"));
    assert!(try_reset(p.with_stack_size(usize::MAX), move || body).is_err());
    assert!(try_shift::<(), _>(p, move |_k| handler).is_err());
    assert!(try_abort(p, Noisy("answer")).is_err());
    assert!(try_dset(dnew(), Rc::new(Noisy("value"))).is_err());
    assert_trace(["drop body", "drop handler", "drop answer", "drop value"]);
}

#[test]
fn resuming_what_a_scope_has_unwound_is_an_error() {
    watch_panics();
    assert_mentions(&Error::ScopeEnded, ["end of its `scope`", "resume or drop it before"]);
    scope(|s| {
        let older = [(); 2].map(|()| holding(s.new_prompt(), ()));
        let resume_older = on_drop(move || {
            let [first, second] = older;
            assert_eq!(first.try_resume(()).err(), Some(Error::ScopeEnded));
            assert_panics_here(&Error::ScopeEnded, || second.resume(()));
            note("checked");
        });
        std::mem::forget(holding(s.new_prompt(), resume_older));
    });
    assert_trace(["checked"]);
}

#[test]
fn every_error_becomes_an_io_error_that_is_not_retried_and_can_be_had_back() {
    for error in [Error::Cancelled, Error::NoTask, try_dref(COUNT).unwrap_err()] {
        let converted = io::Error::from(error.clone());
        assert_eq!(converted.kind(), io::ErrorKind::Other);
        assert_eq!(converted.to_string(), error.to_string());
        assert_eq!(converted.downcast::<Error>().ok(), Some(error));
    }
}

#[test]
fn a_cancellation_says_what_happened_and_what_to_do() {
    assert_mentions(&Error::Cancelled, ["has been dropped", "return from its body"]);
}
