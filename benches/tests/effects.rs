//! The programs of the effect-handlers-bench suite, on their small inputs.

#[path = "../effects/programs/mod.rs"]
#[expect(dead_code, reason = "the large inputs are the benchmark's")]
mod programs;

#[test]
fn each_program_gives_the_suites_output_for_its_small_input() {
    for program in programs::ALL {
        let (input, expected) = program.small;
        assert_eq!((program.run)(input), expected, "{}", program.name);
    }
}
