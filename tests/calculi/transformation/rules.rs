//! Single cases, worked out from the paper's rules.

use typed_arena::Arena;

use crate::term::{Node, Terms};
use crate::types::Type;

fn normal_form(text: &'static str) -> String {
    let arena = Arena::new();
    Terms(&arena).normal_form(Terms(&arena).parse(text).unwrap()).to_string()
}

/// A term's type, or why it has none.
fn verdict(text: &'static str) -> String {
    let arena = Arena::new();
    let checked = Terms(&arena).type_of(&[], Terms(&arena).parse(text).unwrap());
    checked.map_or_else(|error| error.why, |found| found.to_string())
}

fn parse_type(text: &str) -> Type {
    let arena = Arena::new();
    match Terms(&arena).parse(format!("λ{{x: {text}}}.x").leak()).unwrap() {
        Node::Abstract(pattern, _) => pattern.values().find_map(|x| x.annotation.clone()).unwrap(),
        other => panic!("{other} is not an abstraction"),
    }
}

#[test]
fn the_nearer_stream_gets_the_lower_indexes() {
    assert_eq!(normal_form("{p ⇒ a}.{p ⇒ b}.m"), "{p ⇒ b, p2 ⇒ a}.m");
    assert_eq!(normal_form("λ{p ⇒ x}.λ{p ⇒ y}.m"), "λ{p ⇒ x, p2 ⇒ y}.m");
}

#[test]
fn an_abstraction_and_an_application_shift_as_they_pass() {
    assert_eq!(normal_form("{p ⇒ a}.λ{p2 ⇒ x}.m"), "λ{p ⇒ x}.{p ⇒ a}.m");
    assert_eq!(normal_form("{p3 ⇒ a}.λ{p ⇒ x}.m"), "λ{p ⇒ x}.{p2 ⇒ a}.m");
}

#[test]
fn down_is_eliminated_under_abstractions() {
    assert_eq!(normal_form("λ{x}.{p ⇒ x}.↓; m"), "λ{x}.{p ⇒ x}.m");
}

#[test]
fn no_rule_captures_a_variable() {
    assert_eq!(normal_form("{y}.λ{x}.λ{p ⇒ y}.x + y"), "λ{p ⇒ y'}.y + y'");
    assert_eq!(normal_form("{p ⇒ x}.λ{q ⇒ x}.x"), "λ{q ⇒ x'}.{p ⇒ x}.x'");
    assert_eq!(normal_form("λ{x}.{x}.↓; x"), "λ{x'}.{x'}.x");
    assert_eq!(normal_form("λ{x}.λ{x}.x"), "λ{x, x'}.x'");
    assert_eq!(normal_form("let {x, y} = {y, 1}.↓ in x - y"), "y - 1");
}

#[test]
fn no_rule_captures_a_label() {
    assert_eq!(normal_form("{p ⇒ 1}.νp.λ{p ⇒ x}.x"), "νp'.λ{p' ⇒ x}.{p ⇒ 1}.x");
    assert_eq!(normal_form("{{p ⇒ 1}.↓}.λ{f}.νp.({p ⇒ 2}.↓; f)"), "νp'.{p ⇒ 1, p' ⇒ 2}.↓");
}

#[test]
fn each_copy_of_an_argument_has_its_own_local_label() {
    assert_eq!(normal_form("{νp.{p ⇒ 1}.↓}.λ{f}.(f; f)"), "νp.νp'.{p ⇒ 1, p' ⇒ 1}.↓");
    assert_eq!(normal_form("νp.{{p ⇒ 1}.↓}.λ{f}.(f; f)"), "νp.{p ⇒ 1, p2 ⇒ 1}.↓");
}

#[test]
fn terms_have_their_least_types() {
    let cases = [
        ("↓", "{} → {}"),
        ("{x ⇒ 5}.↓", "{} → {x ⇒ int}"),
        ("λ{x ⇒ x}.{y ⇒ x}.↓; λ{y ⇒ y, z ⇒ z}.y + z", "{x ⇒ int, z ⇒ int} → int"),
        ("{x ⇒ 1}.λ{x2 ⇒ x}.↓", "{x ⇒ int} → {x ⇒ int}"),
        ("{↓}.λ{f: {p ⇒ int} → {p ⇒ int}}.f", "{p ⇒ int} → {p ⇒ int}"),
        ("νp.{p ⇒ 1}.↓; ↓", "νp.({} → {p ⇒ int})"),
        ("νp.({p ⇒ 1}.↓; λ{p ⇒ x}.x)", "int"),
        ("λ{f: {p ⇒ int} → {}}.νp.{p ⇒ 1}.f", "νp'.({{p ⇒ int} → {}, p ⇒ int} → {p' ⇒ int})"),
        // Section 7: two variables of one name need not have one type.
        ("{x ⇒ 1}.↓; {x ⇒ ↓}.↓", "{} → {x ⇒ {} → {}, x2 ⇒ int}"),
    ];
    for (term, expected) in cases {
        assert_eq!(verdict(term), expected, "{term}");
    }
}

