//! Measuring, and printing the table.

use std::cell::RefCell;
use std::time::Instant;

/// Operations in one timed batch.
pub const BATCH: u64 = 200_000;

/// Batches of each side of a row in one pass. The sides alternate.
const ROUNDS: usize = 15;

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

/// [`per_call`] for an operation that takes microseconds.
#[inline(never)]
pub fn per_slow_call(mut operation: impl FnMut()) -> f64 {
    const FEWER: u64 = 500;
    per_batch(|| (0..BATCH / FEWER).for_each(|_| operation())) * FEWER as f64
}

/// The most that a row's ratio should be, if it has a target.
pub type Target = Option<f64>;

pub struct Row {
    pub work: &'static str,
    pub peer: &'static str,
    pub unit: &'static str,
    pub target: Target,
    pub ours: f64,
    /// `None` if the peer is not installed.
    pub theirs: Option<f64>,
}

/// Keeps the best time of each side of each row.
pub struct Report {
    filter: String,
    rows: RefCell<Vec<Row>>,
}

impl Report {
    pub fn new(filter: String) -> Self {
        Self { filter, rows: RefCell::default() }
    }

    pub fn wants(&self, work: &str) -> bool {
        work.contains(&self.filter)
    }

    /// Measures a row. Each closure times one batch, and returns nanoseconds per operation.
    pub fn compare(
        &self,
        work: &'static str,
        mut ours: impl FnMut() -> f64,
        (peer, mut theirs): (&'static str, impl FnMut() -> f64),
        target: Target,
    ) {
        if self.wants(work) {
            for _ in 0..ROUNDS {
                self.add(Row {
                    work,
                    peer,
                    unit: "ns",
                    target,
                    ours: ours(),
                    theirs: Some(theirs()),
                });
            }
        }
    }

    pub fn add(&self, new: Row) {
        let mut rows = self.rows.borrow_mut();
        match rows.iter_mut().find(|row| (row.work, row.peer) == (new.work, new.peer)) {
            Some(best) => {
                best.ours = best.ours.min(new.ours);
                best.theirs = best.theirs.zip(new.theirs).map(|(old, new)| old.min(new));
            }
            None => rows.push(new),
        }
    }

    pub fn print(self) {
        println!("| work | ours | peer | peer's time | ratio | target |");
        println!("| --- | ---: | --- | ---: | ---: | --- |");
        for Row { work, peer, unit, target, ours, theirs } in self.rows.into_inner() {
            print!("| {work} | {ours:.2} {unit} | {peer} | ");
            let Some(theirs) = theirs else {
                println!("not installed | | |");
                continue;
            };
            let ratio = ours / theirs;
            let target = match target {
                Some(most) if ratio <= most => format!("≤ {most}"),
                Some(most) => format!("≤ {most}, **missed**"),
                None => String::new(),
            };
            println!("{theirs:.2} {unit} | {ratio:.2} | {target} |");
        }
    }
}
