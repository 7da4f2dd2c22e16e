//! Turns a list of random choices into a program.
//!
//! A smaller choice gives a simpler term, so shrinking the choices shrinks the program. Terms have
//! integer values, and mostly use the variables and prompts that will be there.

mod axiom;
mod choices;
mod control;
mod scope;

pub use axiom::reset_shift_pair;
pub use choices::Choices;
use scope::{Mark, Scope};

use crate::backend::Backend;
use crate::term::{Arena, Arith, Name, Node, Prompt, Shots, Term, Var};

/// Roughly how many forms a program has, besides its prelude and its leaves.
const SIZE: usize = 28;

const INTEGER_VARIABLES: [Var; 3] = [Var::P, Var::R, Var::S];

/// A program that uses only what `backend` offers.
pub fn program<'t>(arena: &'t Arena<'t>, choices: &[u8], backend: Backend) -> Term<'t> {
    let mut generator = Generator::new(arena, choices, backend);
    let (prelude, scope) = generator.prelude();
    let body = generator.branch(&scope, SIZE);
    generator.plug(&prelude, body)
}

/// Some prompts one-shot and some multi-shot, and the choices that are left.
pub fn mixture(choices: &[u8]) -> (Backend, &[u8]) {
    let bits = 1 + choices[0] % 6;
    (Backend::Root(Shots([1, 2, 4].map(|bit| bits & bit != 0))), &choices[1..])
}

/// One frame of an evaluation context.
type Layer<'t> = Box<dyn Fn(Term<'t>) -> Node<'t> + 't>;

struct Generator<'t, 'c> {
    arena: &'t Arena<'t>,
    choices: Choices<'c>,
    backend: Backend,
    names: u32,
}

impl<'t, 'c> Generator<'t, 'c> {
    fn new(arena: &'t Arena<'t>, choices: &'c [u8], backend: Backend) -> Self {
        Self { arena, choices: Choices::new(choices), backend, names: 0 }
    }

    /// One of `likely`, if there is one. Now and then, any of `all`.
    fn pick_mostly<T: Copy>(&mut self, likely: &[T], all: &[T]) -> Option<T> {
        let options = if self.choices.one_in(64) { all } else { likely };
        (!options.is_empty()).then(|| self.choices.pick(options))
    }

    fn fresh(&mut self, letter: char) -> Name {
        self.names += 1;
        Name(letter, Some(self.names))
    }

    fn node(&self, node: Node<'t>) -> Term<'t> {
        self.arena.alloc(node)
    }

    fn plug(&self, context: &[Layer<'t>], term: Term<'t>) -> Term<'t> {
        context.iter().rfold(term, |inner, layer| self.node(layer(inner)))
    }

    fn is_root(&self) -> bool {
        matches!(self.backend, Backend::Root(_))
    }

    fn literal(&mut self) -> Term<'t> {
        let n = self.choices.below(256);
        self.node(Node::Int(n as i64))
    }

    /// Bindings and delimiters, interleaved, for the program to start under.
    fn prelude(&mut self) -> (Vec<Layer<'t>>, Scope) {
        let (mut context, mut scope) = (Vec::new(), Scope::default());
        for n in 0..self.choices.below(8) + 5 {
            let mark = match INTEGER_VARIABLES.get(n) {
                Some(&p) => Mark::Binding(p),
                _ if n == INTEGER_VARIABLES.len() => Mark::Reset(self.choices.pick(&Prompt::ALL)),
                _ if self.choices.one_in(2) => Mark::Binding(self.choices.pick(&Var::ALL)),
                _ => Mark::Reset(self.choices.pick(&Prompt::ALL)),
            };
            context.push(self.layer(mark));
            scope = scope.under(mark);
        }
        (context, scope)
    }

