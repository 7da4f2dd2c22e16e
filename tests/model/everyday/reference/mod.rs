//! A small-step machine for what the manual says. It uses nothing of the crate.
//!
//! All state is in the context, the state of a generator included. So copying a continuation's
//! frames gives each resumption its own copy of whatever the body made. Unwinding pops one frame at
//! a step, and a destructor is a term like any other.

mod cancel;
mod census;
mod conditions;
mod control;
mod frame;
mod look;
mod objects;
mod replay;
mod variables;

use std::collections::BTreeSet;

pub use census::{Action, Event, Sort};
use frame::{Env, Exit, Frame, Id, Named, Object, Tag, Unwind};
use replay::Flaw;

use super::term::{Failure, Form, Line, Name, Op, Term, Value, Var};

/// Replays inside replays make a trace grow exponentially.
const MAX_LINES: usize = 1_500;

/// The manual does not say what the program does, or says that it ends the process.
#[derive(Debug)]
pub struct Unspecified(pub &'static str);

pub struct Expected {
    pub lines: Vec<Line>,
    pub events: BTreeSet<Event>,
}

pub fn run(term: &Term) -> Result<Expected, Unspecified> {
    let mut machine = Machine::default();
    let mut focus = Focus::Term(term, Env::new());
    while machine.lines.len() < MAX_LINES {
        focus = match focus {
            Focus::Term(term, env) => machine.reduce(term, env)?,
            Focus::Exit(exit) => match machine.context.pop() {
                Some(frame) => machine.leave(frame, exit)?,
                None => {
                    machine.trace(exit.map_or(Line::Panicked, Line::Received));
                    machine.note(Event::Returned, exit.is_ok());
                    return Ok(Expected { lines: machine.lines, events: machine.events });
                }
            },
        };
    }
    Err(Unspecified("the trace is too long"))
}

/// What is in the context's hole.
enum Focus<'t> {
    Term(&'t Term, Env),
    Exit(Exit),
}

type Step<'t> = Result<Focus<'t>, Unspecified>;

#[derive(Default)]
struct Machine<'t> {
    context: Vec<Frame<'t>>,
    lines: Vec<Line>,
    ids: Id,
    has_wound: bool,
    events: BTreeSet<Event>,
}

fn give<'t>(value: Value) -> Step<'t> {
    Ok(Focus::Exit(Ok(value)))
}

fn unwind<'t>(why: Unwind) -> Step<'t> {
    Ok(Focus::Exit(Err(why)))
}

fn fail<'t>(failure: Failure, form: Form) -> Step<'t> {
    match form {
        Form::Plain => unwind(Unwind::Panic),
        Form::Try => give(Value::Failed(failure)),
    }
}

fn named(env: &Env, name: Name) -> Result<&Named, Unspecified> {
    let found = env.iter().rfind(|(bound, _)| *bound == name);
    found.map(|(_, named)| named).ok_or(Unspecified("a name is free"))
}

fn object(env: &Env, name: Name) -> Result<Id, Unspecified> {
    let Named::Object(id) = named(env, name)? else { unreachable!("names are not reused") };
    Ok(*id)
}

fn with(mut env: Env, name: Name, named: Named) -> Env {
    env.push((name, named));
    env
}

