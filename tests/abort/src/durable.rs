//! Durable flows, which are leaked where they would be unwound.

use delimited::dref;
use delimited::durable::{Flow, Outcome, Saved, ask, step};

use crate::{LEVEL, inside_frames};

/// Saved by a build that unwinds.
const TALLY: &[u8] = include_bytes!("../../durable/samples/v1-tally.flow");

pub fn run() {
    let flow = Flow::new("tally", |total: u32| {
        inside_frames(|| {
            let total = total + ask::<u32>("more", &total);
            ask::<()>("total", &total);
        });
    });
    let saved = Saved::from_bytes(TALLY).unwrap();
    eprintln!("{}", flow.resume(&saved, "five").unwrap_err());
    eprintln!("{}", Flow::new("tally", |_: u32| step("new", |_| ())).check(&saved).unwrap_err());
    eprintln!("{}", Flow::new("nosy", |()| dref(LEVEL)).start("1", &()).unwrap_err());
    if let Outcome::Waiting(saved) = flow.resume(&saved, &5).unwrap() {
        eprintln!("total {}", saved.question::<u32>().unwrap());
    }
}

pub fn fail_in_a_step() {
    _ = Flow::new("nosy", |()| step("look", |_| dref(LEVEL))).start("1", &());
}
