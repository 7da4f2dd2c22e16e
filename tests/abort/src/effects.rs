//! Handlers that resume, and one that would have to unwind.

use delimited::condition::{Resumable, Verdict, handle, intercept, monitor, raise, signal};
use delimited::{Tail, isolate};

struct Ask(u32);

impl Resumable for Ask {
    type Answer = u32;
}

pub fn run() {
    let asking = || monitor(|| signal(Ask(1)), |Ask(n)| Verdict::Resume(signal(Ask(n + 10))));
    let answer = isolate(|| {
        intercept(asking, |Ask(n), k| Tail::Return(k.sibling(|n| n).resume(100) + k.resume(n)))
    });
    eprintln!("answer {answer}");
}

pub fn raise_a_condition() {
    handle(|| raise(Ask(0)), |Ask(_)| eprintln!("handled"));
}
