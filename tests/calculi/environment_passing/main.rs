//! Holds the evaluators of the `environment_passing` example and the crate to one another.
//!
//! `DELIMITED_CASES` and `--nocapture` work as they do for `tests/model`.

// The example.
#[path = "../../../examples/environment_passing/library.rs"]
mod library;
#[path = "../../../examples/environment_passing/machine.rs"]
mod machine;
#[path = "../../../examples/environment_passing/outcome.rs"]
mod outcome;
#[path = "../../../examples/environment_passing/source.rs"]
mod source;
#[path = "../../../examples/environment_passing/syntax.rs"]
mod syntax;
#[path = "../../../examples/environment_passing/target.rs"]
mod target;
#[path = "../../../examples/environment_passing/translation.rs"]
mod translation;

// Where cases come from.
#[expect(dead_code, reason = "no case is set aside")]
#[path = "../../model/cases.rs"]
mod cases;
#[path = "../../support/choices.rs"]
mod choices;
mod generate;

// The tests.
mod properties;
mod rules;
