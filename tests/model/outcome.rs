//! How a program ends.

/// What can be seen of a run from outside.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub end: Result<i64, Stop>,
    /// The values of the `once` forms, in order.
    pub output: Vec<i64>,
}

/// Why a program gave no integer.
#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    Unbound,
    NoPrompt,
    /// A capture would have crossed a barrier.
    Barrier,
    /// A function was used as an integer, or the reverse.
    IllTyped,
    /// A one-shot continuation was called twice. Rust's types rule that out, so the interpreter
    /// raises this, and the crate never does.
    Spent,
    Unreplayable,
    OutOfStacks,
    /// The fault that was injected at the point with this number.
    Fault(usize),
    /// Anything else. No test accepts it.
    Unexpected(String),
}
