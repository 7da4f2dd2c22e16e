//! Generators, futures, snapshots and conditions inside one another.

use std::task::Poll;
use std::thread;

use delimited::condition::Verdict::{Abort, Resume};
use delimited::condition::{handle, monitor, raise, signal, try_signal};
use delimited::env::Snapshot;
use delimited::future::{self, from_sync, wait};
use delimited::generator::Generator;
use delimited::{dlet, dref, dset, is_bound};

use crate::support::{Ask, Failure, INNER, LEVEL, OUTER, Trace, USER, both};
use crate::support::{block_on, poll, started, yield_once};

fn as_user(name: &'static str) -> Snapshot {
    dlet(USER, name, Snapshot::capture)
}

/// Emits `f()` for ever.
fn repeating<T: 'static>(f: impl Fn() -> T + 'static) -> Generator<'static, T> {
    Generator::new(move |out| {
        loop {
            out.emit(f());
        }
    })
}

#[test]
fn a_generator_held_across_awaits_sees_each_bound_future_that_drives_it() {
    let task = future::dlet(OUTER, 1, async {
        let mut items = repeating(|| dset(OUTER, 7));
        let first = items.next();
        yield_once().await;
        [first, future::dlet(OUTER, 2, async { items.next() }).await, items.next()]
    });
    assert_eq!(block_on(task), [1, 2, 7].map(Some));
}

#[test]
fn a_generator_emits_from_the_middle_of_a_bound_futures_poll() {
    let mut items = Generator::new(|out| {
        block_on(future::dlet(INNER, 1, async {
            out.emit(both());
            yield_once().await;
            out.emit(both());
        }))
    });
    assert_eq!(dlet(OUTER, 2, || (items.next(), is_bound(INNER))), (Some((1, 2)), false));
    assert_eq!(items.next(), Some((1, 0)));
}

#[test]
fn a_generator_waits_in_whichever_task_is_driving_it() {
    let mut items = repeating(|| dlet(INNER, 1, || (wait(yield_once()), both()).1));
    for id in [2, 3] {
        let task = started(future::dlet(OUTER, id, from_sync(|| (items.next(), items))));
        let item;
        (item, items) = block_on(task);
        assert_eq!(item, Some((1, id)));
    }
}

#[test]
fn a_task_emits_to_the_generator_that_is_polling_it() {
    let items = Generator::new(|out| {
        let task =
            from_sync(move || dlet(INNER, 1, || [out.emit(1), wait(yield_once()), out.emit(2)]));
        block_on(task);
        out.emit(3);
    });
    assert_eq!(items.map(|n| n + dref(INNER)).collect::<Vec<_>>(), [1, 2, 3]);
}

#[test]
fn a_generator_sees_the_snapshot_of_each_step() {
    let mut items = repeating(|| dref(USER));
    assert_eq!(["a", "b"].map(|name| as_user(name).run(|| items.next())), [Some("a"), Some("b")]);
}

#[test]
fn a_run_inside_a_generator_fixes_its_inheritable_bindings_and_masks_nothing_outside() {
    let snapshot = as_user("maker");
    let mut items = Generator::new(move |out| {
        snapshot.run(|| (0..2).for_each(|_| out.emit((dref(USER), is_bound(LEVEL), dref(OUTER)))))
    });
    for n in [1, 2] {
        let step = || (items.next(), dref(LEVEL));
        assert_eq!(dlet(LEVEL, n, || dlet(OUTER, n, step)), (Some(("maker", false, n)), n));
    }
}

#[test]
fn a_snapshot_from_inside_a_generator_has_its_bindings_and_its_drivers() {
    let mut items = repeating(|| dlet(LEVEL, 1, Snapshot::capture));
    let snapshot = dlet(USER, "driver", || items.next()).unwrap();
    let child = thread::spawn(move || snapshot.run(|| (dref(USER), dref(LEVEL))));
    assert_eq!(child.join().unwrap(), ("driver", 1));
}

#[test]
fn a_generators_handler_persists_and_rethrows_to_that_of_the_present_step() {
    let mut items = Generator::new(|out| {
        let failing = || {
            out.emit(0);
            raise(Failure(1))
        };
        handle(failing, |Failure(n)| raise(Failure(n * 10 + 2)))
    });
    let steps = [8, 9].map(|step| handle(|| items.next(), |Failure(n)| Some(n * 10 + step)));
    assert_eq!((steps, items.next()), ([Some(0), Some(129)], None));
}

#[test]
fn a_generators_handler_does_not_catch_what_its_consumer_raises() {
    let items = Generator::new(|out| handle(|| out.emit(1), |Failure(_)| out.emit(2)));
    assert_eq!(handle(|| items.map(|n| -> u32 { raise(Failure(n)) }).sum(), |Failure(n)| n), 1);
}

