//! Destructors, which run at every suspension.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::num::NonZeroU8;
use std::rc::Rc;

use delimited::condition::{handle, raise};
use delimited::durable::{Error, patched, step};
use delimited::{dlet, dref, dset};
use serde::{Deserialize, Serialize};

use crate::support::*;
use crate::{done, flow, number, play, refused, waiting};

fn releasing() -> impl Sized {
    on_drop(|| step("release", |_| note("release")))
}

fn fail_holding(_guard: impl Sized) -> ! {
    raise(Failure(1))
}

#[test]
fn a_suspension_frees_what_the_flow_owns() {
    thread_local! { static SHARED: Rc<()> = Rc::new(()); }
    let flow = flow(|()| (SHARED.with(Rc::clone), Noisy("local"), number("a"), number("b")).3);
    let saved = waiting(play(&flow, &[1]));
    flow.check(&saved).unwrap();
    flow.resume(&saved, "wrong").unwrap_err();
    assert_trace(["drop local"; 4]);
    assert_eq!(SHARED.with(Rc::strong_count), 1);
}

#[test]
fn a_step_in_a_destructor_runs_once_when_the_scope_really_ends() {
    let flow = flow(|()| {
        let held = (releasing(), number("a"), number("b")).2;
        held + number("c")
    });
    let saved = waiting(play(&flow, &[1]));
    flow.check(&saved).unwrap();
    flow.resume(&saved, "wrong").unwrap_err();
    assert_trace([]);
    let saved = waiting(flow.resume(&saved, &2));
    assert_trace(["release"]);
    assert_eq!(done(flow.resume(&saved, &3)), 5);
    assert_trace([]);
}

#[test]
fn at_a_suspension_the_operators_give_a_destructor_blanks() {
    #[derive(Debug, Serialize, Deserialize)]
    struct Refund(u32, String, Option<u8>, Vec<u8>, BTreeMap<u8, u8>);
    let flow = flow(|()| {
        let _guard = on_drop(|| {
            let refund: Result<Refund, String> = step("refund", |_| unreachable!());
            let id: NonZeroU8 = step("id", |_| unreachable!());
            note(format_args!("{refund:?} {id} {} {}", number("inner"), patched("p")));
        });
        number("outer")
    });
    assert_eq!(waiting(play(&flow, &[])).question_name(), "outer");
    assert_trace([r#"Ok(Refund(0, "", None, [], {})) 1 0 false"#]);
}

#[test]
fn a_step_whose_type_has_no_blank_fails_the_turn_and_not_the_process() {
    let flow = flow(|()| {
        let _guard = on_drop(|| _ = step("where", |_| IpAddr::from([127, 0, 0, 1])));
        number("q")
    });
    refused(play(&flow, &[]), ["step `where` is in a destructor", "use an `Option`"]);
}

#[test]
fn a_destructor_may_ask_at_the_end_of_its_scope() {
    let flow = flow(|()| drop(on_drop(|| note(number("last words")))));
    done(play(&flow, &[7]));
    assert_trace(["7"]);
}

#[test]
fn under_the_flows_own_unwinding_a_step_is_logged_and_a_question_is_refused() {
    let logged = flow(|()| handle(|| fail_holding(releasing()), |Failure(n)| n) + number("q"));
    assert_eq!(done(play(&logged, &[2])), 3);
    assert_trace(["release"]);

    let asking = flow(|()| handle(|| fail_holding(on_drop(|| _ = number("q"))), |Failure(_)| ()));
    refused(play(&asking, &[]), ["question `q` cannot suspend the flow", "unwinding"]);
}

#[test]
fn a_changed_flow_is_refused_from_inside_a_destructor() {
    let saved = waiting(play(&flow(|()| number("q")), &[]));
    let changed = flow(|()| handle(|| fail_holding(releasing()), |Failure(n)| n));
    assert!(matches!(changed.check(&saved), Err(Error::Changed { .. })));
    assert_trace([]);
}

#[test]
fn at_a_suspension_destructors_see_the_imports_and_their_changes_are_not_written_back() {
    let flow = flow(|()| {
        let _restore = on_drop(|| note(dset(OUTER, 99)));
        dset(OUTER, 2);
        number("q")
    });
    let flow = flow.import("outer", OUTER);
    assert_eq!(dlet(OUTER, 1, || (waiting(play(&flow, &[])), dref(OUTER)).1), 2);
    assert_trace(["2"]);
}

#[test]
fn a_destructor_that_reads_the_host_at_a_suspension_fails_the_turn() {
    let flow = flow(|()| (on_drop(|| _ = dref(OUTER)), number("q")).1);
    refused(dlet(OUTER, 1, || play(&flow, &[])), ["`OUTER`", "`Flow::import`"]);
}

#[test]
fn a_body_that_catches_its_suspension_can_do_nothing_more() {
    let flow = flow(|()| {
        let answer = catch(|| number("q")).ok();
        step("after", |_| note(format_args!("{answer:?}")));
    });
    done(play(&flow, &[4]));
    assert_trace(["Some(4)"]);
}

#[test]
fn a_host_can_drive_a_flow_from_a_destructor_while_it_unwinds() {
    let host = || {
        let flow = flow(|()| (releasing(), number("a") + number("b")).1);
        let saved = waiting(play(&flow, &[1]));
        note(flow.resume(&saved, "wrong").is_err());
        note(done(flow.resume(&saved, &2)));
    };
    handle(|| fail_holding(on_drop(host)), |Failure(_)| ());
    assert_trace(["true", "release", "3"]);
}
