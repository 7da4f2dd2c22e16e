//! The interpreter's values, and its way of stopping.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::Once;

use crate::ledger::Token;
use crate::outcome::Stop;

#[derive(Clone)]
pub struct Value {
    kind: Kind,
    _token: Token,
}

#[derive(Clone)]
enum Kind {
    Int(i64),
    Function(Rc<dyn Fn(Value) -> Value>),
}

impl Value {
    pub fn int(n: i64) -> Self {
        Self { kind: Kind::Int(n), _token: Token::issue() }
    }

    pub fn function(function: impl Fn(Self) -> Self + 'static) -> Self {
        Self { kind: Kind::Function(Rc::new(function)), _token: Token::issue() }
    }

    pub fn to_int(&self) -> i64 {
        match self.kind {
            Kind::Int(n) => n,
            Kind::Function(_) => stop(Stop::IllTyped),
        }
    }

    pub fn call(self, argument: Self) -> Self {
        let Kind::Function(function) = &self.kind else { stop(Stop::IllTyped) };
        function(argument).after_dropping(self)
    }

    /// Rust leaks a function's result if the destructor of one of its locals panics. So a function
    /// that returns a value drops the others through this, or moves them away.
    pub fn after_dropping<T>(self, local: T) -> Self {
        drop(local);
        self
    }
}

/// Ends the program, by unwinding.
pub fn stop(why: Stop) -> ! {
    panic::resume_unwind(Box::new(why))
}

thread_local! {
    static QUIET: Cell<bool> = const { Cell::new(false) };
}

/// Runs `body`, and turns a panic into the reason for it, without printing anything.
pub fn catch<R>(body: impl FnOnce() -> R) -> Result<R, Stop> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !QUIET.get() {
                print(info);
            }
        }));
    });
    let was_quiet = QUIET.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(body));
    QUIET.set(was_quiet);
    result.map_err(|payload| reason(&*payload))
}

fn reason(payload: &dyn Any) -> Stop {
    if let Some(stop) = payload.downcast_ref::<Stop>() {
        return stop.clone();
    }
    let message = (payload.downcast_ref::<String>().map(String::as_str))
        .or(payload.downcast_ref::<&str>().copied())
        .unwrap_or("a payload of unknown type");
    let known = [
        ("is unbound", Stop::Unbound),
        ("no enclosing `reset`", Stop::NoPrompt),
        ("a `barrier` lies between", Stop::Barrier),
        ("cannot allocate a stack", Stop::OutOfStacks),
    ];
    (known.into_iter().find_map(|(text, stop)| message.contains(text).then_some(stop)))
        .unwrap_or_else(|| Stop::Unexpected(message.to_owned()))
}
