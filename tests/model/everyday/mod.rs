//! Programs that mix snapshots, conditions, generators, coroutines, tasks, `wind`, `isolate` and
//! `look` with both kinds of prompt.
//!
//! Each must give the reference's trace, drop every value once, and leave no pending future with
//! the waker of an earlier poll. If one ends the process, set `DELIMITED_VERBOSE` to see which.

mod generate;
mod interpreter;
mod reference;
mod shrink;
mod term;

use std::cell::RefCell;
use std::env;
use std::rc::Rc;

use proptest::prelude::TestCaseError;

use crate::cases::{Census, check};
use reference::{Action, Event, Sort, Unspecified};
use term::{Failure, Line, Term};

const CASES: u32 = 5_000;

/// How many of the failing programs are shrunk and shown.
const SHOWN: usize = 10;

/// Where the crate's trace first departs from `expected`.
fn disagreement(term: &Rc<Term>, expected: &[Line]) -> Option<String> {
    if env::var_os("DELIMITED_VERBOSE").is_some() {
        eprintln!("{term}");
    }
    let actual = interpreter::run(term);
    let at =
        (0..actual.len().max(expected.len())).find(|&at| actual.get(at) != expected.get(at))?;
    let (actual, expected) = (actual.get(at), expected.get(at));
    Some(format!("{term}\n  line {at} is {actual:?}\n  instead of {expected:?}"))
}

fn shrunk(term: Rc<Term>) -> String {
    let judge = |term: &Rc<Term>| disagreement(term, &reference::run(term).ok()?.lines);
    let term = shrink::shrink(term, |term| judge(term).is_some());
    judge(&term).unwrap_or_else(|| format!("{term}\n  failed only once"))
}

#[test]
fn the_everyday_tools_agree_with_the_reference() {
    // Leaving forms out shrinks these programs much further than lowering their choices does.
    let failures = RefCell::new(Vec::new());
    let census = check(CASES, |choices| {
        let term = generate::program(choices);
        let expected =
            reference::run(&term).map_err(|Unspecified(why)| TestCaseError::reject(why))?;
        if disagreement(&term, &expected.lines).is_some() {
            failures.borrow_mut().push(term);
        }
        Ok(Vec::from_iter(expected.events))
    });
    let failures = failures.take();
    let shown = Vec::from_iter(failures.iter().take(SHOWN).cloned().map(shrunk)).join("\n");
    assert!(failures.is_empty(), "{} programs disagree, such as:\n{shown}", failures.len());
    is_varied(&census);
}

fn is_varied(census: &Census<Event>) {
    use Action::{Ask, Fork, Intercept, Look, Replay, Shift, Wait, Yield};
    use Event::*;
    use Failure::*;

    // There is one one-shot prompt, and a capture from inside a `once` cannot be replayed.
    let impossible = [Met(Shift, Sort::OneShot), Met(Replay, Sort::Once)];
    // Nothing suspends a look, so only what stays in place or unwinds can meet one.
    let suspending = [Shift, Fork, Replay, Yield, Wait, Intercept, Ask, Look];
    let impossible = [&impossible[..], &suspending.map(|action| Met(action, Sort::Look))].concat();
    let pairs = Action::ALL.iter().flat_map(|&action| Sort::ALL.map(|sort| Met(action, sort)));
    let failures =
        [ReadOnly, NoPrompt, NoTask, Unhandled, Barrier, Unwinding, Cancelled, Unreplayable];
    let rare = (pairs.filter(|pair| !impossible.contains(pair)))
        .chain(failures.map(Failed))
        .chain([Unbound, NoPrompt, NoTask, Unhandled].map(FailedInIsolation))
        .chain([RepeatedACountUnderASnapshot, RepeatedAWind, RepeatedAnIsolate])
        .chain([ReadyWhileCancelled, SuspendedWhenAsked, DroppedAnItem, EnteredAgainAfterAPanic]);
    census.has_all(CASES, rare);
    census
        .at_least(60, Returned)
        .at_least(5, Met(Wait, Sort::Future))
        .at_least(15, Looked)
        .at_least(8, JoinedAPendingTask)
        .at_least(8, DroppedWhileUnwinding)
        .at_least(5, SuspendedWhileUnwinding)
        .at_least(3, SuspendedAfterCatching)
        .at_least(3, ReturnedWhenAsked)
        .at_least(8, UnwoundAfterAll);
}
