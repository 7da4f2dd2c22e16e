//! Runs a term in direct style: each form is a call of the crate's function of that name.

mod conditions;
mod control;
mod looks;
mod objects;
mod wakers;

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::thread;

use delimited::env::Snapshot;
use delimited::{DynVar, Error, Refusal, barrier, dlet, dynvar, isolate, multishot, wind};
use delimited::{try_dref, try_dset, try_dupp};

use super::term::{Condition, Failure, Guard, Line, Name, Op, Term, Value, Var};
use crate::ledger::{self, Token};
use crate::value::catch;

dynvar! {
    static LOCAL: Held;
    inheritable static INHERITED: Held;
    inheritable static SHARED: Arc<(AtomicI64, Token)>;
}

thread_local! {
    static LINES: RefCell<Vec<Line>> = const { RefCell::new(Vec::new()) };
}

/// The trace of `term`. It ends in a fault unless every value was dropped exactly once.
pub fn run(term: &Rc<Term>) -> Vec<Line> {
    let audit = ledger::audit(|| {
        let env = Env { prompts: control::Prompts::new(), names: Vec::new(), is_prying: false };
        trace(catch(|| eval(term, &env)).map_or(Line::Panicked, Line::Received));
        // A future that was refused its wait has left its waker behind.
        wakers::wake();
    });
    if let Err(fault) = audit {
        trace(Line::Fault(fault));
    }
    assert!(!thread::panicking(), "{term} left the thread panicking");
    LINES.take()
}

fn trace(line: Line) {
    LINES.with_borrow_mut(|lines| lines.push(line));
}

/// A value in the crate's hands, whose drops are counted.
#[derive(Clone)]
struct Held {
    value: Value,
    _token: Token,
}

fn hold(value: Value) -> Held {
    Held { value, _token: Token::issue() }
}

fn int(n: i64) -> Held {
    hold(Value::Int(n))
}

#[derive(Clone)]
struct Env {
    prompts: control::Prompts,
    names: Vec<(Name, Named)>,
    is_prying: bool,
}

#[derive(Clone)]
enum Named {
    Snapshot(Snapshot),
    Local(objects::Slot),
    Exit(objects::Exit),
}

impl Env {
    fn with(&self, name: Name, named: Named) -> Self {
        let mut env = self.clone();
        env.names.push((name, named));
        env
    }

    fn get(&self, name: Name) -> &Named {
        &self.names.iter().rfind(|(bound, _)| *bound == name).expect("no name is free").1
    }

    fn snapshot(&self, name: Name) -> &Snapshot {
        let Named::Snapshot(snapshot) = self.get(name) else { unreachable!() };
        snapshot
    }
}

/// A term with its environment, for a closure that must own what it uses.
#[derive(Clone)]
struct Code {
    term: Rc<Term>,
    env: Env,
    _token: Token,
}

impl Code {
    fn new(term: &Rc<Term>, env: &Env) -> Self {
        Self { term: Rc::clone(term), env: env.clone(), _token: Token::issue() }
    }

    fn run(&self) -> Held {
        hold(eval(&self.term, &self.env))
    }

    fn run_with(&self, name: Name, named: Named) -> Value {
        eval(&self.term, &self.env.with(name, named))
    }

    fn call(&self, argument: Held) -> Held {
        trace(Line::Received(argument.value));
        self.run()
    }
}

/// Runs `body`, and then `cleanup` from a destructor.
fn guarded<R>(body: impl FnOnce() -> R, cleanup: impl FnMut()) -> R {
    struct Guard<F: FnMut()> {
        cleanup: F,
        has_returned: bool,
    }
    impl<F: FnMut()> Drop for Guard<F> {
        fn drop(&mut self) {
            if self.has_returned {
                (self.cleanup)();
            } else if panic::catch_unwind(AssertUnwindSafe(&mut self.cleanup)).is_err() {
                // Left alone, this would end the process, and the program could not be shrunk.
                trace(Line::Fault("a destructor unwinds during unwinding".into()));
            }
        }
    }
    let mut guard = Guard { cleanup, has_returned: false };
    let result = body();
    guard.has_returned = true;
    result
}

/// The guard of a `wind`.
struct Wound<'a> {
    number: i64,
    is_fragile: &'a Cell<bool>,
    _token: Token,
}

impl Drop for Wound<'_> {
    fn drop(&mut self) {
        trace(Line::Left(self.number, tried(try_dref(LOCAL))));
        if self.is_fragile.take() {
            panic::resume_unwind(Box::new(Token::issue()));
        }
    }
}

