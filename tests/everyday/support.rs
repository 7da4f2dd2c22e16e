//! Traces, panics, and an executor that owes nothing to tokio.

use std::cell::Cell;
use std::future::poll_fn;
use std::mem;
use std::panic::{self, AssertUnwindSafe, Location};
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex, Once};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use delimited::condition::Resumable;
use delimited::{dref, dynvar};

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

/// The message with which `body` panics.
#[track_caller]
pub fn panic_of<R>(body: impl FnOnce() -> R) -> String {
    let payload = panic::catch_unwind(AssertUnwindSafe(body)).err().expect("it should panic");
    match payload.downcast::<String>() {
        Ok(text) => *text,
        Err(other) => other.downcast_ref::<&str>().expect("the payload is text").to_string(),
    }
}

/// Checks that `body` panics with `text`, and blames the line of this call.
#[track_caller]
pub fn panics_here<R>(text: &str, body: impl FnOnce() -> R) {
    thread_local! { static BLAMED: Cell<Option<(String, u32)>> = const { Cell::new(None) }; }
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            BLAMED.set(info.location().map(|at| (at.file().to_owned(), at.line())));
            previous(info);
        }));
    });
    let (message, here) = (panic_of(body), Location::caller());
    assert!(message.contains(text), "{message}");
    assert_eq!(BLAMED.take(), Some((here.file().to_owned(), here.line())));
}

/// Whether a type implements a trait. An inherent constant hides the fallback only if it does.
macro_rules! implements {
    ($type:ty: $trait:path) => {{
        struct Probe<T>(std::marker::PhantomData<T>);
        #[allow(dead_code)]
        trait Fallback {
            const ANSWER: bool = false;
        }
        impl<T> Fallback for Probe<T> {}
        #[allow(dead_code)]
        impl<T: $trait> Probe<T> {
            const ANSWER: bool = true;
        }
        std::hint::black_box(<Probe<$type>>::ANSWER)
    }};
}
pub(crate) use implements;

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
