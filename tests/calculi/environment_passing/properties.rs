//! What holds for every generated program.

use std::cell::RefCell;
use std::collections::BTreeSet;

use proptest::prop_assert_eq;

use crate::cases::{Case, check};
use crate::machine::{self, Deep, Frame, Sequential, Shallow, Strategy};
use crate::outcome::{Dynamic, Failure};
use crate::source::{Arena, Node, Term, Value};
use crate::translation::{self, invert, translate};
use crate::{generate, library, syntax, target};

const CALLS: u32 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    GaveConstant,
    GaveFunction,
    Unbound,
    Misapplied,
    RanOn,
    /// The result would differ if the dynamic variables were static.
    ScopeMattered,
    ReadOverHiddenBinding,
    ReadPastOtherVariable,
    ReadAfterInnerExtent,
    UnboundAfterExtent,
}

thread_local! {
    static READS: RefCell<BTreeSet<Event>> = RefCell::default();
}

/// The sequential evaluator, noting in `READS` what kinds of read it makes.
#[derive(Default)]
struct Watched {
    ended: BTreeSet<Dynamic>,
}

impl<'a> Strategy<'a> for Watched {
    type Mark = (Dynamic, Value<'a>);

    fn bind(&mut self, x: Dynamic, value: Value<'a>) -> Self::Mark {
        self.ended.remove(x);
        (x, value)
    }

    fn lookup(&self, x: Dynamic, context: &[Frame<'a, Self::Mark>]) -> Option<Value<'a>> {
        let is_x = context.iter().filter_map(|frame| match frame {
            Frame::Extent((y, _)) => Some(*y == x),
            _ => None,
        });
        let is_x: Vec<_> = is_x.collect();
        let bindings = is_x.iter().filter(|&&is_x| is_x).count();
        let events = [
            (bindings > 1, Event::ReadOverHiddenBinding),
            (bindings > 0 && is_x.last() == Some(&false), Event::ReadPastOtherVariable),
            (bindings > 0 && self.ended.contains(x), Event::ReadAfterInnerExtent),
            (bindings == 0 && self.ended.contains(x), Event::UnboundAfterExtent),
        ];
        READS.with_borrow_mut(|reads| reads.extend(events.iter().filter(|e| e.0).map(|e| e.1)));
        Sequential.lookup(x, context)
    }

    fn unbind(&mut self, (x, _): Self::Mark) {
        self.ended.insert(x);
    }
}

fn events<'a>(arena: &'a Arena<'a>, program: Term<'a>) -> Vec<Event> {
    let outcome = machine::eval::<Watched>(arena, program, CALLS);
    let mut events = Vec::from_iter(READS.take());
    events.push(match outcome {
        Ok(Value::Constant(_)) => Event::GaveConstant,
        Ok(_) => Event::GaveFunction,
        Err(Failure::Unbound(_)) => Event::Unbound,
        Err(Failure::NotAFunction | Failure::NotANumber) => Event::Misapplied,
        Err(Failure::OutOfCalls) => Event::RanOn,
    });
    let all_static = syntax::parse(arena, program.to_string().replace('^', "d").leak());
    if let (Ok(Value::Constant(_)), Ok(all_static)) = (outcome, all_static) {
        let lexical = machine::eval::<Sequential>(arena, all_static, CALLS);
        events.extend((lexical != outcome).then_some(Event::ScopeMattered));
    }
    events
}

/// Checks `property` on generated programs, and that they were varied.
fn for_all(cases: u32, property: impl for<'a> Fn(&'a Arena<'a>, Term<'a>) -> Case<Event>) {
    let census = check(cases, |bytes| {
        let arena = Arena::new();
        let program = syntax::parse(&arena, generate::program(bytes)).unwrap();
        Ok([property(&arena, program)?, events(&arena, program)].concat())
    });
    census
        .at_least(40, Event::GaveConstant)
        .at_least(5, Event::GaveFunction)
        .at_least(10, Event::Unbound)
        .at_most(35, Event::Unbound)
        .at_least(1, Event::Misapplied)
        .at_least(1, Event::RanOn)
        .at_most(15, Event::RanOn)
        .at_least(6, Event::ScopeMattered)
        .at_least(30, Event::ReadOverHiddenBinding)
        .at_least(40, Event::ReadPastOtherVariable)
        .at_least(25, Event::ReadAfterInnerExtent)
        .at_least(1, Event::UnboundAfterExtent);
}

/// They give the same value, as a term, or name the same unbound variable.
#[test]
fn sequential_deep_and_shallow_evaluation_agree_with_the_library() {
    for_all(1_000, |arena, program| {
        let expected = library::eval(arena, program, CALLS);
        let outcomes = [
            machine::eval::<Sequential>(arena, program, CALLS),
            machine::eval::<Deep>(arena, program, CALLS),
            machine::eval::<Shallow>(arena, program, CALLS),
        ];
        prop_assert_eq!(outcomes, [expected; 3], "{}", program);
        Ok(Vec::new())
    });
}

/// By Lemma 9 that holds for functions too.
#[test]
fn the_translation_evaluates_to_the_translation_of_what_the_library_gives() {
    for_all(1_000, |arena, program| {
        let targets = &target::Arena::default();
        let expected = library::eval(arena, program, CALLS).map(|v| translation::value(targets, v));
        let outcome = target::eval(targets, translate(targets, program), CALLS);
        prop_assert_eq!(outcome, expected, "{}", program);
        Ok(Vec::new())
    });
}

/// A function comes back changed, by Lemma 8's axioms. It must be the round trip of the result.
#[test]
fn translating_there_and_back_keeps_the_result() {
    for_all(500, |arena, program| {
        let targets = &target::Arena::default();
        let round_trip = |term| invert(arena, translate(targets, term));
        let node = |value| &*arena.alloc(Node::Value(value));
        let expected = library::eval(arena, program, CALLS).map(|v| round_trip(node(v)));
        // It makes more calls, so it needs more to finish, and cannot finish in fewer.
        let calls = if expected == Err(Failure::OutOfCalls) { CALLS } else { 10 * CALLS };

        let back = round_trip(program);
        let outcomes = [
            library::eval(arena, back, calls),
            machine::eval::<Sequential>(arena, back, calls),
            machine::eval::<Deep>(arena, back, calls),
            machine::eval::<Shallow>(arena, back, calls),
        ];
        prop_assert_eq!(outcomes.map(|outcome| outcome.map(node)), [expected; 4], "{}", program);

        // Only this reaches the translation of `dlet`, and terms that already use `y1` and `y2`.
        let again = target::eval(targets, translate(targets, back), calls);
        let again = again.map(|w| if let target::Value::Constant(c) = w { Some(c) } else { None });
        prop_assert_eq!(again, outcomes[0].map(Value::constant), "{}", program);
        Ok(Vec::new())
    });
}

#[test]
fn a_program_reads_back_as_it_was_printed() {
    for_all(500, |arena, program| {
        prop_assert_eq!(syntax::parse(arena, program.to_string().leak()), Ok(program));
        Ok(Vec::new())
    });
}
