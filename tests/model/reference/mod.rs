//! A small-step machine for the reduction rules. It uses nothing of the crate.
//!
//! `E` holds no other frame for the same `p` or `q`.
//!
//! ```text
//! dlet p V in E[dref p]       ->  dlet p V in E[V]
//! dlet p V in E[dset p W]     ->  dlet p W in E[V]
//! dlet p V in E[dupp p f]     ->  let z = f V in dlet p V in E[z]
//! reset q in E[shift    q h]  ->  reset q in h (λy. reset q in E[y])
//! reset q in E[shift0   q h]  ->             h (λy. reset q in E[y])
//! reset q in E[control  q h]  ->  reset q in h (λy. E[y])
//! reset q in E[control0 q h]  ->             h (λy. E[y])
//! reset q in E[abort    q V]  ->  V
//! ```
//!
//! The rules for `dlet` and `shift` are from *Delimited Dynamic Binding*, by Oleg Kiselyov,
//! Chung-chieh Shan and Amr Sabry.

mod context;
mod replay;
mod verdict;

use std::cell::Cell;
use std::collections::BTreeSet;
use std::mem;
use std::rc::Rc;

use context::{Continuation, Frame, Value, bindings, delimiter, serials, unhidden};
use replay::{Forecast, Log};
pub use verdict::{Event, Verdict};

use crate::env::Env;
use crate::outcome::{Outcome, Stop};
use crate::term::{ABSENT, Node, Operator, Prompt, Shots, Term, Var, digest};

/// Even well-typed programs can loop, through `control` or a function kept in a variable.
const MAX_STEPS: usize = 2_000;

/// What `term` does, or `None` if it takes too many steps.
pub fn run(term: Term<'_>, shots: Shots) -> Option<Verdict> {
    let mut machine = Machine {
        shots,
        context: Vec::new(),
        output: Vec::new(),
        forecast: Forecast::default(),
        events: BTreeSet::new(),
        dlets: 0,
        unresumed: 0,
    };
    let mut focus = Focus::Term(term, Env::EMPTY);
    for _ in 0..MAX_STEPS {
        let next = match focus {
            Focus::Term(term, env) => machine.reduce(term, env),
            Focus::Value(value) => match machine.context.pop() {
                Some(frame) => machine.plug(frame, value),
                None => return Some(machine.verdict(integer(&value))),
            },
        };
        match next {
            Ok(next) => focus = next,
            Err(stop) => return Some(machine.verdict(Err(stop))),
        }
    }
    None
}

/// What is in the context's hole.
enum Focus<'t> {
    Term(Term<'t>, Env<Value<'t>>),
    Value(Value<'t>),
}

type Step<'t> = Result<Focus<'t>, Stop>;

struct Machine<'t> {
    shots: Shots,
    context: Vec<Frame<'t>>,
    output: Vec<i64>,
    forecast: Forecast,
    events: BTreeSet<Event>,
    dlets: usize,
    unresumed: usize,
}

fn integer(value: &Value<'_>) -> Result<i64, Stop> {
    match value {
        Value::Int(n) => Ok(*n),
        _ => Err(Stop::IllTyped),
    }
}

