//! Keys that the release at d1e0d7e gives out. A retry may run under a later one, so they never
//! change.

use std::collections::{BTreeMap, HashMap, HashSet};

use delimited::durable::{Flow, ask, step};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::shapes::Shapes;
use crate::{done, flow, waiting};

fn key(name: &str) -> String {
    step(name, str::to_owned)
}

#[test]
fn the_keys_of_a_start_and_of_repeated_steps() {
    let flow = Flow::new("flow", |_: HashMap<String, HashSet<u32>>| [key("a"), key("b"), key("a")]);
    let argument = (0..30).map(|n| (n.to_string(), (0..n).collect())).collect();
    assert_eq!(
        done(flow.start("run", &argument)),
        [
            "4e45e115b1f42f9abeab61f18ad0f6f6",
            "9316c2f2137ab74abd97027254b2ad7d",
            "425b64d7ef37f277f4b5a06bb45b692c"
        ]
    );
}

#[test]
fn the_keys_of_one_answer_that_is_given_to_resume_in_three_ways() {
    #[derive(Serialize, Deserialize)]
    struct Decision {
        by: String,
        note: Option<String>,
        amounts: BTreeMap<String, f64>,
    }
    let flow = flow(|()| (ask::<Decision>("approve", &("order", 1)), key("pay")).1);
    let saved = waiting(flow.start("run", &()));
    let typed = Decision { by: "Ada".into(), note: None, amounts: [("tea".into(), 0.5)].into() };
    let keys = [
        flow.resume(&saved, &typed),
        flow.resume(&saved, &json!({ "by": "Ada", "note": null, "amounts": { "tea": 0.5 } })),
        flow.resume(&saved, &json!({ "by": "Ada", "amounts": { "tea": 0.5 } })),
    ];
    assert_eq!(
        keys.map(done),
        [
            "66187dcd64319965e2487fc5d05d87ab",
            "f520467ef2ec4460b67edbcb3c0bc399",
            "9399147af202ac9f0d4ea0bf5febc6a6"
        ]
    );
}

/// Each question's key goes into the next question, so the last one depends on them all.
#[test]
fn the_key_after_questions_of_every_shape() {
    let flow = Flow::new("flow", |(seed, before): (u64, String)| {
        ask::<()>("q", &(before, Shapes(seed).shape(4)));
        key("k")
    });
    let next = |before, seed| done(flow.resume(&waiting(flow.start("run", &(seed, before))), &()));
    assert_eq!((0..300).fold(String::new(), next), "6dceef8e0ee9686f649db21380e668a9");
}
