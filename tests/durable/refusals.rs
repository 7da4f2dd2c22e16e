//! What a replay could not repeat.

use delimited::condition::{Verdict, handle, monitor, raise, signal};
use delimited::durable::{Error, ask, patched, step};
use delimited::future::{from_sync, wait};
use delimited::generator::Generator;
use delimited::{
    Prompt, abort, barrier, dlet, dupp, dwith, isolate, multishot, new_prompt, reset, shift0, wind,
};
use serde::{Serialize, Serializer};

use crate::support::*;
use crate::{done, flow, number, play, refused, waiting};

/// Checks that the flow is refused, with a place in this file.
#[track_caller]
fn is_refused<R: std::fmt::Debug + 'static>(body: fn(()) -> R, phrase: &str) {
    let error = refused(play(&flow(body).import("outer", OUTER), &[]), [phrase]);
    assert!(matches!(error, Error::Unreplayable { at, .. } if at.file() == file!()), "{error}");
}

#[test]
fn the_hosts_prompts_handlers_and_task_are_out_of_reach() {
    thread_local! { static HOST: Prompt<'static, ()> = new_prompt(); }
    fn host() -> Prompt<'static, ()> {
        HOST.with(|host| *host)
    }
    reset(host(), || {
        is_refused(|()| shift0::<(), _>(host(), drop), "a prompt of the host's");
        is_refused::<()>(|()| abort(host(), ()), "a prompt of the host's");
        note("went on");
    });
    assert_trace(["went on"]);

    let raising =
        || is_refused::<()>(|()| raise(Failure(1)), "Failure` to a handler of the host's");
    handle(raising, |Failure(_)| panic!("it was handled"));
    let signalling = || is_refused(|()| signal(Ask(1)), "Ask` to a handler of the host's");
    monitor(signalling, |Ask(n)| Verdict::Resume(n));

    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    runtime.block_on(from_sync(|| is_refused(|()| wait(async {}), "the host's task")));
}

#[test]
fn once_is_refused_before_its_effect_except_in_a_step() {
    is_refused(|()| multishot::once(|| note("ran")), "use `durable::step`");
    is_refused(
        |()| multishot::reset(multishot::new_prompt(), || multishot::once(|| note("ran"))),
        "`multishot::once`",
    );
    assert_trace([]);
    assert_eq!(done(play(&flow(|()| step("s", |_| multishot::once(|| 1)) + number("q")), &[2])), 3);
}

#[test]
fn an_operator_inside_a_step_is_refused() {
    is_refused(|()| step("outer", |_| number("inner")), "question `inner` is inside a step");
    is_refused(
        |()| step("outer", |_| step("inner", |_| note("ran"))),
        "step `inner` is inside a step",
    );
    is_refused(|()| step("outer", |_| patched("inner")), "patch `inner` is inside a step");
    assert_trace([]);
}

#[test]
fn an_operator_inside_a_serialize_or_a_wind_guard_is_refused() {
    struct Nosy;
    impl Serialize for Nosy {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            to.serialize_u32(number("inner"))
        }
    }
    is_refused(|()| ask::<()>("outer", &Nosy), "is inside a `Serialize`");
    is_refused(
        |()| wind(|| on_drop(|| step("s", |_| note("ran"))), || number("q")),
        "`wind` guard",
    );
    assert_trace([]);
}

#[test]
fn a_flow_cannot_go_on_from_a_step_that_unwound() {
    let left = "step `s` was left by a panic, a condition or an `abort`";
    is_refused(|()| handle(|| step("s", |_| raise(Failure(1))), |Failure(_)| number("q")), left);
    is_refused(|()| catch(|| step::<()>("s", |_| panic!("lost"))).is_ok(), left);
    let aborting = |()| {
        let p = new_prompt();
        reset(p, move || step::<()>("s", |_| abort(p, ())));
        step("next", |_| note("ran"));
    };
    is_refused(aborting, left);
    assert_trace([]);
}

#[test]
fn an_effect_cannot_shift_out_of_its_step() {
    let flow = flow(|()| Generator::new(|out| step("s", |_| out.emit(1))).next());
    assert!(panic_text(|| play(&flow, &[])).contains("capture refused"));
}

#[test]
fn a_question_is_refused_where_a_capture_would_be() {
    is_refused(|()| barrier(|| number("q")), "a `barrier` lies between");
    dlet(OUTER, 1, || {
        is_refused(|()| dwith(OUTER, |_| number("q")), "is borrowed here");
        is_refused(|()| dupp(OUTER, |_| number("q")), "a `dupp` of an import");
    });
}

#[test]
fn a_logged_question_that_can_no_longer_suspend_is_refused() {
    let saved = waiting(play(&flow(|()| number("a") + number("b")), &[1]));
    let changed = flow(|()| barrier(|| number("a")) + number("b"));
    refused(changed.check(&saved), ["question `a` cannot suspend the flow"]);
}

#[test]
fn isolated_code_is_outside_the_flow() {
    let flow = flow(|()| isolate(|| number("q")));
    assert!(panic_text(|| play(&flow, &[])).contains("outside any durable flow"));
}
