//! The forms for prompts.

use delimited::{self as root, multishot};

use super::objects::{Object, with_local};
use super::{Code, Env, Held, hold, tried};
use crate::everyday::term::{Form, Op, Prompt, Value};

#[derive(Clone, Copy)]
pub struct Prompts {
    one_shot: root::Prompt<'static, Held>,
    multi_shot: [multishot::Prompt<'static, Held>; 2],
}

impl Prompts {
    pub fn new() -> Self {
        Self { one_shot: root::new_prompt(), multi_shot: [(); 2].map(|()| multishot::new_prompt()) }
    }

    fn multi_shot(self, q: Prompt) -> Option<multishot::Prompt<'static, Held>> {
        (q != Prompt::OneShot).then(|| self.multi_shot[usize::from(q == Prompt::MultiB)])
    }
}

pub fn reset(q: Prompt, body: Code) -> Value {
    let prompts = body.env.prompts;
    match prompts.multi_shot(q) {
        Some(p) => multishot::reset(p, move || body.run()).value,
        None => root::reset(prompts.one_shot, move || body.run()).value,
    }
}

pub fn capture(op: Op, handler: Code) -> Value {
    let (Op::Shift0(q, k, form) | Op::Control0(q, k, form)) = op else { unreachable!() };
    let (prompts, is_shift) = (handler.env.prompts, matches!(op, Op::Shift0(..)));
    let handle = move |object| hold(with_local(k, object, &handler));
    tried(if let Some(p) = prompts.multi_shot(q) {
        let handler = move |k| handle(Object::MultiShot(k));
        match (is_shift, form) {
            (true, Form::Plain) => Ok(multishot::shift0(p, handler)),
            (true, Form::Try) => multishot::try_shift0(p, handler),
            (false, Form::Plain) => Ok(multishot::control0(p, handler)),
            (false, Form::Try) => multishot::try_control0(p, handler),
        }
    } else {
        let (p, handler) = (prompts.one_shot, move |k| handle(Object::OneShot(k)));
        match (is_shift, form) {
            (true, Form::Plain) => Ok(root::shift0(p, handler)),
            (true, Form::Try) => root::try_shift0(p, handler),
            (false, Form::Plain) => Ok(root::control0(p, handler)),
            (false, Form::Try) => root::try_control0(p, handler),
        }
    })
}

pub fn abort(q: Prompt, env: &Env, value: Held) -> Value {
    let Err(error) = match env.prompts.multi_shot(q) {
        Some(p) => multishot::try_abort(p, value),
        None => root::try_abort(env.prompts.one_shot, value),
    };
    tried(Err(error))
}
