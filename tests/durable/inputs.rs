//! Steps that are known by their input.

use std::collections::{HashMap, HashSet};
use std::net::IpAddr;

use delimited::durable::{Error, Flow, patched, step, step_with};
use delimited::future::{from_sync, wait};
use delimited::{dlet, dref, multishot};
use serde::{Serialize, Serializer};

use crate::shapes::Shapes;
use crate::support::*;
use crate::{done, flow, number, play, refused, waiting};

fn key(input: &(impl Serialize + ?Sized)) -> String {
    step_with("refund", input, str::to_owned)
}

#[test]
fn steps_in_the_order_of_a_hash_set_never_get_each_others_results() {
    let flow = flow(|()| {
        let users: HashSet<u32> = (0..5).collect();
        let fetch = |&user| (user, step_with("balance", &user, |_| 100 * user));
        (users.iter().map(fetch).collect::<Vec<_>>(), number("q")).0
    });
    let (saved, refusals) = (waiting(play(&flow, &[])), counter());
    for _ in 0..100 {
        match flow.resume(&saved, &0) {
            Err(Error::Changed { .. }) => _ = refusals(),
            turn => assert!(done(turn).iter().all(|&(user, balance)| balance == 100 * user)),
        }
    }
    assert!(refusals() > 0);
}

#[test]
fn a_retry_that_chooses_another_order_has_another_key() {
    let agent = flow(|()| {
        number("go");
        key(&step("choose", |_| dref(OUTER)))
    });
    let agent = agent.lend(OUTER);
    let saved = waiting(play(&agent, &[]));
    let [first, other, again] =
        [1, 2, 1].map(|n| done(dlet(OUTER, n, || agent.resume(&saved, &0))));
    assert_ne!(first, other);
    assert_eq!(first, again);
}

#[test]
fn a_key_depends_on_the_earlier_steps_with_that_name_and_input_only() {
    let keys = |body: fn(()) -> Vec<String>| done(play(&flow(body), &[]));
    let plain = keys(|()| vec![key(&1), key(&2), key(&1), step("refund", str::to_owned), key(&())]);
    let mixed = keys(|()| vec![step("refund", str::to_owned), key(&2), key(&3), key(&1), key(&1)]);
    assert_eq!(plain.iter().collect::<HashSet<_>>().len(), 5);
    assert_eq!([3, 1, 0, 2].map(|n| &plain[n]), [0, 1, 3, 4].map(|n| &mixed[n]));
    assert_ne!(keys(|()| vec![step_with("other", &1, str::to_owned)])[0], plain[0]);
}

#[test]
fn equal_inputs_are_one_input_whatever_their_order_or_width() {
    type Basket = HashMap<u32, HashSet<u32>>;
    let basket = flow(|()| key(&(0..20).map(|n| (n, (0..n).collect())).collect::<Basket>()));
    assert_eq!(done(play(&basket, &[])), done(play(&basket, &[])));
    let [narrow, wide] = [flow(|()| key(&(1_u8, "a"))), flow(|()| key(&(1_i64, 'a')))];
    assert_eq!(done(play(&narrow, &[])), done(play(&wide, &[])));

    let shuffling = Flow::new("flow", |seed: u64| {
        let shape = Shapes(seed).shape(4);
        key(&Shapes(dref(OUTER).into()).shuffled(&shape))
    });
    let shuffling = shuffling.import("outer", OUTER);
    for seed in 0..200 {
        let [one, other] = [1, 2].map(|n| done(dlet(OUTER, n, || shuffling.start("run", &seed))));
        assert_eq!(one, other, "{seed}");
    }
}

#[test]
fn another_input_or_none_is_a_change_that_names_its_line() {
    let saved = waiting(play(&flow(|()| (key(&1), number("q"))), &[]));
    let (other, line) = (flow(|()| step_with("refund", &2, |_| note("ran"))), line!());
    let text =
        "logged step `refund` with one input, but the replay found step `refund` with another";
    let error = refused(other.check(&saved), [text, &format!("at {}:{line}:", file!())]);
    assert!(matches!(error, Error::Changed { at: Some(at), .. } if at.line() == line));

    let plain = flow(|()| (step("refund", str::to_owned), number("q")));
    refused(
        plain.check(&saved),
        ["with an input, but the replay found step `refund` with no input"],
    );
    refused(other.check(&waiting(play(&plain, &[]))), ["with no input, but"]);
    assert_trace([]);
}

#[test]
fn a_stored_flow_moves_from_step_to_step_with_under_a_patch() {
    let old = flow(|()| (step("refund", str::to_owned), number("q")).0);
    let new = flow(|()| {
        (if patched("inputs") { key(&1) } else { step("refund", str::to_owned) }, number("q")).0
    });
    assert_eq!(done(new.resume(&waiting(play(&old, &[])), &0)), done(play(&old, &[0])));
}

#[test]
fn only_a_digest_of_the_input_is_logged() {
    let flow = Flow::new("flow", |size| (step_with("s", &"x".repeat(size), |_| ()), number("q")));
    let [small, large] = [300, 60_000].map(|size| waiting(flow.start("run", &size)).to_bytes());
    assert_eq!(small.len(), large.len());
}

#[test]
fn an_input_that_cannot_be_written_or_that_uses_the_flow_is_refused_before_the_effect() {
    struct Nosy;
    impl Serialize for Nosy {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            to.serialize_u32(number("inner"))
        }
    }
    let nosy = flow(|()| step_with("s", &Nosy, |_| note("ran")));
    refused(play(&nosy, &[]), ["is inside a `Serialize`"]);
    let early = flow(|()| {
        step_with("s", &(std::time::UNIX_EPOCH - std::time::Duration::from_secs(1)), |_| {
            note("ran")
        })
    });
    refused(play(&early, &[]), ["cannot log the input of step `s`"]);
    assert_trace([]);
    panics_here("step `s` is outside any durable flow", || step_with("s", &1, |_| ()));
}

#[test]
fn it_works_as_step_does_in_destructors_multi_shot_bodies_and_tasks() {
    let flow = flow(|()| {
        let _guard = on_drop(|| step_with("release", "seat 4", |_| note("release")));
        let p = multishot::new_prompt();
        multishot::reset(p, move || {
            let base = step_with("base", &1, |_| (wait(yield_once()), note("base"), 100).2);
            let choice = multishot::shift0(p, |k| k.resume(1) + k.resume(2));
            base + step_with("branch", &choice, |_| choice) * number("times")
        })
    });
    assert_eq!(done(block_on(from_sync(move || play(&flow, &[10, 20])))), 250);
    assert_trace(["base", "release"]);

    let no_blank = crate::flow(|()| {
        let _guard = on_drop(|| _ = step_with("where", &1, |_| IpAddr::from([127, 0, 0, 1])));
        number("q")
    });
    refused(play(&no_blank, &[]), ["step `where` is in a destructor"]);
}
