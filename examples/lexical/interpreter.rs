//! The interpreter. `eval` takes no environment, so its arithmetic knows nothing of variables.

use delimited::condition::{handle, raise};
use delimited::{DynVar, Prompt, dlet, dnew, dref, dset, dynvar, reset, scope, shift0};

use crate::environment::{Captured, Variables};
use crate::term::{Name, Node, Term};

#[derive(Clone, Copy)]
pub enum Scoping {
    Lexical,
    Dynamic,
}

#[derive(Clone, Copy)]
pub enum Strategy {
    Value,
    Name,
    Need,
}

/// Why a program has no value.
pub struct Stuck(pub String);

dynvar! {
    pub static ADDITIONS: u32;
    pub static SUBTRACTIONS: u32;
}

/// Evaluates a closed program to a number, counting its operations in the variables above.
pub fn run(program: Term<'_>, scoping: Scoping, strategy: Strategy) -> Result<i64, Stuck> {
    scope(|s| {
        let top = s.new_prompt();
        let interpreter = Interpreter { scoping, strategy, variables: Variables::new(), top };
        handle(|| Ok(reset(top, move || interpreter.number(program))), Err)
    })
}

#[derive(Clone)]
enum Value<'a> {
    Int(i64),
    Function(Name, Closure<'a>),
}

/// A term to evaluate later, and the environment in which it was written.
#[derive(Clone)]
struct Closure<'a>(Term<'a>, Captured<Meaning<'a>>);

/// What a variable stands for.
#[derive(Clone)]
enum Meaning<'a> {
    Evaluated(Value<'a>),
    Delayed(Closure<'a>),
    /// Whatever this variable holds: `Delayed` until it is first needed, and then `Evaluated`.
    Shared(DynVar<Meaning<'a>>),
}

struct Interpreter<'a> {
    scoping: Scoping,
    strategy: Strategy,
    variables: Variables<Meaning<'a>>,
    /// Delimits the whole program.
    top: Prompt<'a, i64>,
}

impl<'a> Interpreter<'a> {
    fn eval(&self, term: Term<'a>) -> Value<'a> {
        match *term {
            Node::Int(n) => Value::Int(n),
            Node::Add(a, b) => counted(ADDITIONS, self.number(a) + self.number(b)),
            Node::Sub(a, b) => counted(SUBTRACTIONS, self.number(a) - self.number(b)),

            Node::Var(name) => match self.variables.get(name) {
                Some(meaning) => self.force(meaning),
                None => raise(Stuck(format!("{name} is unbound"))),
            },
            Node::Let(name, bound, body) => {
                self.variables.bind(name, self.pass(bound), || self.eval(body))
            }

            Node::Lambda(name, body) => Value::Function(name, self.close(body)),
            Node::Apply(function, argument) => {
                let Value::Function(name, Closure(body, home)) = self.eval(function) else {
                    raise(Stuck("a number is not a function".to_owned()))
                };
                let argument = self.pass(argument);
                self.at(&home, || self.variables.bind(name, argument.clone(), || self.eval(body)))
            }
        }
    }

    fn number(&self, term: Term<'a>) -> i64 {
        match self.eval(term) {
            Value::Int(n) => n,
            Value::Function(..) => raise(Stuck("a function is not a number".to_owned())),
        }
    }

    fn close(&self, term: Term<'a>) -> Closure<'a> {
        Closure(term, self.variables.capture())
    }

    /// All the difference between lexical and dynamic scope.
    fn at(&self, home: &Captured<Meaning<'a>>, body: impl Fn() -> Value<'a>) -> Value<'a> {
        match self.scoping {
            Scoping::Lexical => self.variables.restore(home, &body),
            Scoping::Dynamic => body(),
        }
    }

    fn pass(&self, argument: Term<'a>) -> Meaning<'a> {
        match self.strategy {
            Strategy::Value => Meaning::Evaluated(self.eval(argument)),
            Strategy::Name => Meaning::Delayed(self.close(argument)),
            Strategy::Need => {
                // Restoring an environment copies its bindings, and a `dset` reaches one copy only.
                // So the result gets a variable of its own, bound around the rest of the program.
                let (result, delayed) = (dnew(), Meaning::Delayed(self.close(argument)));
                shift0(self.top, move |rest| dlet(result, delayed, || rest.resume(())));
                Meaning::Shared(result)
            }
        }
    }

    fn force(&self, meaning: Meaning<'a>) -> Value<'a> {
        match meaning {
            Meaning::Evaluated(value) => value,
            Meaning::Delayed(Closure(term, home)) => self.at(&home, || self.eval(term)),
            Meaning::Shared(result) => {
                let value = self.force(dref(result));
                dset(result, Meaning::Evaluated(value.clone()));
                value
            }
        }
    }
}

fn counted<'a>(counter: DynVar<u32>, result: i64) -> Value<'a> {
    dset(counter, dref(counter) + 1);
    Value::Int(result)
}
