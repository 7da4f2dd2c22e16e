//! What the evaluators have in common: constants, and the ways of having no value.

use std::fmt;

/// The name of a dynamic variable. These are never renamed.
pub type Dynamic = &'static str;

/// The paper defines no constants, though its examples use numbers. These are values in both
/// languages, and the translations leave them as they are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constant {
    Int(i64),
    /// Curried addition, which wraps.
    Plus,
    /// `Plus`, applied to one number.
    Adding(i64),
}

impl Constant {
    /// Applies this to an operand, which is `None` if it is an abstraction.
    pub fn apply(self, operand: Option<Self>) -> Outcome<Self> {
        match (self, operand) {
            (Self::Plus, Some(Self::Int(a))) => Ok(Self::Adding(a)),
            (Self::Adding(a), Some(Self::Int(b))) => Ok(Self::Int(a.wrapping_add(b))),
            (Self::Int(_), _) => Err(Failure::NotAFunction),
            _ => Err(Failure::NotANumber),
        }
    }
}

pub type Outcome<V> = Result<V, Failure>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// The paper's `error`.
    Unbound(Dynamic),
    /// Stands in for the paper's ⊥.
    OutOfCalls,
    NotAFunction,
    NotANumber,
}

/// Takes one from the number of calls that a program has left.
pub fn count_call(calls: &mut u32) -> Outcome<()> {
    *calls = calls.checked_sub(1).ok_or(Failure::OutOfCalls)?;
    Ok(())
}

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(n) => write!(f, "{n}"),
            Self::Plus => write!(f, "+"),
            Self::Adding(n) => write!(f, "(+ {n})"),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unbound(x) => write!(f, "error: ^{x} is unbound"),
            Self::OutOfCalls => write!(f, "no value within the limit on calls"),
            Self::NotAFunction => write!(f, "error: a number is not a function"),
            Self::NotANumber => write!(f, "error: a function is not a number"),
        }
    }
}
