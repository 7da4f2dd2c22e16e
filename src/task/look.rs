//! Looking inside every suspended body of a pool.
//!
//! Each thread lists its own bodies. A look is one more task on each thread, which goes down that
//! list between the bodies' turns, and wakes none of them.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};
use std::thread;
use std::time::{Duration, Instant};

use futures_core::Stream;
use tokio::runtime::Handle;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::{lock, pool};
use crate::future;

/// A look gives way after this long. Giving way after every body would let a busy thread make a
/// round of all its other tasks for each answer.
const SLICE: Duration = Duration::from_micros(200);

/// Calls `f` inside each suspended body of [`spawn_sync`](super::spawn_sync) and
/// [`spawn_stream`](super::spawn_stream) on the current runtime, and gives the results as a stream.
///
/// Use it to find out what a server is stuck on. `f` runs on the body's thread, as in
/// [`Continuation::look`](crate::Continuation::look). It can read the body's bindings, including
/// those that it inherited, but not change them. A [`Backtrace`](std::backtrace::Backtrace) taken in
/// `f` shows where the body is waiting. With the feature `tracing`, `f` runs in the span that the
/// body was spawned in.
///
/// ```
/// use delimited::{dlet, dref, dynvar, future::wait, task};
/// use std::backtrace::Backtrace;
/// use tokio_stream::StreamExt;
///
/// dynvar! { inheritable static REQUEST: u32 = 0; }
///
/// # #[tokio::main] async fn main() {
/// let (start, started) = tokio::sync::oneshot::channel();
/// dlet(REQUEST, 7, || task::spawn_sync(|| {
///     start.send(()).unwrap();
///     wait(std::future::pending::<()>());
/// }));
/// started.await.unwrap();
///
/// let mut stuck = task::look_all(|| (dref(REQUEST), Backtrace::force_capture()));
/// while let Some((request, backtrace)) = stuck.next().await {
///     println!("request {request} is waiting at\n{backtrace}");
/// #   assert_eq!(request, 7);
/// }
/// # }
/// ```
///
/// The look starts at once, and dropping the stream stops it. Bodies go on running meanwhile, so
/// the answers are not of one instant, and a body that starts or ends meanwhile may be left out.
///
/// Each thread answers by itself, when the body that it is running gives way. So a blocked thread
/// holds up only its own answers, and the end of the stream. Use a timeout if one may be blocked.
///
/// # Panics
///
/// Outside a tokio runtime. A panic in `f` comes out of the stream's poll and ends the stream. It
/// does no harm to the body.
#[must_use = "dropping the stream stops the look"]
#[track_caller]
pub fn look_all<T: Send + 'static>(
    f: impl Fn() -> T + Send + Sync + 'static,
) -> impl Stream<Item = T> + Send + Unpin {
    let (owner, f, (sender, answers)) = (Handle::current(), Arc::new(f), unbounded_channel());
    for seat in pool::seat_on_each_thread(&owner) {
        seat.spawn(owner.clone(), Box::pin(look_on_this_thread(Arc::clone(&f), sender.clone())));
    }
    Answers(Some(answers))
}

async fn look_on_this_thread<T>(
    f: Arc<impl Fn() -> T>,
    answers: UnboundedSender<thread::Result<T>>,
) {
    // Later bodies are left out, or a busy server's list might never end.
    let (mut numbers, mut slice) = (0..LISTED.get(), Instant::now());
    while !answers.is_closed() {
        if slice.elapsed() > SLICE {
            tokio::task::yield_now().await;
            slice = Instant::now();
            continue;
        }
        let first =
            |all: &Bodies| all.range(numbers.clone()).next().map(|(&n, b)| (n, Arc::clone(b)));
        let Some((number, body)) = BODIES.with_borrow(first) else { return };
        numbers.start = number + 1;
        let mut answer = || drop(answers.send(Ok(f())));
        if let Err(panic) = panic::catch_unwind(AssertUnwindSafe(|| lock(&body).look(&mut answer)))
        {
            return drop(answers.send(Err(panic)));
        }
    }
}

/// `None` once a panic has been passed on.
struct Answers<T>(Option<UnboundedReceiver<thread::Result<T>>>);

impl<T> Stream for Answers<T> {
    type Item = T;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let Some(answers) = &mut self.0 else { return Poll::Ready(None) };
        Poll::Ready(ready!(answers.poll_recv(cx)).transpose().unwrap_or_else(|panic| {
            self.0 = None;
            panic::resume_unwind(panic)
        }))
    }
}

/// Something that holds a body.
pub(super) trait Look {
    /// Calls `f` inside the body, if that is suspended.
    fn look(&mut self, f: &mut dyn FnMut());
}

impl<T> Look for future::FromSync<T> {
    fn look(&mut self, f: &mut dyn FnMut()) {
        Self::look(self, f);
    }
}

type Bodies = BTreeMap<u64, Arc<Mutex<dyn Look>>>;

thread_local! {
    /// This thread's bodies, numbered in the order in which they first suspended.
    static BODIES: RefCell<Bodies> = const { RefCell::new(BTreeMap::new()) };
    /// How many there have ever been.
    static LISTED: Cell<u64> = const { Cell::new(0) };
}

/// A body's entry in its thread's list. It must be dropped on that thread.
pub(super) struct Enrolment(u64);

impl Enrolment {
    pub(super) fn new(body: Arc<Mutex<dyn Look>>) -> Self {
        let number = LISTED.replace(LISTED.get() + 1);
        BODIES.with_borrow_mut(|all| all.insert(number, body));
        Self(number)
    }
}

impl Drop for Enrolment {
    fn drop(&mut self) {
        BODIES.with_borrow_mut(|all| all.remove(&self.0));
    }
}
