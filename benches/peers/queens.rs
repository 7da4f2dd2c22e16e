//! Ten queens by multi-shot `shift0`, beside the same program in Racket.

use std::process::Command;
use std::time::Instant;

use delimited::multishot::{new_prompt, reset, shift0};

use crate::report::{Report, Row};

const N: usize = 10;
const SOLUTIONS: u32 = 724;
const RUNS: usize = 8;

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
    let program = concat!(env!("CARGO_MANIFEST_DIR"), "/peers/queens.rkt");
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
        let ours = (0..RUNS).map(|_| ours()).fold(f64::MAX, f64::min);
        report.add(Row {
            work,
            peer: "Racket",
            unit: "ms",
            target: Some(1.0),
            ours,
            theirs: racket(),
        });
    }
}
