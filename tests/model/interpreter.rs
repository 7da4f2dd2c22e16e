//! Runs a term in direct style: each form is a call of the crate's function of that name.
//!
//! Bodies must be `'static`, so a term is first turned into closures that do not borrow its arena.

use std::cell::RefCell;
use std::ops::ControlFlow::{Break, Continue};
use std::rc::Rc;

use delimited::{barrier, dfold, dnth, grow_stack, is_bound, multishot};

use crate::backend::{Backend, Body, Delimiter, Function, Variable};
use crate::ledger::{self, Site, fault_point};
use crate::outcome::Outcome;
use crate::term::{ABSENT, Name, Node, Prompt, Term, Var, digest};
use crate::value::{Value, catch};

type Env = crate::env::Env<Value>;

/// What `term` does on `backend`. Fails unless every value was dropped exactly once.
pub fn run(term: Term<'_>, backend: Backend) -> Result<Outcome, String> {
    ledger::audit(|| Interpreter::new(backend).load(term).run())
}

/// One set of variables and prompts, shared by the programs that are loaded into it.
pub struct Interpreter {
    variables: [Variable; Var::ALL.len()],
    delimiters: [Delimiter; Prompt::ALL.len()],
    output: Rc<RefCell<Vec<i64>>>,
}

pub struct Program {
    code: Code,
    output: Rc<RefCell<Vec<i64>>>,
}

impl Program {
    pub fn run(&self) -> Outcome {
        self.outcome(|| self.code.run(Env::EMPTY))
    }

    /// Runs a program that is a function.
    pub fn apply(&self, argument: Value) -> Outcome {
        self.outcome(|| self.code.run(Env::EMPTY).call(argument))
    }

    fn outcome(&self, result: impl FnOnce() -> Value) -> Outcome {
        Outcome { end: catch(|| result().to_int()), output: self.output.take() }
    }
}

#[derive(Clone)]
struct Code(Rc<dyn Fn(Env) -> Value>);

impl Code {
    fn new(run: impl Fn(Env) -> Value + 'static) -> Self {
        Self(Rc::new(run))
    }

    /// Code that has no use for its environment.
    fn closed(run: impl Fn() -> Value + 'static) -> Self {
        Self::new(move |env| run().after_dropping(env))
    }

    fn run(&self, env: Env) -> Value {
        fault_point(Site::Step);
        self.0(env)
    }

    fn body(&self, env: Env) -> impl Body + use<> {
        let code = self.clone();
        move || code.run(env)
    }

    fn function(&self, parameter: Name, env: Env) -> impl Function + use<> {
        let code = self.clone();
        move |argument| code.run(env.with(parameter, argument))
    }
}

impl Interpreter {
    pub fn new(backend: Backend) -> Self {
        Self {
            variables: Var::ALL.map(|_| Variable::new(backend)),
            delimiters: backend.shots().0.map(Delimiter::new),
            output: Rc::default(),
        }
    }

    pub fn load(&self, term: Term<'_>) -> Program {
        Program { code: self.code(term), output: Rc::clone(&self.output) }
    }

    fn code(&self, term: Term<'_>) -> Code {
        let variable = |p: Var| self.variables[p as usize];
        let delimiter = |q: Prompt| self.delimiters[q as usize];
        match *term {
            Node::Int(n) => Code::closed(move || Value::int(n)),
            Node::Name(x) => Code::new(move |env| env.get(x).clone().after_dropping(env)),
            Node::Arith(op, a, b) => {
                let (a, b) = (self.code(a), self.code(b));
                Code::new(move |env| {
                    // The first operand stays alive, for a capture in the second to take.
                    let first = a.run(env.clone());
                    let n = op.apply(first.to_int(), b.run(env).to_int());
                    Value::int(n).after_dropping(first)
                })
            }
            Node::Let(x, value, body) => {
                let (value, body) = (self.code(value), self.code(body));
                Code::new(move |env| body.run(env.clone().with(x, value.run(env))))
            }
            Node::Seq(a, b) => {
                let (a, b) = (self.code(a), self.code(b));
                Code::new(move |env| {
                    a.run(env.clone());
                    b.run(env)
                })
            }
            Node::If0(test, zero, other) => {
                let (test, zero, other) = (self.code(test), self.code(zero), self.code(other));
                Code::new(move |env| {
                    let branch = if test.run(env.clone()).to_int() == 0 { &zero } else { &other };
                    branch.run(env)
                })
            }
            Node::Lambda(x, body) => {
                let body = self.code(body);
                Code::new(move |env| {
                    let function = body.function(x, env);
                    Value::function(move |argument| function.clone()(argument))
                })
            }
            Node::App(function, argument) => {
                let (function, argument) = (self.code(function), self.code(argument));
                Code::new(move |env| function.run(env.clone()).call(argument.run(env)))
            }

            Node::Dlet(p, value, body) => {
                let (p, value, body) = (variable(p), self.code(value), self.code(body));
                Code::new(move |env| p.dlet(value.run(env.clone()), body.body(env)))
            }
            Node::Dref(p) => {
                let p = variable(p);
                Code::closed(move || p.dref())
            }
            Node::Dset(p, value) => {
                let (p, value) = (variable(p), self.code(value));
                Code::new(move |env| p.dset(value.run(env)))
            }
            Node::Dupp(p, x, body) => {
                let (p, body) = (variable(p), self.code(body));
                Code::new(move |env| p.dupp(body.function(x, env)))
            }
            Node::Bound(p) => {
                let p = variable(p).root();
                Code::closed(move || Value::int(is_bound(p).into()))
            }
            Node::Dnth(p, n) => {
                let p = variable(p).root();
                Code::closed(move || dnth(p, n).unwrap_or_else(|| Value::int(ABSENT)))
            }
            Node::Dfold(p, last) => {
                let p = variable(p).root();
                let step = move |(n, folded), value: &Value| {
                    fault_point(Site::Step);
                    let next = (n + 1, digest(folded, value.to_int()));
                    if n == last { Break(next) } else { Continue(next) }
                };
                Code::closed(move || Value::int(dfold(p, (0, 0), step).1))
            }

            Node::Reset(q, body) => {
                let (q, body) = (delimiter(q), self.code(body));
                Code::new(move |env| q.reset(body.body(env)))
            }
            Node::Capture(operator, q, k, handler) => {
                let (q, handler) = (delimiter(q), self.code(handler));
                Code::new(move |env| {
                    let handler = handler.function(k, env);
                    q.capture(operator, move |k| {
                        fault_point(Site::Handler);
                        handler(k)
                    })
                })
            }
            Node::Tail(q, answer) => {
                let (q, answer) = (delimiter(q), self.code(answer));
                Code::new(move |env| q.tail(answer.body(env)))
            }
            Node::Abort(q, value) => {
                let (q, value) = (delimiter(q), self.code(value));
                Code::new(move |env| q.abort(value.run(env)))
            }
            Node::Barrier(body) => {
                let body = self.code(body);
                Code::new(move |env| barrier(body.body(env)))
            }
            Node::Grow(body) => {
                let body = self.code(body);
                Code::new(move |env| grow_stack(body.body(env)))
            }
            Node::Once(body) => {
                let (body, output) = (self.code(body), Rc::clone(&self.output));
                Code::new(move |env| {
                    multishot::once(|| {
                        let value = body.run(env);
                        output.borrow_mut().push(value.to_int());
                        value
                    })
                })
            }
        }
    }
}
