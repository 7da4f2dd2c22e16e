//! What holds for every generated term that has a type.

use std::collections::BTreeSet;

use proptest::test_runner::TestCaseError;
use proptest::{prop_assert, prop_assert_eq};
use typed_arena::Arena;

use crate::cases::check;
use crate::generate::{order, typed_term};
use crate::reduction::Rule;
use crate::term::{Node, Term, Terms};
use crate::types::{Return, Type};

/// Far more steps than any of these terms should take.
const STEPS: usize = 5_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Used(Rule),
    TypeDecreased,
    LocalNameInType,
    RenamedVariable,
    RenamedLocal,
    GaveNumber,
    GaveNumbers,
    GaveFunctions,
    TookDifferentSteps,
}

fn renamings(term: Term<'_>, events: &mut BTreeSet<Event>) {
    match term {
        Node::Variable(x) if x.primes > 0 => events.insert(Event::RenamedVariable),
        Node::Local(p, _) if p.primes > 0 => events.insert(Event::RenamedLocal),
        _ => false,
    };
    term.parts().into_iter().for_each(|part| renamings(part, events));
}

/// Propositions 1 and 2, for steps taken in a random order.
#[test]
fn reduction_keeps_types_and_ends() {
    let census = check(300, |bytes| {
        let arena = Arena::new();
        let terms = Terms(&arena);
        let mut term = typed_term(terms, bytes);
        // A long pattern has primes from the start, and then they show nothing.
        let starts_unprimed = !term.to_string().contains('\'');
        let mut old = terms.type_of(&[], term).unwrap();
        let mut events =
            BTreeSet::from_iter((!old.local.is_empty()).then_some(Event::LocalNameInType));
        for (count, (rule, next)) in terms.reduction_by(term, order(bytes)).enumerate() {
            let failure = |why| TestCaseError::fail(format!("{term}\n{rule:?}\n{next}\n{why}"));
            let new = terms.type_of(&[], next).map_err(|error| failure(error.to_string()))?;
            if !new.is_subtype_of(&old) {
                return Err(failure(format!("{new} is no subtype of {old}")));
            }
            prop_assert!(count < STEPS, "{} has not ended", term);
            events.insert(Event::Used(rule));
            events.extend((!old.is_subtype_of(&new)).then_some(Event::TypeDecreased));
            if starts_unprimed {
                renamings(next, &mut events);
            }
            (term, old) = (next, new);
        }
        Ok(Vec::from_iter(events))
    });

    use Rule::*;
    let reductions = [Beta, DownElimination, LetBinding, LetElimination, Arithmetic];
    let merges = [MergeApplications, MergeAbstractions, Exchange];
    let moves = [ComposeApplication, ComposeAbstraction, Associate, WidenLocal, DropLocal];
    for rule in [&reductions[..], &merges, &moves].concat() {
        census.at_least(12, Event::Used(rule));
    }
    census
        .at_least(4, Event::TypeDecreased)
        .at_least(10, Event::LocalNameInType)
        .at_least(4, Event::RenamedVariable)
        .at_least(10, Event::RenamedLocal);
}

/// Whether this is a number or `νp1...νpn.R.↓`.
fn is_result(term: Term<'_>) -> bool {
    match term {
        Node::Local(_, m) => is_result(m),
        _ => matches!(term, Node::Int(_) | Node::Down | Node::Apply(_, Node::Down)),
    }
}

/// A term that takes nothing does not get stuck. Theorem 2 says that order is of no account, and
/// results made of numbers can be compared with no regard to α-conversion.
#[test]
fn a_term_that_takes_nothing_has_one_result_in_any_order() {
    let census = check(400, |bytes| {
        let arena = Arena::new();
        let terms = Terms(&arena);
        let term = typed_term(terms, bytes);
        let Type { local, input, output } = terms.type_of(&[], term).unwrap();
        if !input.is_empty() {
            return Ok(Vec::new());
        }
        let usual: Vec<_> = terms.reduction(term).take(STEPS).collect();
        let random: Vec<_> = terms.reduction_by(term, order(bytes)).take(STEPS).collect();
        let [a, b] = [&usual, &random].map(|steps| steps.last().map_or(term, |&(_, last)| last));
        prop_assert!(is_result(a) && is_result(b), "{}\nis stuck at {}\nor at {}", term, a, b);

        let gave = match output {
            Return::Int => Event::GaveNumber,
            Return::Stream(r) if local.is_empty() && r.values().all(|t| *t == Type::int()) => {
                Event::GaveNumbers
            }
            Return::Stream(_) => return Ok(vec![Event::GaveFunctions]),
        };
        prop_assert!(a == b, "{}\ngives both {}\nand {}", term, a, b);
        Ok([gave]
            .into_iter()
            .chain((usual != random).then_some(Event::TookDifferentSteps))
            .collect())
    });
    census
        .at_least(10, Event::GaveNumber)
        .at_least(8, Event::GaveNumbers)
        .at_least(10, Event::GaveFunctions)
        .at_least(20, Event::TookDifferentSteps);
}

#[test]
fn a_term_reads_back_as_it_was_printed() {
    check::<Event>(300, |bytes| {
        let arena = Arena::new();
        let term = typed_term(Terms(&arena), bytes);
        prop_assert_eq!(Terms(&arena).parse(term.to_string().leak()), Ok(term), "{}", term);
        Ok(Vec::new())
    });
}
