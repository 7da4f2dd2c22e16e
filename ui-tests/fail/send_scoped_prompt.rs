//! A scoped prompt stays on its thread: its scope's list of continuations has no lock.

fn send(_: impl Send) {}

fn main() {
    delimited::scope(|s| send(s.new_prompt::<()>()));
}
