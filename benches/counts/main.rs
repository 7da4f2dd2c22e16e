//! Counts the instructions of each operation. It needs `valgrind` on the `PATH`.
//!
//! Times of a few cycles differ more between processors than between versions of this crate. A
//! count is the same on all of them. The program runs itself under cachegrind twice for each row,
//! and takes the difference, so that starting up and warming up cancel out.
//!
//! `cargo bench --bench counts -- WORD` counts only the rows whose name contains `WORD`.

mod rows;

use std::process::Command;
use std::{env, fs, process};

use rows::ROWS;

/// The operations in the shorter run. The longer one has twice as many.
const OPERATIONS: u64 = 20_000;

fn main() {
    let arguments: Vec<String> = env::args().skip(1).filter(|word| word != "--bench").collect();
    match &arguments[..] {
        [flag, row, times] if flag == "--run" => {
            (ROWS[row.parse::<usize>().unwrap()].run)(times.parse().unwrap());
        }
        words => print_table(words.first().map_or("", String::as_str)),
    }
}

fn print_table(filter: &str) {
    if Command::new("valgrind").arg("--version").output().is_err() {
        return eprintln!("No instructions were counted: install `valgrind` first.");
    }
    println!("| work | instructions |\n| --- | ---: |");
    for (index, row) in ROWS.iter().enumerate().filter(|(_, row)| row.work.contains(filter)) {
        let extra = instructions(index, 2 * OPERATIONS) - instructions(index, OPERATIONS);
        println!("| {} | {:.0} |", row.work, extra as f64 / OPERATIONS as f64);
    }
}

/// How many instructions a whole process takes that does this row's work so many times.
fn instructions(row: usize, times: u64) -> u64 {
    let profile = env::temp_dir().join(format!("delimited-counts-{}", process::id()));
    let output = Command::new("valgrind")
        .args(["--tool=cachegrind", "--cache-sim=no"])
        .arg(format!("--cachegrind-out-file={}", profile.display()))
        .arg(env::current_exe().unwrap())
        .args(["--run", &row.to_string(), &times.to_string()])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = fs::read_to_string(&profile).unwrap();
    fs::remove_file(profile).unwrap();
    let summary = text.lines().find_map(|line| line.strip_prefix("summary:"));
    summary.expect("cachegrind writes a summary").trim().parse().unwrap()
}
