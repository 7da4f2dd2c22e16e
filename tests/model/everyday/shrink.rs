//! Makes a failing program smaller.

use std::rc::Rc;

use super::term::{Op, Term};

/// A program that `fails`, none of whose forms can be left out.
pub fn shrink(mut term: Rc<Term>, fails: impl Fn(&Rc<Term>) -> bool) -> Rc<Term> {
    while let Some(smaller) = reductions(&term).into_iter().find(&fails) {
        term = smaller;
    }
    term
}

/// The term with one form replaced by a constant or by one of its parts, outermost first.
fn reductions(term: &Term) -> Vec<Rc<Term>> {
    let mut all = Vec::from_iter((term.op != Op::Int(0)).then(|| Term::new(Op::Int(0), [])));
    all.extend(term.parts.iter().cloned());
    for (at, part) in term.parts.iter().enumerate() {
        all.extend(reductions(part).into_iter().map(|smaller| {
            let mut parts = term.parts.clone();
            parts[at] = smaller;
            Term::new(term.op, parts)
        }));
    }
    all
}

#[test]
fn only_the_forms_that_a_failure_needs_are_kept() {
    let both = |first, second| Term::new(Op::Then, [first, second]);
    let caught = Term::new(Op::Catch, [both(Term::new(Op::Bump(1), []), Term::new(Op::Panic, []))]);
    let term = Term::new(Op::Once, [both(caught, Term::new(Op::Int(7), []))]);
    let fails = |term: &Rc<Term>| ["Once", "Panic"].iter().all(|op| term.to_string().contains(op));
    assert_eq!(shrink(term, fails).to_string(), "Once { Panic }");
}
