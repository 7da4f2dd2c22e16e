//! Traversals as iterators.

mod support;

use std::cell::RefCell;
use std::hint::black_box;
use std::iter::FusedIterator;
use std::rc::Rc;

use delimited::generator::{Emitter, Generator};
use delimited::{barrier, dlet, dref, dset, dupp, dwith, grow_stack, is_bound, scope};

use crate::support::{INNER, OUTER, Trace, both, has, panic_text, panics_here};

enum Tree {
    Leaf(String),
    Branch(Vec<Tree>),
}

impl Tree {
    fn leaf(text: &str) -> Self {
        Self::Leaf(text.to_owned())
    }

    fn visit<'a>(&'a self, callback: &mut dyn FnMut(&'a str)) {
        match self {
            Self::Leaf(text) => callback(text),
            Self::Branch(children) => children.iter().for_each(|child| child.visit(callback)),
        }
    }
}

#[test]
fn two_borrowed_trees_are_walked_in_step_through_a_callback() {
    let [a, b, c] = ["a", "b", "c"].map(|text| move || Tree::leaf(text));
    let left = Tree::Branch(vec![Tree::Branch(vec![a(), b()]), c()]);
    let right = Tree::Branch(vec![c(), Tree::Branch(vec![Tree::Branch(vec![]), b(), a()])]);
    let pairs: Vec<_> = scope(|s| {
        let [left, right] = [&left, &right]
            .map(|tree| Generator::scoped(s, move |out| tree.visit(&mut |leaf| out.emit(leaf))));
        left.zip(right).collect()
    });
    assert_eq!(pairs, [("a", "c"), ("b", "b"), ("c", "a")]);
}

#[test]
fn a_scoped_body_lends_out_mutable_references() {
    let mut numbers = [1, 2, 3];
    let all = &mut numbers;
    scope(|s| {
        let cells = Generator::scoped(s, |out| all.iter_mut().for_each(|cell| out.emit(cell)));
        cells.take(2).for_each(|cell| *cell *= 10);
    });
    assert_eq!(numbers, [10, 20, 3]);
}

#[test]
fn the_body_runs_only_as_far_as_it_is_asked_to() {
    let trace = Trace::default();
    let inside = trace.clone();
    let mut items = Generator::new(move |out| {
        inside.note("start");
        out.emit(1);
        inside.note("end");
    });
    assert_eq!((format!("{items:?}"), trace.take().len()), ("Generator(unstarted)".into(), 0));
    assert_eq!((items.next(), trace.take()), (Some(1), vec!["start".into()]));
    assert_eq!(format!("{items:?}"), "Generator(paused)");
    assert_eq!((items.next(), trace.take()), (None, vec!["end".into()]));
    assert_eq!((items.next(), format!("{items:?}")), (None, "Generator(finished)".into()));
}

#[test]
fn items_come_from_any_depth() {
    fn descend(depth: u32, out: Emitter<'_, u32>) {
        if depth > 0 {
            grow_stack(|| descend(depth - 1, out));
        }
        out.emit(depth);
    }
    assert!(Generator::new(|out| descend(30_000, out)).eq(0..=30_000));
}

#[test]
fn a_larger_stack_can_be_chosen() {
    let items = Generator::new(|out| out.emit(black_box(&mut [7_u8; 2 << 20]).len()));
    assert_eq!(items.with_stack_size(16 << 20).collect::<Vec<_>>(), [2 << 20]);
}

#[test]
fn its_own_bindings_stay_inside_and_the_others_come_from_each_caller() {
    let mut items = Generator::new(|out| dlet(INNER, 1, || (0..3).for_each(|_| out.emit(both()))));
    assert_eq!(dlet(OUTER, 10, || (items.next(), is_bound(INNER))), (Some((1, 10)), false));
    assert_eq!(dlet(OUTER, 20, || dlet(INNER, 2, || items.next())), Some((1, 20)));
    assert_eq!(items.next(), Some((1, 0)));
}

#[test]
fn it_takes_nothing_from_where_it_was_made() {
    let mut items = dlet(OUTER, 1, || Generator::new(|out| out.emit(is_bound(OUTER))));
    assert_eq!(items.next(), Some(false));
}

#[test]
fn a_dset_lasts_in_its_own_binding_and_reaches_the_present_callers() {
    let mut items = Generator::new(|out| {
        dlet(INNER, 1, || {
            loop {
                dset(OUTER, dset(INNER, dref(INNER) * 2));
                out.emit(());
            }
        })
    });
    let mut step = || dlet(INNER, 9, || dlet(OUTER, 0, || items.next().map(|()| both())));
    assert_eq!([step(), step(), step()], [(9, 1), (9, 2), (9, 4)].map(Some));
}

#[test]
fn a_dupp_reaches_past_its_binding_to_the_present_callers() {
    let mut items = Generator::new(|out| {
        dlet(INNER, 1, || (0..2).for_each(|_| dupp(INNER, |own| out.emit((own, dref(INNER))))))
    });
    assert_eq!([5, 6].map(|n| dlet(INNER, n, || items.next())), [Some((1, 5)), Some((1, 6))]);
}

#[test]
fn a_nested_generator_sees_its_own_then_its_drivers_then_the_consumers_bindings() {
    let mut outer = Generator::new(|out| {
        let mut inner =
            Generator::new(|out| dlet(INNER, 1, || (0..2).for_each(|_| out.emit(both()))));
        dlet(OUTER, 2, || out.emit((inner.next(), both())));
        out.emit((inner.next(), both()));
    });
    assert_eq!(dlet(OUTER, 3, || outer.next()), Some((Some((1, 2)), (0, 2))));
    assert_eq!(dlet(OUTER, 4, || outer.next()), Some((Some((1, 4)), (0, 4))));
}

