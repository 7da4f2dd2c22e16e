//! Single cases, worked out from the paper's rules.

use crate::machine::{self, Deep, Sequential, Shallow};
use crate::outcome::{Constant, Failure};
use crate::source::{Arena, Value};
use crate::syntax::parse;
use crate::translation::translate;
use crate::{library, target};

#[track_caller]
fn all_give(text: &'static str, expected: Result<i64, Failure>) {
    let (arena, targets, calls) = (&Arena::new(), &target::Arena::default(), 100);
    let program = parse(arena, text).unwrap();
    let expected = expected.map(Constant::Int);
    let value = expected.map(Value::Constant);
    assert_eq!(library::eval(arena, program, calls), value);
    assert_eq!(machine::eval::<Sequential>(arena, program, calls), value);
    assert_eq!(machine::eval::<Deep>(arena, program, calls), value);
    assert_eq!(machine::eval::<Shallow>(arena, program, calls), value);
    let translated = target::eval(targets, translate(targets, program), calls);
    assert_eq!(translated, expected.map(target::Value::Constant));
}

#[test]
fn substitution_captures_a_dynamic_variable() {
    all_give("(λy. λ^x. y 0) (λz. ^x) 5", Ok(5));
}

#[test]
fn a_static_and_a_dynamic_variable_may_share_a_name() {
    all_give("(λx. (λ^x. + x ^x) 20) 1", Ok(21));
}

#[test]
fn an_operand_is_outside_the_binding_that_it_makes() {
    all_give("(λ^x. (λ^x. ^x) (+ ^x 1)) 1", Ok(2));
    all_give("(λ^x. 0) ^x", Err(Failure::Unbound("x")));
}

#[test]
fn the_operator_is_evaluated_before_the_operand() {
    all_give("^f ^x", Err(Failure::Unbound("f")));
    all_give("1 ^x", Err(Failure::Unbound("x")));
}

#[test]
fn a_constant_that_is_misapplied_is_an_error() {
    all_give("1 2", Err(Failure::NotAFunction));
    all_give("+ 1 (λx. x)", Err(Failure::NotANumber));
}

#[test]
fn self_application_runs_out_of_calls() {
    all_give("(λx. x x) (λx. x x)", Err(Failure::OutOfCalls));
}

#[test]
fn the_library_holds_as_many_bindings_as_a_program_makes() {
    let arena = &Arena::new();
    let program = parse(arena, "(λ^f. ^f 0) (λ^x. ^f ^x)").unwrap();
    assert_eq!(library::eval(arena, program, 10_000), Err(Failure::OutOfCalls));
}

#[test]
fn only_a_program_is_read() {
    let arena = &Arena::new();
    let free = parse(arena, "λ^x. x").unwrap_err();
    assert_eq!(free, "error: no λ binds x; a dynamic variable is written ^x");
    for text in ["", "(1", "λy1. y1", "99999999999999999999", "λ^. 1"] {
        assert!(parse(arena, text).unwrap_err().starts_with("syntax error at 1:"), "{text}");
    }
}
