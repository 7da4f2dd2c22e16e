//! The dynamic-environment passing translation D, and its inverse: Definitions 3 and 5.

use std::collections::BTreeSet;

use crate::source::{self, Static};
use crate::target::{self, Environment};

/// Translates a program, under the empty environment.
pub fn translate<'t>(arena: &'t target::Arena<'t>, program: source::Term<'_>) -> target::Term<'t> {
    term(arena, program, &Environment::Empty, &BTreeSet::new())
}

/// `D[M, E]`, where `in_e` is FV(E).
fn term<'t>(
    arena: &'t target::Arena<'t>,
    m: source::Term<'_>,
    e: &'t Environment<'t>,
    in_e: &BTreeSet<Static>,
) -> target::Term<'t> {
    use target::{Node, Value};

    let node = |node| &*arena.terms.alloc(node);
    match *m {
        source::Node::Value(v) => node(Node::Value(value(arena, v))),
        source::Node::Dynamic(x) => node(Node::Lookup(x, e)),
        // (λy1. (λy2. y1 ⟨E, y2⟩) D[M2, E]) D[M1, E]
        //
        // The paper keeps only y2 out of FV(E). But y1 has E in its scope too, and must differ
        // from y2.
        source::Node::Apply(m1, m2) => {
            let y1 = fresh(&(in_e | &m2.free()));
            let y2 = fresh(&(in_e | &[y1].into()));
            let call = node(Node::Apply(Value::Static(y1), e, Value::Static(y2)));
            let operand = node(Node::Let(y2, call, term(arena, m2, e, in_e)));
            node(Node::Let(y1, operand, term(arena, m1, e, in_e)))
        }
        // D[M, (extend E ^x D[V, e])]
        source::Node::Dlet(x, v, body) => {
            let extended = arena.environments.alloc(Environment::Extend(e, x, value(arena, v)));
            term(arena, body, extended, &(in_e | &v.free()))
        }
    }
}

/// `D[V, E]`, which is the same for every `E`.
pub fn value<'t>(arena: &'t target::Arena<'t>, v: source::Value<'_>) -> target::Value<'t> {
    let e = &Environment::Variable;
    match v {
        source::Value::Constant(constant) => target::Value::Constant(constant),
        source::Value::Static(x) => target::Value::Static(x),
        // λ⟨e, x⟩. D[M, e]
        source::Value::Lambda(x, m) => target::Value::Lambda(x, term(arena, m, e, &[].into())),
        // λ⟨e, y⟩. D[M, (extend e ^x y)]
        source::Value::DynamicLambda(x, m) => {
            let y = fresh(&m.free());
            let extended = Environment::Extend(e, x, target::Value::Static(y));
            let body = term(arena, m, arena.environments.alloc(extended), &[y].into());
            target::Value::Lambda(y, body)
        }
    }
}

fn fresh(taken: &BTreeSet<Static>) -> Static {
    (1..).map(Static::Fresh).find(|y| !taken.contains(y)).expect("few names are taken")
}

/// `D⁻¹[P]`
pub fn invert<'s>(arena: &'s source::Arena<'s>, p: target::Term<'_>) -> source::Term<'s> {
    use source::{Node, Value};

    let node = |node| &*arena.alloc(node);
    let value = |w| node(Node::Value(invert_value(arena, w)));
    match *p {
        target::Node::Value(w) => value(w),
        target::Node::Apply(w1, e, w2) => dlet(arena, e, node(Node::Apply(value(w1), value(w2)))),
        target::Node::Lookup(x, e) => dlet(arena, e, node(Node::Dynamic(x))),
        target::Node::Let(y, p1, p2) => {
            let operator = node(Node::Value(Value::Lambda(y, invert(arena, p1))));
            node(Node::Apply(operator, invert(arena, p2)))
        }
    }
}

fn invert_value<'s>(arena: &'s source::Arena<'s>, w: target::Value<'_>) -> source::Value<'s> {
    match w {
        target::Value::Constant(constant) => source::Value::Constant(constant),
        target::Value::Static(x) => source::Value::Static(x),
        target::Value::Lambda(x, p) => source::Value::Lambda(x, invert(arena, p)),
    }
}

/// `(dlet B⁻¹[E] M)`
///
/// B⁻¹ makes the empty list of both `e` and `()`. That keeps the meaning only if `()` occurs
/// outside every `λ⟨e, y⟩`, as it does in what `translate` gives.
fn dlet<'s>(
    arena: &'s source::Arena<'s>,
    e: &Environment<'_>,
    m: source::Term<'s>,
) -> source::Term<'s> {
    match *e {
        Environment::Variable | Environment::Empty => m,
        Environment::Extend(older, x, w) => {
            dlet(arena, older, arena.alloc(source::Node::Dlet(x, invert_value(arena, w), m)))
        }
    }
}
