//! Reduction: Definition 3, the structural rules of Figures 2 and 3, and the rules of `let`.
//!
//! The paper reduces terms modulo the structural rules. Here each of those is a step too, taken in
//! the direction that uncovers redexes: a ν moves outward, a λ moves out of an application, and a
//! composition moves inward.

use std::iter;

use crate::stream::Stream;
use crate::term::{Node, Pattern, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    Beta,
    DownElimination,
    LetBinding,
    LetElimination,
    Arithmetic,

    MergeApplications,
    MergeAbstractions,
    Exchange,
    ComposeApplication,
    ComposeAbstraction,
    Associate,

    WidenLocal,
    DropLocal,
}

pub type Step<'a> = (Rule, Term<'a>);

impl<'a> Terms<'a> {
    /// The steps from `term` to its normal form. Each is the leftmost and outermost, except that
    /// the arguments of an application come before it, as in section 4's trace.
    pub fn reduction(self, term: Term<'a>) -> impl Iterator<Item = Step<'a>> {
        self.reduction_by(term, |_| 0)
    }

    /// The same in any order. Given how many places a term has, itself and each part, `first` says
    /// which to try first.
    pub fn reduction_by(
        self,
        mut term: Term<'a>,
        mut first: impl FnMut(usize) -> usize,
    ) -> impl Iterator<Item = Step<'a>> {
        iter::from_fn(move || self.step(term, &mut first).inspect(|&(_, next)| term = next))
    }

    pub fn normal_form(self, term: Term<'a>) -> Term<'a> {
        self.reduction(term).last().map_or(term, |(_, last)| last)
    }

    fn step(self, term: Term<'a>, first: &mut impl FnMut(usize) -> usize) -> Option<Step<'a>> {
        let mut places: Vec<_> = term.parts().into_iter().enumerate().map(Some).collect();
        places.insert(if let Node::Apply(..) = term { places.len() - 1 } else { 0 }, None);
        let start = first(places.len());
        places.rotate_left(start);
        places.into_iter().find_map(|place| match place {
            None => self.contract(term).or_else(|| self.widen_local(term)),
            Some((index, part)) => {
                let (rule, part) = self.step(part, first)?;
                Some((rule, self.replace_part(term, index, part)))
            }
        })
    }

    fn contract(self, term: Term<'a>) -> Option<Step<'a>> {
        Some(match *term {
            Node::Apply(ref r, Node::Abstract(s, m)) => self.meet(r, s, m),
            // S.R.M ≡ (R · S).M
            Node::Apply(ref s, Node::Apply(r, m)) => {
                (Rule::MergeApplications, self.application(r.concat(s), m))
            }
            // λR.λS.M ≡ λ(R · S).M
            //
            // Figure 2 has S · R. That would give the first argument to the inner abstraction,
            // against both β and typing rule (II).
            Node::Abstract(ref r, Node::Abstract(s, m)) => {
                let (s, m) = self.rename_pattern(s, m, &r.variables());
                (Rule::MergeAbstractions, self.abstraction(r.concat(&s), m))
            }

            // ↓; M → M
            Node::Compose(Node::Down, m) => (Rule::DownElimination, m),
            // (R.M1); M2 ≡ R.(M1; M2)
            Node::Compose(Node::Apply(r, m1), m2) => {
                (Rule::ComposeApplication, self.application(r.clone(), self.composition(m1, m2)))
            }
            // (λR.M1); M2 ≡ λR.(M1; M2)
            Node::Compose(Node::Abstract(r, m1), m2) => {
                let (r, m1) = self.rename_pattern(r, m1, &m2.free_variables());
                (Rule::ComposeAbstraction, self.abstraction(r, self.composition(m1, m2)))
            }
            // (M1; M2); M3 ≡ M1; (M2; M3)
            Node::Compose(Node::Compose(m1, m2), m3) => {
                (Rule::Associate, self.composition(m1, self.composition(m2, m3)))
            }

            // νp.M ≡ M
            Node::Local(p, m) if !m.free_names().contains(&p) => (Rule::DropLocal, m),

            // let {} = M in N → M; N
            Node::Let(ref pattern, m, n) if pattern.is_empty() => {
                (Rule::LetElimination, self.composition(m, n))
            }
            // let {l ⇒ x} · P = Q.{l ⇒ M}.↓ in N → let P = Q.↓ in [M/x]N
            Node::Let(ref pattern, Node::Apply(arguments, down @ Node::Down), n) => {
                let (q, p, n) = self.pass_one(arguments, pattern, n)?;
                (Rule::LetBinding, self.node(Node::Let(p, self.application(q, down), n)))
            }

            Node::Arithmetic(operator, &Node::Int(a), &Node::Int(b)) => {
                (Rule::Arithmetic, self.node(Node::Int(operator.apply(a, b))))
            }
            _ => return None,
        })
    }

    /// `R.λS.M`
    fn meet(self, r: &Stream<Term<'a>>, s: &Pattern, m: Term<'a>) -> Step<'a> {
        // {l ⇒ N}.λ{l ⇒ x}.M → [N/x]M, once `l` has been extracted from both streams.
        if let Some((r, s, m)) = self.pass_one(r, s, m) {
            return (Rule::Beta, self.application(r, self.abstraction(s, m)));
        }
        // R.λS.M ≡ λψR(S).ψS(R).M, as they have no label in common.
        let in_r = r.values().flat_map(|n| n.free_variables()).collect();
        let (s, m) = self.rename_pattern(s, m, &in_r);
        (Rule::Exchange, self.abstraction(s.after(r), self.application(r.after(&s), m)))
    }

    /// Gives one argument to the parameter with its label. Returns the other arguments, the other
    /// parameters, and their scope.
    fn pass_one(
        self,
        arguments: &Stream<Term<'a>>,
        pattern: &Pattern,
        scope: Term<'a>,
    ) -> Option<(Stream<Term<'a>>, Pattern, Term<'a>)> {
        let label = pattern.labels().find(|&label| arguments.get(label).is_some())?;
        let (n, arguments) = arguments.take(label)?;
        let (pattern, scope) = self.rename_pattern(pattern, scope, &n.free_variables());
        let (x, pattern) = pattern.take(label)?;
        Some((arguments, pattern, self.substitute(n, x.variable, scope)))
    }

    /// The rules that move a ν out of a term: Figure 3's last four, and the two for `let`.
    ///
    /// None moves it out of an argument, so each copy of an argument has labels of its own.
    fn widen_local(self, term: Term<'a>) -> Option<Step<'a>> {
        let parts = term.parts();
        let from = match term {
            Node::Abstract(..) | Node::Compose(..) | Node::Let(..) => 0,
            Node::Apply(..) => parts.len() - 1,
            _ => return None,
        };
        let (index, p, m) = (from..parts.len()).find_map(|index| match parts[index] {
            &Node::Local(p, m) => Some((index, p, m)),
            _ => None,
        })?;
        let (p, m) = self.rename_local(p, m, &term.free_names());
        Some((Rule::WidenLocal, self.node(Node::Local(p, self.replace_part(term, index, m)))))
    }
}
