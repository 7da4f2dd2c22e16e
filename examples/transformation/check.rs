//! The type checker: Figure 5. It gives a term its least type.

use std::fmt;

use crate::name::{Name, Names};
use crate::stream::Stream;
use crate::term::{Node, Pattern, Term, Terms};
use crate::types::{Return, Type};

/// Γ, newest last.
pub type Context = [(Name, Type)];

/// The smallest term that has no type, and why it has none.
#[derive(Debug)]
pub struct TypeError<'a> {
    pub term: Term<'a>,
    pub why: String,
}

impl fmt::Display for TypeError<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "type error: {}, in {:#}", self.why, self.term)
    }
}

impl<'a> Terms<'a> {
    /// The `τ` in `Γ ⊢ M : τ`.
    pub fn type_of(self, context: &Context, term: Term<'a>) -> Result<Type, TypeError<'a>> {
        let here = |why| TypeError { term, why };
        match *term {
            // (I)
            Node::Variable(x) => match context.iter().rfind(|(y, _)| *y == x) {
                Some((_, found)) => Ok(found.clone()),
                None => Err(here(format!("nothing binds the variable {x}"))),
            },
            // (II), for a whole stream at once.
            Node::Abstract(ref pattern, m) => {
                let r = pattern.map(|x| x.annotation.clone().unwrap_or_else(Type::int));
                let body = self.type_of(&extended(context, pattern, &r), m)?;
                let body = body.apart_from(|| r.free_names());
                Ok(Type { input: r.concat(&body.input), ..body })
            }
            // (III) wants M's own type to have the label, which would leave `{x ⇒ 5}.↓` with no
            // type. It is read with ≺ for M, as (V) is, and then `R.M` is typed as `R.↓; M`.
            Node::Apply(ref arguments, m) => {
                let r = arguments.iter().map(|(label, n)| Ok((label, self.type_of(context, n)?)));
                let r = r.collect::<Result<_, _>>()?;
                compose(Type::giving(r), self.type_of(context, m)?).map_err(here)
            }
            // (IV)
            Node::Down => Ok(Type::giving(Stream::empty())),
            // (V)
            Node::Compose(m, n) => {
                compose(self.type_of(context, m)?, self.type_of(context, n)?).map_err(here)
            }
            // (VI). The figure gives M a bare stream type `r`, which is read as `{} → r`. The
            // variables' types may mention M's local names, which nothing written in N can.
            Node::Let(ref pattern, m, n) => {
                let bound = self.type_of(context, m)?;
                let bound = bound.apart_from(|| &free_names(context) | &term.free_names());
                let (named, rest) = unpack(pattern, &bound).map_err(here)?;
                let body = self.type_of(&extended(context, pattern, &named), n)?;
                Ok(compose(Type::giving(rest), body).map_err(here)?.hiding(&bound.local))
            }
            // (VII)
            Node::Local(p, m) => {
                let (p, m) = self.rename_local(p, m, &free_names(context));
                Ok(self.type_of(context, m)?.hiding(&[p].into()))
            }

            Node::Int(_) => Ok(Type::int()),
            Node::Arithmetic(_, m, n) => {
                for operand in [m, n] {
                    let found = self.type_of(context, operand)?;
                    if found != Type::int() {
                        return Err(here(format!(
                            "an operand has type {found}, and must be an int"
                        )));
                    }
                }
                Ok(Type::int())
            }
        }
    }
}

/// Rule (V), on the types of `M` and `N`.
///
/// The least `r2` has the labels that `M` gives and those that `N` takes. What only `N` has passes
/// through `M`, and what only `M` has passes through `N`.
///
/// The figure keeps local names out of `r2`. That is read as a demand to rename them apart. Taken
/// strictly it denies `(νp.{p ⇒ 1}.↓); ↓` the type that `νp.({p ⇒ 1}.↓; ↓)` has, against
/// Proposition 1.
fn compose(m: Type, n: Type) -> Result<Type, String> {
    let (m, n) = m.both_apart(n);
    let Return::Stream(given) = &m.output else {
        return Err(format!("the term before `;` has type {m}, and must return a stream"));
    };
    for (label, wanted) in n.input.iter() {
        if let Some(found) = given.get(label).filter(|found| !found.is_subtype_of(wanted)) {
            return Err(format!("label {label} is given {found} where {wanted} is wanted"));
        }
    }
    let spare = given.after(&n.input);
    let output = match &n.output {
        Return::Stream(r) => Return::Stream(r.concat(&spare)),
        Return::Int if spare.is_empty() => Return::Int,
        Return::Int => return Err(format!("{spare} is left over when an int is returned")),
    };
    let input = m.input.concat(&n.input.after(given));
    Ok(Type::function(input, output).hiding(&(&m.local | &n.local)))
}

/// The types of the variables of a `let`, and the rest of the stream that they come from.
fn unpack(pattern: &Pattern, bound: &Type) -> Result<(Stream<Type>, Stream<Type>), String> {
    match &bound.output {
        Return::Stream(r) if bound.input.is_empty() => {
            r.extract(pattern).ok_or_else(|| format!("{r} lacks a label of {pattern}"))
        }
        _ => Err(format!("the term after `=` has type {bound}, and must give a stream from {{}}")),
    }
}

pub fn extended(context: &Context, pattern: &Pattern, types: &Stream<Type>) -> Vec<(Name, Type)> {
    let added = pattern.values().map(|x| x.variable).zip(types.values().cloned());
    context.iter().cloned().chain(added).collect()
}

fn free_names(context: &Context) -> Names {
    context.iter().flat_map(|(_, assumed)| assumed.free_names()).collect()
}
