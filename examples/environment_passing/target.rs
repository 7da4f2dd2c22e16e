//! The language deps(Λd), which has static variables only, and an evaluator that applies its axioms
//! from left to right: Figure 4.

use crate::outcome::{Constant, Dynamic, Failure, Outcome, count_call};
use crate::source::Static;

#[derive(Default)]
pub struct Arena<'a> {
    pub terms: typed_arena::Arena<Node<'a>>,
    pub environments: typed_arena::Arena<Environment<'a>>,
}

pub type Term<'a> = &'a Node<'a>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Node<'a> {
    Value(Value<'a>),
    /// `W ⟨E, W⟩`
    Apply(Value<'a>, &'a Environment<'a>, Value<'a>),
    Lookup(Dynamic, &'a Environment<'a>),
    /// `(λy. P) P`
    Let(Static, Term<'a>, Term<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    Constant(Constant),
    Static(Static),
    /// `λ⟨e, y⟩. P`
    Lambda(Static, Term<'a>),
}

#[derive(Debug, PartialEq)]
pub enum Environment<'a> {
    /// `e`, the one variable that stands for an environment.
    Variable,
    Empty,
    Extend(&'a Environment<'a>, Dynamic, Value<'a>),
}

/// Evaluates a closed term, making at most `calls` calls.
pub fn eval<'a>(arena: &'a Arena<'a>, term: Term<'a>, mut calls: u32) -> Outcome<Value<'a>> {
    reduce(arena, term, &mut calls)
}

fn reduce<'a>(arena: &'a Arena<'a>, mut term: Term<'a>, calls: &mut u32) -> Outcome<Value<'a>> {
    loop {
        term = match *term {
            Node::Value(value) => return Ok(value),
            Node::Lookup(x, environment) => return lookup(x, environment),
            // (βv)
            Node::Let(y, body, operand) => {
                let y = Some((y, reduce(arena, operand, calls)?));
                Substitution { arena, e: None, y }.term(body)
            }
            Node::Apply(operator, environment, operand) => {
                count_call(calls)?;
                match (operator, operand) {
                    // (βv×)
                    (Value::Lambda(y, body), _) => {
                        let (e, y) = (Some(environment), Some((y, operand)));
                        Substitution { arena, e, y }.term(body)
                    }
                    (Value::Constant(c), Value::Constant(operand)) => {
                        return c.apply(Some(operand)).map(Value::Constant);
                    }
                    (Value::Constant(c), _) => return c.apply(None).map(Value::Constant),
                    (Value::Static(x), _) => unreachable!("{x} is free in a closed term"),
                }
            }
        }
    }
}

/// (lk1) and (lk2). Where neither applies, the term is stuck.
fn lookup<'a>(x: Dynamic, environment: &Environment<'a>) -> Outcome<Value<'a>> {
    match *environment {
        Environment::Extend(_, bound, value) if bound == x => Ok(value),
        Environment::Extend(older, ..) => lookup(x, older),
        Environment::Empty => Err(Failure::Unbound(x)),
        Environment::Variable => unreachable!("e is free in a closed term"),
    }
}

/// `[e ↦ E][y ↦ W]`, for closed `E` and `W`. Each half ends at a binder of its variable.
#[derive(Clone, Copy)]
struct Substitution<'a> {
    arena: &'a Arena<'a>,
    e: Option<&'a Environment<'a>>,
    y: Option<(Static, Value<'a>)>,
}

impl<'a> Substitution<'a> {
    fn under(self, binder: Static) -> Self {
        Self { y: self.y.filter(|&(y, _)| y != binder), ..self }
    }

    fn term(self, term: Term<'a>) -> Term<'a> {
        if self.e.is_none() && self.y.is_none() {
            return term;
        }
        self.arena.terms.alloc(match *term {
            Node::Value(w) => Node::Value(self.value(w)),
            Node::Apply(w1, e, w2) => {
                Node::Apply(self.value(w1), self.environment(e), self.value(w2))
            }
            Node::Lookup(x, e) => Node::Lookup(x, self.environment(e)),
            Node::Let(y, body, p) => Node::Let(y, self.under(y).term(body), self.term(p)),
        })
    }

    fn value(self, value: Value<'a>) -> Value<'a> {
        match (value, self.y) {
            (Value::Static(x), Some((y, w))) if x == y => w,
            (Value::Lambda(y, body), _) => {
                Value::Lambda(y, Self { e: None, ..self.under(y) }.term(body))
            }
            _ => value,
        }
    }

    fn environment(self, environment: &'a Environment<'a>) -> &'a Environment<'a> {
        match *environment {
            Environment::Variable => self.e.unwrap_or(environment),
            Environment::Empty => environment,
            Environment::Extend(older, x, w) => {
                let extended = Environment::Extend(self.environment(older), x, self.value(w));
                self.arena.environments.alloc(extended)
            }
        }
    }
}
