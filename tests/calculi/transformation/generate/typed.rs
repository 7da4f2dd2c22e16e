//! Closed terms that have a type.
//!
//! Each form is built to suit the type of what comes before it, so that there is something to
//! reduce. The checker has the last word: a form that it refuses gives way to one of its parts.

use super::NAMES;
use crate::check::{Context, extended};
use crate::choices::Choices;
use crate::name::{Label, Name};
use crate::stream::Stream;
use crate::term::{Node, Operator, Parameter, Pattern, Term, Terms};
use crate::types::{Return, Type};

const VARIABLES: [Name; 3] = [Name::new("x"), Name::new("y"), Name::new("z")];

pub fn typed_term<'a>(terms: Terms<'a>, bytes: &[u8]) -> Term<'a> {
    let mut generator = Generator { terms, choices: Choices::new(bytes) };
    if generator.choices.one_in(4) {
        return generator.number(&[], 16);
    }
    let term = generator.transformation(&[], 16);
    if generator.choices.one_in(4) { term } else { generator.supplied(&[], term) }
}

struct Generator<'a, 'c> {
    terms: Terms<'a>,
    choices: Choices<'c>,
}

impl<'a> Generator<'a, '_> {
    fn type_of(&self, context: &Context, term: Term<'a>) -> Type {
        self.terms.type_of(context, term).expect("every part has been checked")
    }

    fn checked(&self, context: &Context, term: Term<'a>, otherwise: Term<'a>) -> Term<'a> {
        if self.terms.type_of(context, term).is_ok() { term } else { otherwise }
    }

    fn label(&mut self) -> Label {
        Label { name: self.choices.pick(&NAMES), index: self.choices.pick(&[1, 1, 1, 2, 2, 3]) }
    }

    fn stream<A>(&mut self, mut value: impl FnMut(&mut Self) -> A) -> Stream<A> {
        (0..=self.choices.below(2)).map(|_| (self.label(), value(self))).collect()
    }

    /// A variable whose type is `wanted`, if one is in scope.
    fn variable(&mut self, context: &Context, wanted: impl Fn(&Type) -> bool) -> Option<Term<'a>> {
        let newest = |x: Name| context.iter().rfind(|(y, _)| *y == x);
        let found = VARIABLES.into_iter().filter_map(newest).filter(|(_, found)| wanted(found));
        let found: Vec<_> = found.map(|&(x, _)| x).collect();
        (!found.is_empty()).then(|| self.terms.node(Node::Variable(self.choices.pick(&found))))
    }

    fn value(&mut self, context: &Context, size: usize) -> Term<'a> {
        match self.choices.below(8) {
            0..4 => self.number(context, size / 2),
            4..7 => self.transformation(context, size.max(2)),
            _ => self.abstraction(context, &Stream::empty(), size / 2, Self::number),
        }
    }

    /// A term of type `int`.
    fn number(&mut self, context: &Context, size: usize) -> Term<'a> {
        let literal = self.terms.node(Node::Int(self.choices.below(100) as i64));
        let term = if size <= 1 {
            let variable = self.variable(context, |found| found.output == Return::Int);
            variable.map_or(literal, |variable| self.supplied(context, variable))
        } else if self.choices.one_in(3) {
            let operator = self.choices.pick(&[Operator::Add, Operator::Subtract]);
            let [a, b] = [(); 2].map(|()| self.number(context, size / 2));
            self.terms.node(Node::Arithmetic(operator, a, b))
        } else {
            let m = self.transformation(context, size - 1);
            let m = self.supplied(context, m);
            self.unpacking(context, m, true, size / 3, Self::number)
        };
        if self.terms.type_of(context, term).ok() == Some(Type::int()) { term } else { literal }
    }

    /// A term that returns a stream.
    fn transformation(&mut self, context: &Context, size: usize) -> Term<'a> {
        let terms = self.terms;
        if size <= 1 {
            let variable = self.variable(context, |found| found.output != Return::Int);
            return variable.filter(|_| !self.choices.one_in(4)).unwrap_or(terms.node(Node::Down));
        }
        match self.choices.below(9) {
            0..3 => {
                let arguments = self.stream(|this| this.value(context, size / 3));
                let given = arguments.map(|n| self.type_of(context, n));
                let m = self.consumer(context, &given, size / 2);
                self.checked(context, terms.application(arguments, m), m)
            }
            3..5 => {
                let m = self.transformation(context, size / 2 + 1);
                let n = self.consumer(context, &output(self.type_of(context, m)), size / 2);
                self.checked(context, terms.composition(m, n), m)
            }
            5 => self.abstraction(context, &Stream::empty(), size - 1, Self::transformation),
            6 => {
                let m = self.transformation(context, size - 1);
                self.checked(context, terms.node(Node::Local(NAMES[size % 2], m)), m)
            }
            _ => {
                let m = self.transformation(context, size / 2 + 1);
                let m = self.supplied(context, m);
                self.unpacking(context, m, false, size / 2, Self::transformation)
            }
        }
    }

    /// A transformation to follow one that gives these.
    fn consumer(&mut self, context: &Context, given: &Stream<Type>, size: usize) -> Term<'a> {
        if size <= 1 || self.choices.one_in(3) {
            return self.transformation(context, size);
        }
        self.abstraction(context, given, size, Self::transformation)
    }

    /// An abstraction of some of the labels `given`, at wider types, or else of any labels.
    fn abstraction(
        &mut self,
        context: &Context,
        given: &Stream<Type>,
        size: usize,
        body: fn(&mut Self, &Context, usize) -> Term<'a>,
    ) -> Term<'a> {
        let mut types = self.some_of(given).map(|found| self.widened(found.clone()));
        if types.is_empty() {
            types = self.stream(|_| Type::int());
        }
        let pattern = self.pattern(&types, true);
        let body = body(self, &extended(context, &pattern, &types), size);
        self.terms.abstraction(pattern, body)
    }

    /// `let P = m in body`, where `P` has all of the labels that `m` gives, or only some.
    fn unpacking(
        &mut self,
        context: &Context,
        m: Term<'a>,
        wants_all: bool,
        size: usize,
        body: fn(&mut Self, &Context, usize) -> Term<'a>,
    ) -> Term<'a> {
        let given = output(self.type_of(context, m));
        let types = if wants_all { given } else { self.some_of(&given) };
        let pattern = self.pattern(&types, false);
        let n = body(self, &extended(context, &pattern, &types), size);
        self.checked(context, self.terms.node(Node::Let(pattern, m, n)), m)
    }

    fn some_of(&mut self, given: &Stream<Type>) -> Stream<Type> {
        let kept = given.iter().filter(|_| !self.choices.one_in(4));
        kept.map(|(label, found)| (label, found.clone())).collect()
    }

    fn pattern(&mut self, types: &Stream<Type>, is_annotated: bool) -> Pattern {
        let mut next = self.choices.below(3);
        let first = next;
        types.map(|found| {
            let variable = Name { primes: (next - first) / 3, ..VARIABLES[next % 3] };
            next += 1;
            Parameter { variable, annotation: is_annotated.then(|| found.clone()) }
        })
    }

    /// Perhaps a proper supertype: one that passes a number through.
    fn widened(&mut self, found: Type) -> Type {
        let Return::Stream(r) = &found.output else { return found };
        if self.choices.one_in(2) {
            return found;
        }
        let spare = Stream::from_iter([(self.label(), Type::int())]);
        let output = Return::Stream(r.concat(&spare));
        Type { input: found.input.concat(&spare), output, ..found }
    }

    /// `m`, applied to the numbers that it takes.
    fn supplied(&mut self, context: &Context, m: Term<'a>) -> Term<'a> {
        let Type { local, input, .. } = self.type_of(context, m);
        let open = input.labels().filter(|label| !local.contains(&label.name));
        let numbers = open.map(|l| (l, self.terms.node(Node::Int(self.choices.below(100) as i64))));
        let numbers = numbers.collect();
        self.checked(context, self.terms.application(numbers, m), m)
    }
}

/// The stream that a transformation returns.
fn output(transformation: Type) -> Stream<Type> {
    match transformation.output {
        Return::Stream(r) => r,
        Return::Int => unreachable!("a transformation returns a stream"),
    }
}
