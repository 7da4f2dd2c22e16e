//! Spawned work and the global subscriber, which is set once. So this file can hold only one test.

use delimited::task;
use tokio::sync::oneshot;
use tokio_stream::StreamExt;
use tracing::dispatcher;
use tracing::subscriber::{NoSubscriber, with_default};
use tracing_subscriber::prelude::*;

fn is_heard() -> bool {
    dispatcher::get_default(|default| !default.is::<NoSubscriber>())
}

async fn each_kind_is_heard(spawn: impl Fn(&mut dyn FnMut())) -> [bool; 5] {
    let mut work = None;
    spawn(&mut || {
        work = Some((
            task::spawn(async { is_heard() }),
            task::spawn(async { task::spawn(async { is_heard() }).await.unwrap() }),
            task::spawn_blocking(is_heard),
            task::spawn_sync(is_heard),
            task::spawn_stream(|out| out.emit(is_heard())),
        ));
    });
    let (a, b, c, d, mut stream) = work.unwrap();
    let (a, b, c, d) = tokio::try_join!(a, b, c, d).unwrap();
    [a, b, c, d, stream.next().await.unwrap()]
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn work_is_silent_only_if_its_spawner_was_silenced() {
    let (start, started) = oneshot::channel();
    let early = task::spawn(async { started.await.map(|()| is_heard()) });
    tracing_subscriber::registry().init();
    start.send(()).unwrap();
    assert_eq!(early.await.unwrap(), Ok(true));

    assert_eq!(
        each_kind_is_heard(|spawn| with_default(NoSubscriber::new(), spawn)).await,
        [false; 5]
    );
    assert_eq!(each_kind_is_heard(|spawn| spawn()).await, [true; 5]);
}
