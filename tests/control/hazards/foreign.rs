//! What this crate assumes of corosensei, and `barrier` as the guard for other libraries' frames.

use std::cell::RefCell;

use corosensei::{Coroutine, CoroutineResult, Yielder};
use delimited::{Refusal, barrier, new_prompt, reset, shift};

use crate::support::{Noisy, assert_trace, note, panic_text, park, pause, probe, refused};

/// A coroutine that runs another, whose body suspends the outer one.
fn nest() -> Coroutine<u32, u32, u32> {
    Coroutine::new(|outer: &Yielder<u32, u32>, first| {
        let _local = Noisy("outer");
        let outer = std::ptr::from_ref(outer);
        let mut inner = Coroutine::new(move |inner: &Yielder<(), u32>, ()| {
            let _local = Noisy("inner");
            // SAFETY: the outer body owns this coroutine, so its yielder outlives this call.
            let second = unsafe { &*outer }.suspend(first + 1);
            inner.suspend(second + 1);
        });
        let third = inner.resume(()).as_yield().expect("the inner body suspends itself");
        assert_eq!(inner.resume(()), CoroutineResult::Return(()));
        third + 1
    })
}

// corosensei does not document this, and every capture across an inner prompt relies on it.
#[test]
fn corosensei_lets_inner_code_suspend_an_outer_coroutine() {
    let mut outer = nest();
    assert_eq!(outer.resume(10), CoroutineResult::Yield(11));
    assert_trace([]);
    let from_another_stack = reset(new_prompt(), move || outer.resume(20));
    assert_eq!(from_another_stack, CoroutineResult::Return(22));
    assert_trace(["drop inner", "drop outer"]);
}

#[test]
fn corosensei_unwinds_a_whole_nest_that_was_suspended_from_inside() {
    let mut outer = nest();
    outer.resume(0);
    outer.force_unwind();
    assert!(outer.done());
    assert_trace(["drop inner", "drop outer"]);
}

scoped_tls::scoped_thread_local!(static NAME: String);

#[test]
fn a_barrier_keeps_a_scoped_thread_local_from_outliving_its_value() {
    let p = new_prompt();
    let result = reset(p, move || NAME.set(&"inside".to_owned(), || barrier(|| probe(p))));
    assert_eq!(result, refused(Refusal::Barrier));

    let escape = || park(|p| NAME.set(&"inside".to_owned(), || barrier(|| pause(p))));
    assert!(panic_text(escape).contains("a `barrier` lies between"));
    assert!(!NAME.is_set());
}

#[test]
fn a_whole_reset_may_use_a_scoped_thread_local_behind_its_barrier() {
    let p = new_prompt();
    let body = move || shift(p, |k| k.resume(NAME.with(String::len))) + NAME.with(String::len);
    assert_eq!(NAME.set(&"four".to_owned(), || barrier(|| reset(p, body))), 8);
}

#[test]
fn a_barrier_keeps_a_borrow_of_a_thread_local_out_of_continuations() {
    thread_local! { static TEXT: RefCell<String> = const { RefCell::new(String::new()) }; }
    let k = park(|p| {
        TEXT.with_borrow(|_| barrier(|| note(probe(p) == refused(Refusal::Barrier))));
        pause(p);
    });
    assert!(TEXT.with(|text| text.try_borrow_mut().is_ok()));
    k.resume(()).done();
    assert_trace(["true"]);
}
