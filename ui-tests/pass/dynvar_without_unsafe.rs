//! Every form of `dynvar!` expands to safe code that draws no warning and needs no import.

#![forbid(unsafe_code)]
#![deny(warnings)]

mod settings {
    delimited::dynvar! {}

    delimited::dynvar! {
        /// A doc comment, a visibility and a default.
        pub static WIDTH: usize = 80;
        pub(crate) static USER: String;
        pub(super) static LANGUAGE: str = "en";
        pub static PRIMES: [u8] = [2, 3, 5];
        pub static OUT: dyn std::io::Write;
        pub static LABEL: dyn std::fmt::Display = 7;
        pub static COUNTER: std::rc::Rc<std::cell::Cell<u8>>;
        pub inheritable static REQUEST: u64;
        pub inheritable static TENANT: String = "public".to_owned();
        #[cfg(any())]
        static ABSENT: NoSuchType;
        #[cfg(any())]
        inheritable static ALSO_ABSENT: NoSuchType;
        /// A lifetime, in a trait object and under any name.
        pub static SINK<'a>: dyn std::io::Write + 'a;
        pub(crate) static WORDS<'text>: [&'text str];
        #[cfg(any())]
        static LENT_AND_ABSENT<'a>: NoSuchType<'a>;
    }
}

delimited::dynvar!(static NO_SEMICOLON: u8 = 1);
delimited::dynvar!(inheritable static PRIVATE: u8 = 2);
delimited::dynvar!(static UNUSED_LIFETIME<'a>: u8);

/// The names that a macro might give its own parameters are the user's to take.
#[allow(non_upper_case_globals, dead_code)]
mod lower_case {
    delimited::dynvar! { static copy: bool; inheritable static user: u8; }
}

fn main() {
    use delimited::{dref, dwith, is_bound};
    use settings::*;

    delimited::dynvar! { static LOCAL: usize = dref(WIDTH) / 2; }

    assert_eq!((dref(LOCAL), dref(NO_SEMICOLON), dref(PRIVATE)), (40, 1, 2));
    assert_eq!((dwith(LANGUAGE, str::len), dwith(PRIMES, <[u8]>::len)), (2, 3));
    assert_eq!(dwith(LABEL, |label| label.to_string()), "7");
    assert_eq!(dref(TENANT), "public");
    assert!(!(is_bound(USER) || is_bound(OUT) || is_bound(COUNTER) || is_bound(REQUEST)));

    let text = String::from("lent");
    assert_eq!(WORDS.dlet_ref(&[&text], || WORDS.dwith(|words| words.concat())), "lent");
    assert!(!(SINK.is_bound() || UNUSED_LIFETIME.is_bound()));
}
