//! A future that suspends its task in the middle of a poll still ends up with the latest waker.

use std::cell::RefCell;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

use delimited::future::{FromSync, from_sync, wait};
use delimited::generator::Generator;
use delimited::{dlet, dupp, multishot, new_prompt, reset, shift0};
use tokio::sync::oneshot::{Receiver, channel};

use crate::support::{INNER, yield_once};

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

/// Polls with a new waker, whose flag is returned.
fn poll_afresh<T>(task: &mut FromSync<T>) -> (Poll<T>, Arc<Flag>) {
    let flag = Arc::new(Flag::default());
    let waker = Waker::from(Arc::clone(&flag));
    (Pin::new(task).poll(&mut Context::from_waker(&waker)), flag)
}

/// `body` waits for one receiver and then for the other. Each must wake the latest poll.
#[track_caller]
fn assert_wakes_in_turn(body: impl FnOnce(Receiver<()>, Receiver<()>) + 'static) {
    let ((first, a), (second, b)) = (channel(), channel());
    let mut task = from_sync(|| body(a, b));
    for sender in [first, second] {
        let (state, flag) = poll_afresh(&mut task);
        assert!(state.is_pending());
        flag.0.store(false, Relaxed);
        sender.send(()).unwrap();
        assert!(flag.0.load(Relaxed), "the latest waker was not woken");
    }
    assert!(poll_afresh(&mut task).0.is_ready());
}

#[test]
fn a_wait_inside_a_waited_future() {
    assert_wakes_in_turn(|a, b| wait(async { wait(a).and(b.await) }).unwrap());
}

#[test]
fn a_wait_three_futures_deep() {
    assert_wakes_in_turn(|a, b| wait(async { wait(async { wait(a) }).and(b.await) }).unwrap());
}

#[test]
fn a_wait_after_another_future_has_been_given_the_old_waker() {
    assert_wakes_in_turn(|a, b| {
        let (b, a) = wait(async { tokio::join!(biased; b, async { wait(a) }) });
        a.and(b).unwrap();
    });
}

#[test]
fn an_inner_task_that_waits_in_the_outer_one() {
    assert_wakes_in_turn(|a, b| {
        let inner = from_sync(|| dupp(INNER, |_| wait(a)).and(wait(b)));
        dlet(INNER, 1, || wait(inner)).unwrap();
    });
}

#[test]
fn a_shift_out_of_a_waited_future_whose_handler_waits() {
    assert_wakes_in_turn(|a, b| {
        let p = new_prompt();
        reset(p, move || wait(async { shift0(p, |k| k.resume(wait(a))).and(b.await) })).unwrap();
    });
}

#[test]
fn a_multi_shot_shift_out_of_a_waited_future_whose_handler_waits() {
    assert_wakes_in_turn(|a, b| {
        let (p, a, b) = (multishot::new_prompt(), Rc::new(RefCell::new(a)), RefCell::new(Some(b)));
        let body = move || {
            let a = Rc::clone(&a);
            wait(async {
                let first = multishot::shift0(p, move |k| k.resume(wait(&mut *a.borrow_mut())));
                let b = b.take().unwrap();
                first.and(b.await)
            })
        };
        multishot::reset(p, body).unwrap();
    });
}

#[test]
fn a_generator_paused_in_a_waited_future_and_resumed_in_a_later_poll() {
    assert_wakes_in_turn(|a, b| {
        let mut items = Generator::new(|out| {
            wait(async {
                {
                    out.emit(());
                    b.await.unwrap()
                }
            })
        });
        items.next();
        wait(a).unwrap();
        assert_eq!(items.next(), None);
    });
}

#[test]
fn a_generator_paused_in_a_waited_future_and_resumed_by_another_task() {
    assert_wakes_in_turn(|a, b| {
        let mut items = Generator::new(|out| {
            wait(async {
                {
                    out.emit(());
                    a.await.unwrap()
                }
            })
        });
        let mut other = from_sync(move || {
            items.next();
            items
        });
        let (Poll::Ready(mut items), _) = poll_afresh(&mut other) else { panic!("it waited") };
        assert_eq!(items.next(), None);
        wait(b).unwrap();
    });
}

#[test]
fn a_wake_that_is_used_up_by_an_inner_wait_is_not_lost() {
    let mut task = from_sync(|| {
        wait(async { tokio::join!(biased; yield_once(), async { wait(yield_once()) }) })
    });
    assert!(poll_afresh(&mut task).0.is_pending());
    let (state, flag) = poll_afresh(&mut task);
    assert!(state.is_ready() || flag.0.load(Relaxed));
}

#[test]
fn a_future_that_does_not_suspend_its_task_is_polled_once_for_each_poll() {
    let mut polls = 0;
    let count = poll_fn(move |_| {
        polls += 1;
        if polls == 5 { Poll::Ready(()) } else { Poll::Pending }
    });
    let mut task = from_sync(|| wait(count));
    assert_eq!((1..9).find(|_| poll_afresh(&mut task).0.is_ready()), Some(5));
}