fn wound(number: i64, guard: Guard, body: impl FnOnce() -> Held) -> Held {
    let is_fragile = &Cell::new(guard == Guard::Fragile);
    let enter = || {
        trace(Line::Entered(number, tried(try_dref(LOCAL))));
        Wound { number, is_fragile, _token: Token::issue() }
    };
    wind(enter, || guarded(body, || is_fragile.set(false)))
}

fn variable(var: Var) -> DynVar<Held> {
    match var {
        Var::Local => LOCAL,
        Var::Inherited => INHERITED,
        Var::Shared => unreachable!("it has forms of its own"),
    }
}

/// The value of a `try_` form.
fn tried(result: Result<Held, Error>) -> Value {
    Value::Failed(match result {
        Ok(held) => return held.value,
        Err(Error::Unbound { .. }) => Failure::Unbound,
        Err(Error::ReadOnly { .. }) => Failure::ReadOnly,
        Err(Error::NoPrompt) => Failure::NoPrompt,
        Err(Error::NoTask) => Failure::NoTask,
        Err(Error::Unhandled { .. }) => Failure::Unhandled,
        Err(Error::CaptureRefused(Refusal::Barrier)) => Failure::Barrier,
        Err(Error::CaptureRefused(Refusal::Unwinding)) => Failure::Unwinding,
        Err(Error::Cancelled) => Failure::Cancelled,
        Err(Error::Unreplayable { .. }) => Failure::Unreplayable,
        Err(error) => {
            trace(Line::Fault(error.to_string()));
            return Value::Finished;
        }
    })
}

fn eval(term: &Term, env: &Env) -> Value {
    let part = |n: usize| eval(&term.parts[n], env);
    let code = |n: usize| Code::new(&term.parts[n], env);
    let value = match term.op {
        Op::Int(n) => Value::Int(n),
        Op::Then => {
            part(0);
            part(1)
        }

        Op::Dref(var) => tried(try_dref(variable(var))),
        Op::Dset(var, n) => tried(try_dset(variable(var), int(n))),
        Op::Dlet(var, n) => dlet(variable(var), int(n), || hold(part(0))).value,
        Op::Dupp(var) => tried(try_dupp(variable(var), |value| code(0).call(value))),
        Op::Share => {
            let counter = Arc::new((AtomicI64::new(0), Token::issue()));
            dlet(SHARED, Arc::clone(&counter), || part(0));
            Value::Int(counter.0.load(Relaxed))
        }
        Op::Bump(n) => tried(try_dref(SHARED).map(|counter| int(counter.0.fetch_add(n, Relaxed)))),
        Op::Snapshot(name) => code(0).run_with(name, Named::Snapshot(Snapshot::capture())),
        Op::Run(name) => env.snapshot(name).run(|| hold(part(0))).value,

        Op::Reset(q) => control::reset(q, code(0)),
        Op::Shift0(..) | Op::Control0(..) => control::capture(term.op, code(0)),
        Op::Resume(k, n) | Op::Drive(k, n) => {
            objects::drive(looks::pried(env, env.slot(k)), int(n))
        }
        Op::Abort(q, n) => control::abort(q, env, int(n)),
        Op::Once => multishot::once(|| hold(part(0))).value,
        Op::Barrier => barrier(|| hold(part(0))).value,
        Op::Isolate => isolate(|| hold(part(0))).value,
        Op::Wind(n, guard) => wound(n, guard, || hold(part(0))).value,

        Op::Guard => guarded(|| part(0), || _ = part(1)),
        Op::Catch => panic::catch_unwind(AssertUnwindSafe(|| part(0))).unwrap_or(Value::Caught),
        Op::Panic => panic::resume_unwind(Box::new(Token::issue())),

        Op::Handle(c)
        | Op::Monitor(c, _)
        | Op::Intercept(c, ..)
        | Op::Raise(c, _)
        | Op::Signal(c, _) => match c {
            Condition::X => conditions::eval::<'X'>(term.op, code),
            Condition::Y => conditions::eval::<'Y'>(term.op, code),
        },

        Op::Own(name, kind, ending) => {
            objects::with_local(name, objects::new(name, kind, ending, code(0)), &code(1))
        }
        Op::Drop(name) => objects::drop_early(looks::pried(env, env.slot(name))),
        Op::Look(name) => {
            looks::look(env.slot(name), || hold(part(0))).map_or(Value::Finished, |held| held.value)
        }
        Op::Pry => eval(&term.parts[0], &Env { is_prying: true, ..env.clone() }),
        Op::Yield(name, n, form) => objects::emit(env.get(name), int(n), form),
        Op::Wait(times, form) => wakers::wait(form, async {
            part(0);
            wakers::pending(times).await;
            int(0)
        }),
        Op::Join(name, form) => objects::join(looks::pried(env, env.slot(name)), form),
    };
    if term.op.is_traced() {
        trace(Line::Gave(term.op, value));
    }
    value
}