    fn layer(&mut self, mark: Mark) -> Layer<'t> {
        match mark {
            Mark::Binding(p) => {
                let mut value = self.literal();
                if p == Var::F {
                    let x = self.fresh('x');
                    let sum = self.node(Node::Arith(Arith::Add, value, self.node(Node::Name(x))));
                    value = self.node(Node::Lambda(x, sum));
                }
                Box::new(move |hole| Node::Dlet(p, value, hole))
            }
            Mark::Reset(q) => Box::new(move |hole| Node::Reset(q, hole)),
            Mark::Barrier => Box::new(Node::Barrier),
        }
    }

    fn term(&mut self, scope: &Scope, size: usize) -> Term<'t> {
        if size == 0 {
            return self.leaf(scope);
        }
        let form = match self.choices.below(100) {
            0..2 => Some(self.leaf(scope)),
            2..16 => None,
            16..23 => Some(self.lexical(scope, size)),
            23..29 => self.call(scope, size),
            29..39 => Some(self.dlet(scope, size)),
            39..44 => self.dset(scope, size),
            44..53 => self.dupp(scope, size),
            53..61 => Some(self.reset(scope, size)),
            61..80 => self.capture(scope, size),
            80..87 => Some(self.escape(scope, size)),
            87..90 => Some(self.escape_through_a_variable(scope, size)),
            90..93 => self.tail(scope, size),
            93..95 => self.abort(scope, size),
            _ => Some(self.wrapper(scope, size)),
        };
        form.unwrap_or_else(|| self.branch(scope, size))
    }

    fn branch(&mut self, scope: &Scope, size: usize) -> Term<'t> {
        let (left, right) = self.choices.split(size);
        let (a, b) = (self.term(scope, left), self.term(scope, right));
        self.arith(a, b)
    }

    fn arith(&mut self, a: Term<'t>, b: Term<'t>) -> Term<'t> {
        let op = self.choices.pick(&Arith::ALL);
        self.node(Node::Arith(op, a, b))
    }

    fn variable(&mut self, scope: &Scope) -> Option<Var> {
        self.pick_mostly(&scope.variables(), &INTEGER_VARIABLES)
    }

    fn leaf(&mut self, scope: &Scope) -> Term<'t> {
        let node = match self.choices.below(20) {
            0..3 => None,
            3..7 => self.pick_mostly(&scope.integers, &scope.integers).map(Node::Name),
            17 if self.is_root() => Some(Node::Bound(self.choices.pick(&Var::ALL))),
            18 if self.is_root() => {
                self.variable(scope).map(|p| Node::Dnth(p, self.choices.below(3)))
            }
            19 if self.is_root() => {
                self.variable(scope).map(|p| Node::Dfold(p, self.choices.below(3)))
            }
            _ => self.variable(scope).map(Node::Dref),
        };
        match node {
            Some(node) => self.node(node),
            None => self.literal(),
        }
    }

    fn lexical(&mut self, scope: &Scope, size: usize) -> Term<'t> {
        let (first, rest) = self.choices.split(size);
        let (x, g) = (self.fresh('x'), self.fresh('g'));
        let node = match self.choices.below(4) {
            0 => Node::Seq(self.term(scope, first), self.term(scope, rest)),
            1 => Node::Let(x, self.term(scope, first), self.term(&scope.with_integer(x), rest)),
            2 => {
                // Zero if nothing between the two reads changes the variable.
                let (read, between) = (self.leaf(scope), self.term(scope, first));
                let test = Node::Arith(Arith::Subtract, read, self.node(Node::Seq(between, read)));
                Node::If0(self.node(test), self.term(scope, rest), self.term(scope, rest / 2))
            }
            _ => {
                let function = Node::Lambda(x, self.term(&scope.with_integer(x), first));
                Node::Let(g, self.node(function), self.using(g, true, scope, rest))
            }
        };
        self.node(node)
    }

    fn call(&mut self, scope: &Scope, size: usize) -> Option<Term<'t>> {
        let mut functions: Vec<_> = scope.functions.iter().copied().map(Node::Name).collect();
        functions.extend(scope.has(Mark::Binding(Var::F)).then_some(Node::Dref(Var::F)));
        let function = self.pick_mostly(&functions, &functions)?;
        let argument = self.term(scope, size - 1);
        Some(self.node(Node::App(self.node(function), argument)))
    }

    fn dlet(&mut self, scope: &Scope, size: usize) -> Term<'t> {
        let (p, value_size) =
            (self.choices.pick(&INTEGER_VARIABLES), self.choices.split(size).0 / 3);
        let value = self.term(scope, value_size);
        let body = self.term(&scope.under(Mark::Binding(p)), size - 1 - value_size);
        self.node(Node::Dlet(p, value, body))
    }

    fn dset(&mut self, scope: &Scope, size: usize) -> Option<Term<'t>> {
        let (p, (first, rest)) = (self.variable(scope)?, self.choices.split(size));
        let set = Node::Dset(p, self.term(scope, first));
        let after = self.term(scope, rest);
        Some(self.arith(self.node(set), after))
    }

    fn dupp(&mut self, scope: &Scope, size: usize) -> Option<Term<'t>> {
        let (p, x) = (self.variable(scope)?, self.fresh('x'));
        let rest = self.term(&scope.outside(Mark::Binding(p)).with_integer(x), size - 1);
        let body = self.arith(self.node(Node::Name(x)), rest);
        Some(self.node(Node::Dupp(p, x, body)))
    }

    fn wrapper(&mut self, scope: &Scope, size: usize) -> Term<'t> {
        let node = match self.choices.below(5) {
            0 => Node::Grow(self.term(scope, size - 1)),
            1 if self.is_root() => Node::Barrier(self.term(&scope.under(Mark::Barrier), size - 1)),
            2 => Node::Once(self.term(scope, size - 1)),
            _ => {
                let (effect, rest) = (Node::Once(self.leaf(scope)), self.term(scope, size - 1));
                return self.arith(self.node(effect), rest);
            }
        };
        self.node(node)
    }
}
