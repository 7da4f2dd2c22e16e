//! Looking at a task that is in a durable flow, and from inside a flow.

#![cfg(feature = "durable")]

use std::task::Poll;

use delimited::durable::{Flow, Outcome, ask, step};
use delimited::future::{from_sync, wait};
use delimited::{dlet, dref};

use crate::support::{
    INNER, OUTER, assert_trace, both, note, panic_text, park, pause, poll, yield_once,
};

#[test]
fn a_task_that_waits_in_an_effect_shows_the_hosts_bindings_and_keeps_the_flows_private() {
    let flow = Flow::new("flow", |()| {
        dlet(INNER, 1, || step("slowly", |_| (wait(yield_once()), note("effect"), dref(INNER)).2))
    });
    let mut task = from_sync(move || dlet(OUTER, 2, || flow.start("run", &())));
    assert!(poll(&mut task).is_pending());
    assert_eq!(task.look(both), Some((0, 2)));
    let text = panic_text(|| task.look(|| step("extra", |_| note("intruder"))));
    assert!(text.contains("outside any durable flow"), "{text}");
    assert!(matches!(poll(&mut task), Poll::Ready(Ok(Outcome::Done(1)))));
    assert_trace(["effect"]);
}

#[test]
fn a_step_in_a_look_is_logged_and_the_look_is_replayed() {
    let flow = Flow::new("flow", |()| {
        let mut k = park(|p| dlet(INNER, 1, || pause(p)));
        let seen = k.look(|| step("read", |_| (note("effect"), dref(INNER)).1));
        seen + ask::<u32>("more", &()) + k.look(|| dref(INNER))
    });
    let Ok(Outcome::Waiting(saved)) = flow.start("run", &()) else { panic!("it did not ask") };
    assert!(matches!(flow.resume(&saved, &10), Ok(Outcome::Done(12))));
    assert_trace(["effect"]);
}

#[test]
fn a_question_cannot_suspend_the_flow_from_inside_a_look() {
    let flow = Flow::new("flow", |()| park(pause).look(|| ask::<u32>("question", &())));
    let text = flow.start("run", &()).unwrap_err().to_string();
    assert!(text.contains("cannot suspend the flow") && text.contains("`look`"), "{text}");
}
