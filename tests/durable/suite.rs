//! Durable flows.

#[path = "../support/mod.rs"]
mod support;

mod answers;
mod bytes;
mod changes;
mod costs;
mod destructors;
mod entries;
mod fuzz;
mod heap;
mod imports;
mod inputs;
mod keys;
mod lending;
mod mixed;
mod old_flows;
mod old_keys;
mod pinned;
mod refusals;
mod samples;
mod shapes;
mod signing;
mod together;
mod turns;
mod values;
mod waits;

use std::fmt::Debug;

use delimited::durable::{Data, Error, Flow, Outcome, Saved, ask};

type Turn<R> = Result<Outcome<R>, Error>;

/// A flow that takes no argument. All have one name, so each can be given what another saved.
fn flow<R: 'static>(body: fn(()) -> R) -> Flow<(), R> {
    Flow::new("flow", body)
}

#[track_caller]
fn number(name: &str) -> u32 {
    ask(name, &())
}

/// The saved flow, by way of its bytes.
#[track_caller]
fn waiting<R>(turn: Turn<R>) -> Saved {
    let Outcome::Waiting(saved) = turn.unwrap() else { panic!("the flow is done") };
    let opened = Saved::from_bytes(&saved.to_bytes()).unwrap();
    assert_eq!(opened, saved);
    opened
}

#[track_caller]
fn done<R>(turn: Turn<R>) -> R {
    let Outcome::Done(result) = turn.unwrap() else { panic!("the flow is waiting") };
    result
}

/// Starts a flow, and gives it each answer in turn.
#[track_caller]
fn play<R: 'static>(flow: &Flow<(), R>, answers: &[u32]) -> Turn<R> {
    answers.iter().fold(flow.start("run", &()), |turn, answer| flow.resume(&waiting(turn), answer))
}

/// The error, whose text must have each of these phrases.
#[track_caller]
fn refused<T: Debug, const N: usize>(result: Result<T, Error>, phrases: [&str; N]) -> Error {
    let error = result.unwrap_err();
    let missing = phrases.iter().find(|phrase| !error.to_string().contains(**phrase));
    assert_eq!(missing, None, "in: {error}");
    error
}

/// What a flow that asks for an `A` makes of this answer.
fn answered<A: Data>(answer: &(impl serde::Serialize + ?Sized)) -> Result<A, Error> {
    let flow = flow(|()| ask::<A>("value", &()));
    flow.resume(&waiting(play(&flow, &[])), answer).map(|outcome| done(Ok(outcome)))
}

/// Gives edited bytes the length and the checksum that they should have. The old checksum is gone.
fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let length = bytes.len() as u32 + 4;
    bytes[5..9].copy_from_slice(&length.to_be_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_be_bytes());
    bytes
}
