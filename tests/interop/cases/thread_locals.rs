//! The second and fourth limits on safety.

use std::any::Any;
use std::rc::Rc;
use std::thread;

use delimited::generator::Generator;
use delimited::{barrier, dlet, dnew, dref, multishot};

use crate::REFUSED;

scoped_tls_hkt::scoped_thread_local!(static HOOK: for<'a> &'a (dyn Fn() + 'a));

fn call_hook() {
    HOOK.with(|hook| hook());
}

/// Runs `call` in a multi-shot body, under a hook that reads a local variable. Returns how many
/// copies of the value the continuation has once that variable's binding has ended.
fn copies_kept(call: fn()) -> usize {
    let (value, var, p) = (Rc::new(()), dnew(), multishot::new_prompt::<Box<dyn Any>>());
    let body = move || -> Box<dyn Any> {
        call();
        Box::new(multishot::shift0::<u8, _>(p, |k| Box::new(k)))
    };
    let hook = || drop(dref(var));
    let _k = dlet(var, Rc::clone(&value), || HOOK.set(&hook, || multishot::reset(p, body)));
    Rc::strong_count(&value) - 1
}

#[test]
fn what_a_borrowing_hook_reads_goes_in_the_log() {
    assert_eq!(copies_kept(call_hook), 1);
}

#[test]
fn inside_once_it_does_not() {
    assert_eq!(copies_kept(|| multishot::once(call_hook)), 0);
}

#[test]
fn a_barrier_keeps_a_lent_thread_local_out_of_a_continuation_that_might_be_leaked() {
    thread_local! { static NAME: String = "lent".to_owned(); }
    let mut lengths = Generator::new(|out| {
        let lend = |name: &String| {
            thread::scope(|threads| {
                let reader = threads.spawn(|| name.len());
                assert_eq!(out.try_emit(0), REFUSED);
                reader.join().unwrap()
            })
        };
        out.emit(NAME.with(|name| barrier(|| lend(name))));
    });
    assert_eq!(lengths.next(), Some(4));
}
