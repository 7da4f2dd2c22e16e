//! Running part of a test in a process of its own, and checking how that process ended.

use std::ffi::c_int;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{self, Command, ExitStatus};
use std::{env, io, thread};

const IN_CHILD: &str = "DELIMITED_TEST_CHILD";

/// Printed by the child, so that a run which matched no test cannot pass.
const STARTED: &str = "the child has started";

/// Reruns the calling test in a child process, where this call runs `body` and exits.
///
/// A test can call this only once.
pub fn in_child(body: impl FnOnce()) -> Outcome {
    if env::var_os(IN_CHILD).is_some() {
        eprintln!("{STARTED}");
        body();
        process::exit(0);
    }
    let test = thread::current().name().expect("a test's thread has its name").to_owned();
    let mut command = Command::new(env::current_exe().unwrap());
    run(command.args(["--exact", &test, "--nocapture"]).env(IN_CHILD, "1")).said(STARTED)
}

/// Runs a command to its end, without core dumps or backtraces.
pub fn run(command: &mut Command) -> Outcome {
    let no_core_dumps = || {
        // SAFETY: the pointer is to a valid `rlimit`.
        match unsafe {
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 })
        } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    };
    // SAFETY: the closure makes one system call, and neither allocates nor locks.
    unsafe { command.pre_exec(no_core_dumps) };
    let output = command.env("RUST_BACKTRACE", "0").output().expect("the child starts");
    print!("{}", String::from_utf8_lossy(&output.stdout));
    Outcome { status: output.status, stderr: String::from_utf8_lossy(&output.stderr).into_owned() }
}

pub struct Outcome {
    status: ExitStatus,
    stderr: String,
}

impl Outcome {
    #[track_caller]
    fn check(self, holds: bool, expectation: &str) -> Self {
        assert!(
            holds,
            "expected {expectation}; the child ended with {}:\n{}",
            self.status, self.stderr
        );
        self
    }

    #[track_caller]
    pub fn succeeded(self) -> Self {
        self.exited_with(0)
    }

    #[track_caller]
    pub fn exited_with(self, code: i32) -> Self {
        let holds = self.status.code() == Some(code);
        self.check(holds, &format!("exit code {code}"))
    }

    #[track_caller]
    pub fn aborted(self) -> Self {
        self.died_of(&[libc::SIGABRT])
    }

    /// Systems differ in which signal a protected page raises.
    #[track_caller]
    pub fn faulted(self) -> Self {
        self.died_of(&[libc::SIGSEGV, libc::SIGBUS])
    }

    #[track_caller]
    fn died_of(self, signals: &[c_int]) -> Self {
        let holds = self.status.signal().is_some_and(|signal| signals.contains(&signal));
        self.check(holds, &format!("a signal among {signals:?}"))
    }

    #[track_caller]
    pub fn said(self, phrase: &str) -> Self {
        let holds = self.stderr.contains(phrase);
        self.check(holds, &format!("{phrase:?}"))
    }

    #[track_caller]
    pub fn never_said(self, phrase: &str) -> Self {
        let holds = !self.stderr.contains(phrase);
        self.check(holds, &format!("no {phrase:?}"))
    }
}
