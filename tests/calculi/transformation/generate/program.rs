//! The text of block programs.

use crate::choices::Choices;

const VARIABLES: [&str; 3] = ["x", "y", "z"];

pub fn program(bytes: &[u8]) -> &'static str {
    let mut generator = Generator(Choices::new(bytes));
    let keyword = if generator.0.one_in(8) { "lexical" } else { "var" };
    let z = if generator.0.one_in(8) { "" } else { ", z = 10000" };
    let body = generator.statements(&Scope { subprograms: Vec::new(), bindings: [1; 3] }, 8);
    let result = generator.0.pick(&["x + y + z", "x - y", "x + y - z"]);
    format!("begin {keyword} x = 1, y = 100{z}; {body} return({result}) end").leak()
}

#[derive(Clone)]
struct Scope {
    subprograms: Vec<&'static str>,
    /// How many bindings of each variable the text around this place has made.
    bindings: [usize; 3],
}

struct Generator<'c>(Choices<'c>);

impl Generator<'_> {
    fn statements(&mut self, scope: &Scope, size: usize) -> String {
        let count = 1 + self.0.below(size.clamp(1, 3));
        (0..count).map(|_| self.statement(scope, size / count) + "; ").collect()
    }

    fn statement(&mut self, scope: &Scope, size: usize) -> String {
        if size <= 1 {
            if !scope.subprograms.is_empty() && !self.0.one_in(3) {
                return format!("call {}", self.0.pick(&scope.subprograms));
            }
            let x = self.variable(scope);
            return format!("{x} := {}", self.expression(scope));
        }
        if self.0.one_in(2) {
            return self.block(scope, size / 2);
        }
        let (name, body) = (self.0.pick(&["f", "g"]), self.statement(scope, size / 4));
        let mut inner = scope.clone();
        inner.subprograms.push(name);
        format!("proc {name} = {body} in {}", self.block(&inner, size / 2))
    }

    fn block(&mut self, scope: &Scope, size: usize) -> String {
        let (is_lexical, first, mut inner) = (self.0.one_in(3), self.0.below(3), scope.clone());
        let declare = |n: usize| {
            inner.bindings[n % 3] = if is_lexical { 1 } else { scope.bindings[n % 3] + 1 };
            n % 3
        };
        let declared: Vec<_> = (first..=first + self.0.below(2)).map(declare).collect();
        let declared =
            declared.iter().map(|&n| format!("{} = {}", VARIABLES[n], self.expression(scope)));
        let declared = declared.collect::<Vec<_>>().join(", ");
        let keyword = if is_lexical { "lexical" } else { "var" };
        format!("begin {keyword} {declared}; {}end", self.statements(&inner, size))
    }

    fn expression(&mut self, scope: &Scope) -> String {
        let n = self.0.below(100);
        match self.0.below(6) {
            0 => n.to_string(),
            1 => format!("{n} - {}", self.variable(scope)),
            _ => format!("{} + {}", self.variable(scope), self.variable(scope)),
        }
    }

    /// Now and then a hidden binding, and seldom one beyond the oldest.
    fn variable(&mut self, scope: &Scope) -> String {
        let n = self.0.below(3);
        let index = if self.0.one_in(128) {
            scope.bindings[n] + 1
        } else if self.0.one_in(2) {
            1 + self.0.below(scope.bindings[n])
        } else {
            1
        };
        if index == 1 { VARIABLES[n].to_owned() } else { format!("{}{index}", VARIABLES[n]) }
    }
}
