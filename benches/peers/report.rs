//! Measuring, and printing the table.

use std::time::Instant;

/// Operations in one timed batch.
pub const BATCH: u64 = 200_000;

/// Batches of each side. The sides alternate, and the fastest batch of each counts.
const ROUNDS: usize = 150;

/// Nanoseconds per operation, for a `batch` that performs [`BATCH`] of them.
pub fn per_batch(batch: impl FnOnce()) -> f64 {
    let start = Instant::now();
    batch();
    start.elapsed().as_secs_f64() * 1e9 / BATCH as f64
}

/// Nanoseconds per call of `operation`.
#[inline(never)]
pub fn per_call(mut operation: impl FnMut()) -> f64 {
    per_batch(|| (0..BATCH).for_each(|_| operation()))
}

/// The most that a row's ratio should be, if it has a target.
pub type Target = Option<f64>;

pub struct Report {
    filter: String,
}

impl Report {
    pub fn start() -> Self {
        println!("| work | ours | peer | peer's time | ratio | target |");
        println!("| --- | ---: | --- | ---: | ---: | --- |");
        let filter = std::env::args().skip(1).find(|word| !word.starts_with('-'));
        Self { filter: filter.unwrap_or_default() }
    }

    pub fn wants(&self, work: &str) -> bool {
        work.contains(&self.filter)
    }

    /// Prints a row. Each closure times one batch, and returns nanoseconds per operation.
    pub fn compare(
        &self,
        work: &str,
        mut ours: impl FnMut() -> f64,
        (peer, mut theirs): (&str, impl FnMut() -> f64),
        target: Target,
    ) {
        if self.wants(work) {
            let rounds = (0..ROUNDS).map(|_| (ours(), theirs()));
            let best = rounds.reduce(|a, b| (a.0.min(b.0), a.1.min(b.1))).unwrap();
            self.row(work, peer, best, "ns", target);
        }
    }

    pub fn row(&self, work: &str, peer: &str, times: (f64, f64), unit: &str, target: Target) {
        let (ours, theirs) = times;
        let ratio = ours / theirs;
        let target = match target {
            Some(most) if ratio <= most => format!("≤ {most}"),
            Some(most) => format!("≤ {most}, **missed**"),
            None => String::new(),
        };
        println!(
            "| {work} | {ours:.2} {unit} | {peer} | {theirs:.2} {unit} | {ratio:.2} | {target} |"
        );
    }
}
