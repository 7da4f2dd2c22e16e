//! The forms that a default can take. Half of each test is that it compiles, with no warning.

use std::cell::{Cell, RefCell};
use std::fmt::{Debug, Display};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::rc::Rc;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, RwLock};

use delimited::{dlet, dref, dwith, dynvar};

trait Log: Debug + Send + Sync {}

#[derive(Debug, Default)]
struct Plain;
impl Log for Plain {}

#[derive(Debug, Default)]
struct Config {
    name: String,
    level: u8,
}

static PLAIN: Plain = Plain;
static THREE: u8 = 3;
static PAIR: (u8, String) = (1, String::new());
static BYTES: [u8; 2] = [1, 2];
static DIGITS: &str = "12";
static TEXT: LazyLock<String> = LazyLock::new(|| "lazy".to_owned());
static CONFIG: LazyLock<Arc<Config>> =
    LazyLock::new(|| Arc::new(Config { name: "app".to_owned(), level: 2 }));
static SHARED_PLAIN: LazyLock<Arc<Plain>> = LazyLock::new(Arc::default);
static SHARED_LOG: LazyLock<Arc<dyn Log>> = LazyLock::new(|| Arc::new(Plain));
static BOXED_LOG: LazyLock<Box<dyn Log>> = LazyLock::new(|| Box::new(Plain));
static LOG_REFERENCE: LazyLock<&dyn Log> = LazyLock::new(|| &Plain);

fn seven() -> u8 {
    7
}

fn config() -> &'static Config {
    &CONFIG
}

fn open(_path: &str) -> Arc<Plain> {
    Arc::new(Plain)
}

/// Declares a variable, and checks how its default prints, or how a function of the default does.
macro_rules! check {
    ($text:literal, $($declaration:tt)*) => {
        check!(|value| value => $text, $($declaration)*)
    };
    (|$value:ident| $result:expr => $text:literal, $($declaration:tt)*) => {{
        dynvar! { static VAR: $($declaration)*; }
        assert_eq!(dwith(VAR, |$value| format!("{:?}", $result)), $text);
    }};
}

#[test]
fn a_new_pointer_coerces() {
    check!("Plain", Arc<dyn Log> = Arc::new(Plain));
    check!("Plain", Arc<dyn Log> = ::std::sync::Arc::new(Plain));
    check!("Plain", Rc<dyn Log> = std::rc::Rc::new(Plain));
    check!("Plain", Box<dyn Log> = Box::new(Plain));
    check!("[1, 2]", Arc<[u8]> = Arc::new([1, 2]));
    check!(|log| log.lock().unwrap() => "Plain", Arc<Mutex<dyn Log>> = Arc::new(Mutex::new(Plain)));
    check!(|f| f("abc") => "3", Box<dyn Fn(&str) -> usize> = Box::new(|text| text.len()));
    check!("Plain", Pin<Box<dyn Log>> = Box::pin(Plain));
}

#[test]
fn a_function_or_a_closure_coerces() {
    check!(|f| f() => "7", fn() -> u8 = seven);
    check!(|f| f() => "7", fn() -> u8 = self::seven);
    check!(|f| f() => "0", fn() -> u8 = Default::default);
    check!(|f| f(1) => "Some(1)", fn(u8) -> Option<u8> = Some);
    check!(|f| f("abc") => "3", fn(&str) -> usize = str::len);
    check!(|f| f(1) => "1", fn(u8) -> u8 = ::std::convert::identity);
    check!(|f| f() => "1", fn() -> u8 = || 1);
    check!(|f| f(" a") => "\"a\"", fn(&str) -> &str = move |text| text.trim());
}

