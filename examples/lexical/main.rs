//! Lexical scope out of dynamic binding, after Oleg Kiselyov's note on the subject.
//!
//! An interpreter with no environment argument gains variables through dynamic binding, closures
//! through capturing the dynamic environment, and call by need through `dset`.

mod environment;
mod interpreter;
mod term;

use delimited::{dlet, dref};
use typed_arena::Arena;

use interpreter::{ADDITIONS, SUBTRACTIONS, Scoping, Strategy, Stuck, run};
use term::Term;

fn describe(program: Term<'_>, scoping: Scoping, strategy: Strategy) -> String {
    let outcome = || match run(program, scoping, strategy) {
        Ok(n) => {
            format!("{n} (additions {}, subtractions {})", dref(ADDITIONS), dref(SUBTRACTIONS))
        }
        Err(Stuck(why)) => why,
    };
    dlet(ADDITIONS, 0, || dlet(SUBTRACTIONS, 0, outcome))
}

fn main() {
    let arena = Arena::new();
    for (name, program) in term::samples(&arena) {
        println!("{name}");
        println!("  lexical, by value: {}", describe(program, Scoping::Lexical, Strategy::Value));
        println!("  lexical, by name:  {}", describe(program, Scoping::Lexical, Strategy::Name));
        println!("  lexical, by need:  {}", describe(program, Scoping::Lexical, Strategy::Need));
        println!("  dynamic, by value: {}", describe(program, Scoping::Dynamic, Strategy::Value));
    }
}