impl<'t> Machine<'t> {
    /// The step for a term.
    fn reduce(&mut self, term: &'t Term, env: Env) -> Step<'t> {
        if term.op.is_traced() {
            self.context.push(Frame::Trace(term.op));
        }
        let part = |n: usize| &*term.parts[n];
        let frame = match term.op {
            Op::Int(n) => return give(Value::Int(n)),
            Op::Then => Frame::Then(part(1), env.clone()),

            Op::Dref(var) => return give(self.dref(var)),
            Op::Dset(var, n) => return give(self.dset(var, n)),
            Op::Dlet(var, value) => Frame::binding(var, value, false),
            Op::Dupp(var) => return self.dupp(var, part(0), env),
            Op::Share => self.share(),
            Op::Bump(n) => return self.bump(n),
            Op::Snapshot(name) => {
                return Ok(Focus::Term(part(0), with(env, name, self.snapshot()?)));
            }
            Op::Run(name) => {
                self.install(named(&env, name)?);
                return Ok(Focus::Term(part(0), env));
            }

            Op::Reset(q) => Frame::delimiter(Tag::Prompt(q)),
            Op::Shift0(q, k, form) => return self.shift(q, Tag::Prompt(q), k, form, part(0), env),
            Op::Control0(q, k, form) => return self.shift(q, Tag::Spent, k, form, part(0), env),
            Op::Resume(k, n) => return self.resume(object(&env, k)?, Value::Int(n)),
            Op::Abort(q, n) => return self.abort(q, Value::Int(n)),
            Op::Once => Frame::Once,
            Op::Barrier => Frame::Barrier,
            Op::Isolate => Frame::Wall,
            Op::Wind(n, guard) => {
                self.has_wound = true;
                self.trace(Line::Entered(n, self.dref(Var::Local)));
                Frame::Wind(n, guard)
            }

            Op::Guard => Frame::Guard(part(1), env.clone()),
            Op::Catch => Frame::Catch,
            Op::Panic => return unwind(Unwind::Panic),

            Op::Handle(c) | Op::Monitor(c, _) => Frame::Handler(self.fresh(), c, term, env.clone()),
            Op::Intercept(c, ..) => {
                self.context.push(Frame::delimiter(Tag::Intercept));
                Frame::Handler(self.fresh(), c, term, env.clone())
            }
            Op::Raise(c, n) => return self.raise(c, Value::Int(n)),
            Op::Signal(c, n) => return self.signal(c, Value::Int(n)),

            Op::Own(name, kind, ending) => return self.own(name, kind, ending, term, env),
            Op::Drive(name, n) => return self.drive(object(&env, name)?, Value::Int(n)),
            Op::Drop(name) => return self.drop_early(object(&env, name)?),
            Op::Look(name) => return self.look(object(&env, name)?, part(0), env),
            Op::Pry => return Ok(Focus::Term(part(0), env)),
            Op::Yield(name, n, form) => return self.emit(object(&env, name)?, Value::Int(n), form),
            Op::Wait(times, form) => match self.refusal_to_poll(form) {
                Some(refusal) => return refusal,
                None => Frame::Polling(times, form),
            },
            Op::Join(name, form) => {
                let task = object(&env, name)?;
                return self.refusal_to_poll(form).unwrap_or_else(|| self.join(task, form));
            }
        };
        self.context.push(frame);
        Ok(Focus::Term(part(0), env))
    }

    /// The step for an exit from the innermost frame, which has been popped.
    fn leave(&mut self, frame: Frame<'t>, exit: Exit) -> Step<'t> {
        self.note_exit(&frame, exit);
        match (frame, exit) {
            (Frame::Then(second, env), Ok(_)) => return Ok(Focus::Term(second, env)),
            (Frame::Trace(op), Ok(value)) => self.trace(Line::Gave(op, value)),
            (Frame::Counter(_, count), Ok(_)) => return give(Value::Int(count)),
            (Frame::Once, Err(Unwind::Cancel)) => self.cross(0, Flaw::Unspecified),
            (Frame::Once, Err(_)) => self.cross(0, Flaw::Unreplayable),
            (Frame::Wind(n, _), _) => self.trace(Line::Left(n, self.dref(Var::Local))),
            (Frame::Delimiter(delimiter), _) => return self.end(&delimiter, exit),
            (Frame::Owner(_, object), _) => return self.discard(object, exit),
            (Frame::Looking(id, frames), _) => *self.local(id)?.1 = Object::Paused(frames),

            (Frame::Guard(cleanup, env), _) => {
                self.context.push(Frame::After(exit));
                return Ok(Focus::Term(cleanup, env));
            }
            (Frame::After(first), Ok(_)) => return Ok(Focus::Exit(first)),
            (Frame::After(Err(_)), Err(_)) => {
                return Err(Unspecified("a destructor unwinds during unwinding"));
            }
            (Frame::Catch, Err(Unwind::Escape(..))) => {
                return Err(Unspecified("a condition is swallowed"));
            }
            (Frame::Catch, Err(_)) => return give(Value::Caught),

            (Frame::Handler(id, _, form, env), Err(Unwind::Escape(to, value))) if to == id => {
                return self.escaped(form, env, value);
            }
            (Frame::Answering(id, op), Ok(value)) => return self.answer(id, op, value),
            (Frame::Tail(k), Ok(value)) if self.is_paused(k)? => return self.resume(k, value),

            (Frame::Polling(times, form) | Frame::Waiting(times, form), Ok(_)) => {
                return self.wait(times, form);
            }
            (Frame::Joining(id, form), Ok(_)) => return self.join(id, form),
            (Frame::Joined { id, form, was_captured }, Ok(Value::Pending))
                if self.is_paused(id)? =>
            {
                if was_captured && self.has_wound {
                    return Err(Unspecified("a `wind` may show that a future is polled again"));
                }
                return self.suspend_task(Frame::Joining(id, form), form);
            }
            _ => {}
        }
        Ok(Focus::Exit(exit))
    }

    fn fresh(&mut self) -> Id {
        self.ids += 1;
        self.ids
    }

    /// Makes `object` a local, and returns its id and the environment that names it.
    fn declare(&mut self, name: Name, object: Object<'t>, env: Env) -> (Id, Env) {
        let id = self.fresh();
        self.context.push(Frame::Owner(id, object));
        (id, with(env, name, Named::Object(id)))
    }

    /// A local and the position of its frame. Rust would not let a program name one that has gone.
    fn local(&mut self, wanted: Id) -> Result<(usize, &mut Object<'t>), Unspecified> {
        let found = self.context.iter_mut().enumerate().rev().find_map(|(at, frame)| match frame {
            Frame::Owner(id, object) if *id == wanted => Some((at, object)),
            _ => None,
        });
        found.ok_or(Unspecified("a local is used outside its frame"))
    }
}
