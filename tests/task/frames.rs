//! `wind`, `isolate` and cooperative cancellation, with tokio.

use std::future::pending;
use std::rc::Rc;
use std::sync::Mutex;
use std::time::Duration;

use delimited::condition::{Verdict, monitor, try_signal};
use delimited::future::{from_sync, try_wait, wait};
use delimited::generator::Generator;
use delimited::{Error, dlet, dref, isolate, task, wind};
use tokio::runtime::{Handle, Runtime};
use tokio::task::yield_now;
use tokio::time::timeout;

use crate::support::*;
use crate::{on_each_flavour, runtimes};

fn current() -> Option<tokio::runtime::Id> {
    Handle::try_current().ok().map(|handle| handle.id())
}

#[test]
fn generators_each_stay_in_the_runtime_that_they_wind() {
    let [first, second] = runtimes().map(Rc::new);
    let inside = |runtime: &Rc<Runtime>| {
        let runtime = Rc::clone(runtime);
        Generator::new(move |out| {
            wind(|| runtime.enter(), || (0..3).for_each(|_| out.emit(current())))
        })
    };
    let (mut a, mut b) = (inside(&first), inside(&second));
    let ids = [&first, &second].map(|runtime| Some(runtime.handle().id()));
    assert_eq!([a.next().unwrap(), b.next().unwrap()], ids);
    assert_eq!(current(), None);

    // Tokio panics if its guards end out of order.
    let _outer = second.enter();
    assert_eq!([a.next().unwrap(), current()], ids);
    drop((a, b));
    assert_eq!(current(), ids[1]);
}

#[test]
fn a_pinned_body_may_wind_another_runtime_around_a_wait() {
    let [_, other] = runtimes();
    on_each_flavour(async || {
        let handle = other.handle().clone();
        let body = task::spawn_sync(move || {
            let sleep = || wait(tokio::time::sleep(Duration::from_millis(1)));
            (wind(|| handle.enter(), || (sleep(), current()).1), current())
        });
        assert_eq!(body.await.unwrap(), (Some(other.handle().id()), current()));
    });
}

#[test]
fn a_pinned_body_that_waits_inside_a_bare_runtime_guard_fails_alone() {
    let [_, other] = runtimes();
    on_each_flavour(async || {
        let handle = other.handle().clone();
        let careless = task::spawn_sync(move || {
            let _current = handle.enter();
            wait(yield_now());
        });
        assert!(careless.await.unwrap_err().is_panic());
        assert_eq!(task::spawn_sync(current).await.unwrap(), current());
    });
}

#[test]
fn a_wound_lock_is_free_while_its_task_waits() {
    on_each_flavour(async || {
        let lock = Rc::new(Mutex::new(()));
        let holder = || {
            let lock = Rc::clone(&lock);
            from_sync(move || {
                wind(
                    || lock.try_lock().unwrap(),
                    || (wait(yield_now()), lock.try_lock().is_err()).1,
                )
            })
        };
        assert_eq!(tokio::join!(holder(), holder()), (true, true));
    });
}

#[test]
fn a_timeout_poisons_a_held_mutex_unless_the_task_is_cooperative() {
    on_each_flavour(async || {
        for is_cooperative in [true, false] {
            let lock = Rc::new(Mutex::new(Ok(())));
            let shared = Rc::clone(&lock);
            let task = from_sync(move || {
                let mut held = shared.lock().unwrap();
                *held = try_wait(pending());
            });
            let task = if is_cooperative { task.cooperative() } else { task };
            assert!(timeout(Duration::from_millis(1), task).await.is_err());
            let outcome = lock.lock().ok().map(|held| held.clone());
            assert_eq!(outcome, is_cooperative.then_some(Err(Error::Cancelled)));
        }
    });
}

#[test]
fn an_isolated_executors_tasks_see_nothing_from_around_it() {
    fn look() -> (u32, &'static str, bool, Result<(), Error>) {
        (dref(OUTER), dref(USER), try_signal(Ask(0)).is_ok(), try_wait(async {}))
    }
    let run_executors = || {
        assert_eq!(look(), (1, "ada", true, Ok(())));
        runtimes().map(|runtime| {
            let tasks = async {
                let (plain, inheriting) =
                    (tokio::spawn(async { look() }), task::spawn(async { look() }));
                [look(), plain.await.unwrap(), inheriting.await.unwrap()]
            };
            isolate(|| runtime.block_on(tasks))
        })
    };
    let surrounded = move || {
        dlet(OUTER, 1, || dlet(USER, "ada", || monitor(run_executors, |_: Ask| Verdict::Resume(1))))
    };
    for seen in block_on(from_sync(surrounded)).as_flattened() {
        assert_eq!(*seen, (0, "nobody", false, Err(Error::NoTask)));
    }
}
