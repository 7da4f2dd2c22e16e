//! Evaluation contexts, as lists of frames with the outermost first.

use std::cell::Cell;
use std::rc::Rc;

use super::replay::Log;
use crate::env::Env;
use crate::term::{Arith, Name, Prompt, Term, Var};

#[derive(Clone)]
pub enum Value<'t> {
    Int(i64),
    Closure(Name, Term<'t>, Env<Value<'t>>),
    Continuation(Rc<Continuation<'t>>),
}

/// Its meaning is all in `frames`, which each resumption copies. The rest is for predicting
/// refusals, and for the census.
pub struct Continuation<'t> {
    pub frames: Vec<Frame<'t>>,
    /// The delimiter's log at the capture, if the prompt is multi-shot.
    pub log: Option<Log>,
    pub replays_before_capture: usize,
    /// The [`serials`] of the context that it was cut from.
    pub left_behind: Vec<usize>,
    pub resumed: Cell<bool>,
    pub handler_returned: Cell<bool>,
}

#[derive(Clone)]
pub enum Frame<'t> {
    /// This term, with a hole for its first operand.
    Operand(Term<'t>, Env<Value<'t>>),
    /// `n op []`
    Arith(Arith, i64),
    /// `V []`
    Call(Value<'t>),
    /// `dlet p V in []`
    Binding {
        var: Var,
        value: Value<'t>,
        serial: usize,
    },
    /// `reset q in []`, with a log if `q` is multi-shot.
    Reset(Prompt, Option<Log>),
    /// `let z = [] in E[z]`, where `E` is what a `dupp` has set aside.
    Hidden(Vec<Frame<'t>>),
    Barrier,
    Once,
    /// `[]`, marking where a handler returns.
    Handler(Rc<Continuation<'t>>),
}

/// The bindings of `wanted` and their positions, newest first.
pub fn bindings<'c, 't>(
    context: &'c [Frame<'t>],
    wanted: Var,
) -> impl Iterator<Item = (usize, &'c Value<'t>)> {
    context.iter().enumerate().rev().filter_map(move |(at, frame)| match frame {
        Frame::Binding { var, value, .. } if *var == wanted => Some((at, value)),
        _ => None,
    })
}

pub fn delimiter(context: &[Frame<'_>], wanted: Prompt) -> Option<usize> {
    context.iter().rposition(|frame| matches!(frame, Frame::Reset(prompt, _) if *prompt == wanted))
}

/// Which evaluations of `dlet` are in force.
pub fn serials(context: &[Frame<'_>]) -> Vec<usize> {
    let serial = |frame: &Frame<'_>| match frame {
        Frame::Binding { serial, .. } => Some(*serial),
        _ => None,
    };
    context.iter().filter_map(serial).collect()
}

/// The frames, innermost first, with those that `dupp` hides put back in place.
pub fn unhidden<'c, 't>(frames: &'c mut [Frame<'t>]) -> Vec<&'c mut Frame<'t>> {
    let mut all = Vec::new();
    for frame in frames.iter_mut().rev() {
        match frame {
            Frame::Hidden(hidden) => all.extend(unhidden(hidden)),
            frame => all.push(frame),
        }
    }
    all
}
