//! Turns a list of random choices into a program.

use std::rc::Rc;

use super::term::{
    Condition, Ending, Form, Guard, Kind, Name, Op, Prompt, Tail, Term, Var, Verdict, Wrapper,
};
use crate::generate::Choices;

/// Roughly how many forms a program has, besides its leaves.
const SIZE: usize = 26;

const PROMPTS: [Prompt; 4] = [Prompt::MultiA, Prompt::OneShot, Prompt::MultiB, Prompt::MultiA];

pub fn program(choices: &[u8]) -> Rc<Term> {
    let mut generator = Generator { choices: Choices::new(choices), numbers: 0 };
    let is_prying = generator.choices.one_in(3);
    let body = generator.delimited(&[], SIZE);
    let body = if is_prying { Term::new(Op::Pry, [body]) } else { body };
    let bind = |body, var| Term::new(Op::Dlet(var, -1), [body]);
    [Var::Local, Var::Inherited].into_iter().fold(body, bind)
}

/// The generator's guess at what will surround a term, outermost first. The names are exact. The
/// rest is wrong where frames are resumed elsewhere.
#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Binding(Var),
    Snapshot(Name),
    Reset(Prompt),
    Handler(Condition),
    Continuation(Name),
    Local(Name, Kind),
    Body(Name, Kind),
    /// A destructor, where a failure had better not be a panic.
    Cleanup,
}

fn under(scope: &[Mark], mark: Mark) -> Vec<Mark> {
    [scope, &[mark]].concat()
}

/// The scope outside the innermost such mark.
fn outside(scope: &[Mark], mark: Mark) -> &[Mark] {
    &scope[..scope.iter().rposition(|&other| other == mark).unwrap_or(0)]
}

fn leaf(op: Op) -> Rc<Term> {
    Term::new(op, [])
}

fn then(first: Rc<Term>, second: Rc<Term>) -> Rc<Term> {
    Term::new(Op::Then, [first, second])
}

/// A body that is replayed may use a `local` that it did not make only from a `once`.
fn using(local: Mark, scope: &[Mark], term: Rc<Term>) -> Rc<Term> {
    let made_at = outside(scope, local).len();
    let is_multi = |mark: &Mark| matches!(mark, Mark::Reset(Prompt::MultiA | Prompt::MultiB));
    if scope[made_at..].iter().any(is_multi) { Term::new(Op::Once, [term]) } else { term }
}

struct Generator<'c> {
    choices: Choices<'c>,
    numbers: Name,
}

