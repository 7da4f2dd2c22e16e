//! Runs the ten programs of the effect-handlers-bench suite on their large inputs, checks their
//! outputs, and prints the times.
//!
//! `cargo bench --bench effects -- WORD` runs only the programs whose name contains `WORD`.

mod programs;

use std::hint::black_box;
use std::time::Instant;

fn main() {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    println!("| program | input | output | seconds |");
    println!("| --- | ---: | ---: | ---: |");
    for program in programs::ALL.iter().filter(|program| program.name.contains(&filter)) {
        let (input, expected) = program.small;
        assert_eq!((program.run)(input), expected, "{}", program.name);

        let (input, expected) = program.large;
        let start = Instant::now();
        let output = (program.run)(black_box(input));
        let seconds = start.elapsed().as_secs_f64();
        assert_eq!(output, expected, "{}", program.name);
        println!("| {} | {input} | {output} | {seconds:.2} |", program.name);
    }
}
