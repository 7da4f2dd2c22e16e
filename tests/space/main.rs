//! Long runs take constant space, and continuations take little and give it back.
//!
//! Memory is that of the whole process, so the tests take turns.

#![cfg(target_os = "linux")]

#[path = "../../benches/scale/memory.rs"]
mod memory;

mod frames;

use std::ops::ControlFlow::Continue;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use delimited::*;

const MIB: usize = 1 << 20;

fn my_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn resident() -> usize {
    memory::resident().unwrap()
}

fn growth_since(before: usize) -> usize {
    resident().saturating_sub(before)
}

#[test]
fn ten_million_tail_resumptions_take_constant_space() {
    let (_turn, before, p) = (my_turn(), resident(), new_prompt());
    let (sum, growth) = reset(p, move || {
        let echo = |n: u64| shift0_tail(p, move |k| Tail::Resume(k, n));
        ((1..=10_000_000).map(echo).sum::<u64>(), growth_since(before))
    });
    assert_eq!(sum, 50_000_005_000_000);
    assert!(growth < 2 * MIB, "grew by {growth} bytes");
}

#[test]
fn a_million_translated_reads_take_constant_space() {
    let (_turn, before, p) = (my_turn(), resident(), translation::dnew());
    let (sum, growth) = translation::dlet(p, 2, move || {
        ((0..1_000_000).map(|_| translation::dref(p)).sum::<u64>(), growth_since(before))
    });
    assert_eq!(sum, 2_000_000);
    assert!(growth < 2 * MIB, "grew by {growth} bytes");
}

#[test]
fn a_million_nested_bindings_are_folded_on_the_smallest_stack() {
    fn nest(var: DynVar<u64>, left: u64) -> u64 {
        if left > 0 {
            return dlet(var, left, || grow_stack(|| nest(var, left - 1)));
        }
        reset(new_prompt().with_stack_size(0), move || dfold(var, 0, |sum, n| Continue(sum + n)))
    }
    let _turn = my_turn();
    assert_eq!(nest(dnew(), 1_000_000), 500_000_500_000);
}

struct Paused(Option<Continuation<'static, (), Paused>>);

/// A debug build's frames may spill into a second page.
const BYTES_EACH: usize = if cfg!(debug_assertions) { 12 << 10 } else { 8 << 10 };

#[test]
fn suspended_continuations_are_small_and_give_their_memory_back_in_any_order() {
    // Few enough for a kernel without guard regions. `cargo bench --bench scale` holds a million.
    const COUNT: usize = 25_000;
    let (_turn, before, p) = (my_turn(), resident(), new_prompt());
    let pause = move || {
        shift0(p, |k| Paused(Some(k)));
        Paused(None)
    };
    let mut held: Vec<_> = (0..COUNT).map(|_| reset(p, pause).0).collect();
    let peak = growth_since(before);
    assert!(peak <= COUNT * BYTES_EACH, "{} bytes each", peak / COUNT);

    // 7,919 is prime, so this visits each index once.
    for index in (0..COUNT).map(|n| n * 7919 % COUNT) {
        assert!(held[index].take().unwrap().resume(()).0.is_none());
    }
    let kept = growth_since(before);
    assert!(kept < peak / 6, "kept {kept} of {peak} bytes");
}

#[test]
fn a_thread_unmaps_its_pooled_stacks_when_it_exits() {
    /// Whether the page that holds `address` is mapped and in memory.
    fn is_resident(address: usize) -> bool {
        // SAFETY: `sysconf` has no preconditions.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let mut state = 0;
        // SAFETY: `mincore` only looks at the range, and writes one byte for its one page.
        unsafe { libc::mincore((address / page * page) as _, 1, &mut state) == 0 && state & 1 == 1 }
    }
    let _turn = my_turn();
    let worker = thread::spawn(|| {
        let on_pooled_stack = reset(new_prompt(), || {
            let local = 0_u8;
            std::hint::black_box(&raw const local).addr()
        });
        (on_pooled_stack, is_resident(on_pooled_stack))
    });
    let (address, while_pooled) = worker.join().unwrap();
    assert_eq!((while_pooled, is_resident(address)), (true, false));
}

#[test]
fn discarded_continuations_give_back_their_nested_and_grown_stacks() {
    fn deep(levels: u32, p: Prompt<'static, Paused>) {
        std::hint::black_box(&mut [1_u8; 16 << 10]);
        if levels == 0 {
            shift0(p, |k| Paused(Some(k)))
        } else {
            grow_stack(|| deep(levels - 1, p));
        }
    }
    let (_turn, p) = (my_turn(), new_prompt());
    let round = || {
        let nested = move || reset(new_prompt().with_stack_size(0), move || deep(8, p));
        let body = move || {
            nested();
            Paused(None)
        };
        let k = reset(p, body).0.unwrap();
        // SAFETY: the frames hold only bytes.
        unsafe { k.discard() };
    };
    round();
    let before = resident();
    (0..500).for_each(|_| round());
    assert!(growth_since(before) < 2 * MIB, "grew by {} bytes", growth_since(before));
}

#[test]
fn a_hundred_thousand_cancelled_generators_take_constant_space() {
    let (_turn, before) = (my_turn(), resident());
    let naturals = || generator::Generator::new(|out| _ = (1..).try_for_each(|n| out.try_emit(n)));
    let sum: u32 = (0..100_000).flat_map(|_| naturals().cooperative().take(2)).sum();
    assert_eq!(sum, 300_000);
    assert!(growth_since(before) < 2 * MIB, "grew by {} bytes", growth_since(before));
}
