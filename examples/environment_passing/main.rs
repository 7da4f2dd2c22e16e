//! Dynamic binding as an argument, after Luc Moreau's *A Syntactic Theory of Dynamic Binding*.
//!
//! Section 3 translates dynamic variables away, and back again. Sections 4 and 5 evaluate them in
//! three ways. Each gives what `dlet` and `dref` give. A hatted variable is written `^x`.
//!
//! Give it a program of your own: `cargo run --example environment_passing '(\^x. + ^x ^x) 21'`.

mod library;
mod machine;
mod outcome;
mod source;
mod syntax;
mod target;
mod translation;

use std::env;
use std::fmt::Display;
use std::process::ExitCode;

use machine::{Deep, Sequential, Shallow};
use outcome::Outcome;
use source::Arena;

/// A program that makes more calls than this is taken to run for ever.
const CALLS: u32 = 1_000;

const SAMPLES: [(&str, &str); 3] = [
    ("a dynamic abstraction that returns its parameter", "(λ^x. ^x) 1"),
    ("a function sees its caller's binding", "(λf. (λ^x. f 0) 1) (λz. ^x)"),
    ("a function does not keep a binding", "(λ^x. λz. ^x) 1 0"),
];

/// The translations of these are too long to be worth reading.
const LONGER: [(&str, &str); 4] = [
    ("recursion through a dynamic variable", "(λ^f. ^f 0) (λz. ^f z)"),
    (
        "Figure 2: y before, during and after a second binding, added up",
        "(λ^y. (λshow. + (+ (show 1) ((λ^y. show 2) 1)) (show 3)) (λn. ^y)) 0",
    ),
    (
        "section 7: C[M1], which calls t again",
        "(λ^x. (λt. λf. (λu. f (λz. t 0)) (t 0)) (λy. ^x) (λt. (λ^x. t 0) 1)) 2",
    ),
    (
        "section 7: C[M2], which remembers what t gave",
        "(λ^x. (λt. λf. (λv. f (λz. v)) (t 0)) (λy. ^x) (λt. (λ^x. t 0) 1)) 2",
    ),
];

fn report(evaluator: &str, outcome: Outcome<impl Display>) {
    match outcome {
        Ok(value) => println!("  {evaluator:<20}{value}"),
        Err(failure) => println!("  {evaluator:<20}{failure}"),
    }
}

fn show(title: &str, text: &'static str, with_translation: bool) -> Result<(), String> {
    let (arena, target_arena) = (&Arena::new(), &target::Arena::default());
    let program = syntax::parse(arena, text)?;
    let translated = translation::translate(target_arena, program);
    let back = translation::invert(arena, translated);
    println!("{title}");
    println!("  program:    {program}");
    if with_translation {
        println!("  translated: {translated}");
        println!("  and back:   {back}");
    }

    report("dlet and dref", library::eval(arena, program, CALLS));
    report("environment passing", target::eval(target_arena, translated, CALLS));
    // Going there and back makes three calls of each one.
    report("there and back", library::eval(arena, back, 3 * CALLS));
    report("sequential", machine::eval::<Sequential>(arena, program, CALLS));
    report("deep binding", machine::eval::<Deep>(arena, program, CALLS));
    report("shallow binding", machine::eval::<Shallow>(arena, program, CALLS));
    Ok(())
}

fn samples() -> Result<(), String> {
    SAMPLES.iter().try_for_each(|(title, text)| show(title, text, true))?;
    LONGER.iter().try_for_each(|(title, text)| show(title, text, false))
}

fn main() -> ExitCode {
    let shown = match env::args().nth(1) {
        Some(text) => show("your program", text.leak(), true),
        None => samples(),
    };
    shown.inspect_err(|why| eprintln!("{why}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
