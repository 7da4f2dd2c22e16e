//! What large values take of the heap. The benchmark has their times.

use std::collections::BTreeMap;

use delimited::durable::{Error, ask};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::heap::usage_of;
use crate::{answered, done, flow, number, play, waiting};

/// A level whose fields are out of order, so that comparing or hashing it must sort it.
#[derive(Serialize)]
struct Level {
    inner: Option<Box<Level>>,
    data: Value,
}

#[test]
fn a_deep_answer_is_copied_no_more_often_than_a_flat_one() {
    let copied = |depth| {
        let core = Level { inner: None, data: json!(vec!["x".repeat(1_000); 100]) };
        let answer =
            (0..depth).fold(core, |inner, _| Level { inner: Some(inner.into()), data: json!(0) });
        let flow = flow(|()| (ask::<Value>("first", &()), number("later")).1);
        let saved = waiting(play(&flow, &[]));
        usage_of(|| _ = done(flow.resume(&waiting(flow.resume(&saved, &answer)), &0))).total
    };
    let (flat, deep) = (copied(0), copied(60));
    assert!(deep < flat + flat / 4, "{deep} against {flat}");
}

#[test]
fn a_map_of_the_smallest_entries_is_refused_or_hashed_in_a_few_times_its_size() {
    /// Each entry takes two bytes.
    struct Crowd(usize);
    impl Serialize for Crowd {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            to.collect_map((0..self.0).map(|n| (23 - n % 24, 0)))
        }
    }
    for bytes in [10_000, 100_000] {
        let refuse = || {
            assert!(matches!(answered::<u32>(&Crowd(bytes / 2)), Err(Error::WrongAnswer { .. })));
        };
        let flow = flow(|()| (ask::<BTreeMap<u8, u8>>("map", &()), number("later")));
        let hash = || _ = waiting(flow.resume(&waiting(play(&flow, &[])), &Crowd(bytes / 2)));
        let [refused, hashed] = [usage_of(refuse).peak, usage_of(hash).peak];
        assert!(refused < 5 * bytes && hashed < 10 * bytes, "{refused} and {hashed} for {bytes}");
    }
}
