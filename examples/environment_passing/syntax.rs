//! Reading programs, and printing the terms of both languages.

use std::fmt::{self, Display, Formatter};

use crate::outcome::Constant;
use crate::source::{Arena, Node, Static, Term, Value};
use crate::target::{self, Environment};

/// Reads a program: a term with no `dlet` and no free static variable.
pub fn parse<'a>(arena: &'a Arena<'a>, text: &'static str) -> Result<Term<'a>, String> {
    let term = grammar::term(text, arena, text).map_err(|error| format!("syntax {error}"))?;
    match term.free().first() {
        Some(x) => Err(format!("error: no λ binds {x}; a dynamic variable is written ^{x}")),
        None => Ok(term),
    }
}

peg::parser! {
    grammar grammar<'a>(arena: &'a Arena<'a>, text: &'static str) for str {
        pub rule term() -> Term<'a> = _ operator:atom() _ operands:(m:atom() _ { m })* {
            operands.into_iter().fold(operator, |m1, m2| arena.alloc(Node::Apply(m1, m2)))
        }

        rule atom() -> Term<'a>
            = "(" m:term() ")" { m }
            / "^" x:name() { arena.alloc(Node::Dynamic(x)) }
            / v:value() { arena.alloc(Node::Value(v)) }

        rule value() -> Value<'a>
            = lambda() "^" x:name() _ "." m:term() { Value::DynamicLambda(x, m) }
            / lambda() x:name() _ "." m:term() { Value::Lambda(Static::Written(x), m) }
            / x:name() { Value::Static(Static::Written(x)) }
            / n:number() { Value::Constant(Constant::Int(n)) }
            / "+" { Value::Constant(Constant::Plus) }

        rule lambda() = ("λ" / "\\") _

        // A name has no digits, so none looks like a variable of the translation's.
        rule name() -> &'static str
            = start:position!() quiet!{['a'..='z']+ !['0'..='9']} end:position!() {
                &text[start..end]
            }
            / expected!("a name of lower-case letters")

        rule number() -> i64
            = digits:quiet!{$(['0'..='9']+)} {? digits.parse().or(Err("a smaller number")) }
            / expected!("a number")

        rule _ = quiet!{[c if c.is_whitespace()]*}
    }
}

impl Display for Static {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Written(name) => write!(f, "{name}"),
            Self::Fresh(n) => write!(f, "y{n}"),
        }
    }
}

/// Something to print, and whether it needs parentheses.
struct Part<T>(T, bool);

impl<T: Display> Display for Part<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.1 { write!(f, "({})", self.0) } else { self.0.fmt(f) }
    }
}

fn is_lambda(term: &Node<'_>) -> bool {
    matches!(term, Node::Value(Value::Lambda(..) | Value::DynamicLambda(..)))
}

impl Display for Node<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let operand = |m| Part(m, is_lambda(m) || matches!(m, Node::Apply(..)));
        match *self {
            Self::Value(value) => value.fmt(f),
            Self::Dynamic(x) => write!(f, "^{x}"),
            Self::Apply(m1, m2) => write!(f, "{} {}", Part(m1, is_lambda(m1)), operand(m2)),
            Self::Dlet(x, value, body) => write!(f, "(dlet (^{x} {value}) {})", operand(body)),
        }
    }
}

impl Display for Value<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(constant) => constant.fmt(f),
            Self::Static(x) => x.fmt(f),
            Self::Lambda(x, body) => write!(f, "λ{x}. {body}"),
            Self::DynamicLambda(x, body) => write!(f, "λ^{x}. {body}"),
        }
    }
}

impl Display for target::Node<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let is_lambda = |w| matches!(w, target::Value::Lambda(..));
        match *self {
            Self::Value(w) => w.fmt(f),
            Self::Apply(w1, e, w2) => write!(f, "{} ⟨{e}, {w2}⟩", Part(w1, is_lambda(w1))),
            Self::Lookup(x, e) => write!(f, "(lookup ^{x} {e})"),
            Self::Let(y, body, operand) => {
                let is_open = match *operand {
                    Self::Value(w) => is_lambda(w),
                    Self::Lookup(..) => false,
                    Self::Apply(..) | Self::Let(..) => true,
                };
                write!(f, "(λ{y}. {body}) {}", Part(operand, is_open))
            }
        }
    }
}

impl Display for target::Value<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(constant) => constant.fmt(f),
            Self::Static(x) => x.fmt(f),
            Self::Lambda(y, body) => write!(f, "λ⟨e, {y}⟩. {body}"),
        }
    }
}

impl Display for Environment<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable => write!(f, "e"),
            Self::Empty => write!(f, "()"),
            Self::Extend(older, x, w) => write!(f, "(extend {older} ^{x} {w})"),
        }
    }
}