#[test]
fn a_literal_or_a_reference_coerces() {
    check!("[97, 98]", &'static [u8] = b"ab");
    check!("[97, 98]", [u8] = b"ab");
    check!("[1, 2]", &'static [u8] = &[1, 2]);
    check!("[]", &'static [u8] = &[]);
    check!("[1, 2]", &'static [u8] = &BYTES);
    check!("\"lazy\"", &'static str = &TEXT);
    check!("Plain", &'static dyn Log = &PLAIN);
    check!("Plain", &'static dyn Log = &**SHARED_LOG);
    check!(|f| f("abc") => "3", &'static dyn Fn(&str) -> usize = &|text| text.len());
}

#[test]
fn a_call_coerces_if_it_has_no_arguments_or_is_in_braces() {
    check!("Plain", Arc<dyn Log> = SHARED_PLAIN.clone());
    check!(r#"Config { name: "app", level: 2 }"#, &'static dyn Debug = config());
    check!("Plain", Arc<dyn Log> = { open("app.log") });
}

#[test]
fn a_value_of_the_type_itself_is_taken_as_it_is() {
    check!("-5", i64 = -5);
    check!("1.5", f32 = 1.5);
    check!("1099511627776", u64 = 1 << 40);
    check!("true", bool = true);
    check!("\"en\"", &'static str = "en");
    check!("255", u8 = u8::MAX);
    check!("0..3", std::ops::Range<u8> = 0..3);
    check!("1", u8 = if THREE > 1 { 1 } else { 2 });
    check!("\"a1\"", String = format!("a{}", 1));
    check!(|config| config.level => "1", Config = Config { level: 1, ..Config::default() });
}

#[test]
fn the_type_guides_the_inference_of_the_default() {
    check!("None", Option<u8> = None);
    check!("None", &'static Option<u8> = &None);
    check!("[]", Vec<u8> = Vec::new());
    check!("\"\"", String = Default::default());
    check!("\"a\"", String = "a".into());
    check!("\"12\"", PathBuf = DIGITS.into());
    check!("12", u32 = DIGITS.parse().unwrap());
    check!("[2, 1]", Vec<u8> = BYTES.iter().rev().copied().collect());
    check!("Some(Plain)", Option<Box<dyn Log>> = Some(Box::new(Plain)));
    check!("[Plain]", Vec<Box<dyn Log>> = vec![Box::new(Plain)]);
    check!(|log| log.borrow() => "Plain", RefCell<Box<dyn Log>> = RefCell::new(Box::new(Plain)));
    check!(|f| f.unwrap()() => "7", &'static Option<fn() -> u8> = &Some(seven));
}

#[test]
fn whatever_dereferences_to_the_type_is_borrowed() {
    static ONCE: OnceLock<Arc<dyn Log>> = OnceLock::new();
    static LOCK: RwLock<u8> = RwLock::new(9);

    check!("Plain", Plain = PLAIN);
    check!("\"\"", String = PAIR.1);
    check!("\"app\"", String = CONFIG.name);
    check!("\"lazy\"", String = TEXT);
    check!("\"lazy\"", String = *TEXT);
    check!("\"lazy\"", String = &*TEXT);
    check!("3", u8 = &THREE);
    check!("9", u8 = LOCK.read().unwrap());
    check!(|config| config.level => "2", Config = CONFIG);
    check!(|config| config.level => "2", Config = config());
    check!(|config| config.level => "2", Config = Arc::clone(&CONFIG));
    check!("Plain", Plain = Box::new(Plain));
    check!("Plain", Box<dyn Log> = BOXED_LOG);
    check!("Plain", Arc<dyn Log> = Box::new(SHARED_LOG.clone()));
    check!("Plain", Arc<dyn Log> = ONCE.get_or_init(|| Arc::new(Plain)));
    check!("Plain", &'static dyn Log = &LOG_REFERENCE);
    check!("Plain", &'static dyn Log = &*LOG_REFERENCE);
}

#[test]
fn a_type_may_dereference_to_itself() {
    #[derive(Debug)]
    struct Loop;
    impl Deref for Loop {
        type Target = Self;
        fn deref(&self) -> &Self {
            self
        }
    }
    check!("Loop", Loop = Loop);
}

#[test]
fn an_unsized_type_takes_what_can_be_borrowed_as_one() {
    check!("\"en\"", str = "en");
    check!("\"lazy\"", str = TEXT);
    check!("\"lazy\"", str = TEXT.as_str());
    check!("\"a\"", Path = Path::new("a"));
    check!("[1, 2]", [u8] = [1, 2]);
    check!("[1, 2]", [u8] = BYTES);
    check!("[1]", [u8] = vec![1]);
    check!(|n| n.to_string() => "\"7\"", dyn Display = 7);
    check!("Plain", dyn Log = PLAIN);
    check!(|f| f() => "7", dyn Fn() -> u8 = seven);
    check!(|f| f("abc") => "3", dyn Fn(&str) -> usize = |text| text.len());
}

#[test]
fn a_default_can_come_through_another_macro() {
    macro_rules! setting {
        ($(#[$attr:meta])* $vis:vis $name:ident: $t:ty = $value:expr) => {
            dynvar! { $(#[$attr])* $vis inheritable static $name: $t = $value; }
        };
    }
    setting!(NEGATIVE: i8 = -5);
    setting!(#[doc = "Negated."] pub NEGATED: i8 = -i8::MAX);
    setting!(NAME: String = TEXT);
    setting!(NOTHING: Option<u8> = None);
    setting!(MAGIC: &'static [u8] = b"ab");
    setting!(LOG: Arc<dyn Log> = { Arc::new(Plain) });

    assert_eq!((dref(NEGATIVE), dref(NEGATED), dref(NOTHING)), (-5, -127, None));
    assert_eq!((dref(NAME), dref(MAGIC)), ("lazy".to_owned(), &b"ab"[..]));
    assert_eq!(format!("{:?}", dref(LOG)), "Plain");
}

#[test]
fn a_default_is_evaluated_once_at_each_use_and_a_static_is_not_copied() {
    thread_local! { static MADE: Cell<u8> = const { Cell::new(0) }; }
    fn count() -> Arc<u8> {
        Arc::new(MADE.replace(MADE.get() + 1))
    }
    dynvar! {
        static SAME: Arc<u8> = count();
        static COERCED: Arc<dyn Display> = count();
        static WRAPPED: Arc<dyn Display> = Arc::new(count());
        static NAME: String = TEXT;
    }

    assert_eq!(format!("{} {} {}", dref(SAME), dref(COERCED), dref(WRAPPED)), "0 1 2");
    assert_eq!(*dlet(SAME, Arc::new(9), || dref(SAME)), 9);
    assert_eq!(MADE.get(), 3);
    assert!(dwith(NAME, |name| std::ptr::eq(name, &*TEXT)));
}

#[test]
fn one_block_can_hold_two_hundred_variables_each_with_its_own_default() {
    macro_rules! many {
        ($($name:ident)*) => {
            dynvar! {
                $(
                    static $name: &'static [u8] = b"kept";
                    #[cfg(any())] static $name: Absent = absent;
                    #[cfg(any())] inheritable static $name: Absent;
                    #[cfg(any())] static $name<'a>: Absent<'a>;
                    #[cfg(any())] static $name: Absent = Arc::new(absent);
                    #[cfg(any())] static $name: Absent;
                    #[cfg(any())] static $name: Absent;
                    #[cfg(any())] static $name: Absent;
                    #[cfg(any())] static $name: Absent;
                )*
                static BEFORE_LAST: Arc<dyn Log> = Arc::new(Plain);
                static LAST: fn() -> u8 = seven
            }
            assert_eq!([$(dref($name)),*], [b"kept"; 22]);
        };
    }
    many!(A B C D E F G H I J K L M N O P Q R S T U V);
    assert_eq!(format!("{:?} {}", dref(BEFORE_LAST), dref(LAST)()), "Plain 7");
}
