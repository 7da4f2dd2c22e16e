//! The compiler forgets that a future's local prompt is `'static`, and only those are `Send`.

use delimited::{new_prompt, reset};

fn spawn(_: impl Future + Send) {}

fn main() {
    spawn(async {
        let p = new_prompt();
        async {}.await;
        reset(p, || 1)
    });
}
