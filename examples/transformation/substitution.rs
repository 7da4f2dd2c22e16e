//! Substitution for variables and for the names of labels, which captures neither: sections 3.4
//! and 5. A binder is renamed only if it is in the way.

use crate::name::{Name, Names};
use crate::term::{Node, Parameter, Pattern, Term, Terms};

impl<'a> Terms<'a> {
    /// `[N/x]M`
    pub fn substitute(self, n: Term<'a>, x: Name, m: Term<'a>) -> Term<'a> {
        let mut variables = n.free_variables();
        variables.insert(x);
        Substitution { terms: self, n, x, variables, names: n.free_names() }.apply(m)
    }

    /// `[q/p]M`, where `q` is not free in `M`.
    fn relabel(self, q: Name, p: Name, m: Term<'a>) -> Term<'a> {
        let part = |part| self.relabel(q, p, part);
        let parameter = |old: &Parameter| Parameter {
            variable: old.variable,
            annotation: old.annotation.as_ref().map(|annotation| annotation.relabel(q, p)),
        };
        self.node(match m {
            Node::Local(r, _) if *r == p => return m,
            Node::Local(r, body) => {
                let (r, body) = self.rename_local(*r, body, &[p, q].into());
                Node::Local(r, part(body))
            }
            Node::Abstract(pattern, body) => {
                Node::Abstract(pattern.map(parameter).relabel(q, p), part(body))
            }
            Node::Let(pattern, bound, body) => {
                Node::Let(pattern.map(parameter).relabel(q, p), part(bound), part(body))
            }
            Node::Apply(arguments, body) => {
                Node::Apply(arguments.map(|n| part(n)).relabel(q, p), part(body))
            }
            _ => return self.map_parts(m, part),
        })
    }

    /// α-conversion: the same pattern and scope, binding none of `taken`.
    pub fn rename_pattern(
        self,
        pattern: &Pattern,
        mut scope: Term<'a>,
        taken: &Names,
    ) -> (Pattern, Term<'a>) {
        let mut bound = pattern.variables();
        let pattern = pattern.map(|parameter| {
            let mut variable = parameter.variable;
            if taken.contains(&variable) {
                variable = variable.outside(&(&(taken | &bound) | &scope.free_variables()));
                bound.insert(variable);
                let new = self.node(Node::Variable(variable));
                scope = self.substitute(new, parameter.variable, scope);
            }
            Parameter { variable, annotation: parameter.annotation.clone() }
        });
        (pattern, scope)
    }

    /// `νp.M ≡ νq.[q/p]M`, for a `q` that is not in `taken`.
    pub fn rename_local(self, p: Name, m: Term<'a>, taken: &Names) -> (Name, Term<'a>) {
        if !taken.contains(&p) {
            return (p, m);
        }
        let q = p.outside(&(taken | &m.free_names()));
        (q, self.relabel(q, p, m))
    }
}

struct Substitution<'a> {
    terms: Terms<'a>,
    n: Term<'a>,
    x: Name,
    /// FV(N), and `x`.
    variables: Names,
    /// FN(N)
    names: Names,
}

impl<'a> Substitution<'a> {
    fn apply(&self, m: Term<'a>) -> Term<'a> {
        self.terms.node(match m {
            Node::Variable(y) if *y == self.x => return self.n,
            Node::Abstract(pattern, body) => {
                let (pattern, body) = self.under(pattern, body);
                Node::Abstract(pattern, body)
            }
            Node::Let(pattern, bound, body) => {
                let (pattern, body) = self.under(pattern, body);
                Node::Let(pattern, self.apply(bound), body)
            }
            // This renaming is what makes a variable with a local label lexical.
            Node::Local(p, body) => {
                let (p, body) = self.terms.rename_local(*p, body, &self.names);
                Node::Local(p, self.apply(body))
            }
            _ => return self.terms.map_parts(m, |part| self.apply(part)),
        })
    }

    fn under(&self, pattern: &Pattern, scope: Term<'a>) -> (Pattern, Term<'a>) {
        if pattern.variables().contains(&self.x) {
            return (pattern.clone(), scope);
        }
        let (pattern, scope) = self.terms.rename_pattern(pattern, scope, &self.variables);
        (pattern, self.apply(scope))
    }
}