impl<'t> Machine<'t> {
    /// The step for a term.
    fn reduce(&mut self, term: Term<'t>, env: Env<Value<'t>>) -> Step<'t> {
        let value = match *term {
            Node::Int(n) => Value::Int(n),
            Node::Name(x) => env.get(x).clone(),
            Node::Lambda(x, body) => Value::Closure(x, body, env),
            Node::Arith(_, first, _)
            | Node::Let(_, first, _)
            | Node::Seq(first, _)
            | Node::If0(first, _, _)
            | Node::App(first, _)
            | Node::Dlet(_, first, _)
            | Node::Dset(_, first)
            | Node::Abort(_, first) => {
                return self.enter(Frame::Operand(term, env.clone()), first, env);
            }

            Node::Dref(p) => self.binding(p, 0).ok_or(Stop::Unbound)?.1,
            Node::Bound(p) => Value::Int(self.binding(p, 0).is_some().into()),
            Node::Dnth(p, n) => self.binding(p, n).map_or(Value::Int(ABSENT), |(_, value)| value),
            Node::Dfold(p, last) => {
                let mut folded = 0;
                for n in 0..=last {
                    let Some((at, value)) = self.binding(p, n) else { break };
                    replay::spoil(&mut self.context[at..]);
                    folded = digest(folded, integer(&value)?);
                }
                Value::Int(folded)
            }
            Node::Dupp(p, x, body) => {
                let (at, value) = self.binding(p, 0).ok_or(Stop::Unbound)?;
                let hidden = self.context.split_off(at);
                let hides_a_prompt = hidden.iter().any(|frame| matches!(frame, Frame::Reset(..)));
                self.note(Event::DuppHidAPrompt, hides_a_prompt);
                return self.enter(Frame::Hidden(hidden), body, env.with(x, value));
            }

            Node::Reset(q, body) => return self.enter(self.reset(q), body, env),
            Node::Capture(operator, q, name, handler) => {
                let k = self.capture(operator, q)?;
                let env = env.with(name, Value::Continuation(Rc::clone(&k)));
                return self.enter(Frame::Handler(k), handler, env);
            }
            Node::Tail(q, answer) => {
                let k = self.capture(Operator::Shift0, q)?;
                return self.enter(Frame::Call(Value::Continuation(k)), answer, env);
            }
            Node::Barrier(body) => return self.enter(Frame::Barrier, body, env),
            Node::Once(body) => return self.enter(Frame::Once, body, env),
            Node::Grow(body) => return Ok(Focus::Term(body, env)),
        };
        Ok(Focus::Value(value))
    }

    /// The step for a value in the innermost frame, which has been popped.
    fn plug(&mut self, frame: Frame<'t>, value: Value<'t>) -> Step<'t> {
        match frame {
            Frame::Operand(term, env) => return self.go_on(term, env, value),
            Frame::Call(function) => return self.call(function, value),
            Frame::Arith(op, a) => {
                return Ok(Focus::Value(Value::Int(op.apply(a, integer(&value)?))));
            }
            Frame::Hidden(frames) => self.context.extend(frames),
            Frame::Once => self.output.push(integer(&value)?),
            Frame::Handler(k) => k.handler_returned.set(true),
            Frame::Binding { .. } | Frame::Reset(..) | Frame::Barrier => {}
        }
        Ok(Focus::Value(value))
    }

    /// The step for a term whose first operand has become `value`.
    fn go_on(&mut self, term: Term<'t>, env: Env<Value<'t>>, value: Value<'t>) -> Step<'t> {
        match *term {
            Node::Arith(op, _, b) => self.enter(Frame::Arith(op, integer(&value)?), b, env),
            Node::Let(x, _, body) => Ok(Focus::Term(body, env.with(x, value))),
            Node::Seq(_, second) => Ok(Focus::Term(second, env)),
            Node::If0(_, zero, other) => {
                Ok(Focus::Term(if integer(&value)? == 0 { zero } else { other }, env))
            }
            Node::App(_, argument) => self.enter(Frame::Call(value), argument, env),
            Node::Dlet(var, _, body) => {
                self.dlets += 1;
                self.enter(Frame::Binding { var, value, serial: self.dlets }, body, env)
            }
            Node::Dset(p, _) => {
                let (at, _) = self.binding(p, 0).ok_or(Stop::Unbound)?;
                self.forecast.effect(&mut self.context[at..]);
                let Frame::Binding { value: old, .. } = &mut self.context[at] else {
                    unreachable!("`binding` found one here")
                };
                Ok(Focus::Value(mem::replace(old, value)))
            }
            Node::Abort(q, _) => {
                self.cut(q)?;
                self.events.insert(Event::Aborted);
                Ok(Focus::Value(value))
            }
            _ => unreachable!("{term} has no operand"),
        }
    }

    fn call(&mut self, function: Value<'t>, argument: Value<'t>) -> Step<'t> {
        match function {
            Value::Int(_) => Err(Stop::IllTyped),
            Value::Closure(x, body, env) => Ok(Focus::Term(body, env.with(x, argument))),
            Value::Continuation(k) => {
                self.forecast.resume(&k, &mut self.context)?;
                self.note_resume(&k);
                self.context.extend_from_slice(&k.frames);
                Ok(Focus::Value(argument))
            }
        }
    }

    /// Turns `reset q in E` into a continuation, and leaves the context that the handler runs in.
    fn capture(&mut self, operator: Operator, q: Prompt) -> Result<Rc<Continuation<'t>>, Stop> {
        let mut frames = self.cut(q)?;
        if unhidden(&mut frames).iter().any(|frame| matches!(frame, Frame::Barrier)) {
            return Err(Stop::Barrier);
        }
        self.note_capture(q, &frames[1..]);
        if !self.shots.is_multi(q) {
            replay::spoil(&mut frames);
        }
        let Frame::Reset(_, log) = frames[0].clone() else { unreachable!("`cut` stops at one") };
        if !operator.resumes_under_the_prompt() {
            frames.remove(0);
        }
        if operator.handles_under_the_prompt() {
            self.context.push(self.reset(q));
        }
        Ok(Rc::new(Continuation {
            frames,
            log,
            replays_before_capture: self.forecast.replays,
            left_behind: serials(&self.context),
            resumed: Cell::new(false),
            handler_returned: Cell::new(false),
        }))
    }

    /// Takes `reset q in E` off the context.
    fn cut(&mut self, q: Prompt) -> Result<Vec<Frame<'t>>, Stop> {
        let at = delimiter(&self.context, q);
        self.note(Event::LookedOutside, at.is_none());
        let mut frames = self.context.split_off(at.ok_or(Stop::NoPrompt)?);
        self.forecast.effect(&mut frames);
        Ok(frames)
    }

    /// The position and value of the `n`-th older binding of `p`.
    fn binding(&mut self, p: Var, n: usize) -> Option<(usize, Value<'t>)> {
        let found = bindings(&self.context, p).nth(n).map(|(at, value)| (at, value.clone()));
        self.note(Event::LookedOutside, found.is_none());
        found
    }

    fn reset(&self, q: Prompt) -> Frame<'t> {
        Frame::Reset(q, self.shots.is_multi(q).then(Log::default))
    }

    fn enter(&mut self, frame: Frame<'t>, term: Term<'t>, env: Env<Value<'t>>) -> Step<'t> {
        self.context.push(frame);
        Ok(Focus::Term(term, env))
    }
}

