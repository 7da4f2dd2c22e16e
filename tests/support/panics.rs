//! Catching a panic, and checking its text and the line that it blames.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::Once;

use delimited::Error;

thread_local! { static LAST_PANIC: RefCell<Option<(String, u32)>> = const { RefCell::new(None) }; }

pub fn catch<T>(body: impl FnOnce() -> T) -> Result<T, Box<dyn Any + Send>> {
    panic::catch_unwind(AssertUnwindSafe(body))
}

/// The message with which `body` panics.
#[track_caller]
pub fn panic_text<T>(body: impl FnOnce() -> T) -> String {
    let Err(payload) = catch(body) else { panic!("there was no panic") };
    match payload.downcast::<String>() {
        Ok(text) => *text,
        Err(other) => other.downcast_ref::<&str>().expect("the payload is text").to_string(),
    }
}

/// Starts noting where panics happen. The first call cannot be made during an unwind, so a test that
/// checks a place from a destructor calls this first.
pub fn watch_panics() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let place = info.location().map(|place| (place.file().to_owned(), place.line()));
            let _ = LAST_PANIC.try_with(|last| last.replace(place));
            print(info);
        }));
    });
}

/// [`panic_text`], checking as well that the panic names the line of this call.
#[track_caller]
pub fn panic_text_from_here<T>(body: impl FnOnce() -> T) -> String {
    watch_panics();
    let (text, here) = (panic_text(body), Location::caller());
    assert_eq!(LAST_PANIC.take(), Some((here.file().to_owned(), here.line())), "{text}");
    text
}

/// Checks that `body` panics with the text of `error`, and that the panic names the line of this
/// call.
#[track_caller]
pub fn assert_panics_here<T>(error: &Error, body: impl FnOnce() -> T) {
    assert_eq!(panic_text_from_here(body), error.to_string());
}

/// Checks that `body` panics with `text`, and blames the line of this call.
#[track_caller]
pub fn panics_here<R>(text: &str, body: impl FnOnce() -> R) {
    let message = panic_text_from_here(body);
    assert!(message.contains(text), "{message}");
}

/// Checks that the error's text has each of these phrases.
#[track_caller]
pub fn assert_mentions<const N: usize>(error: &Error, phrases: [&str; N]) {
    let text = error.to_string();
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in {text:?}");
    }
}
