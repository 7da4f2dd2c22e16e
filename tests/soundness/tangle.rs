//! Random walks through every operator, from every place where the crate calls its user back.
//!
//! A walk is not a program: it draws each step as it goes, so replays diverge as well. There is no
//! right result, only what must hold of any: a value that is in sight is alive, each is dropped
//! once, and the thread is left as it was found.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::mem::ManuallyDrop;
use std::sync::Mutex;
use std::{panic, thread};

use delimited::condition::{
    Resumable, Verdict, handle, intercept, monitor, monitor_ref, try_raise, try_signal,
};
use delimited::env::Snapshot;
use delimited::generator::{Emitter, Generator};
use delimited::{
    Continuation, Prompt, Tail, barrier, dlet, dynvar, is_bound, isolate, multishot, new_prompt,
    reset, scope, try_abort, try_control0, try_dref, try_dset, try_dupp, try_dwith, try_dwith_mut,
    try_shift0, wind,
};

use crate::support::{Paused, Pauser, Step, catch, on_drop};

const SEEDS: u64 = 100;

#[derive(Default)]
struct Walk {
    random: Cell<u64>,
    fuel: Cell<u32>,
    serial: Cell<u32>,
    alive: RefCell<HashSet<u32>>,
    /// Kept here since the walk catches panics, those of failed assertions too.
    faults: Cell<u32>,
    parked: RefCell<Vec<Parked>>,
    emitters: RefCell<Vec<Emitter<'static, ()>>>,
}

