//! Programs whose handlers answer in place, with no stack switch.

use std::cell::Cell;
use std::rc::Rc;

use delimited::condition::Verdict::{Abort, Resume};
use delimited::condition::{Resumable, monitor, signal};

struct Emit(i64);

impl Resumable for Emit {
    type Answer = ();
}

struct Read;

impl Resumable for Read {
    type Answer = char;
}

/// The sum of what `body` emits.
fn sum(body: impl FnOnce()) -> i64 {
    let total = Rc::new(Cell::new(0));
    let sum = Rc::clone(&total);
    monitor(body, move |Emit(item)| {
        sum.set(sum.get() + item);
        Resume(())
    });
    total.get()
}

pub fn iterator(n: i64) -> i64 {
    sum(|| {
        for item in 0..=n {
            signal(Emit(item));
        }
    })
}

pub fn parsing_dollars(lines: i64) -> i64 {
    let parse = || loop {
        let mut dollars = 0;
        while signal(Read) == '$' {
            dollars += 1;
        }
        signal(Emit(dollars));
    };
    let (line, left) = (Cell::new(1), Cell::new(1));
    let feed = move |Read| match left.replace(left.get() - 1) {
        _ if line.get() > lines => Abort(()),
        0 => {
            line.set(line.get() + 1);
            left.set(line.get());
            Resume('\n')
        }
        _ => Resume('$'),
    };
    sum(|| monitor(parse, feed))
}
