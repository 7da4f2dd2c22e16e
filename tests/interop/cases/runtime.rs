//! tokio keeps state in thread-locals, which a suspension leaves set.

use std::panic::{AssertUnwindSafe, catch_unwind};

use delimited::generator::Generator;
use delimited::{barrier, dlet, dref, dynvar, future};
use tokio::runtime::{Builder, Runtime};
use tokio::task::LocalSet;

use crate::REFUSED;

dynvar! { static REQUEST: u32 = 0; }
tokio::task_local! { static TOKIO_REQUEST: u32; }

fn runtime() -> Runtime {
    Builder::new_current_thread().build().unwrap()
}

fn can_block_on() -> bool {
    let runtime = runtime();
    let attempt = catch_unwind(AssertUnwindSafe(|| runtime.block_on(async {})));
    // A plain drop would block, and so panic as well.
    runtime.shutdown_background();
    attempt.is_ok()
}

#[test]
fn suspending_inside_block_on_leaves_the_resumer_inside_the_runtime() {
    let mut items = Generator::new(|out| runtime().block_on(async { out.emit(1) }));
    assert_eq!((items.next(), can_block_on()), (Some(1), false));
    assert_eq!((items.next(), can_block_on()), (None, true));
}

#[test]
fn a_barrier_refuses_that_and_suspending_between_calls_works() {
    let mut items = Generator::new(|out| {
        let runtime = runtime();
        assert_eq!(barrier(|| runtime.block_on(async { out.try_emit(0) })), REFUSED);
        out.emit(runtime.block_on(async { 1 }));
    });
    assert_eq!((items.next(), can_block_on()), (Some(1), true));
}

#[test]
fn suspending_inside_sync_scope_shows_its_value_to_the_resumer() {
    let mut items = Generator::new(|out| TOKIO_REQUEST.sync_scope(7, || out.emit(())));
    items.next();
    assert_eq!(TOKIO_REQUEST.try_with(|id| *id), Ok(7));
}

#[test]
fn a_barrier_refuses_that_and_dlet_keeps_its_value_inside() {
    let mut items = Generator::new(|out| {
        assert_eq!(TOKIO_REQUEST.sync_scope(7, || barrier(|| out.try_emit(0))), REFUSED);
        dlet(REQUEST, 7, || out.emit(dref(REQUEST)));
    });
    assert_eq!((items.next(), dref(REQUEST)), (Some(7), 0));
}

/// What the caller sees, and what a task on the present `LocalSet` sees.
async fn here_and_in_a_task() -> (u32, u32) {
    (dref(REQUEST), tokio::task::spawn_local(async { dref(REQUEST) }).await.unwrap())
}

#[tokio::test]
async fn a_local_set_inside_a_binding_shows_it_to_its_tasks() {
    let tasks = LocalSet::new();
    assert_eq!(future::dlet(REQUEST, 7, tasks.run_until(here_and_in_a_task())).await, (7, 7));
}

#[tokio::test]
async fn a_binding_inside_the_local_set_stays_with_its_future() {
    let tasks = LocalSet::new();
    assert_eq!(tasks.run_until(future::dlet(REQUEST, 7, here_and_in_a_task())).await, (7, 0));
}
