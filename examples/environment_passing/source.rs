//! The language Λd, which has static and dynamic variables: Definitions 1, 2 and 6.

use std::collections::BTreeSet;

use crate::outcome::{Constant, Dynamic};

pub type Arena<'a> = typed_arena::Arena<Node<'a>>;
pub type Term<'a> = &'a Node<'a>;

/// A static variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Static {
    Written(&'static str),
    /// `y1`, `y2` and so on, which the translation brings in.
    Fresh(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Node<'a> {
    Value(Value<'a>),
    Dynamic(Dynamic),
    Apply(Term<'a>, Term<'a>),
    /// One binding, as in section 4. A list of them is a nest of these, by (dlet merge), and the
    /// empty list is no `dlet` at all, by (dlet elim 2).
    Dlet(Dynamic, Value<'a>, Term<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    Constant(Constant),
    Static(Static),
    Lambda(Static, Term<'a>),
    DynamicLambda(Dynamic, Term<'a>),
}

impl<'a> Node<'a> {
    /// FV, the free static variables.
    pub fn free(&self) -> BTreeSet<Static> {
        match *self {
            Self::Value(value) => value.free(),
            Self::Dynamic(_) => BTreeSet::new(),
            Self::Apply(operator, operand) => &operator.free() | &operand.free(),
            Self::Dlet(_, value, body) => &value.free() | &body.free(),
        }
    }

    /// `M[x ↦ V]`. Evaluation substitutes only closed values, so no static variable is captured.
    /// Dynamic variables are, and are meant to be.
    pub fn substitute(&'a self, arena: &'a Arena<'a>, x: Static, v: Value<'a>) -> Term<'a> {
        let term = |term: Term<'a>| term.substitute(arena, x, v);
        let value = |value| match value {
            Value::Static(y) if y == x => v,
            Value::Lambda(y, body) if y != x => Value::Lambda(y, term(body)),
            Value::DynamicLambda(y, body) => Value::DynamicLambda(y, term(body)),
            _ => value,
        };
        arena.alloc(match *self {
            Self::Value(inner) => Self::Value(value(inner)),
            Self::Dynamic(_) => return self,
            Self::Apply(operator, operand) => Self::Apply(term(operator), term(operand)),
            Self::Dlet(y, bound, body) => Self::Dlet(y, value(bound), term(body)),
        })
    }
}

impl Value<'_> {
    pub fn free(self) -> BTreeSet<Static> {
        match self {
            Self::Constant(_) => BTreeSet::new(),
            Self::Static(x) => [x].into(),
            Self::Lambda(x, body) => &body.free() - &[x].into(),
            Self::DynamicLambda(_, body) => body.free(),
        }
    }

    pub fn constant(self) -> Option<Constant> {
        if let Self::Constant(constant) = self { Some(constant) } else { None }
    }
}