#[test]
fn a_generator_signals_to_the_monitor_of_each_step_which_may_abort_it() {
    let mut items = repeating(|| dlet(INNER, 1, || signal(Ask(10))));
    assert_eq!(monitor(|| items.next(), |Ask(n)| Resume(n + dref(INNER))), Some(11));
    assert_eq!(monitor(|| items.next(), |Ask(n)| Resume(n * 2)), Some(20));
    assert_eq!(monitor(|| items.next(), |Ask(_)| Abort(Some(0))), Some(0));
    assert_eq!(items.next(), None);
}

#[test]
fn a_monitor_that_emits_turns_signals_into_items() {
    let mut items = Generator::new(|out| {
        let handler = move |Ask(n)| {
            out.emit(n);
            Resume(signal(Ask(n)))
        };
        out.emit(monitor(|| signal(Ask(1)), handler));
    });
    assert_eq!(items.next(), Some(1));
    assert_eq!(monitor(|| items.next(), |Ask(n)| Resume(n + 10)), Some(11));
}

#[test]
fn a_bound_future_and_a_snapshot_nest_either_way() {
    let read = || async {
        yield_once().await;
        dref(USER)
    };
    assert_eq!(block_on(as_user("outer").wrap(future::dlet(USER, "inner", read()))), "inner");
    assert_eq!(block_on(future::dlet(USER, "outer", as_user("inner").wrap(read()))), "inner");
    assert_eq!(block_on(future::dlet(USER, "outer", Snapshot::default().wrap(read()))), "nobody");
}

#[test]
fn a_task_waits_inside_a_run_and_keeps_its_values_under_another_poller() {
    let task = started(from_sync(|| {
        as_user("before").run(|| {
            dset(USER, "after");
            wait(yield_once());
            (dref(USER), is_bound(LEVEL))
        })
    }));
    assert_eq!(dlet(LEVEL, 1, || dlet(USER, "poller", || block_on(task))), ("after", false));
}

#[test]
fn a_bound_future_signals_to_each_pollers_monitor_and_raises_to_its_handle() {
    let trace = Trace::default();
    let mut task = Box::pin(future::dlet(INNER, 1, async {
        let _held = trace.witness("held");
        let first = signal(Ask(10));
        yield_once().await;
        raise(Failure(first + signal(Ask(100))))
    }));
    assert!(monitor(|| poll(&mut task), |Ask(n)| Resume(n + dref(INNER))).is_pending());
    let second_poll = || monitor(|| poll(&mut task), |Ask(n)| Resume(n * 2));
    assert_eq!(handle(second_poll, |Failure(n)| Poll::Ready(n)), Poll::Ready(211));
    assert_eq!(trace.take(), ["held (1, 0) nobody"]);
}

#[test]
fn a_handler_spans_a_wait_and_belongs_to_its_own_task() {
    let failing = || async {
        yield_once().await;
        raise(Failure(10))
    };
    let tasks = [1, 2]
        .map(|id| started(from_sync(move || handle(|| wait(failing()), |Failure(n)| n + id))));
    assert_eq!(tasks.map(block_on), [11, 12]);
}

#[test]
fn a_monitor_may_wait_for_its_answer() {
    let handler = |Ask(n)| {
        wait(yield_once());
        Resume(n + dref(OUTER))
    };
    let task = started(from_sync(move || monitor(|| signal(Ask(1)), handler)));
    assert_eq!(dlet(OUTER, 10, || block_on(task)), 11);
}

#[test]
fn handlers_are_reached_through_a_run_but_are_not_inherited() {
    let guest = as_user("guest");
    assert_eq!(
        monitor(|| guest.run(|| signal(Ask(0))), |Ask(_)| Resume(dref(USER).len() as u32)),
        5
    );
    assert_eq!(handle(|| guest.run(|| raise(Failure(0))), |Failure(_)| dref(USER)), "nobody");

    let snapshot = monitor(Snapshot::capture, |Ask(n)| Resume(n));
    assert!(snapshot.run(|| try_signal(Ask(1))).is_err());
}

/// A generator that waits, inside a task, inside a bound future, inside a snapshot.
fn tower(trace: &Trace) -> impl Future<Output = u32> + use<> {
    let (task_held, generator_held) = (trace.witness("task"), trace.witness("generator"));
    let task = from_sync(|| {
        let _held = task_held;
        let items = Generator::new(|out| {
            dlet(INNER, 1, || {
                let _held = generator_held;
                for _ in 0..2 {
                    wait(yield_once());
                    out.emit(signal(Ask(dref(INNER))));
                }
            })
        });
        monitor(|| items.sum(), |Ask(n)| Resume(n + dset(OUTER, 20)))
    });
    as_user("owner").wrap(future::dlet(OUTER, 10, task))
}

#[test]
fn all_four_run_together() {
    let trace = Trace::default();
    assert_eq!(dlet(USER, "poller", || block_on(tower(&trace))), 11 + 21);
    assert_eq!(trace.take(), ["generator (1, 20) owner", "task (0, 20) owner"]);
}

#[test]
fn all_four_are_cancelled_together() {
    let trace = Trace::default();
    let task = started(tower(&trace));
    dlet(USER, "dropper", || dlet(INNER, 9, || drop(task)));
    assert_eq!(trace.take(), ["generator (1, 10) owner", "task (9, 10) owner"]);
}
