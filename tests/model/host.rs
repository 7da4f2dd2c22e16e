//! Runs a program that is going to fail inside another, which then checks its own context.

use std::cell::Cell;
use std::rc::Rc;
use std::thread;

use crate::backend::Backend;
use crate::interpreter::{Interpreter, Program};
use crate::outcome::Outcome;
use crate::reference::{self, Event, Verdict};
use crate::syntax::parse;
use crate::term::{Arena, Node, Term};
use crate::value::Value;
use crate::{generate, ledger};

/// Binds every variable and prompt that the guest `g` uses, and calls it. Then it reads each
/// variable, shifts to each prompt, and makes a new binding and delimiter. A frame that the guest
/// left behind, or took away, changes the result.
const HOST: &str = "
    (lambda g
      (dlet p 2 (reset a (* 3 (dlet r 5 (reset b (* 7 (dlet s 11 (dlet f 13 (reset c (* 17
        (seq (app g 0)
          (+ (+ (* (dref p) (dref r)) (* (dref s) (dref f)))
            (+ (shift0 c k (+ 19 (app k (dref s))))
              (+ (shift0 b k (+ 23 (app k (dref r))))
                (+ (shift0 a k (+ 29 (dlet p 31 (app k 37))))
                  (reset a (dlet r 41 (* (shift a k (app k (dref r))) (dref p))))))))))))))))))))";

pub struct Host<'t> {
    term: Term<'t>,
    backend: Backend,
    expected: Outcome,
}

impl<'t> Host<'t> {
    pub fn new(arena: &'t Arena<'t>, backend: Backend) -> Self {
        let term = parse(arena, HOST).unwrap();
        let alone = arena.alloc(Node::App(term, parse(arena, "(lambda x x)").unwrap()));
        let expected = reference::run(alone, backend.shots()).unwrap().outcome;
        assert!(expected.end.is_ok(), "the host fails by itself: {expected:?}");
        Self { term, backend, expected }
    }

    /// Has `visit` run `guest` inside the host. Fails unless the host's context is then as it was,
    /// the thread still works, and every value of both was dropped exactly once.
    pub fn run<R: 'static>(
        &self,
        guest: Term<'_>,
        visit: impl Fn(&Program) -> R + 'static,
    ) -> Result<R, String> {
        let interpreter = Interpreter::new(self.backend);
        let (host, guest) = (interpreter.load(self.term), interpreter.load(guest));
        let report = Rc::new(Cell::new(None));
        let slot = Rc::clone(&report);
        let call_guest = move |argument| {
            slot.set(Some(visit(&guest)));
            assert!(!thread::panicking(), "the guest left the thread panicking");
            argument
        };
        let outcome = ledger::audit(|| host.apply(Value::function(call_guest)))?;
        if outcome != self.expected {
            return Err(format!("the host gave {outcome:?} instead of {:?}", self.expected));
        }
        Ok(report.take().expect("the host calls its guest"))
    }
}

/// A generated program and its verdict, unless it would reach the host's bindings or prompts.
pub fn guest<'t>(
    arena: &'t Arena<'t>,
    choices: &[u8],
    backend: Backend,
) -> Option<(Term<'t>, Verdict)> {
    let term = generate::program(arena, choices, backend);
    let verdict = reference::run(term, backend.shots())?;
    (!verdict.events.contains(&Event::LookedOutside)).then_some((term, verdict))
}
