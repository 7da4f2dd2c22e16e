//! What does not touch the heap once it is warm, as a counting allocator sees it.

#[path = "support/counting.rs"]
mod counting;
mod support;

use std::hint::black_box;
use std::ops::ControlFlow::Continue;
use std::panic::{self, AssertUnwindSafe};
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use delimited::condition::{Verdict, handle, intercept, monitor, monitor_ref, signal};
use delimited::coroutine::{Coroutine, State};
use delimited::env::Snapshot;
use delimited::generator::Generator;
use delimited::*;

use crate::counting::blocks;
use crate::support::{Ask, Kind, LEVEL, USER};

/// How often this thread allocates in 100 calls of `work`, after one to warm up.
fn allocations<T>(mut work: impl FnMut() -> T) -> usize {
    black_box(work());
    let before = blocks().0;
    (0..100).for_each(|_| drop(black_box(work())));
    blocks().0 - before
}

dynvar! { static NUMBER: u64 = 0; static TEXT: str; }

#[test]
fn the_allocator_counts() {
    assert_eq!(allocations(|| Box::new(1)), 100);
}

#[test]
fn variables_are_made_bound_and_used_without_allocating() {
    let work = || {
        let fresh = dnew();
        dlet(fresh, 1_u64, || {
            let default = dref(NUMBER);
            dlet(NUMBER, default, || {
                dset(NUMBER, dref(fresh));
                dwith_mut(NUMBER, |n| *n += 1);
                dlet_ref(TEXT, "text", || dwith(TEXT, str::len));
                let sum = dfold(NUMBER, 0, |sum, n| Continue(sum + n));
                (
                    sum,
                    dnth(NUMBER, 1),
                    dupp(fresh, |n| n),
                    is_bound(TEXT),
                    try_dwith(TEXT, str::len),
                )
            })
        })
    };
    assert_eq!(allocations(work), 0);
}

#[test]
fn thousands_of_variables_are_bound_and_read_without_allocating() {
    fn nest(left: u32) -> u32 {
        let var = dnew();
        if left == 0 { 0 } else { dlet(var, 1, || grow_stack(|| nest(left - 1)) + dref(var)) }
    }
    assert_eq!(allocations(|| assert_eq!(nest(3000), 3000)), 0);
}

#[test]
fn every_operator_captures_and_resumes_without_allocating() {
    let work = || {
        let (p, inner) = (new_prompt(), new_prompt().with_stack_size(128 << 10));
        let big = [1_u64; 256];
        let captures = move || {
            shift0(p, move |k| k.resume(big[0]))
                + shift0_tail(p, |k| Tail::Resume(k, 1))
                + shift(p, |k| k.resume(1))
                + control(p, |k| k.resume(1))
                + control0(p, |k| k.resume(1))
        };
        assert_eq!(reset(p, move || dlet(NUMBER, 0, || reset(inner, captures))), 5_u64);
    };
    assert_eq!(allocations(work), 0);
}

#[test]
fn scopes_and_barriers_do_not_allocate() {
    let local = 7;
    assert_eq!(allocations(|| scope(|s| reset(s.new_prompt(), || barrier(|| local)))), 0);
}

#[test]
fn a_generator_gives_items_without_allocating() {
    let mut items = Generator::new(|out| dlet(NUMBER, 1, || (0..1000).for_each(|n| out.emit(n))));
    assert_eq!(allocations(|| items.next().unwrap()), 0);
}

#[test]
fn a_future_is_bound_and_polled_without_allocating() {
    let poll = || {
        let task = pin!(future::dlet(NUMBER, 1, async { dref(NUMBER) }));
        assert_eq!(task.poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(1));
    };
    assert_eq!(allocations(poll), 0);
}

#[test]
fn replaying_one_capture_with_plain_values_does_not_allocate() {
    let p = multishot::new_prompt();
    let count = multishot::reset(p, move || {
        multishot::shift0(p, |k| {
            assert_eq!(k.resume(0), 0);
            let mut next = 0;
            allocations(|| {
                next += 1;
                assert_eq!(k.resume(next), next);
            })
        })
    });
    assert_eq!(count, 0);
}

#[test]
fn a_log_is_freed_whole_when_its_runs_have_ended() {
    let p = multishot::new_prompt();
    let body = move || {
        let sum = (0..1000).map(|_| dref(NUMBER)).sum::<u64>();
        multishot::shift0(p, |k| k.resume(()) + k.resume(()));
        sum
    };
    let blocks_held_after_a_run = || {
        assert_eq!(dlet(NUMBER, 1, || multishot::reset(p, body)), 2000);
        blocks().1
    };
    assert_eq!(blocks_held_after_a_run(), blocks_held_after_a_run());
}

