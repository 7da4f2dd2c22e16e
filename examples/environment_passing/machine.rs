//! The evaluators of Figures 6, 7 and 8.
//!
//! They share (βv) and the search for the next redex, and differ in where a binding is kept. None
//! of them uses the library.

use std::collections::HashMap;

use crate::outcome::{Dynamic, Failure, Outcome, count_call};
use crate::source::{Arena, Node, Term, Value};

/// One level of an evaluation context.
pub enum Frame<'a, Mark> {
    /// `([] M)`
    Operator(Term<'a>),
    /// `(V [])`
    Operand(Value<'a>),
    /// The extent of a binding.
    Extent(Mark),
}

/// The part of a state that is outside the term, and the three rules that concern it.
pub trait Strategy<'a>: Default {
    /// What a binding leaves in the context.
    type Mark;

    fn bind(&mut self, x: Dynamic, value: Value<'a>) -> Self::Mark;
    fn lookup(&self, x: Dynamic, context: &[Frame<'a, Self::Mark>]) -> Option<Value<'a>>;
    fn unbind(&mut self, mark: Self::Mark);
}

/// Figure 6: a binding stays in the context, as `(dlet (^x V) [])`.
#[derive(Default)]
pub struct Sequential;

impl<'a> Strategy<'a> for Sequential {
    type Mark = (Dynamic, Value<'a>);

    fn bind(&mut self, x: Dynamic, value: Value<'a>) -> Self::Mark {
        (x, value)
    }

    fn lookup(&self, x: Dynamic, context: &[Frame<'a, Self::Mark>]) -> Option<Value<'a>> {
        context.iter().rev().find_map(|frame| match *frame {
            Frame::Extent((bound, value)) if bound == x => Some(value),
            _ => None,
        })
    }

    fn unbind(&mut self, _: Self::Mark) {}
}

/// Figure 7: all bindings are on one stack, and the context has a `(pop [])` for each.
#[derive(Default)]
pub struct Deep<'a>(Vec<(Dynamic, Value<'a>)>);

impl<'a> Strategy<'a> for Deep<'a> {
    type Mark = ();

    fn bind(&mut self, x: Dynamic, value: Value<'a>) {
        self.0.push((x, value));
    }

    fn lookup(&self, x: Dynamic, _: &[Frame<'a, ()>]) -> Option<Value<'a>> {
        self.0.iter().rfind(|&&(bound, _)| bound == x).map(|&(_, value)| value)
    }

    fn unbind(&mut self, (): ()) {
        self.0.pop();
    }
}

/// Figure 8: each variable has a value cell, which is a stack, so a lookup makes no search.
///
/// The figure's context `(pop ^x [])` is read as `(pop ^x E)`, or no body could be evaluated. A
/// cell is made at its first binding, and not beforehand from DV(M).
#[derive(Default)]
pub struct Shallow<'a>(HashMap<Dynamic, Vec<Value<'a>>>);

impl<'a> Strategy<'a> for Shallow<'a> {
    type Mark = Dynamic;

    fn bind(&mut self, x: Dynamic, value: Value<'a>) -> Dynamic {
        self.0.entry(x).or_default().push(value);
        x
    }

    fn lookup(&self, x: Dynamic, _: &[Frame<'a, Dynamic>]) -> Option<Value<'a>> {
        self.0.get(x)?.last().copied()
    }

    fn unbind(&mut self, x: Dynamic) {
        self.0.entry(x).or_default().pop();
    }
}

/// Evaluates a closed term, making at most `calls` calls.
///
/// Figures 7 and 8 have no `dlet` inside a term, but the inverse translation writes them. One is
/// run as `(λ^x. M) V`, which it equals by (dlet intro′).
pub fn eval<'a, S: Strategy<'a>>(
    arena: &'a Arena<'a>,
    term: Term<'a>,
    mut calls: u32,
) -> Outcome<Value<'a>> {
    let (mut bindings, mut context, mut hole) = (S::default(), Vec::new(), *term);
    loop {
        hole = match hole {
            Node::Apply(operator, operand) => {
                context.push(Frame::Operator(operand));
                *operator
            }
            // (lookup)
            Node::Dynamic(x) => {
                Node::Value(bindings.lookup(x, &context).ok_or(Failure::Unbound(x))?)
            }
            // (dlet intro), (dlet extend) or (dlet update)
            Node::Dlet(x, value, body) => {
                context.push(Frame::Extent(bindings.bind(x, value)));
                *body
            }
            Node::Value(value) => match context.pop() {
                None => return Ok(value),
                Some(Frame::Operator(operand)) => {
                    context.push(Frame::Operand(value));
                    *operand
                }
                Some(Frame::Operand(operator)) => {
                    count_call(&mut calls)?;
                    apply(arena, operator, value)?
                }
                // (dlet elim) or (pop)
                Some(Frame::Extent(mark)) => {
                    bindings.unbind(mark);
                    hole
                }
            },
        }
    }
}

/// (βv), (dlet intro′), or the rule of a constant.
pub fn apply<'a>(arena: &'a Arena<'a>, operator: Value<'a>, v: Value<'a>) -> Outcome<Node<'a>> {
    Ok(match operator {
        Value::Lambda(x, body) => *body.substitute(arena, x, v),
        Value::DynamicLambda(x, body) => Node::Dlet(x, v, body),
        Value::Constant(constant) => Node::Value(Value::Constant(constant.apply(v.constant())?)),
        Value::Static(x) => unreachable!("{x} is free in a closed term"),
    })
}
