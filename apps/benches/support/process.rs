//! A process's threads and CPU time, which need Linux, and measuring each way in a process of its own.

use std::process::Command;
use std::{env, fs};

/// A field of `/proc/self/stat`, numbered as in its manual.
fn stat(field: usize) -> Option<usize> {
    let line = fs::read_to_string("/proc/self/stat").ok()?;
    line.rsplit_once(") ")?.1.split(' ').nth(field - 3)?.parse().ok()
}

pub fn threads() -> Option<usize> {
    stat(20)
}

pub fn cpu_ms() -> Option<usize> {
    Some(10 * (stat(14)? + stat(15)?))
}

/// Runs this program again for each way, with that way's number, and prints its output as a row.
#[allow(dead_code, reason = "`uploads` also sends each process an archive, so it starts its own")]
pub fn print_rows(names: impl IntoIterator<Item = &'static str>) {
    for (way, name) in names.into_iter().enumerate() {
        let child =
            Command::new(env::current_exe().unwrap()).arg(way.to_string()).output().unwrap();
        assert!(child.status.success(), "{name}: {}", String::from_utf8_lossy(&child.stderr));
        println!("| {name} | {} |", String::from_utf8_lossy(&child.stdout));
    }
}
