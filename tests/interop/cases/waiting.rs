//! `wait` lets other tasks run on the thread, and suspends everything up to its `from_sync`.

use std::future::pending;
use std::rc::Rc;
use std::sync::{Mutex, OnceLock, mpsc};
use std::time::Duration;
use std::{process, thread};

use delimited::future::{from_sync, wait};
use tokio::task::yield_now;
use tokio::time::{sleep, timeout};

use crate::child::in_child;

/// Runs two tasks with this body on one thread, in turns.
#[tokio::main(flavor = "current_thread")]
async fn twice<T: 'static>(body: impl Fn() -> T + 'static) -> (T, T) {
    let body = Rc::new(body);
    let task = |body: Rc<dyn Fn() -> T>| from_sync(move || body());
    tokio::join!(task(body.clone()), task(body))
}

#[test]
fn a_std_lock_held_across_a_wait_would_block_the_next_task() {
    let lock = Mutex::new(());
    let got_it = twice(move || lock.try_lock().map(|_guard| wait(yield_now())).is_ok());
    assert_eq!(got_it, (true, false));
}

#[test]
fn an_async_lock_lets_the_next_task_wait_its_turn() {
    let count = tokio::sync::Mutex::new(0);
    let add_one = move || {
        let mut count = wait(count.lock());
        wait(yield_now());
        *count += 1;
        *count
    };
    assert_eq!(twice(add_one), (1, 2));
}

#[test]
fn a_wait_inside_a_once_lock_deadlocks_the_thread() {
    let child = in_child(|| {
        let (began, beginnings) = mpsc::channel();
        let cell = OnceLock::new();
        let body = move || {
            began.send(()).unwrap();
            cell.get_or_init(|| wait(yield_now()));
        };
        let tasks = thread::spawn(|| twice(body));
        assert_eq!(beginnings.iter().take(2).count(), 2);
        thread::sleep(Duration::from_millis(100));
        process::exit(if tasks.is_finished() { 0 } else { 9 });
    });
    child.exited_with(9);
}

#[test]
fn an_async_cell_lets_the_next_task_wait_for_the_value() {
    let cell = tokio::sync::OnceCell::new();
    let load = || from_sync(|| (wait(yield_now()), 7).1);
    assert_eq!(twice(move || *wait(cell.get_or_init(load))), (7, 7));
}

const SHORT: Duration = Duration::from_millis(1);

#[tokio::test]
async fn a_wait_inside_a_waited_future_holds_up_its_timeout() {
    let task = from_sync(|| wait(timeout(SHORT, async { wait(sleep(50 * SHORT)) })));
    assert_eq!(task.await, Ok(()));
}

#[tokio::test]
async fn with_await_or_a_task_of_its_own_the_timeout_fires() {
    let awaits = from_sync(|| wait(timeout(SHORT, async { pending::<()>().await })));
    let nests = from_sync(|| wait(timeout(SHORT, from_sync(|| wait(pending::<()>())))));
    assert!(awaits.await.is_err() && nests.await.is_err());
}
