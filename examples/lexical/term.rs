//! The language's terms, and the sample programs.

use typed_arena::Arena;

pub type Name = &'static str;
pub type Term<'a> = &'a Node<'a>;

pub enum Node<'a> {
    Int(i64),
    Add(Term<'a>, Term<'a>),
    Sub(Term<'a>, Term<'a>),
    Var(Name),
    Let(Name, Term<'a>, Term<'a>),
    Lambda(Name, Term<'a>),
    Apply(Term<'a>, Term<'a>),
}

/// The note's three programs, and one more that tells all the strategies apart.
pub fn samples<'a>(arena: &'a Arena<Node<'a>>) -> [(&'static str, Term<'a>); 4] {
    let node = |node| &*arena.alloc(node);
    let int = |n| node(Node::Int(n));
    let add = |a, b| node(Node::Add(a, b));
    let sub = |a, b| node(Node::Sub(a, b));
    let let_in = |name, bound, body| node(Node::Let(name, bound, body));
    let lambda = |name, body| node(Node::Lambda(name, body));
    let apply = |function, argument| node(Node::Apply(function, argument));
    let [f, h, x, y, z] = ["f", "h", "x", "y", "z"].map(|name| node(Node::Var(name)));

    let ex0 = apply(lambda("x", let_in("y", add(x, x), add(y, y))), int(10));

    // The inner function is called after the `let` of `y` has returned.
    let curried = lambda("x", let_in("y", add(x, x), lambda("z", add(z, add(z, add(y, y))))));
    let ex1 = apply(apply(curried, sub(int(10), int(5))), sub(int(20), int(10)));

    // The argument of `h` is written where `x` is 1, and called where it is 10.
    let call_with_ten = lambda("f", let_in("x", int(10), apply(f, x)));
    let exd = let_in("h", call_with_ten, let_in("x", int(1), apply(h, lambda("y", add(x, y)))));

    // `z` is never needed, and `x` is needed both in the environment that `y` captured and outside.
    let uses = let_in("y", add(x, x), let_in("z", add(y, y), add(y, x)));
    let sharing = let_in("x", add(int(1), int(2)), uses);

    [("ex0", ex0), ("ex1", ex1), ("exd", exd), ("sharing", sharing)]
}
