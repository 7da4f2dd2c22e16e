//! The handler of `monitor` may outlive the call, so only that of `monitor_ref` may borrow; and
//! its result may not borrow from the frames that it unwinds.

use delimited::condition::{Resumable, Verdict, monitor, monitor_ref};

struct Ask(String);

impl Resumable for Ask {
    type Answer = ();
}

fn main() {
    let local = String::new();
    monitor(|| 0, |Ask(_)| Verdict::Abort(local.len()));
    monitor_ref(|| "", &|Ask(text)| Verdict::Abort(text.as_str()));
}
