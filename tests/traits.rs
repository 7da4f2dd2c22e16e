//! The auto traits, sizes, equality and `Debug` output of the public types.

mod support;

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::marker::PhantomPinned;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;

use delimited::coroutine::{Coroutine, State, Suspender};
use delimited::{
    Continuation, DynVar, Error, Prompt, Refusal, Scope, Tail, Unrecordable, VarName, dnew, dynvar,
    multishot, new_prompt, reset, scope, shift0_tail,
};

use crate::support::has;

/// Has none of the auto traits that matter here, and is neither `Clone` nor `Debug`.
type Awkward = (Rc<()>, Box<dyn FnMut()>);

#[test]
fn handles_are_plain_data_whatever_their_types_are() {
    assert!(has!(DynVar<Awkward>: Copy + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe));
    assert!(has!(DynVar<dyn FnMut()>: Copy + Send + Sync + Eq + std::fmt::Debug));
    assert!(has!(Prompt<'static, Awkward>: Copy + Send + Sync + Unpin + UnwindSafe));
    assert!(has!(multishot::Prompt<'static, Awkward>: Copy + Send + Sync + Unpin + UnwindSafe));
}

#[test]
fn continuations_and_scopes_stay_on_their_thread() {
    assert!(!has!(Continuation<'static, (), ()>: Send));
    assert!(!has!(Continuation<'static, (), ()>: Sync));
    assert!(!has!(multishot::Continuation<'static, (), ()>: Send));
    assert!(!has!(multishot::Continuation<'static, (), ()>: Sync));
    assert!(!has!(Scope<'static, 'static>: Sync));
}

#[test]
fn only_a_multi_shot_continuation_can_be_cloned() {
    assert!(!has!(Continuation<'static, (), ()>: Clone));
    assert!(has!(Continuation<'static, Awkward, Awkward>: Unpin + UnwindSafe));
    assert!(has!(multishot::Continuation<'static, (), Awkward>: Clone + Unpin));
}

#[test]
fn errors_can_be_boxed_compared_and_sent() {
    assert!(has!(Error: std::error::Error + Clone + Eq + Send + Sync + UnwindSafe));
    assert!(has!((Refusal, Unrecordable, VarName): Copy + Eq + std::hash::Hash + Send + Sync));
}

#[test]
#[cfg(target_pointer_width = "64")]
fn handles_and_errors_are_small() {
    assert_eq!(size_of::<Option<Continuation<[u8; 99], [u8; 99]>>>(), 8);
    assert_eq!(size_of::<multishot::Continuation<[u8; 99], [u8; 99]>>(), 8);
    assert_eq!((size_of::<DynVar<u8>>(), size_of::<DynVar<str>>()), (16, 16));
    assert_eq!((size_of::<Prompt<String>>(), size_of::<multishot::Prompt<String>>()), (24, 24));
    assert!(size_of::<Error>() <= 40);
}

#[test]
fn copies_of_a_handle_are_equal_and_hash_alike() {
    let (var, p, q) = (dnew::<Awkward>(), new_prompt::<()>(), multishot::new_prompt::<()>());
    assert_eq!(HashSet::from([var, var, dnew()]).len(), 2);
    assert_eq!(HashSet::from([p, p.with_stack_size(1 << 17), new_prompt()]).len(), 2);
    assert_eq!(HashSet::from([q, q.with_stack_size(1 << 17), multishot::new_prompt()]).len(), 2);
    assert!(var != dnew() && p != new_prompt() && q != multishot::new_prompt());

    let state = RandomState::new();
    assert_ne!(state.hash_one(var), state.hash_one(dnew::<Awkward>()));
    assert_ne!(state.hash_one(p), state.hash_one(new_prompt::<()>()));
    assert_ne!(state.hash_one(q), state.hash_one(multishot::new_prompt::<()>()));
}

#[test]
fn a_variable_prints_its_name_or_its_origin() {
    dynvar! { static NAMED: Awkward; }
    let (var, line) = (dnew::<Awkward>(), line!());
    assert_eq!(format!("{NAMED:?}"), "DynVar(`NAMED`)");
    assert!(format!("{var:?}").starts_with(&format!("DynVar((created at {}:{line}:", file!())));
}

#[test]
fn a_prompt_prints_its_identity_and_its_stack_size() {
    let print = || format!("{:?}", new_prompt::<Awkward>().with_stack_size(1));
    let multi_shot = format!("{:?}", multishot::new_prompt::<Awkward>().with_stack_size(1));
    assert_ne!(print(), print());
    for text in [print(), multi_shot] {
        assert!(text.starts_with("Prompt { id: ") && text.ends_with("stack_size: 65536, .. }"));
    }
}

#[test]
fn continuations_and_scopes_print_without_their_contents() {
    let (p, q) = (new_prompt(), multishot::new_prompt());
    let tail = move || shift0_tail(p, |k| Tail::Return(format!("{:?}", Tail::Resume(k, "a"))));
    let multi_shot = move || multishot::shift0(q, |k| format!("{k:?}"));
    assert_eq!(reset(p, move || tail().to_owned()), r#"Resume(Continuation { .. }, "a")"#);
    assert_eq!(multishot::reset(q, multi_shot), "Continuation { .. }");
    assert_eq!(scope(|s| format!("{s:?}")), "Scope { .. }");
}

#[test]
fn the_types_of_the_other_modules_print_their_names() {
    use delimited::{env::Snapshot, future, generator::Generator, translation};

    let mut emitters = Generator::new(|out| out.emit(format!("{out:?}")));
    assert_eq!(emitters.next().unwrap(), "Emitter { .. }");
    assert_eq!(format!("{:?}", future::dlet(dnew(), 1, async {})), "Bound { .. }");
    assert_eq!(format!("{:?}", future::from_sync(|| ())), "FromSync { .. }");
    assert_eq!(format!("{:?}", Snapshot::default().wrap(async {})), "Wrapped { .. }");
    assert!(format!("{:?}", translation::dnew::<Awkward>()).starts_with("DynVar((created at "));
}

#[test]
fn a_coroutine_stays_on_its_thread_and_need_not_be_pinned() {
    assert!(!has!(Coroutine<'static, (), (), ()>: Send));
    assert!(!has!(Coroutine<'static, (), (), ()>: Sync));
    assert!(!has!(Coroutine<'static, (), (), ()>: Clone));
    assert!(has!(Coroutine<'static, PhantomPinned, PhantomPinned, PhantomPinned>: Unpin));
    assert!(has!(Coroutine<'static, Awkward, Awkward, Awkward>: std::fmt::Debug));
}

#[test]
fn a_suspender_is_plain_data_as_an_emitter_is() {
    use delimited::generator::Emitter;

    assert!(
        has!(Emitter<'static, Awkward>: Copy + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe)
    );
    assert!(
        has!(Suspender<'static, Awkward, Awkward>: Copy + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe)
    );
}

#[test]
fn a_state_has_the_traits_of_its_values() {
    assert!(has!(State<u8, u8>: Copy + Eq + std::hash::Hash + Send + Sync));
    assert!(!has!(State<u8, Rc<()>>: Send));
}

#[test]
fn a_lent_variable_is_plain_data_and_prints_its_name() {
    type Lent = delimited::LentVar<dyn for<'a> delimited::WithLifetime<'a, Type = &'a Awkward>>;
    dynvar! { static LENT<'a>: &'a Awkward; }
    assert!(has!(Lent: Copy + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe));
    assert_eq!(format!("{:?}", Lent::clone(&LENT)), "LentVar(`LENT`)");
}

#[test]
fn a_coroutine_prints_how_far_it_has_run() {
    let mut co = Coroutine::new(|co, ()| co.suspend(format!("{co:?}")));
    let mut step = || format!("{co:?}") + &format!(" {:?}", co.resume(()));
    assert_eq!(step(), r#"Coroutine(unstarted) Yielded("Suspender { .. }")"#);
    assert_eq!(step(), "Coroutine(paused) Complete(())");
    assert_eq!(format!("{co:?}"), "Coroutine(finished)");
}
