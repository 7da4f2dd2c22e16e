//! Turns random choices into the text of a program.
//!
//! Programs are nearly well typed, so that most run to the end. They use few names, so that
//! bindings often hide one another.

use crate::choices::Choices;

/// The parameters of a curried function that gives a number. A number has none.
#[derive(Clone, PartialEq)]
struct Kind(Vec<Kind>);

const NUMBER: Kind = Kind(Vec::new());

/// The static variables in scope, newest last.
type Scope = [(&'static str, Kind)];

fn function() -> Kind {
    Kind(vec![NUMBER])
}

pub fn program(bytes: &[u8]) -> &'static str {
    let mut generator = Generator(Choices::new(bytes));
    let prelude = [("^f", "(λa. + a ^x)"), ("^y", "200"), ("^x", "100")];
    let prelude: Vec<_> = prelude.into_iter().filter(|_| !generator.0.one_in(8)).collect();
    let kind = if generator.0.one_in(6) { function() } else { NUMBER };
    let body = generator.term(&[], &kind, 24);
    prelude.iter().fold(body, |body, (x, value)| format!("(λ{x}. {body}) {value}")).leak()
}

struct Generator<'c>(Choices<'c>);

impl Generator<'_> {
    fn term(&mut self, scope: &Scope, kind: &Kind, size: usize) -> String {
        if size <= 1 {
            return self.leaf(scope, kind);
        }
        let half = size / 2;
        match self.0.below(6) {
            0 | 1 if *kind == NUMBER => {
                format!("(+ {} {})", self.term(scope, kind, half), self.term(scope, kind, half))
            }
            0..=2 if *kind != NUMBER => self.abstraction(scope, kind, size - 1),
            _ => {
                let parameter = self.0.pick(&[NUMBER, NUMBER, function(), Kind(vec![function()])]);
                let operand = self.term(scope, &parameter, size / 3);
                let operator = Kind([&[parameter], &kind.0[..]].concat());
                format!("({} {operand})", self.term(scope, &operator, size - size / 3 - 1))
            }
        }
    }

    fn abstraction(&mut self, scope: &Scope, kind: &Kind, size: usize) -> String {
        let (parameter, result) = (&kind.0[0], Kind(kind.0[1..].to_vec()));
        match self.dynamic(parameter).filter(|_| !self.0.one_in(3)) {
            Some(x) => format!("(λ{x}. {})", self.term(scope, &result, size)),
            None => {
                let x = self.0.pick(&["a", "b", "x"]);
                let mut scope: Vec<_> = scope.iter().filter(|(y, _)| *y != x).cloned().collect();
                scope.push((x, parameter.clone()));
                format!("(λ{x}. {})", self.term(&scope, &result, size))
            }
        }
    }

    fn leaf(&mut self, scope: &Scope, kind: &Kind) -> String {
        if self.0.one_in(128) {
            return self.0.pick(&["7", "+"]).to_owned();
        }
        let statics = scope.iter().filter(|(_, other)| other == kind).map(|&(x, _)| x);
        let variables: Vec<_> = statics.chain(self.dynamic(kind)).collect();
        let callable = scope.iter().rfind(|(_, other)| other.0.get(1..) == Some(&kind.0));
        match (self.0.below(5), callable) {
            (1..=3, _) if !variables.is_empty() => self.0.pick(&variables).to_owned(),
            (4, Some((f, other))) => format!("({f} {})", self.leaf(scope, &other.0[0])),
            (4, None) if *kind == NUMBER => format!("(^f {})", self.0.below(100)),
            _ if *kind == NUMBER => self.0.below(100).to_string(),
            _ => self.abstraction(scope, kind, 1),
        }
    }

    /// A dynamic variable that holds values of this kind, if there is one.
    fn dynamic(&mut self, kind: &Kind) -> Option<&'static str> {
        if *kind == NUMBER {
            return Some(self.0.pick(&["^x", "^y"]));
        }
        (*kind == function()).then_some("^f")
    }
}
