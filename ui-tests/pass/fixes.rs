//! The fix for each row of the guide's table of compiler errors, but for the one that is in
//! `lent_declarations.rs`.

use std::fmt::Display;
use std::sync::Arc;

use delimited::generator::Generator;
use delimited::{
    Prompt, dlet, dlet_ref, dref, dwith, dynvar, multishot, new_prompt, reset, scope, shift,
};

fn with_move() {
    let p = new_prompt();
    assert_eq!(reset(p, move || 1 + shift(p, |k| k.resume(1))), 2);
}

fn borrowing_in_a_scope(words: &[&str]) -> usize {
    scope(|s| {
        let p = s.new_prompt();
        reset(p, move || words.len() + shift(p, |k| k.resume(words.len())))
    })
}

fn scoped_generator(numbers: &[u32]) -> u32 {
    scope(|s| Generator::scoped(s, |out| numbers.iter().for_each(|&n| out.emit(n))).sum())
}

fn trait_object(label: &dyn Display) -> String {
    dynvar! { static LABEL<'a>: dyn Display + 'a; }
    LABEL.dlet_ref(label, || LABEL.dwith(|label| label.to_string()))
}

fn reference(user: &str) -> usize {
    dynvar! { static USER: str; }
    dlet_ref(USER, user, || dwith(USER, str::len))
}

fn reading_in_place() {
    struct Config(String);
    dynvar! { static CONFIG: Config; }
    let name = dlet(CONFIG, Config("app".into()), || dwith(CONFIG, |config| config.0.to_owned()));
    assert_eq!(name, "app");
}

fn default_in_braces() {
    fn label(n: u8) -> Arc<u8> {
        Arc::new(n)
    }
    dynvar! { static LABEL: Arc<dyn Display> = { label(7) }; }
    assert_eq!(dref(LABEL).to_string(), "7");
}

fn resuming_twice() {
    let p = multishot::new_prompt();
    let body = move || multishot::shift(p, |k| k.resume(1) + k.resume(2));
    assert_eq!(multishot::reset(p, body), 3);
}

fn naming_the_results() {
    let p = new_prompt::<String>();
    assert_eq!(reset(p, move || shift(p, |k| k.resume("a").to_uppercase()).to_owned()), "A");

    let p = new_prompt();
    let body = move || {
        shift::<(), _>(p, |_k| 5);
        1
    };
    assert_eq!(reset(p, body), 5);
}

/// This need only compile.
fn prompts_in_futures() {
    fn spawn(_: impl Future + Send) {}
    struct Exit(Prompt<'static, u8>);

    spawn(async {
        let exit = Exit(new_prompt());
        async {}.await;
        reset(exit.0, || 1)
    });
    spawn(async {
        async {}.await;
        let p = new_prompt();
        reset(p, || 1)
    });
    let p = new_prompt();
    spawn(async move {
        async {}.await;
        reset(p, || 1)
    });
}

fn on_its_own_thread() {
    let worker = std::thread::spawn(|| Generator::new(|out| out.emit(1)).next());
    assert_eq!(worker.join().unwrap(), Some(1));
}

fn main() {
    let text = String::from("Ada");
    with_move();
    assert_eq!(borrowing_in_a_scope(&[&text]), 2);
    assert_eq!(scoped_generator(&vec![1, 2]), 3);
    assert_eq!(trait_object(&text.as_str()), "Ada");
    assert_eq!(reference(&text), 3);
    reading_in_place();
    default_in_braces();
    resuming_twice();
    naming_the_results();
    prompts_in_futures();
    on_its_own_thread();
}
