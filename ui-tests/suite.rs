//! Programs that the compiler must reject, each with its diagnostic, and one that it must accept.
//!
//! After a change to a signature or to the compiler's wording, run with `TRYBUILD=overwrite`, and
//! check in the diff that each program still fails for the reason in its first line.

#[test]
fn the_compiler_rejects_each_misuse() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("fail/*.rs");
    cases.pass("pass/*.rs");
}
