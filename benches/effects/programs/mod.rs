//! The programs of the effect-handlers-bench suite, each with the tool that a user would reach for.

mod early_exit;
mod in_place;
mod one_shot;
mod search;
mod state;

/// An input, and the output that the suite gives for it.
type Case = (i64, i64);

pub struct Program {
    pub name: &'static str,
    pub run: fn(i64) -> i64,
    pub small: Case,
    pub large: Case,
}

const fn program(name: &'static str, run: fn(i64) -> i64, small: Case, large: Case) -> Program {
    Program { name, run, small, large }
}

const ITERATOR: Case = (40_000_000, 800_000_020_000_000);
const TRIPLES: Case = (300, 460_212_934);
const DOLLARS: Case = (20_000, 200_010_000);

pub const ALL: &[Program] = &[
    program("countdown", state::countdown, (5, 0), (200_000_000, 0)),
    program("iterator", in_place::iterator, (5, 15), ITERATOR),
    program("iterator, by `shift0_tail`", one_shot::iterator, (5, 15), ITERATOR),
    program("generator", one_shot::generator, (5, 57), (25, 67_108_837)),
    program("parsing_dollars", in_place::parsing_dollars, (10, 55), DOLLARS),
    program("parsing_dollars, by generators", one_shot::parsing_dollars, (10, 55), DOLLARS),
    program("handler_sieve", state::handler_sieve, (10, 17), (60_000, 171_848_738)),
    program("product_early, by `abort`", early_exit::with_abort, (5, 0), (100_000, 0)),
    program("product_early, by `Result`", early_exit::with_result, (5, 0), (100_000, 0)),
    program("product_early, by `discard`", early_exit::with_discard, (5, 0), (100_000, 0)),
    program("resume_nontail", one_shot::resume_nontail, (5, 37), (10_000, 860)),
    program("nqueens", search::nqueens, (5, 10), (12, 14_200)),
    program("triples", search::triples, (10, 779_312), TRIPLES),
    program("triples, by n-way choices", search::triples_by_n_way_choices, (10, 779_312), TRIPLES),
    program("tree_explore", search::tree_explore, (5, 946), (16, 1005)),
];

fn op(x: i64, y: i64) -> i64 {
    (x - 503 * y + 37).abs() % 1009
}

/// A complete binary tree. Both children of a node are the same subtree.
enum Tree {
    Leaf,
    Node(i64, Box<Tree>),
}

impl Tree {
    fn new(height: i64) -> Self {
        (1..=height).fold(Self::Leaf, |below, value| Self::Node(value, Box::new(below)))
    }

    fn parts(&self) -> Option<(&Self, i64, &Self)> {
        match self {
            Self::Leaf => None,
            Self::Node(value, child) => Some((child, *value, child)),
        }
    }
}
