//! Measures time and memory per item at a usual size and at ten times that, to show how they grow.
//!
//! Each measurement runs in a process of its own. Memory is what Linux reports as resident, page
//! tables included; other systems show times only.

mod memory;
mod workloads;

use std::cell::Cell;
use std::process::Command;
use std::time::Instant;
use std::{env, mem};

use workloads::{ALL, Workload};

/// Prints nanoseconds and peak bytes per item, and the KiB still held afterwards.
fn measure(workload: &Workload, size: usize) {
    let before = memory::resident();
    let (peak, start) = (Cell::new(None), Instant::now());
    (workload.run)(size, &|| peak.set(memory::resident()));
    let time = start.elapsed().as_secs_f64() * 1e9 / size as f64;
    let growth = |now: Option<usize>, unit: usize| match now.zip(before) {
        Some((now, before)) => (now.saturating_sub(before) / unit).to_string(),
        None => "?".to_owned(),
    };
    print!("{time:.0} | {} | {}", growth(peak.get(), size), growth(memory::resident(), 1024));
}

fn main() {
    let mut words: Vec<_> = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if let [index, size] = words.as_slice() {
        return measure(&ALL[index.parse::<usize>().unwrap()], size.parse().unwrap());
    }
    let filter = words.first_mut().map(mem::take).unwrap_or_default();
    println!("| work | items | ns per item | bytes per item | KiB kept afterwards |");
    println!("| --- | ---: | ---: | ---: | ---: |");
    for (index, workload) in ALL.iter().enumerate().filter(|(_, w)| w.name.contains(&filter)) {
        for size in [workload.usual, workload.usual * 10] {
            let mut child = Command::new(env::current_exe().unwrap());
            let output = child.args([index, size].map(|n| n.to_string())).output().unwrap();
            let figures = if output.status.success() { output.stdout } else { output.stderr };
            println!(
                "| {} | {size} | {} |",
                workload.name,
                String::from_utf8_lossy(&figures).trim()
            );
            assert!(output.status.success());
        }
    }
}
