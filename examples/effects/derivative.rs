//! Reverse-mode differentiation with no tape, after *Demystifying Differentiable Programming:
//! Shift/Reset the Penultimate Backpropagator*, by Fei Wang and others.
//!
//! The handler of each operation resumes the rest of the computation, and passes the derivative back
//! once that has returned. So the backward pass is the handlers returning, last one first.

use std::cell::Cell;
use std::ops::{Add, Mul};
use std::rc::Rc;

use delimited::Tail;
use delimited::condition::{Resumable, intercept, signal};

#[derive(Clone)]
pub struct Number {
    value: f64,
    /// The derivative of the final result with respect to this number.
    slope: Rc<Cell<f64>>,
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self { value, slope: Rc::default() }
    }
}

/// A result, and each operand with the result's partial derivative for it.
struct Operation(f64, [(f64, Number); 2]);

impl Resumable for Operation {
    type Answer = Number;
}

impl Add for Number {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        signal(Operation(self.value + other.value, [(1.0, self), (1.0, other)]))
    }
}

impl Mul for Number {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let (a, b) = (self.value, other.value);
        signal(Operation(a * b, [(b, self), (a, other)]))
    }
}

/// The value of `f` at `point`, and its partial derivatives there.
pub fn gradient<const N: usize>(point: [f64; N], f: fn([Number; N]) -> Number) -> (f64, [f64; N]) {
    let inputs = point.map(Number::from);
    let arguments = inputs.clone();
    let forward = move || {
        let result = f(arguments);
        result.slope.set(1.0);
        result.value
    };
    let value = intercept(forward, |Operation(value, operands), rest| {
        let result = Number::from(value);
        let answer = rest.resume(result.clone());
        for (partial, operand) in operands {
            operand.slope.set(operand.slope.get() + partial * result.slope.get());
        }
        Tail::Return(answer)
    });
    (value, inputs.map(|input| input.slope.get()))
}
