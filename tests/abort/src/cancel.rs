//! Dropping cooperative bodies.

use std::cell::Cell;
use std::collections::HashSet;
use std::hint::black_box;
use std::mem;

use delimited::{Error, dlet, new_prompt, reset, scope, wind};

use crate::bodies::{Kind, Me};
use crate::counting::blocks;
use crate::{LEVEL, inside_frames};

thread_local! { static DEEPEST: Cell<usize> = const { Cell::new(0) }; }

/// Pauses on a second stack, under frames that own memory.
fn work(me: Me<'static>) {
    let innermost = move || {
        let text = String::from("held");
        DEEPEST.set(black_box(&raw const text).addr());
        assert_eq!(me.try_pause(), Err(Error::Cancelled));
    };
    wind(|| Box::new(0), || dlet(LEVEL, 2, || reset(new_prompt(), innermost)));
}

/// Reports whether a thousand rounds take more blocks or stacks than a few do.
fn measure(name: &str, round: impl Fn()) {
    let mut stacks = HashSet::with_capacity(1000);
    round();
    let before = blocks().1;
    for _ in 0..1000 {
        round();
        stacks.insert(DEEPEST.get());
    }
    let leaked = blocks().1.wrapping_sub(before);
    eprintln!("{name}: {leaked} blocks leaked, stacks reused: {}", stacks.len() < 10);
}

pub fn cooperate() {
    for kind in Kind::ALL {
        measure(&format!("{kind:?}"), || drop(kind.body(work).cooperative().paused()));
    }
    for kind in Kind::SCOPED {
        let borrowing = |end: fn(crate::bodies::Body)| {
            let mut log = Vec::new();
            scope(|s| {
                let body = kind.scoped(s, |me| {
                    let _owned = kind.body(work).cooperative().paused();
                    log.push(me.try_pause());
                });
                end(body.paused().cooperative());
            });
            assert_eq!(log, [Err(Error::Cancelled)]);
        };
        measure(&format!("scoped {kind:?}"), || borrowing(|body| drop(body)));
        measure(&format!("forgotten {kind:?}"), || borrowing(|body| mem::forget(body)));
    }
}

pub fn resist() {
    for kind in Kind::ALL {
        drop(kind.body(|me| inside_frames(|| me.pause())).cooperative().paused());
        let ignoring = |me: Me| loop {
            let _ = me.try_pause();
        };
        drop(kind.body(move |me| inside_frames(|| ignoring(me))).cooperative().paused());
        kind.body(|me| me.pause()).paused().finish();
    }
}

pub fn resist_in_a_scope() {
    scope(|s| drop(Kind::Generator.scoped(s, |me| me.pause()).cooperative().paused()));
}