enum Parked {
    OneShot(Continuation<'static, (), ()>),
    MultiShot(multishot::Continuation<'static, (), ()>),
    Generator(Generator<'static, ()>),
}

/// A scope's prompt and data, for code that is `'static` to reach.
struct Loan<'a> {
    prompt: Pauser<'a, ()>,
    token: &'a Token,
    /// Left for the scope to unwind.
    paused: Cell<Option<ManuallyDrop<Paused<'a, ()>>>>,
}

struct Ask;

impl Resumable for Ask {
    type Answer = ();
}

thread_local! {
    static WALK: Walk = Walk::default();
    static PROMPTS: [Prompt<'static, ()>; 2] = [new_prompt(), new_prompt()];
    static MULTI_SHOT: multishot::Prompt<'static, ()> = multishot::new_prompt();
}

dynvar! {
    static PLAIN: Token;
    inheritable static CARRIED: Token;
    static LOAN<'a>: Loan<'a>;
}

fn below(limit: usize) -> usize {
    WALK.with(|walk| {
        walk.random.set(walk.random.get().wrapping_mul(6364136223846793005).wrapping_add(1));
        (walk.random.get() >> 33) as usize % limit
    })
}

/// A value whose life is tracked. Cloning and dropping it sometimes walk on.
struct Token(Box<u32>);

impl Token {
    fn new() -> Self {
        WALK.with(|walk| {
            let serial = walk.serial.replace(walk.serial.get() + 1);
            walk.alive.borrow_mut().insert(serial);
            Self(Box::new(serial))
        })
    }

    fn check(&self) {
        WALK.with(|walk| {
            walk.faults.set(walk.faults.get() + u32::from(!walk.alive.borrow().contains(&self.0)));
        });
    }

    /// Walks on, with the token held.
    fn hold(&self) {
        let _after = on_drop(|| self.check());
        self.check();
        steps();
    }
}

impl Clone for Token {
    fn clone(&self) -> Self {
        if below(4) == 0 {
            self.hold();
        }
        Self::new()
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        self.check();
        WALK.with(|walk| walk.alive.borrow_mut().remove(&self.0));
        if below(4) == 0 {
            attempt(steps);
        }
    }
}

/// A panic's payload, which walks on if it is dropped: the crate drops those that it cannot pass on.
struct Payload;

impl Drop for Payload {
    fn drop(&mut self) {
        attempt(steps);
    }
}

/// Stops any unwind. Its payload is kept, since dropping that of a condition prints a warning.
fn attempt(body: impl FnOnce()) {
    static CAUGHT: Mutex<Vec<Box<dyn Any + Send>>> = Mutex::new(Vec::new());
    if let Err(payload) = catch(body) {
        CAUGHT.lock().unwrap().push(payload);
    }
}

fn park(parked: Parked) {
    WALK.with(|walk| walk.parked.borrow_mut().push(parked));
}

fn unpark() -> Option<Parked> {
    WALK.with(|walk| {
        let mut parked = walk.parked.borrow_mut();
        let count = parked.len();
        (count > 0).then(|| parked.swap_remove(below(count)))
    })
}

fn steps() {
    for _ in 0..=below(4) {
        if WALK.with(|walk| walk.fuel.replace(walk.fuel.get().saturating_sub(1))) > 0 {
            [enter, enter, leave, go_on][below(4)]();
        }
    }
}

/// Walks on under some frame.
fn enter() {
    let var = [PLAIN, CARRIED][below(2)];
    match below(22) {
        0..3 => reset(PROMPTS.with(|prompts| prompts[below(2)]), || Token::new().hold()),
        3 => multishot::reset(MULTI_SHOT.with(|p| *p), steps),
        4 => multishot::once(steps),
        5..7 => dlet(var, Token::new(), steps),
        7 => _ = try_dwith(var, Token::hold),
        8 => _ = try_dwith_mut(var, |token| token.hold()),
        9 => _ = try_dupp(var, |token| token.hold()),
        10 => _ = try_dref(var).and_then(|token| try_dset(var, token)),
        11..14 => wind(guard, steps),
        14 => attempt(steps),
        15 => [barrier, isolate][below(2)](steps),
        16 => _ = Snapshot::try_capture().map(|snapshot| snapshot.run(steps)),
        17 => with_handler(),
        18 => lend(),
        19 => _ = LOAN.try_dwith(use_loan),
        _ => {
            let body = Generator::new(|out| {
                WALK.with(|walk| walk.emitters.borrow_mut().push(out));
                _ = out.try_emit(());
                Token::new().hold();
            });
            resume(Parked::Generator(if below(2) == 0 { body.cooperative() } else { body }));
        }
    }
}

fn guard() -> impl Sized {
    let token = Token::new();
    if below(3) == 0 {
        steps();
    }
    on_drop(move || {
        if below(3) == 0 && !thread::panicking() {
            token.hold();
        }
    })
}

fn with_handler() {
    let token = Token::new();
    let decide = move |Ask| {
        token.hold();
        [Verdict::Resume(()), Verdict::Abort(())][below(2)]
    };
    match below(4) {
        0 => handle(steps, |Ask| steps()),
        1 => monitor(steps, decide),
        2 => monitor_ref(steps, &decide),
        _ => intercept(steps, |Ask, k| {
            let sibling = k.sibling(|()| steps());
            park(Parked::OneShot(k));
            Tail::Resume(sibling, ())
        }),
    }
}

fn lend() {
    let token = Token::new();
    scope(|s| {
        let loan = Loan { prompt: s.new_prompt(), token: &token, paused: Cell::new(None) };
        LOAN.dlet_ref(&loan, steps);
    });
}

fn use_loan(loan: &Loan) {
    let Loan { prompt, token, .. } = *loan;
    let step = match loan.paused.take() {
        Some(k) => ManuallyDrop::into_inner(k).resume(()),
        None => reset(prompt, move || {
            token.hold();
            let _last = on_drop(|| token.check());
            _ = try_shift0(prompt, Step::Paused);
            token.hold();
            Step::Done(())
        }),
    };
    if let Step::Paused(k) = step {
        loan.paused.set(Some(ManuallyDrop::new(k)));
    }
}

/// Tries to capture or to unwind.
fn leave() {
    let p = PROMPTS.with(|prompts| prompts[below(2)]);
    let emitter = || WALK.with(|walk| walk.emitters.borrow().iter().rev().nth(below(2)).copied());
    match below(16) {
        0..5 => _ = try_shift0(p, |k| park(Parked::OneShot(k))),
        5 => _ = try_control0(p, |k| park(Parked::OneShot(k))),
        6..9 => _ = multishot::try_shift0(MULTI_SHOT.with(|p| *p), |k| park(Parked::MultiShot(k))),
        9 => _ = emitter().map(|out| out.try_emit(())),
        10 => _ = emitter().map(|out| out.emit(())),
        11 => _ = try_abort(p, ()),
        12..14 => _ = try_signal(Ask),
        14 => _ = try_raise(Ask),
        _ => panic::resume_unwind(Box::new(Payload)),
    }
}

/// Resumes, looks at or drops something that is parked.
fn go_on() {
    let Some(parked) = unpark() else { return };
    match below(5) {
        0..2 => resume(parked),
        2..4 => look(parked),
        _ => drop(parked),
    }
}

fn look(mut parked: Parked) {
    // Caught, so that the body is not dropped by a panic, to which it could add another.
    attempt(|| match &mut parked {
        Parked::OneShot(k) => k.look(steps),
        Parked::Generator(body) => _ = body.look(steps),
        Parked::MultiShot(_) => {}
    });
    park(parked);
}

fn resume(parked: Parked) {
    match parked {
        Parked::OneShot(k) => k.resume(()),
        Parked::MultiShot(k) => {
            park(Parked::MultiShot(k.clone()));
            // Caught, so that `k` is not dropped by a panic, to which it could add another.
            attempt(|| _ = k.try_resume(()));
        }
        Parked::Generator(mut body) => {
            if body.next().is_some() {
                park(Parked::Generator(body));
            }
        }
    }
}

#[test]
fn no_walk_sees_a_dead_value_loses_one_or_leaves_a_mark_on_the_thread() {
    for seed in 0..SEEDS {
        WALK.with(|walk| (walk.random.set(seed), walk.fuel.set(300), walk.emitters.take()));
        let outermost = new_prompt();
        let can_still_shift = reset(outermost, move || {
            while WALK.with(|walk| walk.fuel.get()) > 0 {
                attempt(steps);
            }
            while let Some(parked) = unpark() {
                attempt(|| drop(parked));
            }
            try_shift0(outermost, |k| k.resume(())).is_ok()
        });
        let (faults, alive) = WALK.with(|walk| (walk.faults.get(), walk.alive.borrow().len()));
        assert_eq!((faults, alive, can_still_shift), (0, 0, true), "seed {seed}");
        let marks = [is_bound(PLAIN), is_bound(CARRIED), LOAN.is_bound(), thread::panicking()];
        assert_eq!(marks, [false; 4], "seed {seed}");
    }
    assert!(WALK.with(|walk| walk.serial.get()) > 30 * SEEDS as u32, "the walks did too little");
}
