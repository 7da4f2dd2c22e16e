//! The programs of `tests/corpus` give their recorded results.

use crate::backend::Backend;
use crate::outcome::Stop;
use crate::syntax::parse;
use crate::term::{Arena, Shots, Term};
use crate::{interpreter, reference};

const ONE_SHOT: &str = include_str!("../corpus/one-shot.tsv");
const MULTI_SHOT: &str = include_str!("../corpus/multi-shot.tsv");

type End = Result<i64, Stop>;

/// Calls `check` with each program, its text and its recorded result.
fn each_program(file: &str, check: impl Fn(Term<'_>, &str, End)) {
    assert_eq!(file.lines().count(), 1_000);
    for line in file.lines() {
        let (result, text) = line.split_once('\t').expect("a line has two columns");
        let expected = match result {
            "unbound" => Err(Stop::Unbound),
            "no-prompt" => Err(Stop::NoPrompt),
            number => Ok(number.parse().expect("any other result is an integer")),
        };
        check(parse(&Arena::new(), text).unwrap(), text, expected);
    }
}

fn passes(file: &str, backend: Backend) {
    each_program(file, |term, text, expected| {
        let end = interpreter::run(term, backend).map(|outcome| outcome.end);
        assert_eq!(end, Ok(expected), "{text}");
    });
}

fn by_the_rules(term: Term<'_>, shots: Shots) -> End {
    reference::run(term, shots).expect("the program terminates").outcome.end
}

#[test]
fn every_program_prints_as_it_was_written() {
    for file in [ONE_SHOT, MULTI_SHOT] {
        each_program(file, |term, text, _| assert_eq!(term.to_string(), text));
    }
}

#[test]
fn the_reference_passes_the_one_shot_file() {
    each_program(ONE_SHOT, |term, text, expected| {
        assert_eq!(by_the_rules(term, Shots::ONE), expected, "{text}");
    });
}

#[test]
fn the_reference_passes_the_multi_shot_file_and_needs_a_second_resume_for_each_program() {
    each_program(MULTI_SHOT, |term, text, expected| {
        assert_eq!(by_the_rules(term, Shots::MANY), expected, "{text}");
        assert_eq!(by_the_rules(term, Shots::ONE), Err(Stop::Spent), "{text}");
    });
}

#[test]
fn the_root_passes_the_one_shot_file() {
    passes(ONE_SHOT, Backend::ONE_SHOT);
}

#[test]
fn the_translation_passes_the_one_shot_file() {
    passes(ONE_SHOT, Backend::Translation);
}

#[test]
fn multishot_passes_the_one_shot_file() {
    passes(ONE_SHOT, Backend::MULTI_SHOT);
}

#[test]
fn multishot_passes_the_multi_shot_file() {
    passes(MULTI_SHOT, Backend::MULTI_SHOT);
}
