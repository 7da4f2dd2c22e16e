//! The papers' applications, against the papers' results or ones worked out from their rules.

use crate::binary::{example, lines_of, stdout_of};

#[test]
fn nub_prints_the_papers_result() {
    assert_eq!(stdout_of(&mut example("nub")), "[1, 3, 2]\n");
}

#[test]
fn nub_keeps_the_first_of_each_word() {
    let output =
        stdout_of(example("nub").args(["to", "be", "", "or", "To", "to", "be", "", "été"]));
    assert_eq!(output.trim_end(), r#"["to", "be", "", "or", "To", "été"]"#);
}

#[test]
fn nub_takes_thousands_of_distinct_words() {
    // The job is quadratic, and Windows limits a command line to 32 KiB.
    let count = if cfg!(any(debug_assertions, windows)) { 3_000 } else { 20_000 };
    let words: Vec<_> = (0..count).map(|n| format!("w{n}")).collect();
    let output = stdout_of(example("nub").args(&words).args(words.iter().step_by(100)));
    assert!(output == format!("{words:?}\n"), "the words did not come back once each, in order");
}

#[test]
fn backtracking_counts_queens_and_traces_each_move_once() {
    assert_eq!(
        lines_of("backtracking"),
        [
            "4 queens: 2 solutions, the first [1, 3, 0, 2]",
            "5 queens: 10 solutions, the first [0, 2, 4, 1, 3]",
            "6 queens: 4 solutions, the first [1, 3, 5, 0, 2, 4]",
            "7 queens: 40 solutions, the first [0, 2, 4, 6, 1, 3, 5]",
            "8 queens: 92 solutions, the first [0, 4, 7, 5, 2, 6, 1, 3]",
            "from 2 to 11 in 2 moves: []",
            "  tried [5, 8, 10, 4, 7, 8]",
            "from 2 to 11 in 3 moves: [[2, 5, 8, 11], [2, 4, 8, 11]]",
            "  tried [5, 8, 11, 16, 10, 13, 20, 4, 7, 10, 14, 8, 11, 16]",
        ]
    );
}

#[test]
fn stack_inspection_asks_every_caller_back_to_a_privileged_one() {
    assert_eq!(
        lines_of("stack_inspection"),
        [
            "nobody: Read denied by an empty context",
            "app: Write allowed by app",
            "plugin: Read allowed by plugin, app",
            "plugin: Write denied by plugin",
            "logger called by plugin: Write denied by plugin",
            "privileged logger: Write allowed by logger",
            "plugin called back by privileged logger: Write denied by plugin",
            "privileged plugin: Write denied by plugin",
            "suspended logger: Write allowed by logger, app",
            "suspended logger: Write denied by plugin",
            "suspended logger: Write allowed by logger, app",
            "paused job: in logger, called by plugin, called by app",
            "paused job: Write denied by plugin",
            "its host: Write allowed by app",
        ]
    );
}

#[test]
fn lexical_gives_the_notes_results_and_need_evaluates_an_argument_at_most_once() {
    assert_eq!(
        lines_of("lexical"),
        [
            "ex0",
            "  lexical, by value: 40 (additions 2, subtractions 0)",
            "  lexical, by name:  40 (additions 3, subtractions 0)",
            "  lexical, by need:  40 (additions 2, subtractions 0)",
            "  dynamic, by value: 40 (additions 2, subtractions 0)",
            "ex1",
            "  lexical, by value: 40 (additions 4, subtractions 2)",
            "  lexical, by name:  40 (additions 5, subtractions 6)",
            "  lexical, by need:  40 (additions 4, subtractions 2)",
            "  dynamic, by value: y is unbound",
            "exd",
            "  lexical, by value: 11 (additions 1, subtractions 0)",
            "  lexical, by name:  11 (additions 1, subtractions 0)",
            "  lexical, by need:  11 (additions 1, subtractions 0)",
            "  dynamic, by value: 20 (additions 1, subtractions 0)",
            "sharing",
            "  lexical, by value: 9 (additions 4, subtractions 0)",
            "  lexical, by name:  9 (additions 5, subtractions 0)",
            "  lexical, by need:  9 (additions 3, subtractions 0)",
            "  dynamic, by value: 9 (additions 4, subtractions 0)",
        ]
    );
}

#[test]
fn scope_free_gives_garrigues_results() {
    assert_eq!(
        lines_of("scope_free"),
        [
            "blocks: 2",
            "before: console terminal, screen main",
            "A: console log, screen main",
            "B: console log, screen side",
            "C: console terminal, screen side",
            "after: console terminal, screen main",
            "x by index, inside: [3, 15]",
            "x by index, outside: [15]",
            "private label: cell 2, r [10]",
            "public label: cell 11, r [11, 1]",
        ]
    );
}