#[test]
fn a_signal_does_not_allocate_under_any_handler_that_resumes() {
    let signals = || allocations(|| assert_eq!(signal(Ask(1)), 2));
    let add_one = |Ask(n)| Verdict::Resume(n + 1);
    let pass_on = move || monitor(signals, |Ask(n)| Verdict::Resume(signal(Ask(n))));
    assert_eq!(monitor(signals, add_one), 0);
    assert_eq!(monitor_ref(signals, &add_one), 0);
    assert_eq!(monitor(pass_on, add_one), 0);
    assert_eq!(intercept(signals, |Ask(n), k| Tail::Resume(k, n + 1)), 0);
    assert_eq!(intercept(pass_on, |Ask(n), k| Tail::Resume(k, n + 1)), 0);
}

#[test]
fn a_borrowed_monitor_is_installed_without_allocating() {
    let step = 1;
    let work = || monitor_ref(|| signal(Ask(1)), &|Ask(n)| Verdict::Resume(n + step));
    assert_eq!(allocations(work), 0);
}

#[test]
fn a_handler_that_owns_what_it_uses_is_installed_in_one_allocation() {
    let step = black_box(1);
    let in_place = || monitor(|| signal(Ask(1)), move |Ask(n)| Verdict::Resume(n + step));
    let deep = || intercept(|| signal(Ask(1)), move |Ask(n), k| Tail::Resume(k, n + step));
    assert_eq!((allocations(in_place), allocations(deep)), (100, 100));
    assert_eq!(allocations(|| handle(|| step, |Ask(n)| n)), 0);
}

#[test]
fn a_snapshot_is_run_without_allocating() {
    dynvar! { inheritable static SHARED: Arc<str>; }
    let capture = || dlet(LEVEL, 1, || dlet(SHARED, "text".into(), Snapshot::capture));
    let snapshot = dlet(USER, "root", capture);
    let read = || assert_eq!((dref(USER), dset(LEVEL, 2), dref(SHARED).len()), ("root", 1, 4));
    assert_eq!(allocations(|| snapshot.run(read)), 0);
    assert_eq!(allocations(|| snapshot.run(|| snapshot.run(read))), 0);
}

#[test]
fn a_snapshot_is_taken_and_wrapped_around_futures_without_allocating() {
    let work = || {
        let snapshot = Snapshot::capture();
        [(); 20].map(|()| snapshot.wrap(async {}))
    };
    assert_eq!(dlet(USER, "root", || dlet(LEVEL, 1, || allocations(work))), 0);
}

#[test]
fn a_thread_keeps_only_so_many_buffers_after_a_burst_of_tasks() {
    let snapshot = dlet(LEVEL, 1, Snapshot::capture);
    let blocks_held_after = |tasks| {
        drop(Vec::from_iter((0..tasks).map(|_| snapshot.wrap(async {}))));
        blocks().1
    };
    assert_eq!(blocks_held_after(200), blocks_held_after(2000));
}

#[test]
fn isolate_and_lent_variables_do_not_allocate() {
    dynvar! { static WORD<'a>: &'a str; }
    let work = || isolate(|| WORD.dlet_mut(&mut "word", || WORD.dwith_mut(|word| word.len())));
    assert_eq!(allocations(work), 0);
}

#[test]
fn a_coroutine_is_resumed_through_a_wind_without_allocating() {
    let mut double =
        Coroutine::new(|co, n: u32| wind(|| (), || (0..1000).fold(n, |n, _| co.suspend(2 * n))));
    assert_eq!(allocations(|| assert_eq!(double.resume(2), State::Yielded(4))), 0);
}

#[test]
fn a_cancelled_body_leaves_nothing_on_the_heap() {
    let blocks_held_after_a_round = || {
        for kind in Kind::ALL {
            let paused = || kind.body(|me| _ = (String::from("held"), me.try_pause())).paused();
            drop([paused(), paused().cooperative()]);
        }
        blocks().1
    };
    assert_eq!(blocks_held_after_a_round(), blocks_held_after_a_round());
}

#[test]
fn a_refused_replay_leaves_nothing_on_the_heap_when_its_unused_value_panics() {
    #[derive(Clone)]
    struct Answer(bool);

    impl Drop for Answer {
        fn drop(&mut self) {
            if self.0 {
                panic::resume_unwind(Box::new(()));
            }
        }
    }

    let blocks_held_after_a_round = || {
        let p = multishot::new_prompt();
        let twice = |k: multishot::Continuation<'static, Answer, bool>| {
            k.resume(Answer(false));
            panic::catch_unwind(AssertUnwindSafe(|| k.try_resume(Answer(true)))).is_err()
        };
        let body = move || {
            dwith(NUMBER, |_| ()); // no log can hold a borrow
            multishot::shift0(p, twice).0
        };
        assert!(dlet(NUMBER, 1, || multishot::reset(p, body)));
        blocks().1
    };
    assert_eq!(blocks_held_after_a_round(), blocks_held_after_a_round());
}
