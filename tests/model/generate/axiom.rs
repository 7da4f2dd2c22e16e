//! Instances of the reset-shift axiom of Yukiyoshi Kameyama and Masahito Hasegawa, which is (7) in
//! *Delimited Dynamic Binding*.

use super::scope::{Mark, Scope};
use super::{Generator, Layer};
use crate::backend::Backend;
use crate::term::{Arena, Arith, Node, Operator, Prompt, Term};

/// Two programs that differ only by this equation, where `E` has no `reset q` around its hole.
///
/// ```text
/// reset q in E[shift q as k in M k]  =  reset q in M (λx. reset q in E[x])
/// ```
pub fn reset_shift_pair<'t>(
    arena: &'t Arena<'t>,
    choices: &[u8],
    backend: Backend,
) -> [Term<'t>; 2] {
    let mut generator = Generator::new(arena, choices, backend);
    let (prelude, scope) = generator.prelude();
    let q = generator.choices.pick(&Prompt::ALL);
    let scope = scope.under(Mark::Reset(q));
    let [g, k, x] = ['g', 'k', 'x'].map(|letter| generator.fresh(letter));

    let context = generator.evaluation_context(q, &scope);
    // `M` has effects of its own before it gives a function.
    let effects = generator.term(&scope, 2);
    let uses = generator.using(g, backend.shots().is_multi(q), &scope, 6);

    let node = |node| generator.node(node);
    let m = node(Node::Seq(effects, node(Node::Lambda(g, uses))));
    let delimited = |hole| node(Node::Reset(q, generator.plug(&context, node(hole))));
    let handler = node(Node::App(m, node(Node::Name(k))));
    let left = delimited(Node::Capture(Operator::Shift, q, k, handler));
    let function = node(Node::Lambda(x, delimited(Node::Name(x))));
    let right = node(Node::Reset(q, node(Node::App(m, function))));
    [left, right].map(|side| generator.plug(&prelude, side))
}

impl<'t> Generator<'t, '_> {
    /// Everything to the left of the hole is a value, and anything may be to its right.
    fn evaluation_context(&mut self, q: Prompt, scope: &Scope) -> Vec<Layer<'t>> {
        let (mut context, mut scope) = (Vec::new(), scope.clone());
        for _ in 0..=self.choices.below(3) {
            let (frames, inner) = self.frames_without(q, &scope);
            context.extend(frames);
            scope = inner;
            let (op, x) = (self.choices.pick(&Arith::ALL), self.fresh('x'));
            context.push(match (self.choices.below(5), self.variable(&scope)) {
                (0, _) => {
                    let n = self.literal();
                    Box::new(move |hole| Node::Arith(op, n, hole))
                }
                (1, Some(p)) => Box::new(move |hole| Node::Dset(p, hole)),
                (2, _) => {
                    let body = self.term(&scope.with_integer(x), 3);
                    Box::new(move |hole| Node::Let(x, hole, body))
                }
                _ => {
                    let right = self.term(&scope, 3);
                    Box::new(move |hole| Node::Arith(op, hole, right))
                }
            });
        }
        context
    }
}
