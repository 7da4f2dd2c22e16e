//! A scoped prompt cannot be returned from its scope.

fn main() {
    delimited::scope(|s| s.new_prompt::<()>());
}
