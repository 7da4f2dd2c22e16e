//! A small shop that uses each part of the crate, and never needs to unwind.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::{mem, thread};

use delimited::condition::{Resumable, Verdict, monitor, signal};
use delimited::env::Snapshot;
use delimited::generator::Generator;
use delimited::{
    Tail, control, dlet, dref, dynvar, future, grow_stack, multishot, new_prompt, reset, scope,
    shift0_tail,
};

dynvar! {
    static LANGUAGE: &'static str = "en";
    inheritable static REQUEST: u32;
}

struct UnknownItem;

impl Resumable for UnknownItem {
    type Answer = u32;
}

fn price(item: &str) -> u32 {
    match item {
        "tea" => 3,
        "milk" => 5,
        "jam" => 8,
        _ => signal(UnknownItem),
    }
}

/// Labels each item in the language of whoever asks for it.
fn labels(items: &[&str]) -> Vec<String> {
    scope(|s| {
        let mut labels = Generator::scoped(s, |out| {
            items.iter().for_each(|item| out.emit(format!("{}: {item}", dref(LANGUAGE))));
        });
        let languages = ["en", "fr", "de"].into_iter().cycle();
        languages.map_while(|language| dlet(LANGUAGE, language, || labels.next())).collect()
    })
}

/// Every choice of items that costs exactly `budget`.
fn baskets(items: &[&str], budget: u32, lookups: &Cell<u32>) -> Vec<String> {
    let look_up = |item| {
        lookups.set(lookups.get() + 1);
        price(item)
    };
    scope(|s| {
        let p = multishot::Prompt::scoped(s);
        let take = move || multishot::shift0(p, |k| [k.resume(true), k.resume(false)].concat());
        multishot::reset(p, move || {
            let prices: Vec<_> = multishot::once(|| items.iter().copied().map(look_up).collect());
            let (basket, costs): (Vec<&str>, Vec<u32>) =
                items.iter().zip(prices).filter(|_| take()).unzip();
            if costs.iter().sum::<u32>() == budget { vec![basket.join(" ")] } else { vec![] }
        })
    })
}

/// Adds up prices that a handler looks up.
fn total(items: [&'static str; 3]) -> u32 {
    let p = new_prompt();
    let ask = move |item| shift0_tail(p, move |k| Tail::Resume(k, price(item)));
    reset(p, move || items.into_iter().map(ask).sum())
}

fn reversed(items: [&'static str; 3]) -> String {
    let p = new_prompt();
    let list = reset(p, move || {
        for item in items {
            control(p, move |k| [vec![item], k.resume(())].concat());
        }
        Vec::new()
    });
    list.join(" ")
}

/// Serves an order that is not ready at the first poll.
fn serve(request: u32) -> String {
    let mut ready = false;
    let order =
        poll_fn(
            move |_| {
                if mem::replace(&mut ready, true) { Poll::Ready("tea") } else { Poll::Pending }
            },
        );
    let body = || format!("{} for request {}", future::wait(order), dref(REQUEST));
    let mut task = pin!(future::dlet(REQUEST, request, future::from_sync(body)));
    loop {
        if let Poll::Ready(receipt) = task.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return receipt;
        }
    }
}

fn depth(boxes: u32) -> u32 {
    if boxes == 0 { 0 } else { 1 + grow_stack(|| depth(boxes - 1)) }
}

pub fn run() {
    let (items, lookups) = (["tea", "milk", "jam"], Cell::new(0));
    eprintln!("labels: {:?}", labels(&items));
    eprintln!("baskets for 8: {:?} after {} lookups", baskets(&items, 8, &lookups), lookups.get());
    eprintln!("total: {}, in reverse: {}", total(items), reversed(items));
    eprintln!("task: {}", serve(7));

    let snapshot = dlet(REQUEST, 7, Snapshot::capture);
    let worker = thread::spawn(move || snapshot.run(|| dref(REQUEST)));
    eprintln!("worker: request {}", worker.join().unwrap());

    let guessed = monitor(|| total(["tea", "cake", "milk"]), |UnknownItem| Verdict::Resume(4));
    eprintln!("with a guess: {guessed}");
    eprintln!("depth: {}", depth(50_000));
}
