//! Terms: Figure 1, with the local labels of Definition 4 and the `let` of Definition 6.

use typed_arena::Arena;

use crate::name::{Name, Names};
use crate::stream::Stream;
use crate::types::Type;

pub type Term<'a> = &'a Node<'a>;

#[derive(Debug, PartialEq)]
pub enum Node<'a> {
    Variable(Name),
    /// `↓`
    Down,
    /// `λ{l ⇒ x, ...}.M`
    Abstract(Pattern, Term<'a>),
    /// `{l ⇒ N, ...}.M`, which applies `M` to the stream.
    Apply(Stream<Term<'a>>, Term<'a>),
    /// `M; N`
    Compose(Term<'a>, Term<'a>),
    /// `νp.M`
    Local(Name, Term<'a>),
    /// `let {l ⇒ x, ...} = M in N`
    Let(Pattern, Term<'a>, Term<'a>),

    // The paper uses numbers without defining them.
    Int(i64),
    Arithmetic(Operator, Term<'a>, Term<'a>),
}

pub type Pattern = Stream<Parameter>;

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub variable: Name,
    /// Only the type checker needs this. In an abstraction, it takes none to mean `int`.
    pub annotation: Option<Type>,
}

impl Parameter {
    pub fn plain(variable: Name) -> Self {
        Self { variable, annotation: None }
    }
}

impl Pattern {
    /// V, the variables that this binds.
    pub fn variables(&self) -> Names {
        self.values().map(|parameter| parameter.variable).collect()
    }

    fn free_names(&self) -> Names {
        let annotations = self.values().filter_map(|parameter| parameter.annotation.as_ref());
        annotations.flat_map(Type::free_names).chain(self.names()).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
}

impl Operator {
    pub fn apply(self, a: i64, b: i64) -> i64 {
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Subtract => a.wrapping_sub(b),
        }
    }
}

impl<'a> Node<'a> {
    /// The immediate subterms, from left to right.
    pub fn parts(&self) -> Vec<Term<'a>> {
        match *self {
            Self::Variable(_) | Self::Down | Self::Int(_) => Vec::new(),
            Self::Abstract(_, m) | Self::Local(_, m) => vec![m],
            Self::Apply(ref arguments, m) => arguments.values().copied().chain([m]).collect(),
            Self::Compose(m, n) | Self::Let(_, m, n) | Self::Arithmetic(_, m, n) => vec![m, n],
        }
    }

    /// FV
    pub fn free_variables(&self) -> Names {
        match self {
            Self::Variable(x) => [*x].into(),
            Self::Abstract(pattern, m) => &m.free_variables() - &pattern.variables(),
            Self::Let(pattern, m, n) => {
                &m.free_variables() | &(&n.free_variables() - &pattern.variables())
            }
            _ => self.parts().into_iter().flat_map(Self::free_variables).collect(),
        }
    }

    /// FN, the free names of labels. Those in annotations count.
    pub fn free_names(&self) -> Names {
        let mut names = match self {
            Self::Local(p, m) => return &m.free_names() - &[*p].into(),
            Self::Abstract(pattern, _) | Self::Let(pattern, ..) => pattern.free_names(),
            Self::Apply(arguments, _) => arguments.names(),
            _ => Names::new(),
        };
        names.extend(self.parts().into_iter().flat_map(Self::free_names));
        names
    }
}

/// Makes terms.
#[derive(Clone, Copy)]
pub struct Terms<'a>(pub &'a Arena<Node<'a>>);

impl<'a> Terms<'a> {
    pub fn node(self, node: Node<'a>) -> Term<'a> {
        self.0.alloc(node)
    }

    /// The paper is silent on `λ{}.M` and `{}.M`. As `{}` is the unit, both are read as `M`.
    pub fn abstraction(self, pattern: Pattern, m: Term<'a>) -> Term<'a> {
        if pattern.is_empty() { m } else { self.node(Node::Abstract(pattern, m)) }
    }

    pub fn application(self, arguments: Stream<Term<'a>>, m: Term<'a>) -> Term<'a> {
        if arguments.is_empty() { m } else { self.node(Node::Apply(arguments, m)) }
    }

    pub fn composition(self, m: Term<'a>, n: Term<'a>) -> Term<'a> {
        self.node(Node::Compose(m, n))
    }

    /// The same construct, around what `f` makes of each of its parts in turn.
    pub fn map_parts(self, term: Term<'a>, mut f: impl FnMut(Term<'a>) -> Term<'a>) -> Term<'a> {
        self.node(match term {
            Node::Variable(_) | Node::Down | Node::Int(_) => return term,
            Node::Abstract(pattern, m) => Node::Abstract(pattern.clone(), f(m)),
            Node::Apply(arguments, m) => Node::Apply(arguments.map(|n| f(n)), f(m)),
            Node::Compose(m, n) => Node::Compose(f(m), f(n)),
            Node::Local(p, m) => Node::Local(*p, f(m)),
            Node::Let(pattern, m, n) => Node::Let(pattern.clone(), f(m), f(n)),
            Node::Arithmetic(operator, m, n) => Node::Arithmetic(*operator, f(m), f(n)),
        })
    }

    pub fn replace_part(self, term: Term<'a>, index: usize, new: Term<'a>) -> Term<'a> {
        let mut indexes = 0..;
        self.map_parts(term, |old| if indexes.next() == Some(index) { new } else { old })
    }
}
