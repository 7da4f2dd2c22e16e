//! Though the handler of `monitor_ref` borrows, its answer may not: the signaller could keep it.

use delimited::condition::{Resumable, Verdict, monitor_ref, signal};

struct Name;

impl Resumable for Name {
    type Answer = &'static str;
}

fn main() {
    let local = String::new();
    monitor_ref(|| signal(Name), &|Name| Verdict::Resume(local.as_str()));
}
