//! Values and bindings going in and out of a coroutine.

use std::hint::black_box;
use std::num::ParseIntError;

use delimited::condition::Verdict::Resume;
use delimited::condition::{handle, monitor, raise, signal};
use delimited::coroutine::State::{Complete, Yielded};
use delimited::coroutine::{Coroutine, Suspender};
use delimited::future::{from_sync, wait};
use delimited::{Error, barrier, dlet, dset, grow_stack, is_bound, scope};

use crate::support::{Ask, Failure, INNER, Noisy, OUTER, Trace, both, yield_once};
use crate::support::{assert_trace, block_on, note, panic_text, panics_here, started};

#[test]
fn each_resume_brings_an_argument_and_the_body_may_fail_with_a_question_mark() {
    let adder = || {
        Coroutine::new(|co, first: &str| {
            let a: i32 = first.parse()?;
            let b: i32 = co.suspend(a).parse()?;
            Ok::<_, ParseIntError>(a + b)
        })
    };
    let (mut good, mut bad) = (adder(), adder());
    assert_eq!(["1", "2"].map(|word| good.resume(word)), [Yielded(1), Complete(Ok(3))]);
    assert_eq!(["1", "x"].map(|word| bad.resume(word)), [Yielded(1), Complete("x".parse())]);
}

#[test]
fn it_starts_at_the_first_resume_and_is_done_after_the_last() {
    let mut co = Coroutine::new(|co, ()| {
        note("ran");
        co.suspend(());
    });
    assert_trace([]);
    let mut states = vec![co.is_done()];
    states.extend([(); 2].map(|()| {
        co.resume(());
        co.is_done()
    }));
    assert_eq!(states, [false, false, true]);
    panics_here("check `is_done`", || co.resume(()));
    assert_trace(["ran"]);
}

#[test]
fn every_value_is_dropped_once_by_whoever_has_it() {
    let mut co = Coroutine::new(|co, first: Noisy| {
        let _second = co.suspend(Noisy("yielded"));
        let _refused = barrier(|| co.try_suspend(Noisy("refused")));
        first
    });
    drop(co.resume(Noisy("first")));
    let result = co.resume(Noisy("second"));
    assert_trace(["drop yielded", "drop refused", "drop second"]);
    panic_text(|| co.resume(Noisy("late")));
    drop((co, result));
    assert_trace(["drop late", "drop first"]);
}

#[test]
fn large_and_aligned_values_pass_whole() {
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[repr(align(256))]
    struct Wide([u64; 500]);
    let mut co = Coroutine::new(|co, a: Wide| [co.suspend(a), a]);
    let [a, b] = [1, 2].map(|n| Wide([n; 500]));
    assert_eq!([co.resume(a), co.resume(b)], [Yielded(a), Complete([b, a])]);
}

#[test]
fn a_scoped_body_takes_gives_and_returns_borrows() {
    let (mut left, mut right) = (1, 2);
    scope(|s| {
        let mut swap = Coroutine::scoped(s, |co, a: &mut i32| {
            let b = co.suspend(());
            std::mem::swap(a, b);
            b
        });
        assert_eq!(swap.resume(&mut left), Yielded(()));
        let Complete(b) = swap.resume(&mut right) else { panic!("the body paused") };
        *b += 10;
    });
    assert_eq!((left, right), (2, 11));
}

#[test]
fn its_own_bindings_stay_inside_and_the_others_come_from_each_resumer() {
    let mut co = dlet(OUTER, 9, || {
        Coroutine::new(|co, n| {
            dlet(INNER, n, || {
                dset(INNER, co.suspend(both()));
                both()
            })
        })
    });
    assert_eq!(dlet(OUTER, 10, || (co.resume(1), is_bound(INNER))), (Yielded((1, 10)), false));
    assert_eq!(dlet(OUTER, 20, || dlet(INNER, 9, || co.resume(2))), Complete((2, 20)));
}

#[test]
fn it_suspends_from_any_depth_and_from_inside_another_of_the_same_type() {
    fn sum(co: Suspender<'_, u32, u32>, n: u32) -> u32 {
        if n == 0 { co.suspend(0) } else { 1 + grow_stack(|| sum(co, n - 1)) }
    }
    let mut outer = Coroutine::new(|outer, depth| {
        let mut inner = Coroutine::new(move |inner, n: u32| inner.suspend(sum(outer, n)));
        [inner.resume(depth), inner.resume(7)]
    });
    assert_eq!(outer.resume(50_000), Yielded(0));
    assert_eq!(outer.resume(1), Complete([Yielded(50_001), Complete(7)]));
}

#[test]
fn a_larger_stack_can_be_chosen_and_an_impossible_one_is_reported() {
    let big = || Coroutine::<_, (), _>::new(|_, byte: u8| black_box(&mut [byte; 2 << 20]).len());
    assert_eq!(big().with_stack_size(16 << 20).resume(1), Complete(2 << 20));
    panics_here("cannot allocate a stack", || big().with_stack_size(usize::MAX).resume(1));
}

#[test]
fn a_panic_or_a_raise_comes_out_of_resume_and_ends_it() {
    let failing = |fail: fn()| Coroutine::new(move |co, ()| [co.suspend(()), fail()]);
    let mut both = [failing(|| panic!("oops")), failing(|| raise(Failure(1)))];
    both.iter_mut().for_each(|co| _ = co.resume(()));
    assert_eq!(panic_text(|| both[0].resume(())), "oops");
    assert_eq!(
        handle(
            || {
                both[1].resume(());
                0
            },
            |Failure(n)| n
        ),
        1
    );
    assert!(both.iter().all(Coroutine::is_done));
}

#[test]
fn it_signals_to_each_resumers_monitor_and_waits_in_its_task() {
    let mut co = Coroutine::new(|co, n| {
        let n = co.suspend(signal(Ask(n)));
        wait(yield_once());
        signal(Ask(n))
    });
    assert_eq!(monitor(|| co.resume(1), |Ask(n)| Resume(n + 10)), Yielded(11));
    let task = started(from_sync(move || co.resume(2)));
    assert_eq!(monitor(|| block_on(task), |Ask(n)| Resume(n + 20)), Complete(22));
}

#[test]
fn a_drop_unwinds_it_on_top_of_the_droppers_bindings_and_runs_nothing_if_it_is_unstarted() {
    let trace = Trace::default();
    let holding = |name| {
        let held = trace.witness(name);
        Coroutine::new(|co, ()| {
            dlet(INNER, 1, || {
                let _held = held;
                co.suspend(())
            })
        })
    };
    let (unstarted, mut paused) = (holding("unstarted"), holding("paused"));
    paused.resume(());
    dlet(OUTER, 2, || drop((unstarted, paused)));
    assert_eq!(trace.take(), ["unstarted (0, 2) nobody", "paused (1, 2) nobody"]);
}

#[test]
fn a_suspender_that_has_left_its_body_suspends_nothing() {
    let Complete(stray) = Coroutine::<(), (), _>::new(|co, ()| co).resume(()) else { panic!() };
    let mut other = Coroutine::<(), (), _>::new(move |_, ()| stray.try_suspend(()));
    assert_eq!(other.resume(()), Complete(Err(Error::NoPrompt)));
    panics_here("`suspend` has no coroutine", || stray.suspend(()));
}
