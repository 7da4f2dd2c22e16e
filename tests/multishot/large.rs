//! Long logs: no rerun that is not needed, and no recursion over the log.

use std::rc::Rc;

use delimited::multishot::{new_prompt, once, reset, shift0};

use super::{Page, ask, start, twice};
use crate::support::{counter, on_small_stack};

const MILLION: usize = 1_000_000;

#[test]
fn a_million_shifts_each_resumed_once_run_the_body_once() {
    let runs = counter();
    let body = move |p| (runs(), (0..MILLION).filter(|_| ask(p) == 1).count());
    let mut page = Page::Ask(start(body));
    while let Page::Ask(k) = page {
        page = k.resume(1);
    }
    assert_eq!(page.done(), (0, MILLION));
}

#[test]
fn handlers_that_each_resume_once_nest_without_overflowing() {
    let (p, runs) = (new_prompt(), counter());
    let body = move || {
        assert_eq!(runs(), 0);
        (0..MILLION / 10).for_each(|_| shift0(p, |k| 1 + k.resume(())));
        0
    };
    assert_eq!(on_small_stack(move || reset(p, body)), MILLION / 10);
}

#[test]
fn a_long_log_is_replayed_and_dropped_on_a_small_stack() {
    let token = Rc::new(());
    let logged = Rc::clone(&token);
    let k = start(move |p| {
        (0..MILLION / 2).for_each(|_| drop(once(|| Rc::clone(&logged))));
        ask(p)
    });
    assert_eq!(Rc::strong_count(&token), 2 + MILLION / 2);
    assert_eq!(on_small_stack(move || twice(&k)), [1, 2]);
    assert_eq!(Rc::strong_count(&token), 1);
}
