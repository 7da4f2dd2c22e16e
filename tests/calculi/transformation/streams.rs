//! Appendix A.

use proptest::{prop_assert, prop_assert_eq};

use crate::cases::{Case, check};
use crate::choices::Choices;
use crate::generate;
use crate::name::{Label, Name};
use crate::stream::Stream;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Empty,
    SharedLabel,
    /// In `r · s`, part of `s` comes before part of `r` on the same name.
    FilledGap,
}

/// Checks `property` on triples of streams, and that they were varied.
fn for_all(property: impl Fn([&Stream<usize>; 3]) -> Case<Event>) {
    let census = check(1_000, |bytes| {
        let choices = &mut Choices::new(bytes);
        let [r, s, t] = [0, 10, 20].map(|first| generate::stream(choices, first));
        let is_in_gap = |l: Label| r.labels().any(|k| k.name == l.name && k.index > l.index);
        let mut events = property([&r, &s, &t])?;
        events.extend(r.is_empty().then_some(Event::Empty));
        events.extend(s.labels().any(|l| r.get(l).is_some()).then_some(Event::SharedLabel));
        events
            .extend(s.labels().any(|l| is_in_gap(r.free_position(l))).then_some(Event::FilledGap));
        Ok(events)
    });
    census
        .at_least(5, Event::Empty)
        .at_least(35, Event::SharedLabel)
        .at_least(35, Event::FilledGap);
}

#[test]
fn streams_form_a_monoid() {
    for_all(|[r, s, t]| {
        prop_assert_eq!(r.concat(s).concat(t), r.concat(&s.concat(t)));
        prop_assert_eq!(&r.concat(&Stream::empty()), r);
        prop_assert_eq!(&Stream::empty().concat(r), r);
        Ok(Vec::new())
    });
}

#[test]
fn extraction_undoes_concatenation() {
    for_all(|[r, s, _]| {
        prop_assert_eq!(r.concat(s).extract(r), Some((r.clone(), s.clone())));
        Ok(Vec::new())
    });
}

#[test]
fn concatenation_undoes_extraction_of_any_labels_that_are_there() {
    for_all(|[r, s, _]| {
        let shared: Stream<_> = s.iter().filter(|&(label, _)| r.get(label).is_some()).collect();
        let (part, rest) = r.extract(&shared).unwrap();
        prop_assert!(part.labels().eq(shared.labels()));
        prop_assert_eq!(&part.concat(&rest), r);
        prop_assert_eq!(r.extract(s).is_some(), shared.labels().eq(s.labels()));
        Ok(Vec::new())
    });
}

#[test]
fn free_positions_and_relative_indexes_count_as_in_definition_8() {
    for_all(|[r, s, _]| {
        for label in s.labels() {
            let free = (1..).map(|index| Label { index, ..label }).filter(|&l| r.get(l).is_none());
            prop_assert_eq!(Some(r.free_position(label)), free.clone().nth(label.index - 1));
            let before = free.take_while(|&l| l < label).count();
            prop_assert_eq!(r.relative_index(label), Label { index: before + 1, ..label });
        }
        Ok(Vec::new())
    });
}

fn label(name: &'static str, index: usize) -> Label {
    Label { name: Name::new(name), index }
}

fn stream(entries: &[(&'static str, usize, char)]) -> Stream<char> {
    entries.iter().map(|&(name, index, value)| (label(name, index), value)).collect()
}

#[test]
fn example_1_has_the_papers_indexes() {
    let r = stream(&[("p", 1, 'a'), ("p", 3, 'b'), ("p", 5, 'c'), ("q", 2, 'd')]);
    let labels = [label("p", 4), label("q", 3), label("p", 5), label("q", 4)];
    assert_eq!(labels.map(|l| r.relative_index(l).index), [2, 2, 3, 3]);
    assert_eq!(["p", "q"].map(|name| r.free_position(label(name, 2)).index), [4, 3]);
}

#[test]
fn example_2_has_the_papers_concatenations() {
    let first = stream(&[("", 2, 'a')]).concat(&stream(&[("", 1, 'b'), ("", 2, 'c')]));
    let named = [("p", 1, 'd'), ("q", 1, 'e'), ("p", 1, 'f')];
    let first = named.into_iter().fold(first, |r, entry| r.concat(&stream(&[entry])));
    assert_eq!(first.to_string(), "{b, a, c, p ⇒ d, p2 ⇒ f, q ⇒ e}");

    let r = stream(&[("p", 1, 'a'), ("p", 3, 'b'), ("r", 1, 'c')]);
    let second = r.concat(&stream(&[("p", 1, 'd'), ("q", 2, 'e')]));
    assert_eq!(second.to_string(), "{p ⇒ a, p2 ⇒ d, p3 ⇒ b, q2 ⇒ e, r ⇒ c}");
}
