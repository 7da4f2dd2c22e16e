//! Programs that the compiler must reject, each with its diagnostic, and some that it must accept.
//!
//! After a change to a signature or to the compiler's wording, run with `TRYBUILD=overwrite`, and
//! check in the diff that each program still fails for the reason in its first line.

#[test]
fn the_compiler_rejects_each_misuse() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("fail/*.rs");
    cases.pass("pass/*.rs");
}

/// For each row of the guide's table of compiler errors: the program, and the words that it quotes.
const ROWS: [(&str, &[&str]); 14] = [
    ("reset_without_move", &["`p` does not live long enough", "but it borrows `p`"]),
    ("reset_borrows", &["does not live long enough", "is invariant over the parameter `'a`"]),
    ("generator_borrows", &["borrowed data escapes outside of function", "Generator::new"]),
    ("trait_object_argument", &["borrowed data escapes outside of function", "DynVar<dyn Log>"]),
    ("reference_argument", &["borrowed data escapes outside of function", "DynVar<&str>"]),
    ("lent_type_hides_a_static_lifetime", &["`__delimited_lifetime` escapes the function body"]),
    ("borrow_escapes_closure", &["returning this value requires that"]),
    ("read_is_a_clone", &["Clone", "is not satisfied"]),
    ("default_is_a_call", &["mismatched types"]),
    ("resume_twice", &["use of moved value: `k`"]),
    ("reset_result_is_unknown", &["type annotations needed", "Prompt"]),
    ("shift_result_is_unknown", &["type annotations needed", "Continuation"]),
    ("prompt_across_await", &["implementation of `Send` is not general enough"]),
    // rustc's notes here list private types, so this program asks in a way that leaves them out.
    ("send_continuation", &["Continuation"]),
];

#[test]
fn the_guide_quotes_what_the_compiler_prints() {
    let (_, section) = include_str!("../docs/guide.md").split_once("| rustc says |").unwrap();
    let rows: Vec<_> = section.lines().skip(2).take_while(|line| line.starts_with('|')).collect();
    assert_eq!(rows.len(), ROWS.len());
    for (row, (program, quotes)) in rows.into_iter().zip(ROWS) {
        let printed = std::fs::read_to_string(format!("fail/{program}.stderr")).unwrap();
        for words in quotes {
            assert!(row.contains(words), "the row for {program} does not quote {words:?}");
            assert!(printed.contains(words), "{program} does not print {words:?}");
        }
    }
}
