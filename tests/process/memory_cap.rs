//! Under a cap on address space, each operator reports the stack that it cannot get, drops what it
//! was given, and works again once there is room.

use std::fmt::Debug;
use std::io::ErrorKind;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use delimited::{
    Error, control, dlet, dref, dynvar, grow_stack, multishot, new_prompt, reset, shift,
    try_control, try_control0, try_grow_stack, try_reset, try_shift, try_shift0,
};

use crate::address_space;
use crate::child::in_child;
use crate::support::{Parked, SMALL, exhaust_stacks, park, pause};

dynvar! { static LEVEL: i32; }

/// Lets the address space grow by this much and no more.
fn cap_growth(bytes: u64) {
    address_space::set_cap((address_space::in_use() + bytes) as libc::rlim_t);
}

/// Runs `body` while no stack of the default size can be had.
fn while_starved(body: impl FnOnce()) {
    let mut hoard = Vec::with_capacity(1000);
    // What is left over after eight stacks serves the heap.
    cap_growth(9 << 20);
    exhaust_stacks(new_prompt(), &mut hoard);
    body();
    hoard.into_iter().for_each(Parked::finish);
}

/// Checks an operation that is given a token to own and answers 1, in its two forms.
fn assert_recovers(fallible: impl Fn(Rc<()>) -> Result<i32, Error>, plain: impl Fn() -> i32) {
    let token = Rc::new(());
    dlet(LEVEL, 5, || {
        while_starved(|| {
            let error = assert_out_of_memory(fallible(token.clone()));
            let payload = panic::catch_unwind(AssertUnwindSafe(&plain)).unwrap_err();
            assert_eq!(payload.downcast_ref(), Some(&error.to_string()));
        });
        assert_eq!((Rc::strong_count(&token), dref(LEVEL)), (1, 5));
        assert_eq!((fallible(token), plain()), (Ok(1), 1));
    });
}

#[track_caller]
fn assert_out_of_memory(result: Result<impl Debug, Error>) -> Error {
    let error = result.unwrap_err();
    assert!(
        matches!(error, Error::StackAllocation { kind: ErrorKind::OutOfMemory, .. }),
        "{error}"
    );
    error
}

fn one(_token: &Rc<()>) -> i32 {
    1
}

#[test]
fn reset_recovers() {
    let p = new_prompt();
    let fallible = |token| try_reset(p, move || one(&token));
    in_child(|| assert_recovers(fallible, || reset(p, || 1))).succeeded();
}

#[test]
fn grow_stack_recovers() {
    let fallible = |token| try_grow_stack(move || one(&token));
    let body = move || assert_recovers(fallible, || grow_stack(|| 1));
    in_child(|| reset(new_prompt().with_stack_size(SMALL), body)).succeeded();
}

#[test]
fn shift_recovers() {
    let p = new_prompt();
    let fallible = move |token| try_shift(p, move |k| k.resume(one(&token)));
    let body = move || assert_recovers(fallible, || shift(p, |k| k.resume(1)));
    in_child(|| reset(p, body)).succeeded();
}

#[test]
fn control_recovers() {
    let p = new_prompt();
    let fallible = move |token| try_control(p, move |k| k.resume(one(&token)));
    let body = move || assert_recovers(fallible, || control(p, |k| k.resume(1)));
    in_child(|| reset(p, body)).succeeded();
}

#[test]
fn multi_shot_reset_recovers() {
    let p = multishot::new_prompt();
    let fallible = |token| multishot::try_reset(p, move || one(&token));
    in_child(|| assert_recovers(fallible, || multishot::reset(p, || 1))).succeeded();
}

#[test]
fn multi_shot_shift_and_control_recover() {
    let p = multishot::new_prompt();
    let body = move || {
        while_starved(|| {
            assert_out_of_memory(multishot::try_shift(p, |k| k.resume(1)));
            assert_out_of_memory(multishot::try_control(p, |k| k.resume(1)));
        });
        assert_eq!(multishot::try_shift(p, |k| k.resume(1)), Ok(1));
        assert_eq!(multishot::try_control(p, |k| k.resume(1)), Ok(1));
    };
    in_child(|| multishot::reset(p, body)).succeeded();
}

#[test]
fn a_replay_recovers() {
    let p = multishot::new_prompt();
    let handler = |k: multishot::Continuation<Rc<()>, i32>| {
        k.resume(Rc::new(()));
        assert_recovers(|token| k.try_resume(token), || k.resume(Rc::new(())));
        0
    };
    in_child(|| _ = multishot::reset(p, move || one(&multishot::shift0(p, handler)))).succeeded();
}

#[test]
fn shift0_control0_resume_and_drop_need_no_stack() {
    let p = new_prompt();
    let body = move || {
        let (resumed, dropped) = (park(pause), park(pause));
        while_starved(|| {
            assert_eq!(try_shift0(p, |k| k.resume(1)), Ok(1));
            assert_eq!(try_control0(p, |k| k.resume(1)), Ok(1));
            drop(dropped);
            resumed.finish();
        });
    };
    in_child(|| reset(p, body)).succeeded();
}

#[test]
fn idle_stacks_of_another_size_make_way() {
    let child = in_child(|| {
        let mut hoard = Vec::with_capacity(1000);
        cap_growth(8 << 20);
        exhaust_stacks(new_prompt().with_stack_size(SMALL), &mut hoard);
        drop(hoard);
        assert_eq!(try_reset(new_prompt().with_stack_size(4 << 20), || 1), Ok(1));
    });
    child.succeeded();
}

#[test]
fn stacks_are_refused_only_when_not_even_one_more_fits() {
    // SAFETY: `sysconf` has no preconditions.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as u64;
    let with_guard = (1 << 20) + (64 << 10) + page;
    in_child(|| {
        let mut hoard = Vec::with_capacity(1000);
        cap_growth(23 * with_guard + (768 << 10));
        exhaust_stacks(new_prompt().with_stack_size(1 << 20), &mut hoard);
        assert_eq!(hoard.len(), 23);
    })
    .succeeded();
}