/// The census. None of this bears on a result.
impl Machine<'_> {
    fn note(&mut self, event: Event, happened: bool) {
        self.events.extend(happened.then_some(event));
    }

    fn note_capture(&mut self, q: Prompt, crossed: &[Frame<'_>]) {
        self.unresumed += 1;
        self.events.insert(Event::Captured);
        let is_multi = self.shots.is_multi(q);
        self.events.extend(crossed.iter().filter_map(|frame| match frame {
            Frame::Binding { .. } => Some(Event::CapturedABinding),
            Frame::Hidden(_) => Some(Event::CapturedHiddenFrames),
            Frame::Reset(_, Some(_)) if !is_multi => Some(Event::OneShotCrossedMultiShot),
            Frame::Reset(_, None) if is_multi => Some(Event::MultiShotCrossedOneShot),
            Frame::Reset(..) => Some(Event::CapturedAnotherPrompt),
            _ => None,
        }));
    }

    fn note_resume(&mut self, k: &Continuation<'_>) {
        let again = k.resumed.replace(true);
        self.unresumed -= usize::from(!again);
        self.events.insert(if again { Event::ResumedAgain } else { Event::Resumed });
        self.note(Event::ResumedUnderOtherBindings, serials(&self.context) != k.left_behind);
        self.note(Event::ResumedAfterItsHandlerReturned, k.handler_returned.get());
    }

    fn verdict(mut self, end: Result<i64, Stop>) -> Verdict {
        self.note(Event::GaveAnInteger, end.is_ok());
        self.note(Event::DroppedAContinuation, self.unresumed > 0);
        self.note(Event::MustBeUnreplayable, end == Err(Stop::Unreplayable));
        self.note(Event::MayBeUnreplayable, self.forecast.allowed.contains(&Stop::Unreplayable));
        let outcome = Outcome { end, output: self.output };
        Verdict { outcome, allowed: self.forecast.allowed, events: self.events }
    }
}
