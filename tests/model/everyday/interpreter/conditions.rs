//! The forms for conditions.

use delimited::condition::{self, Resumable, handle, intercept, monitor, try_raise, try_signal};

use super::objects::{Object, with_slot};
use super::{Code, Held, hold, int, trace, tried};
use crate::everyday::term::{Line, Op, Tail, Value, Verdict};

struct Condition<const TYPE: char>(Held);

impl<const TYPE: char> Resumable for Condition<TYPE> {
    type Answer = Held;
}

pub fn eval<const TYPE: char>(op: Op, part: impl Fn(usize) -> Code) -> Value {
    match op {
        Op::Raise(_, n) => tried(try_raise(Condition::<TYPE>(int(n))).map(|never| match never {})),
        Op::Signal(_, n) => tried(try_signal(Condition::<TYPE>(int(n)))),
        Op::Handle(_) => {
            handle(|| part(0).run(), |Condition::<TYPE>(held)| part(1).call(held)).value
        }
        Op::Monitor(_, verdict) => {
            let handler = part(1);
            let decide = move |Condition::<TYPE>(held)| match verdict {
                Verdict::Resume => condition::Verdict::Resume(handler.call(held)),
                Verdict::Abort => condition::Verdict::Abort(handler.call(held)),
            };
            monitor(|| part(0).run(), decide).value
        }
        Op::Intercept(_, name, tail) => {
            let (body, handler) = (part(0), part(1));
            let handler = move |Condition::<TYPE>(held), k| {
                trace(Line::Received(held.value));
                let (value, k) = with_slot(name, Object::OneShot(k), &handler, |value, slot| {
                    (value, if tail == Tail::Resume { slot.take() } else { None })
                });
                match k {
                    Some(Object::OneShot(k)) => delimited::Tail::Resume(k, hold(value)),
                    _ => delimited::Tail::Return(hold(value)),
                }
            };
            intercept(move || body.run(), handler).value
        }
        _ => unreachable!("{op:?} names no condition"),
    }
}
