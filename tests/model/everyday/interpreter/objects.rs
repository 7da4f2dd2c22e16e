//! Locals that hold frames: continuations, generators, coroutines and tasks.

use std::cell::RefCell;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use delimited::coroutine::{Coroutine, State, Suspender};
use delimited::future::{self, FromSync, from_sync};
use delimited::generator::{Emitter, Generator};
use delimited::{Continuation, multishot};

use super::{Code, Env, Held, Named, guarded, hold, int, looks, trace, tried, variable, wakers};
use crate::everyday::term::{Ending, Form, Kind, Line, Name, Value, Wrapper};

pub enum Object {
    OneShot(Continuation<'static, Held, Held>),
    MultiShot(multishot::Continuation<'static, Held, Held>),
    Generator(Generator<'static, Held>),
    Coroutine(Coroutine<'static, Held, Held, Held>),
    Task(FromSync<Held>),
    WrappedTask(Pin<Box<dyn Future<Output = Held>>>),
}

/// Empty once the object has finished, and while it runs.
pub type Slot = Rc<RefCell<Option<Object>>>;

/// A body's way out.
#[derive(Clone, Copy)]
pub enum Exit {
    Emitter(Emitter<'static, Held>),
    Suspender(Suspender<'static, Held, Held>),
}

impl Env {
    pub fn slot(&self, name: Name) -> &Slot {
        let Named::Local(slot) = self.get(name) else { unreachable!() };
        slot
    }
}

pub fn new(name: Name, kind: Kind, ending: Ending, body: Code) -> Object {
    let is_cooperative = ending == Ending::Cooperative;
    match kind {
        Kind::Generator => {
            let items = Generator::new(move |out| {
                body.run_with(name, Named::Exit(Exit::Emitter(out)));
            });
            Object::Generator(if is_cooperative { items.cooperative() } else { items })
        }
        Kind::Coroutine => {
            let coroutine = Coroutine::new(move |out, input: Held| {
                trace(Line::Received(input.value));
                hold(body.run_with(name, Named::Exit(Exit::Suspender(out))))
            });
            Object::Coroutine(if is_cooperative { coroutine.cooperative() } else { coroutine })
        }
        Kind::Task(wrapper) => {
            let env = body.env.clone();
            let task = from_sync(move || body.run());
            let task = if is_cooperative { task.cooperative() } else { task };
            Object::WrappedTask(match wrapper {
                Wrapper::None => return Object::Task(task),
                Wrapper::Dlet(var, n) => Box::pin(future::dlet(variable(var), int(n), task)),
                Wrapper::Snapshot(name) => Box::pin(env.snapshot(name).wrap(task)),
            })
        }
    }
}

/// Runs `rest`, and drops `object` when that ends, whoever else still has its name.
pub fn with_local(name: Name, object: Object, rest: &Code) -> Value {
    with_slot(name, object, rest, |value, _| value)
}

/// The same, but `finish` may take the object first.
pub fn with_slot<R>(
    name: Name,
    object: Object,
    rest: &Code,
    finish: impl FnOnce(Value, &Slot) -> R,
) -> R {
    let slot = Rc::new(RefCell::new(Some(object)));
    let pried = || looks::pried(&rest.env, &slot);
    let body = || finish(rest.run_with(name, Named::Local(Rc::clone(&slot))), pried());
    guarded(body, || _ = drop_early(pried()))
}

pub fn drop_early(slot: &Slot) -> Value {
    drop(slot.take());
    Value::Finished
}

pub fn drive(slot: &Slot, input: Held) -> Value {
    match slot.take() {
        None => Value::Finished,
        Some(Object::OneShot(k)) => k.resume(input).value,
        Some(Object::MultiShot(k)) => {
            slot.replace(Some(Object::MultiShot(k.clone())));
            tried(k.try_resume(input))
        }
        Some(Object::Generator(mut items)) => {
            let item = items.next();
            slot.replace(Some(Object::Generator(items)));
            item.map_or(Value::Finished, |item| item.value)
        }
        Some(Object::Coroutine(mut coroutine)) => {
            let (State::Yielded(held) | State::Complete(held)) = coroutine.resume(input);
            slot.replace((!coroutine.is_done()).then_some(Object::Coroutine(coroutine)));
            held.value
        }
        task @ Some(Object::Task(_) | Object::WrappedTask(_)) => {
            slot.replace(task);
            wakers::poll_with_a_new_waker(|cx| poll(slot, cx))
        }
    }
}

fn poll(slot: &Slot, cx: &mut Context<'_>) -> Poll<Held> {
    let mut object = slot.take();
    let poll = match &mut object {
        Some(Object::Task(task)) => Pin::new(task).poll(cx),
        Some(Object::WrappedTask(task)) => task.as_mut().poll(cx),
        _ => hold(Value::Finished).into(),
    };
    if poll.is_pending() {
        slot.replace(object);
    }
    poll
}

pub fn join(slot: &Slot, form: Form) -> Value {
    // If the wait is refused, no poll returns, and the inner task is woken from here.
    guarded(|| wakers::wait(form, poll_fn(|cx| poll(slot, cx))), wakers::wake)
}

pub fn emit(exit: &Named, item: Held, form: Form) -> Value {
    let Named::Exit(exit) = exit else { unreachable!() };
    tried(match (*exit, form) {
        (Exit::Emitter(out), Form::Try) => out.try_emit(item).map(|()| int(0)),
        (Exit::Emitter(out), Form::Plain) => {
            out.emit(item);
            Ok(int(0))
        }
        (Exit::Suspender(out), Form::Try) => out.try_suspend(item),
        (Exit::Suspender(out), Form::Plain) => Ok(out.suspend(item)),
    })
}