#[test]
fn an_ill_typed_term_is_refused_with_the_reason() {
    let cases = [
        ("λ{x}.↓; x", "nothing binds the variable x"),
        ("1; ↓", "the term before `;` has type int, and must return a stream"),
        ("{x ⇒ 1}.2", "{x ⇒ int} is left over when an int is returned"),
        ("↓ + 1", "an operand has type {} → {}, and must be an int"),
        ("{↓}.λ{x}.x", "label 1 is given {} → {} where int is wanted"),
        ("λ{x: {int} → int}.{x}.x", "label 1 is given {int} → int where int is wanted"),
        ("let {p ⇒ x} = {q ⇒ 1}.↓ in x", "{q ⇒ int} lacks a label of {p ⇒ x}"),
        ("let {p ⇒ x} = νp.{p ⇒ 1}.↓ in x", "{p' ⇒ int} lacks a label of {p ⇒ x}"),
        (
            "let {} = λ{x}.↓ in 1",
            "the term after `=` has type {int} → {}, and must give a stream from {}",
        ),
        (
            "νr.{λ{r ⇒ x}.↓}.↓; λ{f: {r ⇒ int} → {}}.f",
            "label 1 is given {r' ⇒ int} → {} where {r ⇒ int} → {} is wanted",
        ),
    ];
    for (term, expected) in cases {
        assert_eq!(verdict(term), expected, "{term}");
    }
}

#[test]
fn subtyping_goes_one_way() {
    let pairs = [
        ("{} → {}", "{p ⇒ int} → {p ⇒ int}"),
        ("{p ⇒ int} → {}", "{p ⇒ int, p3 ⇒ int} → {p2 ⇒ int}"),
        ("{} → {{} → {}}", "{} → {{int} → {int}}"),
        ("{{int} → {int}} → int", "{{} → {}} → int"),
        ("{} → {}", "{{} → {}} → {{int} → {int}}"),
        ("{} → {}", "νp.({p ⇒ int} → {p ⇒ int})"),
        ("νp.({{p ⇒ int} → {p ⇒ int}} → {})", "{{} → {}} → {}"),
    ];
    for (below, above) in pairs.map(|(below, above)| (parse_type(below), parse_type(above))) {
        assert!(below.is_subtype_of(&above) && !above.is_subtype_of(&below), "{below}, {above}");
    }
}

#[test]
fn some_types_are_unrelated() {
    let pairs = [
        ("int", "{p ⇒ int} → int"),
        ("{} → {}", "{p ⇒ int} → {q ⇒ int}"),
        ("νp.({} → {p ⇒ int})", "{} → {p ⇒ int}"),
        ("νp.({p ⇒ int} → {p ⇒ int})", "νp.νq.({p ⇒ int} → {q ⇒ int})"),
    ];
    for (a, b) in pairs.map(|(a, b)| (parse_type(a), parse_type(b))) {
        assert!(!a.is_subtype_of(&b) && !b.is_subtype_of(&a), "{a}, {b}");
    }
}

#[test]
fn congruent_types_are_subtypes_of_each_other() {
    let pairs = [
        ("νp.int", "int"),
        ("νp.({} → {p ⇒ int})", "νq.({} → {q ⇒ int})"),
        ("νp.νq.({p ⇒ int} → {q ⇒ int})", "νp.νq.({q ⇒ int} → {p ⇒ int})"),
    ];
    for (a, b) in pairs.map(|(a, b)| (parse_type(a), parse_type(b))) {
        assert!(a.is_subtype_of(&b) && b.is_subtype_of(&a), "{a}, {b}");
    }
}

#[test]
fn text_outside_the_grammar_is_refused() {
    let arena = Arena::new();
    let terms = Terms(&arena);
    for text in ["", "{p ⇒ 1, p1 ⇒ 2}.↓", "{1 ⇒ 1, 2}.↓", "λ{x, x}.x", "{p0 ⇒ 1}.↓", "↓;"]
    {
        assert!(terms.parse(text).unwrap_err().starts_with("syntax error at 1:"), "{text}");
    }
    assert!(terms.parse_program("begin var x = 1, x = 2; return(x) end").is_err());
}
