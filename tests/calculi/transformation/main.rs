//! Holds the `transformation` example to its paper's propositions, and the crate to the example.
//!
//! `DELIMITED_CASES` and `--nocapture` work as they do for `tests/model`.

// The example.
#[path = "../../../examples/transformation/block.rs"]
mod block;
#[path = "../../../examples/transformation/check.rs"]
mod check;
#[path = "../../../examples/transformation/library.rs"]
mod library;
#[path = "../../../examples/transformation/name.rs"]
mod name;
#[path = "../../../examples/transformation/parse.rs"]
mod parse;
#[path = "../../../examples/transformation/print.rs"]
mod print;
#[path = "../../../examples/transformation/reduction.rs"]
mod reduction;
#[path = "../../../examples/transformation/stream.rs"]
mod stream;
#[path = "../../../examples/transformation/substitution.rs"]
mod substitution;
#[path = "../../../examples/transformation/term.rs"]
mod term;
#[path = "../../../examples/transformation/types.rs"]
mod types;

// Where cases come from.
#[expect(dead_code, reason = "no case is set aside")]
#[path = "../../model/cases.rs"]
mod cases;
#[path = "../../support/choices.rs"]
mod choices;
mod generate;

// The tests.
mod blocks;
mod rules;
mod streams;
mod typing;
