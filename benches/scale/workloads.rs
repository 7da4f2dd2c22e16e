//! Jobs of a given size. Each checks its own result, and calls `at_peak` when it holds the most.

use std::ops::ControlFlow::{Break, Continue};

use delimited::{
    Continuation, DynVar, Prompt, Scope, abort, dfold, dlet, dnew, dref, grow_stack, multishot,
    new_prompt, reset, scope, shift0, translation,
};

type AtPeak<'a> = &'a dyn Fn();

pub struct Workload {
    pub name: &'static str,
    pub usual: usize,
    pub run: fn(usize, AtPeak),
}

pub const ALL: [Workload; 10] = [
    Workload { name: "suspended continuations", usual: 100_000, run: continuations },
    Workload { name: "nested bindings of one variable", usual: 100_000, run: rebindings },
    Workload { name: "nested bindings of distinct variables", usual: 100_000, run: variables },
    Workload { name: "nested prompts, captured as one", usual: 10_000, run: prompts },
    Workload { name: "captured bindings, resumed 10 times", usual: 100_000, run: captured },
    Workload { name: "multi-shot shifts, each resumed once", usual: 100_000, run: shifts },
    Workload { name: "logged reads, replayed once", usual: 100_000, run: replayed },
    Workload { name: "`nub` of distinct items", usual: 2_000, run: nub },
    Workload { name: "`reset` and `abort`", usual: 100_000, run: aborts },
    Workload { name: "reads through `translation`", usual: 100_000, run: translated },
];

enum Step {
    Paused(Continuation<'static, usize, Step>),
    Done(usize),
}

fn continuations(count: usize, at_peak: AtPeak) {
    let (p, own) = (new_prompt(), dnew());
    let start =
        |n| reset(p, move || dlet(own, n, || Step::Done(shift0(p, Step::Paused) + dref(own))));
    let paused: Vec<_> = (0..count).map(start).collect();
    at_peak();
    for (n, step) in paused.into_iter().enumerate() {
        let Step::Paused(k) = step else { panic!("every body pauses") };
        assert!(matches!(k.resume(1), Step::Done(result) if result == n + 1));
    }
}

/// Runs `body` under `count` bindings, of the variables that `next` gives.
fn nest<R>(count: usize, next: &impl Fn() -> DynVar<usize>, body: &dyn Fn() -> R) -> R {
    if count == 0 {
        return body();
    }
    let var = next();
    dlet(var, count, || {
        let result = grow_stack(|| nest(count - 1, next, body));
        assert_eq!(dref(var), count);
        result
    })
}

fn rebindings(count: usize, at_peak: AtPeak) {
    let var = dnew();
    nest(count, &|| var, &|| {
        at_peak();
        assert_eq!(dfold(var, 0, |seen, _| Continue(seen + 1)), count);
    });
}

fn variables(count: usize, at_peak: AtPeak) {
    nest(count, &dnew, at_peak);
}

fn prompts(count: usize, at_peak: AtPeak) {
    fn descend<'a>(
        s: &'a Scope<'a, '_>,
        outer: Prompt<'a, usize>,
        left: usize,
        at_peak: AtPeak<'a>,
    ) -> usize {
        if left > 0 {
            return 1 + reset(s.new_prompt(), move || descend(s, outer, left - 1, at_peak));
        }
        at_peak();
        shift0(outer, |k| k.resume(0))
    }
    let depth = scope(|s| {
        let outer = s.new_prompt();
        reset(outer, move || descend(s, outer, count, at_peak))
    });
    assert_eq!(depth, count);
}

fn captured(count: usize, at_peak: AtPeak) {
    let var = dnew();
    let resumed = scope(|s| {
        let p = s.new_prompt();
        let pause_ten_times = move || {
            at_peak();
            (0..10).map(|_| shift0(p, |k| k.resume(1))).sum::<u32>()
        };
        reset(p, move || nest(count, &|| var, &pause_ten_times))
    });
    assert_eq!(resumed, 10);
}

fn shifts(count: usize, at_peak: AtPeak) {
    struct Paused(Option<multishot::Continuation<'static, (), Paused>>);

    let p = multishot::new_prompt();
    let mut step = multishot::reset(p, move || {
        (0..count).for_each(|_| multishot::shift0(p, |k| Paused(Some(k))));
        Paused(None)
    });
    for left in (0..count).rev() {
        if left == 0 {
            at_peak();
        }
        step = step.0.expect("the body pauses this often").resume(());
    }
    assert!(step.0.is_none());
}

fn replayed(count: usize, at_peak: AtPeak) {
    let var = dnew();
    let both_runs = scope(|s| {
        let p = multishot::Prompt::scoped(s);
        let body = move || {
            let sum = (0..count).map(|_| dref(var)).sum::<usize>();
            multishot::shift0(p, |k| k.resume(()) + k.resume(()));
            at_peak();
            sum
        };
        dlet(var, 1_usize, || multishot::reset(p, body))
    });
    assert_eq!(both_runs, 2 * count);
}

/// Quadratic, as in the paper: the items have no order, so each is compared with all before it.
fn nub(count: usize, at_peak: AtPeak) {
    fn go(seen: DynVar<usize>, items: &[usize], kept: &mut Vec<usize>, at_peak: AtPeak) {
        let is_seen = |item| {
            dfold(seen, false, |_, &old| if old == item { Break(true) } else { Continue(false) })
        };
        let Some(at) = items.iter().position(|&item| !is_seen(item)) else { return at_peak() };
        kept.push(items[at]);
        dlet(seen, items[at], || grow_stack(|| go(seen, &items[at + 1..], kept, at_peak)));
    }
    let (items, mut kept) = ((0..count).collect::<Vec<_>>(), Vec::new());
    go(dnew(), &items, &mut kept, at_peak);
    assert_eq!(kept, items);
}

fn aborts(count: usize, at_peak: AtPeak) {
    let p = new_prompt();
    assert_eq!((0..count).map(|_| reset(p, move || abort(p, 1))).sum::<usize>(), count);
    at_peak();
}

fn translated(count: usize, at_peak: AtPeak) {
    let var = translation::dnew();
    let read_all = move || (0..count).map(|_| translation::dref(var)).sum::<usize>();
    assert_eq!(translation::dlet(var, 1, read_all), count);
    at_peak();
}
