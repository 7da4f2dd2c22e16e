//! Ten queens by multi-shot `shift0`, beside the same program in Racket.

use std::process::Command;
use std::time::Instant;

use delimited::multishot::{new_prompt, reset, shift0};

use crate::report::Report;

const N: usize = 10;
const SOLUTIONS: u32 = 724;
const RUNS: usize = 15;
const TURNS: usize = 5;

fn count_solutions() -> u32 {
    let p = new_prompt();
    reset(p, move || {
        let mut columns = [0_usize; N];
        for row in 0..N {
            let column: usize = shift0(p, |k| (0..N).map(|column| k.resume(column)).sum());
            let mut earlier = columns[..row].iter().rev().zip(1..);
            if earlier
                .any(|(&other, distance)| other == column || other.abs_diff(column) == distance)
            {
                return 0;
            }
            columns[row] = column;
        }
        1
    })
}

fn ours() -> f64 {
    let start = Instant::now();
    assert_eq!(count_solutions(), SOLUTIONS);
    start.elapsed().as_secs_f64() * 1e3
}

/// Racket's best time in milliseconds, which it measures itself, if it is installed.
fn racket() -> Option<f64> {
    let program = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/queens.rkt");
    let output =
        Command::new("racket").arg(program).args([N, RUNS].map(|n| n.to_string())).output().ok()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    let (solutions, time) = text.trim().split_once(' ').unwrap();
    assert_eq!(solutions.parse(), Ok(SOLUTIONS));
    Some(time.parse().unwrap())
}

pub fn compare(report: &Report) {
    let work = "10 queens, multi-shot";
    if report.wants(work) {
        // The sides take turns, so that a busy spell on the machine does not fall on one alone.
        let turn = |_| ((0..RUNS).map(|_| ours()).fold(f64::MAX, f64::min), racket());
        let turns: Vec<_> = (0..TURNS).map(turn).collect();
        let ours = turns.iter().map(|turn| turn.0).fold(f64::MAX, f64::min);
        match turns.iter().filter_map(|turn| turn.1).reduce(f64::min) {
            Some(theirs) => report.row(work, "Racket", (ours, theirs), "ms", Some(1.0)),
            None => println!("| {work} | {ours:.2} ms | Racket is not installed | | | |"),
        }
    }
}
