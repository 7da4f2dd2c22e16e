//! Flows in a tokio service, where each turn runs under `spawn_sync`.

use std::collections::HashSet;
use std::future::pending;
use std::sync::Arc;
use std::thread;

use delimited::durable::{Flow, step_with};
use delimited::future::wait;
use delimited::task::spawn_sync;
use delimited::{dlet, dref, dynvar};
use tokio::sync::{Barrier, mpsc};

use crate::{done, flow, number, play, waiting};

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn three_hundred_flows_wait_in_their_effects_at_once_on_two_threads() {
    dynvar! { static ALL_WAITING: Arc<Barrier>; }
    let all_waiting = Arc::new(Barrier::new(300));
    let turns = (0..300).map(|n: u32| {
        let body = |n| step_with("meet", &n, |_| (wait(dref(ALL_WAITING).wait()), n).1);
        let (flow, all_waiting) = (Flow::new("flow", body).lend(ALL_WAITING), all_waiting.clone());
        spawn_sync(move || {
            assert_eq!(done(dlet(ALL_WAITING, all_waiting, || flow.start("run", &n))), n);
            thread::current().id()
        })
    });
    let mut threads = HashSet::new();
    for turn in Vec::from_iter(turns) {
        threads.insert(turn.await.unwrap());
    }
    assert!(threads.len() <= 2, "{threads:?}");
}

#[tokio::test]
async fn an_aborted_turn_drops_all_that_it_holds_and_its_retry_has_the_same_key() {
    dynvar! { static BANK: (mpsc::UnboundedSender<String>, bool); }
    let body = |()| {
        let amount = number("amount");
        step_with("pay", &amount, |key| {
            let (bank, is_stuck) = dref(BANK);
            bank.send(key.to_owned()).unwrap();
            if is_stuck {
                wait(pending::<()>());
            }
        });
    };
    let saved = waiting(play(&flow(body), &[]));
    let turn = |bank| {
        let saved = saved.clone();
        spawn_sync(move || done(dlet(BANK, bank, || flow(body).lend(BANK).resume(&saved, &5))))
    };

    let (bank, mut keys) = mpsc::unbounded_channel();
    let stuck = turn((bank.clone(), true));
    let key = keys.recv().await;
    stuck.abort();
    assert!(stuck.await.unwrap_err().is_cancelled());
    assert_eq!(bank.strong_count(), 1);

    turn((bank, false)).await.unwrap();
    assert_eq!([keys.recv().await, keys.recv().await], [key, None]);
}
