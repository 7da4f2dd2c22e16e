//! The program in `tests/abort`, which is built with `panic = "abort"`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::child::{Outcome, run};

static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/abort/Cargo.toml");
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("abort");
    let (profile, folder) =
        if cfg!(debug_assertions) { ("dev", "debug") } else { ("release", "release") };
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--locked", "--profile", profile]).env_remove("CARGO_BUILD_TARGET");
    run(cargo.arg("--manifest-path").arg(manifest).arg("--target-dir").arg(&target)).succeeded();
    target.join(folder).join("without-unwinding").with_extension(std::env::consts::EXE_EXTENSION)
});

fn scenario(name: &str) -> Outcome {
    run(Command::new(&*PROGRAM).arg(name))
}

#[test]
fn everything_that_needs_no_unwinding_works() {
    scenario("shop")
        .succeeded()
        .said(r#"labels: ["en: tea", "fr: milk", "de: jam"]"#)
        .said(r#"baskets for 8: ["tea milk", "jam"] after 3 lookups"#)
        .said("total: 16, in reverse: jam milk tea")
        .said("task: tea for request 7")
        .said("worker: request 7")
        .said("with a guess: 12")
        .said("depth: 50000");
}

#[test]
fn a_dropped_continuation_is_leaked() {
    scenario("drop").succeeded().said("went on at level 1").never_said("dropped");
}

#[test]
fn abort_leaks_its_frames_and_is_refused_where_a_capture_would_be() {
    scenario("abort")
        .succeeded()
        .said("answer 7 at level 1")
        .said("refused: Some(CaptureRefused(Barrier)), Some(CaptureRefused(OpenBorrow))")
        .never_said("dropped");
}

#[test]
fn a_scope_that_cannot_unwind_aborts_with_a_message() {
    scenario("scope")
        .aborted()
        .said("a `delimited::scope` ended with a continuation still suspended")
        .said("resume it to its end")
        .never_said("went on");
}

#[test]
fn a_diverged_replay_ends_the_process_with_the_error() {
    scenario("diverge").aborted().said("replay diverged").never_said("went on");
}

#[test]
fn a_durable_flow_resumes_and_returns_errors_but_is_leaked() {
    scenario("durable")
        .succeeded()
        .said("the answer to `more` has the wrong type")
        .said("turn 300 logged question `more`, but the replay found step `new`")
        .said("the host's binding of `LEVEL`")
        .said("total 45155")
        .said("went on at level 1")
        .never_said("dropped");
}

#[test]
fn an_error_inside_a_durable_step_ends_the_process_with_its_text() {
    scenario("step").aborted().said("the host's binding of `LEVEL`").never_said("went on");
}

#[test]
fn dropping_a_cooperative_body_frees_everything() {
    let mut outcome = scenario("cooperate").succeeded();
    let scoped = ["scoped", "forgotten"]
        .map(|how| ["Generator", "Coroutine"].map(|kind| format!("{how} {kind}")));
    let owned = ["Generator", "Coroutine", "Task"].map(String::from);
    for name in owned.iter().chain(scoped.as_flattened()) {
        outcome = outcome.said(&format!("{name}: 0 blocks leaked, stacks reused: true"));
    }
    outcome.never_said("false");
}

#[test]
fn a_cooperative_body_that_does_not_return_is_leaked() {
    scenario("resist").succeeded().said("went on at level 1").never_said("dropped");
}

#[test]
fn a_scoped_one_ends_the_process_with_a_message() {
    scenario("resist-in-scope").aborted().said("use the `try_` forms").never_said("went on");
}

#[test]
fn handlers_that_resume_work() {
    scenario("effects").succeeded().said("answer 111");
}

#[test]
fn a_raise_ends_the_process_with_a_message() {
    scenario("raise").aborted().said("cannot unwind to its handler").never_said("handled");
}
