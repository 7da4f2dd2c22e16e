//! Generated programs do on the crate what the rules say, and drop each value exactly once.

use proptest::prelude::{TestCaseError, prop_assert, prop_assert_eq};

use crate::backend::Backend;
use crate::cases::{Case, Census, check, usable};
use crate::outcome::{Outcome, Stop};
use crate::reference::Event::{self, *};
use crate::reference::{self, Verdict};
use crate::syntax::parse;
use crate::term::{Arena, Shots, Term};
use crate::{generate, interpreter};

const CASES: u32 = 1_000;

/// Runs `term`, and fails unless the verdict accepts what it does.
fn judged(term: Term<'_>, backend: Backend, verdict: &Verdict) -> Result<Outcome, TestCaseError> {
    match interpreter::run(term, backend) {
        Ok(outcome) if verdict.accepts(&outcome) => Ok(outcome),
        other => Err(TestCaseError::fail(format!(
            "{term}\non {backend:?} gave {other:?}\ninstead of {:?}, or a stop among {:?}",
            verdict.outcome, verdict.allowed,
        ))),
    }
}

/// Generates a program for the first backend, and runs it on all of them.
fn agreement(choices: &[u8], backends: &[Backend]) -> Case<Event> {
    let arena = Arena::new();
    let term = generate::program(&arena, choices, backends[0]);
    let verdict = usable(reference::run(term, backends[0].shots()))?;
    for &backend in backends {
        judged(term, backend, &verdict)?;
    }
    Ok(Vec::from_iter(verdict.events))
}

fn is_varied(census: &Census<Event>) -> &Census<Event> {
    census
        .at_least(60, GaveAnInteger)
        .at_least(80, Resumed)
        .at_least(60, CapturedABinding)
        .at_least(50, ResumedUnderOtherBindings)
        .at_least(40, ResumedAfterItsHandlerReturned)
        .at_least(30, DuppHidAPrompt)
        .at_least(20, DroppedAContinuation)
        .at_least(10, CapturedHiddenFrames)
        .at_least(5, Aborted)
}

#[test]
fn the_root_and_the_translation_agree_with_the_reference() {
    let backends = [Backend::Translation, Backend::ONE_SHOT];
    is_varied(&check(CASES, |choices| agreement(choices, &backends)));
}

#[test]
fn the_operations_that_only_the_root_has_agree_with_the_reference() {
    is_varied(&check(CASES, |choices| agreement(choices, &[Backend::ONE_SHOT])));
}

#[test]
fn multi_shot_programs_agree_with_the_reference() {
    let census = check(CASES, |choices| agreement(choices, &[Backend::MULTI_SHOT]));
    is_varied(&census).at_least(40, ResumedAgain).at_most(10, MayBeUnreplayable);
}

#[test]
fn mixed_prompts_agree_with_the_reference_or_are_unreplayable_where_it_predicts() {
    let census = check(2 * CASES, |choices| {
        let (backend, choices) = generate::mixture(choices);
        agreement(choices, &[backend])
    });
    is_varied(&census)
        .at_least(20, ResumedAgain)
        .at_least(15, OneShotCrossedMultiShot)
        .at_least(15, MultiShotCrossedOneShot)
        .at_least(2, MustBeUnreplayable)
        .at_most(10, MayBeUnreplayable);
}

#[test]
fn a_one_shot_shift_spoils_only_the_captures_that_come_after_it() {
    let shots = Shots([false, true, true]);
    let (one_shot, twice) = ("(shift0 a k (app k 1))", "(shift0 b k (+ (app k 10) (app k 20)))");
    let programs = [
        (format!("(reset a (reset b (+ {one_shot} {twice})))"), Err(Stop::Unreplayable)),
        (format!("(reset a (reset b (+ {twice} {one_shot})))"), Ok(32)),
        (format!("(reset b (reset a (+ {one_shot} {twice})))"), Ok(32)),
    ];
    for (text, expected) in programs {
        let arena = Arena::new();
        let term = parse(&arena, &text).unwrap();
        let verdict = reference::run(term, shots).unwrap();
        assert!(!verdict.allowed.contains(&Stop::Unreplayable), "{text}");
        assert_eq!(judged(term, Backend::Root(shots), &verdict).unwrap().end, expected, "{text}");
    }
}

fn reset_shift_axiom_holds_on(backend: Backend) -> Census<Event> {
    check(CASES / 2, |choices| {
        let arena = Arena::new();
        let [left, right] = generate::reset_shift_pair(&arena, choices, backend);
        // A function can always be called again, which is not so of a continuation.
        let verdict = |side| {
            usable(reference::run(side, backend.shots()).filter(|verdict| {
                let is_refused =
                    matches!(verdict.outcome.end, Err(Stop::Spent | Stop::Unreplayable));
                verdict.allowed.is_empty() && !is_refused
            }))
        };
        let (of_left, of_right) = (verdict(left)?, verdict(right)?);
        let outcomes = (judged(left, backend, &of_left)?, judged(right, backend, &of_right)?);
        prop_assert_eq!(outcomes.0, outcomes.1, "\n{}\n{}", left, right);
        prop_assert!(of_left.events.contains(&Captured), "{} did not reach its shift", left);
        Ok(Vec::from_iter(of_left.events))
    })
}

#[test]
fn the_reset_shift_axiom_holds_for_one_shot_prompts() {
    for backend in [Backend::ONE_SHOT, Backend::Translation] {
        reset_shift_axiom_holds_on(backend).at_least(60, GaveAnInteger).at_least(80, Resumed);
    }
}

#[test]
fn the_reset_shift_axiom_holds_for_multi_shot_prompts() {
    let census = reset_shift_axiom_holds_on(Backend::MULTI_SHOT);
    census.at_least(60, GaveAnInteger).at_least(30, ResumedAgain);
}

#[test]
fn a_generated_program_reads_back_as_it_was_printed() {
    let census = check(CASES / 5, |choices| {
        let arena = Arena::new();
        let term = generate::program(&arena, choices, Backend::MULTI_SHOT);
        prop_assert_eq!(parse(&arena, &term.to_string()), Ok(term));
        Ok(Vec::from_iter(reference::run(term, Shots::MANY).map(|_| "terminates")))
    });
    census.at_least(90, "terminates");
}
