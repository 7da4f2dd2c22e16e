//! Traces, panics, and an executor that owes nothing to tokio.

#[path = "../shared/has.rs"]
mod has;
#[path = "../shared/panics.rs"]
mod panics;

use std::future::poll_fn;
use std::mem;
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use delimited::condition::Resumable;
use delimited::{dref, dynvar};

pub(crate) use has::has;
pub use panics::panic_text;

dynvar! {
    pub static INNER: u32 = 0;
    pub static OUTER: u32 = 0;
    pub inheritable static USER: &'static str = "nobody";
    pub inheritable static LEVEL: u32;
}

pub fn both() -> (u32, u32) {
    (dref(INNER), dref(OUTER))
}

/// A condition that can be answered.
pub struct Ask(pub u32);

impl Resumable for Ask {
    type Answer = u32;
}

/// A condition that cannot.
pub struct Failure(pub u32);

#[derive(Clone, Default)]
pub struct Trace(Arc<Mutex<Vec<String>>>);

impl Trace {
    pub fn note(&self, event: impl Into<String>) {
        self.0.lock().unwrap_or_else(|held| held.into_inner()).push(event.into());
    }

    /// The events since the last call.
    pub fn take(&self) -> Vec<String> {
        mem::take(&mut self.0.lock().unwrap_or_else(|held| held.into_inner()))
    }

    /// A value that, when it is dropped, notes its name with `INNER`, `OUTER` and `USER`.
    pub fn witness(&self, name: &'static str) -> Witness {
        Witness(self.clone(), name)
    }
}

pub struct Witness(Trace, &'static str);

impl Drop for Witness {
    fn drop(&mut self) {
        self.0.note(format!("{} {:?} {}", self.1, both(), dref(USER)));
    }
}

/// Checks that `body` panics with `text`, and blames the line of this call.
#[track_caller]
pub fn panics_here<R>(text: &str, body: impl FnOnce() -> R) {
    let message = panics::panic_text_from_here(body);
    assert!(message.contains(text), "{message}");
}

/// Is pending once, having asked to be polled again.
pub async fn pause() {
    let mut is_first = true;
    poll_fn(|cx| {
        if mem::take(&mut is_first) {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        Poll::Ready(())
    })
    .await;
}

pub fn poll<F: Future + Unpin>(future: &mut F) -> Poll<F::Output> {
    Pin::new(future).poll(&mut Context::from_waker(Waker::noop()))
}

/// Polls `future` once, and returns it suspended.
#[track_caller]
pub fn started<F: Future>(future: F) -> Pin<Box<F>> {
    let mut future = Box::pin(future);
    assert!(poll(&mut future).is_pending());
    future
}

/// Runs `future` on this thread, which sleeps until it is woken.
pub fn block_on<F: Future>(future: F) -> F::Output {
    struct Unpark(Thread);
    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }
    let (mut future, waker) = (pin!(future), Waker::from(Arc::new(Unpark(thread::current()))));
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}
