//! The overflow report in a `cdylib`. There, a thread's first use of a thread-local calls `malloc`, and
//! Rust gives no thread a signal stack.

#![cfg(all(target_os = "linux", target_env = "gnu"))]

#[allow(dead_code, reason = "this suite runs another program, and not itself")]
#[path = "../support/child.rs"]
mod child;

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use child::{Outcome, run};

const REPORT: &str = "a delimited stack of 65536 bytes overflowed";

static HOST: LazyLock<PathBuf> = LazyLock::new(|| {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("host.c");
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join("plugin-host");
    run(Command::new("cc").arg(source).args(["-pthread", "-ldl", "-o"]).arg(&program)).succeeded();
    program
});

fn host(ending: &str) -> Outcome {
    let plugin = env::current_exe().unwrap().with_file_name("libdelimited_plugin.so");
    run(Command::new(&*HOST).arg(plugin).arg(ending))
}

#[test]
fn a_crash_inside_malloc_on_a_thread_that_never_used_the_plugin_ends_the_host() {
    host("crash-in-malloc").never_said("entered twice").faulted().never_said(REPORT);
}

#[test]
fn an_overflow_on_the_hosts_main_thread_is_reported() {
    host("overflow-on-main").aborted().said(REPORT);
}

#[test]
fn an_overflow_on_a_thread_that_the_host_started_is_reported() {
    host("overflow").aborted().said(REPORT);
}
