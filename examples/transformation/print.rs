//! Printing terms and types, so that they can be read back.

use std::fmt::{self, Display, Formatter};

use crate::name::{Label, Name};
use crate::stream::Stream;
use crate::term::{Node, Operator, Parameter};
use crate::types::{Return, Type};

impl Display for Name {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.text, "'".repeat(self.primes))
    }
}

impl Display for Label {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self { name, index: 1 } if name != Name::EMPTY => name.fmt(f),
            Self { name, index } => write!(f, "{name}{index}"),
        }
    }
}

impl<A: Display> Display for Stream<A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let entries = self.iter().enumerate().map(|(before, (label, value))| {
            let is_implied = label == Label::position(before + 1);
            if is_implied { value.to_string() } else { format!("{label} ⇒ {value}") }
        });
        write!(f, "{{{}}}", entries.collect::<Vec<_>>().join(", "))
    }
}

impl Display for Parameter {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.variable.fmt(f)?;
        self.annotation.iter().try_for_each(|annotation| write!(f, ": {annotation}"))
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let function = match &self.output {
            Return::Int if self.input.is_empty() => "int".to_owned(),
            Return::Int => format!("{} → int", self.input),
            Return::Stream(output) => format!("{} → {output}", self.input),
        };
        self.local.iter().try_for_each(|p| write!(f, "ν{p}."))?;
        if self.local.is_empty() { write!(f, "{function}") } else { write!(f, "({function})") }
    }
}

/// How tightly a construct binds.
#[derive(PartialEq, PartialOrd)]
enum Priority {
    Composition,
    Dot,
    Sum,
    Atom,
}

impl Node<'_> {
    fn print(&self, f: &mut Formatter<'_>, needed: Priority) -> fmt::Result {
        let priority = match self {
            Self::Compose(..) | Self::Let(..) => Priority::Composition,
            Self::Abstract(..) | Self::Apply(..) | Self::Local(..) => Priority::Dot,
            Self::Arithmetic(..) => Priority::Sum,
            Self::Variable(_) | Self::Down | Self::Int(_) => Priority::Atom,
        };
        let (open, close) = if priority < needed { ("(", ")") } else { ("", "") };
        f.write_str(open)?;
        self.fmt(f)?;
        f.write_str(close)
    }
}

/// With `{:#}`, a sequence of three or more steps is cut short after the first.
impl Display for Node<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(x) => x.fmt(f),
            Self::Down => f.write_str("↓"),
            Self::Int(n) => n.fmt(f),
            Self::Abstract(pattern, m) => write!(f, "λ{pattern}.").and(m.print(f, Priority::Dot)),
            Self::Apply(arguments, m) => write!(f, "{arguments}.").and(m.print(f, Priority::Dot)),
            Self::Local(p, m) => write!(f, "ν{p}.").and(m.print(f, Priority::Dot)),
            Self::Compose(m, n) => {
                m.print(f, Priority::Dot)?;
                f.write_str("; ")?;
                if f.alternate() && matches!(n, Self::Compose(..)) {
                    return f.write_str("...");
                }
                n.fmt(f)
            }
            Self::Let(pattern, m, n) => write!(f, "let {pattern} = {m} in ").and(n.fmt(f)),
            Self::Arithmetic(operator, m, n) => {
                m.print(f, Priority::Sum)?;
                f.write_str(if *operator == Operator::Add { " + " } else { " - " })?;
                n.print(f, Priority::Atom)
            }
        }
    }
}
