//! One parser under several error policies, each chosen by its caller.
//!
//! `handle` runs its handler after unwinding. `monitor` runs its handler in the signaller's
//! bindings, where it can resume. See section 8 of Moreau's *A Syntactic Theory of Dynamic Binding*.

use delimited::condition::{Resumable, Verdict, handle, monitor, raise, signal, try_signal};
use delimited::{dlet, dref, dynvar};

dynvar! {
    /// The line being parsed, or 0 outside the parser.
    static LINE: usize = 0;
}

/// A handler may supply a number to use instead.
struct NotANumber(String);

impl Resumable for NotANumber {
    type Answer = i64;
}

/// Nothing can be done about this one.
struct Overflow;

/// Adds up one number from each line.
fn total(text: &str) -> i64 {
    text.lines().zip(1..).fold(0, |sum: i64, (word, line)| {
        dlet(LINE, line, || {
            let number = word.parse().unwrap_or_else(|_| signal(NotANumber(word.to_owned())));
            sum.checked_add(number).unwrap_or_else(|| raise(Overflow))
        })
    })
}

fn count_as_zero(NotANumber(word): NotANumber) -> Verdict<i64, String> {
    println!("  line {}: counting {word:?} as 0", dref(LINE));
    Verdict::Resume(0)
}

/// Knows one word, and asks the previous handler about the others.
fn read_english(NotANumber(word): NotANumber) -> Verdict<i64, String> {
    Verdict::Resume(if word == "twenty" { 20 } else { signal(NotANumber(word)) })
}

fn complain(NotANumber(word): NotANumber) -> String {
    format!("stopped at {word:?}, with LINE = {}", dref(LINE))
}

fn main() {
    let report = || format!("total {}", total("1\ntwenty\n300\nlots"));

    println!("resume: {}", monitor(report, count_as_zero));
    println!("pass on: {}", monitor(|| monitor(report, read_english), count_as_zero));
    println!("abort: {}", monitor(report, |bad| Verdict::Abort(complain(bad))));
    println!("handle: {}", handle(report, complain));

    let too_much = || total(&format!("{}\n1", i64::MAX)).to_string();
    println!("raise: {}", handle(too_much, |Overflow| "the total overflowed".to_owned()));

    if let Err(error) = try_signal(NotANumber("none".to_owned())) {
        println!("no handler: {error}");
    }
}
