//! Running part of a test in a process of its own, and checking how that process ended.

use std::process::{self, Command, ExitStatus};
use std::{env, thread};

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
    run(this_program().args(["--exact", &test, "--nocapture"]).env(IN_CHILD, "1")).said(STARTED)
}

/// Goes through the runner that the environment names for this target, as Cargo did.
fn this_program() -> Command {
    let [arch, os] = [env::consts::ARCH, env::consts::OS].map(str::to_uppercase);
    let is_runner = |name: &str| {
        let target =
            name.strip_prefix("CARGO_TARGET_").and_then(|rest| rest.strip_suffix("_RUNNER"));
        target.is_some_and(|target| target.starts_with(&arch) && target.contains(&os))
    };
    // Under wine, programs start each other directly.
    let runner =
        env::vars_os().find(|(name, _)| cfg!(unix) && name.to_str().is_some_and(is_runner));
    let runner = runner.map(|(_, words)| words.into_string().unwrap()).unwrap_or_default();
    let mut words = runner.split_whitespace().map(Into::into).chain(env::current_exe());
    let mut command = Command::new(words.next().expect("this program has a path"));
    command.args(words);
    command
}

#[cfg(unix)]
mod system {
    use std::io;
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::process::{Command, ExitStatus};

    pub const ABORTS: &[i32] = &[libc::SIGABRT];
    /// Systems differ in which signal a protected page raises.
    pub const FAULTS: &[i32] = &[libc::SIGSEGV, libc::SIGBUS];

    pub fn cause_of_death(status: ExitStatus) -> Option<i32> {
        status.signal()
    }

    pub fn forbid_dumps(command: &mut Command) {
        const NONE: libc::rlimit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the pointer is to a valid `rlimit`.
        let forbid = || match unsafe { libc::setrlimit(libc::RLIMIT_CORE, &NONE) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        };
        // SAFETY: the closure makes one system call, and neither allocates nor locks.
        unsafe { command.pre_exec(forbid) };
    }
}

#[cfg(windows)]
mod system {
    use std::process::{Command, ExitStatus};

    /// `STATUS_STACK_BUFFER_OVERRUN`, which is what `__fastfail` raises.
    pub const ABORTS: &[i32] = &[0xC000_0409_u32 as i32];
    /// `STATUS_ACCESS_VIOLATION` and `STATUS_STACK_OVERFLOW`.
    pub const FAULTS: &[i32] = &[0xC000_0005_u32 as i32, 0xC000_00FD_u32 as i32];

    pub fn cause_of_death(status: ExitStatus) -> Option<i32> {
        status.code()
    }

    /// Windows writes none unless it is set up to.
    pub fn forbid_dumps(_: &mut Command) {}
}

/// Runs a command to its end, without core dumps or backtraces.
pub fn run(command: &mut Command) -> Outcome {
    system::forbid_dumps(command);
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
        self.died_of(system::ABORTS)
    }

    #[track_caller]
    pub fn faulted(self) -> Self {
        self.died_of(system::FAULTS)
    }

    #[track_caller]
    fn died_of(self, causes: &[i32]) -> Self {
        let holds =
            system::cause_of_death(self.status).is_some_and(|cause| causes.contains(&cause));
        self.check(holds, &format!("death by one of {causes:?}"))
    }

    #[track_caller]
    pub fn said(self, phrase: &str) -> Self {
        let holds = self.stderr.contains(phrase);
        self.check(holds, &format!("{phrase:?}"))
    }

    #[track_caller]
    #[allow(dead_code, reason = "not every suite uses it")]
    pub fn said_once(self, phrase: &str) -> Self {
        let holds = self.stderr.matches(phrase).count() == 1;
        self.check(holds, &format!("{phrase:?}, once"))
    }

    #[track_caller]
    pub fn never_said(self, phrase: &str) -> Self {
        let holds = !self.stderr.contains(phrase);
        self.check(holds, &format!("no {phrase:?}"))
    }
}
