//! Programs that resume each continuation at most once.

use std::cell::Cell;

use delimited::generator::{Emitter, Generator};
use delimited::{Tail, abort, new_prompt, reset, scope, shift0, shift0_tail};

use super::{Tree, op};

pub fn iterator(n: i64) -> i64 {
    let sum = &Cell::new(0);
    scope(|s| {
        let emit = s.new_prompt();
        reset(emit, move || {
            for item in 0..=n {
                shift0_tail(emit, move |k| {
                    sum.set(sum.get() + item);
                    Tail::Resume(k, ())
                });
            }
        });
    });
    sum.get()
}

pub fn generator(height: i64) -> i64 {
    fn walk(tree: &Tree, out: Emitter<'_, i64>) {
        if let Some((left, value, right)) = tree.parts() {
            walk(left, out);
            out.emit(value);
            walk(right, out);
        }
    }
    Generator::new(move |out| walk(&Tree::new(height), out)).sum()
}

pub fn parsing_dollars(lines: i64) -> i64 {
    let counts = Generator::new(move |out| {
        let stop = new_prompt();
        reset(stop, move || {
            let mut input = Generator::new(move |text| {
                for line in 1..=lines {
                    for _ in 0..line {
                        text.emit('$');
                    }
                    text.emit('\n');
                }
            });
            let mut read = || input.next().unwrap_or_else(|| abort(stop, ()));
            loop {
                let mut dollars = 0;
                while read() == '$' {
                    dollars += 1;
                }
                out.emit(dollars);
            }
        });
    });
    counts.sum()
}

pub fn resume_nontail(n: i64) -> i64 {
    let p = new_prompt();
    (0..1000).fold(0, |seed, _| {
        reset(p, move || {
            for i in (1..=n).rev() {
                shift0(p, move |k| op(i, k.resume(())));
            }
            seed
        })
    })
}
