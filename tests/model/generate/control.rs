//! Terms that delimit, capture and resume.

use super::scope::{Mark, Scope};
use super::{Generator, INTEGER_VARIABLES};
use crate::term::{Name, Node, Operator, Prompt, Term, Var};

impl<'t> Generator<'t, '_> {
    fn prompt(&mut self, scope: &Scope) -> Option<Prompt> {
        self.pick_mostly(&scope.prompts(), &Prompt::ALL)
    }

    fn is_multi(&self, q: Prompt) -> bool {
        self.backend.shots().is_multi(q)
    }

    pub(super) fn reset(&mut self, scope: &Scope, size: usize) -> Term<'t> {
        let q = self.choices.pick(&Prompt::ALL);
        let body = self.branch(&scope.under(Mark::Reset(q)), size);
        self.node(Node::Reset(q, body))
    }

    pub(super) fn capture(&mut self, scope: &Scope, size: usize) -> Option<Term<'t>> {
        let (q, operator, k) =
            (self.prompt(scope)?, self.choices.pick(&Operator::ALL), self.fresh('k'));
        let scope = scope.of_handler(operator, q);
        let handler = if self.choices.one_in(8) {
            self.term(&scope, size - 1)
        } else {
            self.using(k, self.is_multi(q), &scope, size - 1)
        };
        // `control` takes the prompt away from the rest of the body, which may expect it.
        let handler = if operator == Operator::Control0 && !self.choices.one_in(4) {
            self.node(Node::Reset(q, handler))
        } else {
            handler
        };
        Some(self.node(Node::Capture(operator, q, k, handler)))
    }

    pub(super) fn tail(&mut self, scope: &Scope, size: usize) -> Option<Term<'t>> {
        let q = self.prompt(scope)?;
        let answer = self.term(&scope.of_handler(Operator::Shift0, q), size - 1);
        Some(self.node(Node::Tail(q, answer)))
    }

    pub(super) fn abort(&mut self, scope: &Scope, size: usize) -> Option<Term<'t>> {
        let q = self.prompt(scope)?;
        let value = self.term(scope, size - 1);
        Some(self.node(Node::Abort(q, value)))
    }

    /// `let k = (reset q in E[shift q k k]) in ...`
    pub(super) fn escape(&mut self, scope: &Scope, size: usize) -> Term<'t> {
        let (k, (inside, after)) = (self.fresh('k'), self.choices.split(size));
        let (q, delimited) = self.suspended(scope, inside, k, self.node(Node::Name(k)));
        let rest = self.using(k, self.is_multi(q), scope, after);
        self.node(Node::Let(k, delimited, rest))
    }

    /// `dlet f _ in (reset q in E[shift q k (dset f k; _)]) + (let g = dref f in ...)`
    pub(super) fn escape_through_a_variable(&mut self, scope: &Scope, size: usize) -> Term<'t> {
        let (k, g, (inside, after)) = (self.fresh('k'), self.fresh('g'), self.choices.split(size));
        let binding = self.layer(Mark::Binding(Var::F));
        let store = self.node(Node::Dset(Var::F, self.node(Node::Name(k))));
        let handler = Node::Seq(store, self.literal());
        let (q, delimited) = self.suspended(scope, inside, k, self.node(handler));
        let rest = self.using(g, self.is_multi(q), scope, after);
        let fetch = self.node(Node::Let(g, self.node(Node::Dref(Var::F)), rest));
        let both = self.arith(delimited, fetch);
        self.node(binding(both))
    }

    /// A `reset` whose body makes a few frames, and then captures them for `handler`.
    fn suspended(
        &mut self,
        scope: &Scope,
        size: usize,
        k: Name,
        handler: Term<'t>,
    ) -> (Prompt, Term<'t>) {
        let (q, operator) = (self.choices.pick(&Prompt::ALL), self.choices.pick(&Operator::ALL));
        let kept = operator.resumes_under_the_prompt();
        let scope = if kept { scope.under(Mark::Reset(q)) } else { scope.clone() };
        let (context, scope) = self.frames_without(q, &scope);
        let capture = self.node(Node::Capture(operator, q, k, handler));
        let rest = self.term(&scope, size);
        let body = self.arith(capture, rest);
        (q, self.node(Node::Reset(q, self.plug(&context, body))))
    }

    /// Up to three bindings, and delimiters for other prompts than `q`.
    pub(super) fn frames_without(
        &mut self,
        q: Prompt,
        scope: &Scope,
    ) -> (Vec<super::Layer<'t>>, Scope) {
        let (mut context, mut scope) = (Vec::new(), scope.clone());
        for _ in 0..self.choices.below(4) {
            let mark = match self.choices.pick(&Prompt::ALL) {
                other if other != q && self.choices.one_in(2) => Mark::Reset(other),
                _ => Mark::Binding(self.choices.pick(&INTEGER_VARIABLES)),
            };
            context.push(self.layer(mark));
            scope = scope.under(mark);
        }
        (context, scope)
    }

    /// A term that calls `k`, mostly under new frames. Unless `is_reusable`, it has only one call.
    pub(super) fn using(
        &mut self,
        k: Name,
        is_reusable: bool,
        scope: &Scope,
        size: usize,
    ) -> Term<'t> {
        let scope = &if is_reusable { scope.with_function(k) } else { scope.clone() };
        let (first, rest) = self.choices.split(size);
        let node = match self.choices.below(12) {
            3..6 => {
                let p = self.choices.pick(&INTEGER_VARIABLES);
                let inner = scope.under(Mark::Binding(p));
                Node::Dlet(p, self.literal(), self.call_of(k, &inner, size))
            }
            6 if size > 0 => {
                let q = self.choices.pick(&Prompt::ALL);
                Node::Reset(q, self.using(k, is_reusable, &scope.under(Mark::Reset(q)), size - 1))
            }
            7 if size > 0 => {
                let (before, call) = (self.term(scope, first), self.using(k, false, scope, rest));
                return self.arith(before, call);
            }
            8 if size > 0 => {
                let (call, after) = (self.using(k, false, scope, first), self.term(scope, rest));
                return self.arith(call, after);
            }
            9..11 if is_reusable => {
                let (one, two) = (self.call_of(k, scope, first), self.using(k, false, scope, rest));
                return self.arith(one, two);
            }
            11 if is_reusable => {
                Node::App(self.node(Node::Name(k)), self.using(k, false, scope, first + rest))
            }
            _ => return self.call_of(k, scope, size),
        };
        self.node(node)
    }

    fn call_of(&mut self, k: Name, scope: &Scope, size: usize) -> Term<'t> {
        let argument = self.term(scope, size.saturating_sub(1));
        self.node(Node::App(self.node(Node::Name(k)), argument))
    }
}
