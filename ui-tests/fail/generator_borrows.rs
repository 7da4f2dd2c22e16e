//! Nor can the body of a generator that has no scope.

use delimited::generator::Generator;

fn sum(numbers: &[u32]) -> u32 {
    Generator::new(|out| numbers.iter().for_each(|&n| out.emit(n))).sum()
}

fn main() {
    sum(&[]);
}
