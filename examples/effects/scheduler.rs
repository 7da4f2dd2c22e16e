//! Lightweight tasks. A task that is not running is a continuation in a queue.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, VecDeque};
use std::rc::Rc;

use delimited::condition::{Resumable, intercept_scoped, signal};
use delimited::{Continuation, Tail, scope};

/// What a task can ask of the scheduler.
enum Request {
    Fork(Box<dyn FnOnce()>),
    Yield,
    /// Sleep until this key is woken.
    Sleep(Key),
    Wake(Key),
}

/// The address of whatever is waited for.
type Key = *const ();

impl Resumable for Request {
    type Answer = ();
}

/// Starts a task at once. The caller goes to the back of the queue.
pub fn fork(task: impl FnOnce() + 'static) {
    signal(Request::Fork(Box::new(task)));
}

/// Lets the other tasks run.
pub fn yield_now() {
    signal(Request::Yield);
}

type Task<'a> = Continuation<'a, (), ()>;

#[derive(Default)]
struct Queues<'a> {
    ready: VecDeque<Task<'a>>,
    asleep: HashMap<Key, Vec<Task<'a>>>,
}

impl<'a> Queues<'a> {
    /// Puts `task` away, and chooses the one to run next.
    fn serve(&mut self, request: Request, task: Task<'a>) -> Option<Task<'a>> {
        match request {
            Request::Fork(body) => {
                let child = task.sibling(|()| body());
                self.ready.push_back(task);
                self.ready.push_front(child);
            }
            Request::Yield => self.ready.push_back(task),
            Request::Sleep(key) => self.asleep.entry(key).or_default().push(task),
            Request::Wake(key) => {
                self.ready.extend(self.asleep.remove(&key).into_iter().flatten());
                self.ready.push_front(task);
            }
        }
        self.ready.pop_front()
    }
}

/// Runs `main` and the tasks that it forks until none can go on. Those still asleep are unwound,
/// and their number is returned.
pub fn run(main: impl FnOnce()) -> usize {
    scope(|s| {
        let queues = Rc::new(RefCell::new(Queues::default()));
        let shared = Rc::clone(&queues);
        intercept_scoped(s, main, move |request, task| {
            match shared.borrow_mut().serve(request, task) {
                Some(next) => Tail::Resume(next, ()),
                None => Tail::Return(()),
            }
        });
        // Control comes back here whenever a task ends.
        let next = || queues.borrow_mut().ready.pop_front();
        while let Some(task) = next() {
            task.resume(());
        }
        queues.take().asleep.values().map(Vec::len).sum()
    })
}

/// Holds one value. A sender sleeps while it is full, and a receiver while it is empty.
#[derive(Clone)]
pub struct Channel<T>(Rc<Cell<Option<T>>>);

impl<T> Channel<T> {
    pub fn new() -> Self {
        Self(Rc::default())
    }

    pub fn send(&self, value: T) {
        while let Some(unread) = self.0.take() {
            self.0.set(Some(unread));
            signal(Request::Sleep(self.key()));
        }
        self.0.set(Some(value));
        signal(Request::Wake(self.key()));
    }

    pub fn receive(&self) -> T {
        loop {
            if let Some(value) = self.0.take() {
                signal(Request::Wake(self.key()));
                return value;
            }
            signal(Request::Sleep(self.key()));
        }
    }

    fn key(&self) -> Key {
        Rc::as_ptr(&self.0).cast()
    }
}