#[test]
fn an_inner_body_can_emit_to_the_outer_generator_of_the_same_type() {
    let outer = Generator::new(|outer| {
        let inner = Generator::new(move |inner| {
            dlet(INNER, 1, || [outer, inner, outer].into_iter().for_each(|to| to.emit(dref(INNER))))
        });
        inner.for_each(|item| outer.emit(item + 100));
    });
    assert_eq!(
        outer.map(|item| (item, dref(INNER))).collect::<Vec<_>>(),
        [(1, 0), (101, 0), (1, 0)]
    );
}

#[test]
fn generators_nest_a_hundred_deep_as_a_sieve() {
    let mut numbers = Generator::new(|out| (2..u32::MAX).for_each(|n| out.emit(n)));
    let mut prime = 0;
    for _ in 0..100 {
        prime = numbers.next().unwrap();
        numbers = Generator::new(move |out| {
            numbers.filter(|n| n % prime != 0).for_each(|n| out.emit(n));
        });
    }
    assert_eq!(prime, 541);
}

#[test]
fn dropping_early_cleans_up_innermost_first_on_top_of_the_droppers_bindings() {
    let trace = Trace::default();
    scope(|s| {
        let mut items = Generator::scoped(s, |out| {
            let _first = trace.witness("first");
            dlet(INNER, 1, || {
                let _second = trace.witness("second");
                out.emit(());
                trace.note("resumed");
            })
        });
        dlet(OUTER, 10, || items.next());
        dlet(OUTER, 20, || dlet(INNER, 2, || drop(items)));
        assert_eq!(trace.take(), ["second (1, 20) nobody", "first (2, 20) nobody"]);
    });
    assert!(trace.take().is_empty());
}

#[test]
fn dropping_the_outer_generator_cleans_up_the_one_it_was_driving() {
    let trace = Trace::default();
    let (a, b) = (trace.witness("outer"), trace.witness("inner"));
    let mut outer = Generator::new(|out| {
        let _held = a;
        let inner = Generator::new(|out| {
            dlet(INNER, 1, || {
                let _held = b;
                out.emit(());
            })
        });
        dlet(OUTER, 2, || inner.for_each(|item| out.emit(item)));
    });
    outer.next();
    drop(outer);
    assert_eq!(trace.take(), ["inner (1, 2) nobody", "outer (0, 0) nobody"]);
}

#[test]
fn dropping_it_unstarted_drops_the_body_without_running_it() {
    let trace = Trace::default();
    let (held, inside) = (trace.witness("held"), trace.clone());
    drop(Generator::new(move |out| {
        inside.note("ran");
        out.emit(held);
    }));
    assert_eq!(trace.take(), ["held (0, 0) nobody"]);
}

#[test]
fn a_panic_comes_out_of_next_and_ends_the_iteration() {
    let mut items = Generator::new(|out| {
        dlet(INNER, 1, || {
            out.emit(());
            panic!("broken");
        })
    });
    items.next();
    assert_eq!(dlet(INNER, 2, || (panic_text(|| items.next()), dref(INNER))), ("broken".into(), 2));
    assert_eq!(items.next(), None);
}

#[test]
fn a_panic_in_the_consumer_cleans_up_the_body() {
    let trace = Trace::default();
    let held = trace.witness("held");
    let items = Generator::new(|out| {
        let _held = held;
        out.emit(());
    });
    assert_eq!(panic_text(|| { items }.next().map(|()| panic!("consumer"))), "consumer");
    assert_eq!(trace.take(), ["held (0, 0) nobody"]);
    assert!(!std::thread::panicking());
}

#[test]
fn an_emitter_used_outside_its_body_panics_at_the_callers_line() {
    let slot = Rc::new(RefCell::new(None));
    let inside = Rc::clone(&slot);
    let mut items = Generator::new(move |out| {
        inside.replace(Some(out));
        out.emit(1);
        out.emit(2);
    });
    items.next();
    panics_here("`emit` has no generator to suspend", || slot.take().unwrap().emit(9));
    assert_eq!(items.next(), Some(2));
}

#[test]
fn emitting_across_a_barrier_or_a_borrow_of_the_callers_binding_is_refused() {
    panics_here("`barrier`", || Generator::new(|out| barrier(|| out.emit(1))).next());
    let next = |mut items: Generator<'_, u32>| dlet(OUTER, 1, || items.next());
    panics_here("borrowed", || next(Generator::new(|out| dwith(OUTER, |&n| out.emit(n)))));
    let own = Generator::new(|out| dlet(OUTER, 2, || dwith(OUTER, |&n| out.emit(n))));
    assert_eq!(next(own), Some(2));
}

#[test]
fn a_thousand_generators_take_turns_without_mixing_their_bindings() {
    let twice = |out: Emitter<'_, u32>| (0..2).for_each(|_| out.emit(dref(INNER)));
    let repeat = |id| Generator::new(move |out| dlet(INNER, id, || twice(out)));
    let mut all: Vec<_> = (0..1000).map(repeat).collect();
    assert!(all.iter_mut().flat_map(Iterator::next).eq(0..1000));
    assert!(all.iter_mut().rev().flat_map(Iterator::next).eq((0..1000).rev()));
}

#[test]
fn a_generator_is_fused_and_stays_on_its_thread() {
    assert!(has!(Generator<'static, u8>: FusedIterator));
    assert!(!has!(Generator<'static, u8>: Send));
    assert!(has!(Emitter<'static, String>: Copy));
}
