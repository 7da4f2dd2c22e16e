//! Checks that a pending future has registered the waker of the latest poll.

use std::cell::Cell;
use std::future::poll_fn;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

use delimited::future;

use super::{Held, trace, tried};
use crate::everyday::term::{Form, Line, Value};
use crate::ledger::Token;

thread_local! {
    /// The future that was pending last: its waker, and how many more wakes it needs.
    static REGISTERED: Cell<Option<(Waker, Rc<Cell<u8>>)>> = const { Cell::new(None) };
}

/// Is pending until it has been woken so many `times`. A poll in between changes only its waker.
pub async fn pending(times: u8) {
    let left = Rc::new(Cell::new(times));
    poll_fn(|cx| {
        if left.get() == 0 {
            return Poll::Ready(());
        }
        REGISTERED.set(Some((cx.waker().clone(), Rc::clone(&left))));
        Poll::Pending
    })
    .await;
}

/// Wakes the future that was pending last.
pub fn wake() {
    if let Some((waker, left)) = REGISTERED.take() {
        left.set(left.get() - 1);
        waker.wake();
    }
}

pub fn wait(form: Form, future: impl Future<Output = Held>) -> Value {
    match form {
        Form::Plain => future::wait(future).value,
        Form::Try => tried(future::try_wait(future)),
    }
}

struct Flag {
    is_woken: AtomicBool,
    _token: Token,
}

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.is_woken.store(true, Relaxed);
    }
}

pub fn poll_with_a_new_waker(poll: impl FnOnce(&mut Context<'_>) -> Poll<Held>) -> Value {
    let flag = Arc::new(Flag { is_woken: AtomicBool::new(false), _token: Token::issue() });
    if let Poll::Ready(output) = poll(&mut Context::from_waker(&Arc::clone(&flag).into())) {
        return output.value;
    }
    flag.is_woken.store(false, Relaxed);
    wake();
    if !flag.is_woken.load(Relaxed) {
        trace(Line::Fault("the pending future has the waker of another poll".into()));
    }
    Value::Pending
}
