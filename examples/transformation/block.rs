//! Section 4's language of blocks, and its encoding in the calculus.
//!
//! The paper shows one program. The rest is what its text says the encoding can do: subprograms,
//! `x2` for the `x` that an inner one hides, and lexical variables on local labels.

use crate::name::{Label, Name};
use crate::stream::Stream;
use crate::term::{Node, Operator, Parameter, Pattern, Term, Terms};

/// `begin var ...; ...; return(...) end`
pub struct Program {
    pub block: Block,
    pub result: Expression,
}

pub struct Block {
    /// Whether the variables were declared by `lexical`, and not by `var`.
    pub is_lexical: bool,
    /// Their names differ. Their first values are computed outside the block.
    pub variables: Vec<(Name, Expression)>,
    pub body: Vec<Statement>,
}

pub enum Statement {
    Assign(Label, Expression),
    Block(Block),
    /// `proc p = ... in ...`, where `p` is known in the second statement only.
    Define(Name, Box<Statement>, Box<Statement>),
    Call(Name),
}

pub enum Expression {
    Int(i64),
    Read(Label),
    Arithmetic(Operator, Box<Expression>, Box<Expression>),
}

impl Expression {
    fn reads(&self) -> Vec<Label> {
        match self {
            Self::Int(_) => Vec::new(),
            Self::Read(label) => vec![*label],
            Self::Arithmetic(_, a, b) => [a.reads(), b.reads()].concat(),
        }
    }
}

impl Block {
    fn labels(&self) -> impl Iterator<Item = Label> {
        self.variables.iter().map(|&(name, _)| Label::first(name))
    }
}

/// The variable that holds a label's value: `x` for `x`, `x'` for `x2`, and so on.
fn holder(label: Label) -> Name {
    Name { primes: label.index - 1, ..label.name }
}

/// `{x ⇒ x, ...}`
fn taking(labels: impl IntoIterator<Item = Label>) -> Pattern {
    labels.into_iter().map(|label| (label, Parameter::plain(holder(label)))).collect()
}

impl<'a> Terms<'a> {
    /// A variable that is used where nothing has created it becomes a parameter of the whole term,
    /// which then does not have the type `int`.
    pub fn encode(self, Program { block, result }: &Program) -> Term<'a> {
        // A number cannot be composed with anything, so the last step takes every variable.
        let pattern = taking(block.labels().chain(result.reads()));
        self.block(block, self.abstraction(pattern, self.expression(result)))
    }

    /// Creates the variables, runs the body, and finishes with `end`.
    fn block(self, block: &Block, end: Term<'a>) -> Term<'a> {
        let body = block.body.iter().rfold(end, |rest, statement| match statement {
            // Scope-free variables need no nesting: an inner block's steps join the sequence.
            Statement::Block(inner) if !inner.is_lexical => {
                self.block(inner, self.composition(self.end(inner), rest))
            }
            _ => self.composition(self.statement(statement), rest),
        });
        let values = || block.variables.iter().map(|(_, value)| value);
        let giving_values_at = |labels: Vec<Label>| {
            let new = labels.into_iter().zip(values().map(|value| self.expression(value)));
            let reads = taking(values().flat_map(Expression::reads));
            self.transformation(reads, None, self.giving(new.collect()))
        };
        if !block.is_lexical {
            // {x ⇒ a}.↓; body
            return self.composition(giving_values_at(block.labels().collect()), body);
        }
        // {a}.↓; νx.(λ{x}.{x ⇒ x}.↓; body), which leaves any `x` in `a` outside the ν.
        let positions: Vec<_> = (1..=block.variables.len()).map(Label::position).collect();
        let parameters = block.labels().map(|label| Parameter::plain(holder(label)));
        let labelled = self.giving(block.labels().map(|x| (x, self.held(x))).collect());
        let create =
            self.abstraction(positions.iter().copied().zip(parameters).collect(), labelled);
        let hide = |m, label: Label| self.node(Node::Local(label.name, m));
        let scope = block.labels().fold(self.composition(create, body), hide);
        self.composition(giving_values_at(positions), scope)
    }

    /// The paper's listing has `end` twice, and no term for it. Its trace has `λ{x ⇒ x}.↓`.
    fn end(self, block: &Block) -> Term<'a> {
        self.abstraction(taking(block.labels()), self.node(Node::Down))
    }

    fn statement(self, statement: &Statement) -> Term<'a> {
        match statement {
            // λ{x ⇒ x, y ⇒ y}.{x ⇒ x + y, y ⇒ y}.↓
            Statement::Assign(x, value) => {
                let pattern = taking(value.reads().into_iter().chain([*x]));
                let change = (*x, self.expression(value));
                self.transformation(pattern, Some(change), self.node(Node::Down))
            }
            Statement::Block(block) => self.block(block, self.end(block)),
            // let {p} = {body}.↓ in scope
            Statement::Define(p, body, scope) => {
                let first = Label::position(1);
                let pattern = Stream::from_iter([(first, Parameter::plain(*p))]);
                let bound = self.giving(Stream::from_iter([(first, self.statement(body))]));
                self.node(Node::Let(pattern, bound, self.statement(scope)))
            }
            Statement::Call(p) => self.node(Node::Variable(*p)),
        }
    }

    /// Takes the labels of `pattern` and puts them back for `m`, all as they were but one `change`.
    fn transformation(
        self,
        pattern: Pattern,
        change: Option<(Label, Term<'a>)>,
        m: Term<'a>,
    ) -> Term<'a> {
        let back = pattern.labels().map(|label| match change {
            Some((changed, value)) if changed == label => (label, value),
            _ => (label, self.held(label)),
        });
        let body = self.application(back.collect(), m);
        self.abstraction(pattern, body)
    }

    /// `R.↓`
    fn giving(self, r: Stream<Term<'a>>) -> Term<'a> {
        self.application(r, self.node(Node::Down))
    }

    fn held(self, label: Label) -> Term<'a> {
        self.node(Node::Variable(holder(label)))
    }

    fn expression(self, expression: &Expression) -> Term<'a> {
        match expression {
            Expression::Int(n) => self.node(Node::Int(*n)),
            Expression::Read(label) => self.held(*label),
            Expression::Arithmetic(operator, a, b) => {
                self.node(Node::Arithmetic(*operator, self.expression(a), self.expression(b)))
            }
        }
    }
}
