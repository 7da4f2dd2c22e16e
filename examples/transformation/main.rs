//! The calculus of Jacques Garrigue's *Dynamic Binding and Lexical Binding in a Transformation
//! Calculus*, where a mutable variable is a labelled argument that each step passes on.
//!
//! It reduces the block program of section 4 and runs it on the library's variables. Then it types
//! and reduces the paper's other examples. The `scope_free` example has those as plain Rust.
//!
//! Give it a term of your own: `cargo run --example transformation '{x => 1}.!; \{x => n}.n + n'`.

mod block;
mod check;
mod library;
mod name;
mod parse;
mod print;
mod reduction;
mod samples;
mod stream;
mod substitution;
mod term;
mod types;

use std::env;
use std::error::Error;
use std::process::ExitCode;

use typed_arena::Arena;

use reduction::Rule;
use samples::{BLOCKS, ILL_TYPED, TYPED, UNTYPED, expand};
use term::Terms;

type Shown = Result<(), Box<dyn Error>>;

/// Prints the program's reduction as the paper does, with a line for each statement.
fn trace(terms: Terms<'_>, text: &'static str) -> Shown {
    let program = terms.parse_program(text)?;
    let encoded = terms.encode(&program);
    println!("section 4: a block program{text}");
    println!("    {encoded:#}");
    for (rule, term) in terms.reduction(encoded) {
        if rule == Rule::DownElimination {
            println!("  → {term:#}");
        }
    }
    println!("  → {}", terms.normal_form(encoded));
    println!("  on the library's variables: {}", library::run(&program)?);
    Ok(())
}

fn compare(terms: Terms<'_>, title: &str, text: String) -> Shown {
    let program = terms.parse_program(text.leak())?;
    println!("{title}");
    println!("  encoded: {}", terms.normal_form(terms.encode(&program)));
    println!("  on the library's variables: {}", library::run(&program)?);
    Ok(())
}

/// Prints a term's type and its normal form, which Proposition 2 says it has.
fn show(terms: Terms<'_>, title: &str, text: &str) -> Shown {
    let term = terms.parse(expand(text))?;
    println!("{title}");
    println!("    {text}");
    println!("  : {}", terms.type_of(&[], term).map_err(|error| error.to_string())?);
    println!("  → {}", terms.normal_form(term));
    Ok(())
}

fn paper(terms: Terms<'_>) -> Shown {
    trace(terms, BLOCKS)?;
    compare(terms, "its central statement as a subprogram", samples::with_subprogram("var"))?;
    compare(terms, "and with the inner x lexical", samples::with_subprogram("lexical"))?;

    TYPED.iter().try_for_each(|(title, text)| show(terms, title, text))?;
    println!("section 5: the cell, unpacked without types");
    println!("    {UNTYPED}");
    println!("  → {}", terms.normal_form(terms.parse(expand(UNTYPED))?));

    if let Err(why) = show(terms, "an ill-typed term", ILL_TYPED) {
        println!("  {why}");
    }
    Ok(())
}

fn main() -> ExitCode {
    let arena = Arena::new();
    let shown = match env::args().nth(1) {
        Some(text) => show(Terms(&arena), "your term", &text),
        None => paper(Terms(&arena)),
    };
    shown.inspect_err(|why| eprintln!("{why}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
