//! Starting, saving and resuming.

use std::ops::ControlFlow::{Break, Continue};
use std::rc::Rc;
use std::thread;

use delimited::durable::{Error, Flow, Outcome, Saved, Signer, ask, patched, step};

use crate::support::*;
use crate::{done, flow, number, play, refused, waiting};

fn two_digits((): ()) -> u32 {
    step("open", |_| note("open"));
    let tens = number("tens");
    step("between", |_| note(format_args!("between {tens}")));
    10 * tens + number("units")
}

#[test]
fn each_effect_runs_in_its_own_turn_and_no_other() {
    let flow = flow(two_digits);
    let first = waiting(play(&flow, &[]));
    assert_trace(["open"]);
    let second = waiting(flow.resume(&first, &4));
    assert_trace(["between 4"]);
    assert_eq!(flow.check(&second), Ok(()));
    assert_eq!(done(flow.resume(&second, &2)), 42);
    assert_trace([]);
}

#[test]
fn a_saved_flow_forks_and_every_branch_goes_on() {
    let flow = flow(two_digits);
    let first = waiting(play(&flow, &[]));
    let [one, two] = [1, 2].map(|tens| waiting(flow.resume(&first, &tens)));
    let ends = [(&one, 3), (&two, 4), (&one, 5)].map(|(from, n)| done(flow.resume(from, &n)));
    assert_eq!(ends, [13, 24, 15]);
}

#[test]
fn threads_share_a_flow_and_a_saved_run() {
    fn shareable<T: Send + Sync>() {}
    shareable::<(Flow<u32, Rc<u32>>, Saved, Signer, Error)>();

    let flow = &flow(two_digits);
    let saved = &waiting(play(flow, &[7]));
    let ends = thread::scope(|threads| {
        [1, 2, 3]
            .map(|n| threads.spawn(move || done(flow.resume(saved, &n))))
            .map(|t| t.join().unwrap())
    });
    assert_eq!(ends, [71, 72, 73]);
}

#[test]
fn a_saved_flow_describes_itself_and_its_debug_shows_no_value() {
    let flow = flow(|()| ask::<u32>("again", &("secret", number("first"))));
    let saved = waiting(play(&flow, &[5]));
    assert_eq!((saved.flow_name(), saved.id(), saved.turn()), ("flow", "run", 1));
    assert_eq!(saved.question(), Ok(("secret".to_owned(), 5)));
    refused(saved.question::<u32>(), ["question `again` has another type", "expected u32"]);
    assert_eq!(
        format!("{saved:?}"),
        r#"Saved { flow: "flow", id: "run", turn: 1, question: "again", .. }"#
    );
}

#[test]
fn an_answer_of_the_wrong_type_runs_nothing_and_leaves_the_flow_usable() {
    let flow = flow(two_digits);
    let saved = waiting(play(&flow, &[]));
    let wrong = [
        flow.resume(&saved, "4"),
        flow.resume(&saved, &-4),
        flow.resume(&saved, &4.0),
        flow.resume(&saved, &u64::MAX),
        flow.resume(&saved, &[4]),
        flow.resume(&saved, &()),
    ];
    for turn in wrong {
        let error = refused(turn, ["the answer to `tens` has the wrong type", "expected u32"]);
        assert!(matches!(error, Error::WrongAnswer { .. }));
    }
    assert_trace(["open"]);
    assert_eq!(waiting(flow.resume(&saved, &4_u8)).question_name(), "units");
}

#[test]
fn another_flows_run_is_refused_by_name() {
    let (saved, other) = (waiting(play(&flow(two_digits), &[])), Flow::new("other", two_digits));
    let error = refused(other.resume(&saved, &1), ["flow `other`", "saved `flow`"]);
    assert_eq!(other.check(&saved), Err(error));
}

#[test]
fn a_panic_reaches_the_host_and_leaves_the_flow_usable() {
    let flow = flow(|()| {
        let divisor = number("divisor");
        step("divide", |_| 12_u32.checked_div(divisor).expect("not zero"))
    });
    let saved = waiting(play(&flow, &[]));
    assert_eq!(panic_text(|| flow.resume(&saved, &0)), "not zero");
    assert_eq!(done(flow.resume(&saved, &4)), 3);
}

#[test]
fn outside_a_flow_each_operator_panics_at_its_caller() {
    panics_here("question `q` is outside any durable flow", || ask::<()>("q", &()));
    panics_here("step `s` is outside any durable flow", || step("s", |_| ()));
    panics_here("patch `p` is outside any durable flow", || patched("p"));
}

#[test]
fn a_looping_flow_keeps_one_size_and_counts_its_turns() {
    let flow = Flow::looping("parity", |is_odd: bool| match number("more") {
        0 => Break(is_odd),
        more => Continue(step("add", |_| is_odd ^ (more % 2 == 1))),
    });
    let mut saved = waiting(flow.start("run", &false));
    let size = saved.to_bytes().len();
    for _ in 0..2_000 {
        saved = waiting(flow.resume(&saved, &1));
        assert_eq!(saved.to_bytes().len(), size);
    }
    assert_eq!((saved.turn(), flow.check(&saved)), (2_000, Ok(())));
    assert_eq!(flow.resume(&saved, &0), Ok(Outcome::Done(false)));
}

#[test]
fn a_round_may_ask_several_times_or_never() {
    let flow = Flow::looping("rounds", |(round, sum): (u32, u32)| match round {
        0..1000 => Continue((round + 1, sum)),
        1000..1002 => Continue((round + 1, sum + number("a") * number("b"))),
        _ => Break(sum),
    });
    let answer = |turn, answer| flow.resume(&waiting(turn), &answer);
    assert_eq!(done([2, 3, 4, 5].into_iter().fold(flow.start("run", &(0, 0)), answer)), 26);
}

#[test]
fn a_small_step_takes_at_most_64_bytes_and_ten_thousand_replay() {
    let flow = Flow::new("long", |steps: u64| {
        (0..steps).map(|n| step("count", |_| n)).sum::<u64>() + ask::<u64>("last", &())
    });
    let saved = waiting(flow.start("run", &10_000));
    assert!(saved.to_bytes().len() <= 64 * 10_000);
    assert_eq!(done(flow.resume(&saved, &5_000)), 50_000_000);
}

#[test]
fn a_flow_can_run_another_in_a_step_and_keep_its_bytes() {
    let outer = flow(|()| {
        let child = step("begin", |key| waiting(flow(two_digits).start(key, &())).to_bytes());
        let tens = number("for the child");
        step("finish", |_| {
            let (flow, child) = (flow(two_digits), Saved::from_bytes(&child).unwrap());
            done(flow.resume(&waiting(flow.resume(&child, &tens)), &9))
        })
    });
    assert_eq!(done(play(&outer, &[3])), 39);
    assert_trace(["open", "between 3"]);
}
