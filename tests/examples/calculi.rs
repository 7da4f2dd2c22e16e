//! The examples that run a paper's own calculus. Each also has a suite of its own, of properties.

use crate::binary::{example, lines_of, stdout_of};

/// What an example says when it refuses its argument.
#[track_caller]
fn refusal_of(name: &str, argument: &str) -> String {
    let output = example(name).arg(argument).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

/// Figure 2 shows 0, 1 and 0, and section 7 derives 1 and 2.
#[test]
fn environment_passing_gives_moreaus_results_on_every_evaluator() {
    let expected: Vec<_> = include_str!("environment_passing.stdout").lines().collect();
    assert_eq!(lines_of("environment_passing"), expected);
}

#[test]
fn environment_passing_runs_a_program_that_it_is_given() {
    let output = stdout_of(example("environment_passing").arg(r"(\^x. + ^x ^x) 21"));
    assert_eq!(output.lines().filter(|line| line.ends_with("  42")).count(), 5, "{output}");
    assert!(output.contains("environment passing 42"), "{output}");
    assert!(refusal_of("environment_passing", "+ x 1").contains("no λ binds x"));
}

/// The trace is section 4's, line for line, and the cell's two results are section 5's.
#[test]
fn transformation_gives_garrigues_trace_and_results() {
    let expected: Vec<_> = include_str!("transformation.stdout").lines().collect();
    assert_eq!(lines_of("transformation"), expected);
}

#[test]
fn transformation_reduces_a_term_that_it_is_given_only_if_it_has_a_type() {
    let output = stdout_of(example("transformation").arg(r"{x => 1}.!; \{x => n}.n + n"));
    assert!(output.ends_with("  : int\n  → 2\n"), "{output}");
    let output = stdout_of(example("transformation").arg(r"nu p.\{f: {} -> {}}.{p => 1}.f"));
    assert!(output.contains("  : νp.({{} → {}} → {p ⇒ int})\n"), "{output}");

    assert_eq!(
        refusal_of("transformation", r"{\{x}.{x}.x}.\{x}.{x}.x"),
        "type error: {int} is left over when an int is returned, in {x}.x\n"
    );
    assert!(refusal_of("transformation", "{x => 1}.").starts_with("syntax error at 1:10"));
}
