//! Predicts when a second resume is refused.
//!
//! The rules copy continuations, and refuse nothing. The crate refuses a replay if, before the
//! capture, a one-shot shift or a borrow crossed the delimiter. That is predicted exactly, with three
//! exceptions, in which the refusal is allowed but not required:
//!
//! - A replay calls again the continuations that its body called. One that the body made is made
//!   anew, but one from elsewhere may be unable to run twice.
//! - For the same reason, two calls of one continuation with a replay between them may be calls of
//!   two different ones.
//! - Once an effect has left a `once`, whether a log is whole depends on what that effect reached.

use super::context::{Continuation, Frame, unhidden};
use crate::outcome::Stop;

/// What is known of one run of a multi-shot body.
#[derive(Clone, Default)]
pub struct Log {
    spoiled: bool,
    /// How the continuations that the body has called would refuse another call.
    risks: Vec<Stop>,
}

#[derive(Default)]
pub struct Forecast {
    pub replays: usize,
    /// The refusals that may have ended the program by now.
    pub allowed: Vec<Stop>,
    effect_left_once: bool,
}

/// Notes that something no log can hold has crossed these frames. A `once` shields those beyond it.
pub fn spoil(crossed: &mut [Frame<'_>]) {
    for frame in unhidden(crossed) {
        match frame {
            Frame::Once => break,
            Frame::Reset(_, Some(log)) => log.spoiled = true,
            _ => {}
        }
    }
}

fn add(stops: &mut Vec<Stop>, stop: &Stop) {
    if !stops.contains(stop) {
        stops.push(stop.clone());
    }
}

impl Forecast {
    /// Notes that a `dset`, a capture or an abort has crossed these frames.
    pub fn effect(&mut self, crossed: &mut [Frame<'_>]) {
        self.effect_left_once |= unhidden(crossed).iter().any(|frame| matches!(frame, Frame::Once));
    }

    /// Notes a call of `k` in `context`, and fails if it is sure to be refused.
    pub fn resume(&mut self, k: &Continuation<'_>, context: &mut [Frame<'_>]) -> Result<(), Stop> {
        let (refusal, is_sure) = match &k.log {
            None => (Some(Stop::Spent), true),
            Some(_) if self.effect_left_once => (Some(Stop::Unreplayable), false),
            Some(log) => (log.spoiled.then_some(Stop::Unreplayable), true),
        };
        let inherited = k.log.as_ref().map_or(&[][..], |log| &log.risks);
        for frame in unhidden(context) {
            if let Frame::Reset(_, Some(log)) = frame {
                refusal.iter().chain(inherited).for_each(|risk| add(&mut log.risks, risk));
            }
        }
        if !k.resumed.get() {
            return Ok(());
        }
        match refusal {
            Some(stop) if is_sure && k.replays_before_capture == self.replays => return Err(stop),
            Some(stop) => add(&mut self.allowed, &stop),
            None => {}
        }
        self.replays += usize::from(k.log.is_some());
        inherited.iter().for_each(|risk| add(&mut self.allowed, risk));
        Ok(())
    }
}
