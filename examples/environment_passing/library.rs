//! An evaluator that keeps no bindings: each dynamic variable is one of the library's.

use std::collections::HashMap;

use delimited::{DynVar, dlet, dnew, grow_stack, try_dref};

use crate::machine::apply;
use crate::outcome::{Dynamic, Failure, Outcome, count_call};
use crate::source::{Arena, Node, Term, Value};

/// Evaluates a closed term, making at most `calls` calls.
pub fn eval<'a>(arena: &'a Arena<'a>, term: Term<'a>, calls: u32) -> Outcome<Value<'a>> {
    Evaluator { arena, variables: HashMap::new(), calls }.eval(*term)
}

struct Evaluator<'a> {
    arena: &'a Arena<'a>,
    variables: HashMap<Dynamic, DynVar<Value<'a>>>,
    calls: u32,
}

impl<'a> Evaluator<'a> {
    fn variable(&mut self, x: Dynamic) -> DynVar<Value<'a>> {
        *self.variables.entry(x).or_insert_with(dnew)
    }

    fn eval(&mut self, term: Node<'a>) -> Outcome<Value<'a>> {
        // The program's context is this function's stack, however deep it gets.
        grow_stack(|| match term {
            Node::Value(value) => Ok(value),
            Node::Dynamic(x) => try_dref(self.variable(x)).map_err(|_| Failure::Unbound(x)),
            Node::Dlet(x, value, body) => dlet(self.variable(x), value, || self.eval(*body)),
            Node::Apply(operator, operand) => {
                let (operator, operand) = (self.eval(*operator)?, self.eval(*operand)?);
                count_call(&mut self.calls)?;
                self.eval(apply(self.arena, operator, operand)?)
            }
        })
    }
}
