//! Looking inside a suspended body.

use std::mem;

use super::frame::{Env, Frame, Id, Object, Tag, visible};
use super::objects::BORROWED;
use super::{Event, Focus, Machine, Step, give};
use crate::everyday::term::{Kind, Term, Value, Wrapper};

impl<'t> Machine<'t> {
    /// Evaluates `function` on top of copies of the object's bindings, and under a seal.
    pub(super) fn look(&mut self, id: Id, function: &'t Term, env: Env) -> Step<'t> {
        let at = self.local(id)?.0;
        self.depend_on(at);
        let object = self.local(id)?.1;
        let frames = match mem::replace(object, Object::Running) {
            Object::Paused(frames) if has_look(&frames[0]) => frames,
            Object::Running => return Err(BORROWED),
            other => {
                *object = other;
                return give(Value::Finished);
            }
        };
        self.note(Event::Looked, true);
        self.note_look(&frames);
        // A task is found by a binding just outside its body, so the object's own is not shown.
        let shown = Vec::from_iter(visible(&frames[1..]).filter_map(|(_, frame)| show(frame)));
        self.context.push(Frame::Looking(id, frames));
        self.context.extend(shown.into_iter().rev());
        self.context.push(Frame::Seal);
        Ok(Focus::Term(function, env))
    }
}

/// Whether an object whose frames start with this one has the method.
fn has_look(root: &Frame<'_>) -> bool {
    match root.tag() {
        Some(Tag::Body(_, Kind::Task(wrapper), _)) => wrapper == Wrapper::None,
        _ => root.log().is_none(),
    }
}

fn show<'t>(frame: &Frame<'t>) -> Option<Frame<'t>> {
    match *frame {
        Frame::Binding { var, value, is_lent, .. } => {
            Some(Frame::Binding { var, value, is_lent, is_shown: true })
        }
        Frame::Mask => Some(Frame::Mask),
        _ => frame.is_task().then_some(Frame::ShownTask),
    }
}
