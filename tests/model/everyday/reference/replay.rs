//! What a later resume repeats, and when it is refused.
//!
//! The machine copies a continuation's frames, and runs nothing again. But the manual says that the
//! body's plain effects happen again, so each multi-shot delimiter keeps its part of the trace.

use super::Machine;
use super::frame::{Delimiter, Frame};
use crate::everyday::term::Line;

#[derive(Clone, Default)]
pub struct Log {
    pub lines: Vec<Line>,
    pub flaw: Option<Flaw>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flaw {
    /// The body broke the rules for determinism, or the manual does not say if it can be replayed.
    Unspecified,
    Unreplayable,
}

/// The logs of the bodies that would repeat what happens on top of these frames, with their
/// positions. A `once` keeps it from those below, as far as an `isolate`.
pub fn logs<'c>(frames: &'c mut [Frame<'_>]) -> impl Iterator<Item = (usize, &'c mut Log)> {
    let mut is_skipped = false;
    frames.iter_mut().enumerate().rev().filter_map(move |(at, frame)| {
        match frame {
            Frame::Once => is_skipped = true,
            Frame::Wall => is_skipped = false,
            Frame::Delimiter(Delimiter { log: Some(log), .. }) if !is_skipped => {
                return Some((at, log));
            }
            _ => {}
        }
        None
    })
}

/// What is wrong with the multi-shot continuation that holds these frames.
pub fn flaw(frames: &[Frame<'_>]) -> Option<Flaw> {
    if has_once(frames) { Some(Flaw::Unreplayable) } else { frames[0].log()?.flaw }
}

/// Whether a log just below these frames would skip what happens on top of them.
fn has_once(frames: &[Frame<'_>]) -> bool {
    let outermost = frames.iter().find(|frame| matches!(frame, Frame::Once | Frame::Wall));
    matches!(outermost, Some(Frame::Once))
}

fn spoil(frames: &mut [Frame<'_>], flaw: Flaw) {
    let wall = frames.iter().rposition(|frame| matches!(frame, Frame::Wall));
    logs(&mut frames[wall.unwrap_or(0)..]).for_each(|(_, log)| log.spoil(flaw));
}

impl Log {
    pub fn spoil(&mut self, flaw: Flaw) {
        self.flaw = self.flaw.max(Some(flaw));
    }
}

impl Machine<'_> {
    pub(super) fn trace(&mut self, line: Line) {
        self.trace_below(self.context.len(), line);
    }

    /// Traces a line that only the bodies which began below `end` would repeat.
    pub(super) fn trace_below(&mut self, end: usize, line: Line) {
        let repeaters = logs(&mut self.context).filter(|&(at, _)| at < end);
        repeaters.for_each(|(_, log)| log.lines.push(line.clone()));
        self.lines.push(line);
    }

    /// Something that no log can hold reaches the frame at `at`.
    pub(super) fn cross(&mut self, at: usize, flaw: Flaw) {
        spoil(&mut self.context[at..], flaw);
    }

    /// The frame at `at` is changed. If that is from inside a `once`, the bodies that made the frame
    /// would miss the change.
    pub(super) fn change(&mut self, at: usize, flaw: Flaw) {
        if has_once(&self.context[at..]) {
            spoil(&mut self.context[..at], flaw);
        }
    }

    /// State that the crate knows nothing of, held in the frame at `at`, is changed.
    pub(super) fn mutate(&mut self, at: usize) {
        self.depend_on(at);
        self.change(at, Flaw::Unspecified);
    }

    /// Such state is read.
    pub(super) fn depend_on(&mut self, at: usize) {
        logs(&mut self.context[at..]).for_each(|(_, log)| log.spoil(Flaw::Unspecified));
    }
}