impl Generator<'_> {
    fn name(&mut self) -> Name {
        self.numbers += 1;
        self.numbers
    }

    fn number(&mut self) -> i64 {
        self.name().into()
    }

    fn variable(&mut self) -> Var {
        self.choices.pick(&[Var::Local, Var::Inherited])
    }

    fn form(&mut self, scope: &[Mark]) -> Form {
        let is_try = self.choices.one_in(2) || scope.contains(&Mark::Cleanup);
        if is_try { Form::Try } else { Form::Plain }
    }

    /// What `read` makes of one of the marks.
    fn among<T: Copy>(&mut self, scope: &[Mark], read: impl Fn(Mark) -> Option<T>) -> Option<T> {
        let options = Vec::from_iter(scope.iter().rev().copied().filter_map(read));
        (!options.is_empty()).then(|| self.choices.pick(&options))
    }

    fn snapshot(&mut self, scope: &[Mark]) -> Option<Name> {
        self.among(scope, |mark| if let Mark::Snapshot(name) = mark { Some(name) } else { None })
    }

    fn term(&mut self, scope: &[Mark], size: usize) -> Rc<Term> {
        if size == 0 {
            return self.action(scope);
        }
        let term = match self.choices.below(100) {
            0..22 => None,
            22..36 => Some(self.delimited(scope, size)),
            36..42 => {
                let var = self.variable();
                let body = self.delimited(&under(scope, Mark::Binding(var)), size);
                Some(Term::new(Op::Dlet(var, self.number()), [body]))
            }
            42..54 => self.capture(scope, size),
            54..64 => Some(self.handler(scope, size)),
            64..72 => {
                let (cleanup, body) = (size / 4, size - 1 - size / 4);
                let body = self.term(scope, body);
                let cleanup = self.term(&under(scope, Mark::Cleanup), cleanup);
                Some(Term::new(Op::Guard, [body, cleanup]))
            }
            72..77 => Some(self.shared(scope, size)),
            77..83 => Some(self.wind(scope, size)),
            _ => self.wrapper(scope, size),
        };
        term.unwrap_or_else(|| self.sequence(scope, size))
    }

    fn sequence(&mut self, scope: &[Mark], size: usize) -> Rc<Term> {
        let (first, second) = self.choices.split(size);
        then(self.term(scope, first), self.term(scope, second))
    }

    fn wind(&mut self, scope: &[Mark], size: usize) -> Rc<Term> {
        let n = self.number();
        if size == 1 || !self.choices.one_in(4) {
            return Term::new(Op::Wind(n, Guard::Steady), [self.term(scope, size - 1)]);
        }
        // The panic is caught under another guard, which has to be there for what comes next.
        let caught = Term::new(Op::Catch, [self.term(scope, size / 2 - 1)]);
        let body = then(caught, self.term(scope, size - 1 - size / 2));
        let inner = Term::new(Op::Wind(self.number(), Guard::Steady), [body]);
        Term::new(Op::Wind(n, Guard::Fragile), [inner])
    }

    /// A small term that uses something in scope.
    fn action(&mut self, scope: &[Mark]) -> Rc<Term> {
        let (n, form) = (self.number(), self.form(scope));
        let mark = if self.choices.one_in(8) { None } else { self.among(scope, Some) };
        let rare = self.choices.one_in(6);
        leaf(match mark {
            Some(Mark::Binding(var)) if rare => Op::Dset(var, n),
            Some(binding @ Mark::Binding(var)) if self.choices.one_in(2) => {
                return Term::new(Op::Dupp(var), [self.action(outside(scope, binding))]);
            }
            Some(Mark::Binding(var)) => Op::Dref(var),
            Some(Mark::Snapshot(name)) => {
                let action =
                    if self.choices.one_in(2) { self.action(scope) } else { leaf(Op::Bump(n)) };
                return Term::new(Op::Run(name), [action]);
            }
            Some(Mark::Reset(q)) if rare && self.choices.one_in(2) => Op::Abort(q, n),
            Some(Mark::Reset(q)) => return self.capture_to(q, scope, 0),
            Some(Mark::Handler(c)) if rare => Op::Raise(c, n),
            Some(Mark::Handler(c)) => Op::Signal(c, n),
            Some(local @ (Mark::Continuation(name) | Mark::Local(name, _)))
                if self.choices.one_in(5) =>
            {
                return self.look(name, local, scope);
            }
            Some(Mark::Continuation(k)) => Op::Resume(k, n),
            Some(Mark::Local(name, _)) if rare => Op::Drop(name),
            Some(Mark::Local(name, kind)) => return self.drive(name, kind, scope),
            Some(Mark::Body(_, Kind::Task(_))) => {
                let times = self.choices.pick(&[1, 0, 1, 2]);
                return Term::new(Op::Wait(times, form), [leaf(Op::Int(0))]);
            }
            // Unlike the other plain forms, `emit` is of use in a destructor.
            Some(Mark::Body(name, Kind::Generator)) => {
                Op::Yield(name, n, self.choices.pick(&[Form::Plain, Form::Try]))
            }
            Some(Mark::Body(name, _)) => Op::Yield(name, n, form),
            None if rare && form == Form::Plain => Op::Panic,
            None if rare => Op::Dset(self.variable(), n),
            None | Some(Mark::Cleanup) => Op::Dref(self.variable()),
        })
    }

    fn drive(&mut self, name: Name, kind: Kind, scope: &[Mark]) -> Rc<Term> {
        let is_in_a_task = scope.iter().any(|mark| matches!(mark, Mark::Body(_, Kind::Task(_))));
        let drive = leaf(match kind {
            Kind::Task(_) if is_in_a_task && self.choices.one_in(2) => {
                Op::Join(name, self.form(scope))
            }
            _ => Op::Drive(name, self.number()),
        });
        using(Mark::Local(name, kind), scope, drive)
    }

    /// A look at `local`, whose function may use the body's bindings and all else that is in scope.
    fn look(&mut self, name: Name, local: Mark, scope: &[Mark]) -> Rc<Term> {
        let mut inside = Vec::from_iter(scope.iter().copied().filter(|&mark| mark != local));
        let var = self.variable();
        inside.push(Mark::Binding(var));
        let first =
            if self.choices.one_in(3) { Op::Dset(var, self.number()) } else { Op::Dref(var) };
        let size = self.choices.pick(&[0, 0, 1, 3]);
        let function = then(leaf(first), self.term(&inside, size));
        using(local, scope, Term::new(Op::Look(name), [function]))
    }

    /// Now and then, puts a look at `local` before `term`.
    fn after_a_look(
        &mut self,
        name: Name,
        local: Mark,
        scope: &[Mark],
        term: Rc<Term>,
    ) -> Rc<Term> {
        if !self.choices.one_in(4) {
            return term;
        }
        let look = self.look(name, local, scope);
        then(Term::new(Op::Catch, [self.rebinding(look)]), term)
    }

    /// A `reset`, or a generator or task with the code that drives it.
    fn delimited(&mut self, scope: &[Mark], size: usize) -> Rc<Term> {
        let kind = match self.choices.below(8) {
            0..3 => {
                let q = self.choices.pick(&PROMPTS);
                return Term::new(
                    Op::Reset(q),
                    [self.sequence(&under(scope, Mark::Reset(q)), size)],
                );
            }
            3 => Kind::Generator,
            4 => Kind::Coroutine,
            5 => Kind::Task(match self.snapshot(scope) {
                Some(name) => Wrapper::Snapshot(name),
                None => Wrapper::Dlet(self.variable(), self.number()),
            }),
            _ => Kind::Task(Wrapper::None),
        };
        let (name, for_rest) = (self.name(), self.choices.split(size).0 / 2);
        let body = self.sequence(&under(scope, Mark::Body(name, kind)), size - for_rest);
        let local = Mark::Local(name, kind);
        let scope = under(scope, local);
        let mut rest = self.term(&scope, for_rest);
        for _ in 0..self.choices.below(4) {
            let drive = self.drive(name, kind, &scope);
            let drive = self.rebinding(drive);
            rest = then(rest, self.after_a_look(name, local, &scope, drive));
        }
        let rest = self.after_a_look(name, local, &scope, rest);
        let ending = self.choices.pick(&[Ending::Forced, Ending::Forced, Ending::Cooperative]);
        Term::new(Op::Own(name, kind, ending), [body, then(self.drive(name, kind, &scope), rest)])
    }

    /// Now and then, puts `term` under a new binding.
    fn rebinding(&mut self, term: Rc<Term>) -> Rc<Term> {
        if !self.choices.one_in(3) {
            return term;
        }
        Term::new(Op::Dlet(self.variable(), self.number()), [term])
    }

    fn capture(&mut self, scope: &[Mark], size: usize) -> Option<Rc<Term>> {
        let q = self.among(scope, |mark| if let Mark::Reset(q) = mark { Some(q) } else { None })?;
        let for_handler = self.choices.split(size).0 / 2;
        let capture = self.capture_to(q, scope, for_handler);
        Some(then(capture, self.term(scope, size - 1 - for_handler)))
    }

    fn capture_to(&mut self, q: Prompt, scope: &[Mark], size: usize) -> Rc<Term> {
        let (k, form) = (self.name(), self.form(scope));
        let op = if self.choices.one_in(8) { Op::Control0 } else { Op::Shift0 };
        let resumes = if q == Prompt::OneShot { [1, 1, 1, 0] } else { [2, 2, 1, 0] };
        let handler = self.resuming(k, &resumes, outside(scope, Mark::Reset(q)), size);
        Term::new(op(q, k, form), [handler])
    }

    /// A term that ends by calling `k`, one of these numbers of `times`.
    fn resuming(&mut self, k: Name, times: &[u8], scope: &[Mark], size: usize) -> Rc<Term> {
        let scope = under(scope, Mark::Continuation(k));
        let mut term =
            if size == 0 { leaf(Op::Int(self.number())) } else { self.term(&scope, size) };
        for _ in 0..self.choices.pick(times) {
            let resume = leaf(Op::Resume(k, self.number()));
            term = then(term, self.rebinding(resume));
        }
        // Only a one-shot continuation can be looked at.
        if times.contains(&2) {
            term
        } else {
            self.after_a_look(k, Mark::Continuation(k), &scope, term)
        }
    }

    fn handler(&mut self, scope: &[Mark], size: usize) -> Rc<Term> {
        let (c, for_handler) = (self.choices.pick(&[Condition::X, Condition::Y]), size / 4);
        let body = self.term(&under(scope, Mark::Handler(c)), size - 1 - for_handler);
        let op = match self.choices.below(6) {
            0 => Op::Handle(c),
            4.. => {
                let (k, tail) = (self.name(), self.choices.pick(&[Tail::Resume, Tail::Return]));
                let resumes = if tail == Tail::Resume { [0, 0, 0, 1] } else { [1, 1, 1, 0] };
                let handler = self.resuming(k, &resumes, scope, for_handler);
                return Term::new(Op::Intercept(c, k, tail), [body, handler]);
            }
            1 => Op::Monitor(c, Verdict::Abort),
            _ => Op::Monitor(c, Verdict::Resume),
        };
        // A monitor's handler runs on top of the body, which may be using the locals.
        let mut scope = scope.to_vec();
        scope.retain(|mark| !matches!(mark, Mark::Local(..) | Mark::Continuation(_)));
        Term::new(op, [body, self.term(&scope, for_handler)])
    }

    /// A snapshot, mostly of a new counter.
    fn shared(&mut self, scope: &[Mark], size: usize) -> Rc<Term> {
        let name = self.name();
        let rest = self.sequence(&under(scope, Mark::Snapshot(name)), size);
        let snapshot = Term::new(Op::Snapshot(name), [rest]);
        if self.choices.one_in(3) { snapshot } else { Term::new(Op::Share, [snapshot]) }
    }

    fn wrapper(&mut self, scope: &[Mark], size: usize) -> Option<Rc<Term>> {
        let var = self.variable();
        let (op, scope) = match self.choices.below(22) {
            0..3 => (Op::Dlet(var, self.number()), under(scope, Mark::Binding(var))),
            3..5 => {
                let kept = outside(scope, Mark::Binding(var)).len();
                scope.get(kept).filter(|&&mark| mark == Mark::Binding(var))?;
                (Op::Dupp(var), scope[..kept].to_vec())
            }
            5..9 => (Op::Run(self.snapshot(scope)?), scope.to_vec()),
            9..11 => (Op::Once, scope.to_vec()),
            11 => (Op::Barrier, scope.to_vec()),
            20.. => {
                // Mostly, it is given only what it can still reach.
                let is_named = |mark: &Mark| {
                    matches!(mark, Mark::Local(..) | Mark::Continuation(_) | Mark::Snapshot(_))
                };
                let mut scope = scope.to_vec();
                if !self.choices.one_in(3) {
                    scope.retain(is_named);
                }
                (Op::Isolate, scope)
            }
            12..15 => {
                let caught = Term::new(Op::Catch, [self.term(scope, size - 1)]);
                return Some(then(caught, self.action(scope)));
            }
            _ => {
                scope.iter().find(|mark| matches!(mark, Mark::Body(_, Kind::Task(_))))?;
                (Op::Wait(self.choices.pick(&[1, 0]), self.form(scope)), scope.to_vec())
            }
        };
        Some(Term::new(op, [self.term(&scope, size - 1)]))
    }
}
