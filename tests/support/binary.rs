//! Building the examples as this test was built, and running them.

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// `cargo test --test examples` builds no example, so any binary already there may be stale.
static EXAMPLES: LazyLock<PathBuf> = LazyLock::new(build);

/// This test lies somewhere under `TARGET_DIR/[TRIPLE/]PROFILE`, which tells how it was built.
fn build() -> PathBuf {
    let test = env::current_exe().unwrap();
    let units = test.ancestors().find(|dir| dir.ends_with("deps") || dir.ends_with("build"));
    let output = units.and_then(Path::parent).expect("the test is in Cargo's target directory");
    let above = output.parent().unwrap();
    let profile = if output.ends_with("debug") { "dev" } else { name_of(output) };

    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(env!("CARGO_MANIFEST_DIR"));
    cargo.args(["build", "--examples", "--profile", profile, "--target-dir"]);
    if is_triple(name_of(above)) {
        cargo.arg(above.parent().unwrap()).args(["--target", name_of(above)]);
    } else {
        cargo.arg(above);
    }
    stdout_of(&mut cargo);
    output.join("examples")
}

fn name_of(path: &Path) -> &str {
    path.file_name().and_then(OsStr::to_str).unwrap_or_default()
}

fn is_triple(name: &str) -> bool {
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
    stdout_of(rustc.args(["--print", "target-list"])).lines().any(|triple| triple == name)
}

pub fn example(name: &str) -> Command {
    Command::new(EXAMPLES.join(format!("{name}{}", env::consts::EXE_SUFFIX)))
}

/// What a command prints. It must succeed.
#[track_caller]
pub fn stdout_of(command: &mut Command) -> String {
    let (output, program) = (command.output().unwrap(), command.get_program());
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{program:?} ended with {}:\n{errors}", output.status);
    String::from_utf8(output.stdout).unwrap()
}

/// The lines that an example prints when it is given no arguments.
#[track_caller]
pub fn lines_of(name: &str) -> Vec<String> {
    stdout_of(&mut example(name)).lines().map(str::to_owned).collect()
}
