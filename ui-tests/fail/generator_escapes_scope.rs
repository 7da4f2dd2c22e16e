//! A generator that borrows cannot leave its scope.

use delimited::generator::Generator;

fn main() {
    let text = String::from("borrowed");
    delimited::scope(|s| Generator::scoped(s, |out| out.emit(text.len())));
}
