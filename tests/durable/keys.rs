//! Idempotency keys, and effects that are cut short by a crash.

use std::collections::{HashMap, HashSet};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::ControlFlow::Continue;
use std::process::{Command, Stdio};
use std::{env, thread};

use delimited::durable::{Flow, Saved, ask, patched, step};
use delimited::{dlet, dref};

use crate::support::*;
use crate::{done, flow, number, play, waiting};

fn key(name: &str) -> String {
    step(name, str::to_owned)
}

#[test]
fn every_step_answer_run_argument_and_flow_has_its_own_key() {
    let body = |_: u32| [key("a"), key("a"), key("b"), (number("q"), key("a")).1];
    let mut keys = HashSet::new();
    for (name, id, argument) in [("f", "1", 0), ("f", "2", 0), ("f", "1", 1), ("f1", "", 0)] {
        let flow = Flow::new(name, body);
        let saved = waiting(flow.start(id, &argument));
        assert_eq!(saved, waiting(flow.start(id, &argument)));
        keys.extend([1, 2, 1].into_iter().flat_map(|answer| done(flow.resume(&saved, &answer))));
    }
    assert_eq!(keys.len(), 4 * 5);
    assert!(keys.iter().all(|key| key.len() == 32 && u128::from_str_radix(key, 16).is_ok()));
}

#[test]
fn an_earlier_answer_or_another_question_changes_the_key() {
    let flow =
        flow(|()| (number("a"), ask::<u32>("b", &dref(OUTER)), key("k")).2).import("outer", OUTER);
    let key = |outer, answers| done(dlet(OUTER, outer, || play(&flow, answers)));
    assert_eq!(HashSet::from([key(0, &[1, 9]), key(0, &[2, 9]), key(1, &[1, 9])]).len(), 3);
}

#[test]
fn a_retry_has_the_same_key_under_other_imports_results_and_patches() {
    fn pay(is_upgraded: bool) -> String {
        number("amount");
        step("clock", |_| dref(OUTER));
        if is_upgraded && patched("audit") {
            key("audit");
        }
        key("charge")
    }
    let [old, new] =
        [flow(|()| pay(false)), flow(|()| pay(true))].map(|f| f.import("outer", OUTER));
    let saved = waiting(play(&old, &[]));
    let first = done(dlet(OUTER, 1, || old.resume(&saved, &5_u8)));
    assert_eq!(done(dlet(OUTER, 2, || new.resume(&saved, &5_i64))), first);
}

#[test]
fn an_equal_hash_map_is_the_same_answer() {
    type Basket = HashMap<u32, HashSet<u32>>;
    let flow = flow(|()| (ask::<Basket>("basket", &()), key("buy")).1);
    let saved = waiting(play(&flow, &[]));
    let buy =
        || done(flow.resume(&saved, &(0..20).map(|n| (n, (0..n).collect())).collect::<Basket>()));
    assert_eq!(buy(), buy());
}

#[test]
fn identical_rounds_of_a_looping_flow_have_different_keys() {
    let flow = Flow::looping("flow", |()| {
        let before = key("k");
        ask::<u32>("q", &before);
        step("k", |key| assert_ne!(key, before));
        Continue::<(), ()>(())
    });
    let keys = (0..5).map(|turns| waiting(play(&flow, &vec![0; turns])).question().unwrap());
    assert_eq!(keys.collect::<HashSet<String>>().len(), 5);
}

const IN_CHILD: &str = "DELIMITED_TEST_ANSWER";

/// In a child process, the effect tells its key and never returns.
fn payment() -> Flow<(), String> {
    flow(|()| {
        number("amount");
        step("charge", |key| {
            if env::var_os(IN_CHILD).is_some() {
                eprintln!("charged {key}");
                loop {
                    thread::park();
                }
            }
            key.to_owned()
        })
    })
}

/// Resumes `saved` in a new process, and kills that between its effect and its save.
fn key_in_a_killed_process(saved: &Saved, answer: u32) -> String {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", thread::current().name().unwrap(), "--nocapture"]);
    command.env(IN_CHILD, answer.to_string()).stdout(Stdio::null());
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&saved.to_bytes()).unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
    let key = lines.find_map(|line| Some(line.strip_prefix("charged ")?.to_owned()));
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success());
    key.expect("the effect ran")
}

#[test]
fn after_a_kill_between_an_effect_and_its_save_the_retry_has_the_same_key() {
    let flow = payment();
    if let Ok(answer) = env::var(IN_CHILD) {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).unwrap();
        done(flow.resume(&Saved::from_bytes(&bytes).unwrap(), &answer.parse::<u32>().unwrap()));
        unreachable!("the effect does not return");
    }
    let [saved, other_run] = ["1", "2"].map(|id| waiting(flow.start(id, &())));
    let key = key_in_a_killed_process(&saved, 5);
    assert_eq!(key_in_a_killed_process(&saved, 5), key);
    assert_eq!(done(flow.resume(&saved, &5)), key);
    assert_ne!(key_in_a_killed_process(&saved, 6), key);
    assert_ne!(key_in_a_killed_process(&other_run, 5), key);
}
