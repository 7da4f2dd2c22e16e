//! The likely cause that an unbound variable's error gives.

use std::thread;

use delimited::env::Snapshot;
use delimited::{
    DynVar, Error, VarName, dlet, dlet_ref, dnew, dref, dset, dwith_mut, dynvar, isolate, try_dref,
    try_dset,
};

use crate::support::{assert_mentions, panic_text, panics_here};

dynvar! {
    static LOCAL: u8;
    inheritable static SHARED: u8;
    static WIDTH: u8 = 80;
}

const NOT_INHERITABLE: &str = "declared `inheritable`: this one is not";
const NO_SNAPSHOT: &str = "no snapshot is in force";
const NEITHER: &str = "declare the variable `inheritable`, and spawn with `delimited::task`";
const TOO_EARLY: &str = "taken where the variable had no binding";
const HIDDEN: &str = "a binding further out, which is hidden";
const ONLY_A_DEFAULT: &str = "it has a default, but that can only be read";
const ANONYMOUS: &str = "from `dnew` is never inherited";

/// The text of the panic of a read.
fn read(var: DynVar<u8>) -> String {
    panic_text(|| dref(var))
}

fn on_a_thread<T: Send>(body: impl FnOnce() -> T + Send) -> T {
    thread::scope(|s| s.spawn(body).join().unwrap())
}

/// Checks that the text gives this cause, and no other.
#[track_caller]
fn assert_blames(text: &str, cause: &str) {
    let all = [NOT_INHERITABLE, NO_SNAPSHOT, NEITHER, TOO_EARLY, HIDDEN, ONLY_A_DEFAULT, ANONYMOUS];
    let given: Vec<_> = all.into_iter().filter(|cause| text.contains(cause)).collect();
    assert_eq!(given, [cause], "{text}");
    assert!(text.contains(" is unbound: bind it with `dlet` around this call"), "{text}");
}

#[test]
fn a_thread_with_no_snapshot_is_told_what_it_lacks() {
    for (var, cause) in [(SHARED, NO_SNAPSHOT), (LOCAL, NEITHER), (dnew(), ANONYMOUS)] {
        assert_blames(&dlet(var, 1, || on_a_thread(|| read(var))), cause);
    }
}

#[test]
fn a_snapshot_that_cannot_carry_the_variable_says_so() {
    let empty = dlet(LOCAL, 1, Snapshot::capture);
    let with_another = dlet(SHARED, 2, || dlet(LOCAL, 1, Snapshot::capture));
    for snapshot in [empty, with_another] {
        assert_blames(&on_a_thread(|| snapshot.run(|| read(LOCAL))), NOT_INHERITABLE);
    }
}

#[test]
fn a_snapshot_from_before_the_binding_says_so() {
    let early = Snapshot::capture();
    dlet(SHARED, 1, || {
        assert_blames(&on_a_thread(|| early.run(|| read(SHARED))), TOO_EARLY);
        assert_blames(&early.run(|| read(SHARED)), HIDDEN);
    });
}

#[test]
fn an_isolate_is_blamed_only_for_what_it_hides() {
    for var in [LOCAL, SHARED, dnew()] {
        assert_blames(&dlet(var, 1, || isolate(|| read(var))), HIDDEN);
    }
    assert_blames(&Snapshot::capture().run(|| isolate(|| read(SHARED))), NO_SNAPSHOT);
}

#[test]
fn changing_a_default_says_that_it_is_one() {
    assert_blames(&panic_text(|| dset(WIDTH, 1)), ONLY_A_DEFAULT);
    panics_here(ONLY_A_DEFAULT, || dwith_mut(WIDTH, |width| *width = 1));
    assert_blames(&panic_text(|| dset(LOCAL, 1)), NEITHER);
}

#[tokio::test]
async fn an_async_block_that_leaves_its_dlet_is_pointed_to_the_form_for_futures() {
    for var in [LOCAL, SHARED, dnew()] {
        let error = dlet(var, 1, || async move { try_dref(var) }).await.unwrap_err();
        assert_mentions(&error, ["`async` block", "`future::dlet`"]);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_task_of_tokios_is_told_what_it_lacks() {
    for (var, cause) in [(SHARED, NO_SNAPSHOT), (LOCAL, NEITHER)] {
        let task = dlet(var, 1, || tokio::spawn(async move { read(var) }));
        assert_blames(&task.await.unwrap(), cause);
    }
    let wrapped = dlet(LOCAL, 1, || Snapshot::capture().wrap(async { read(LOCAL) }));
    assert_blames(&tokio::spawn(wrapped).await.unwrap(), NOT_INHERITABLE);
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn each_way_to_spawn_names_the_cause() {
    use delimited::task;
    use tokio_stream::StreamExt;

    for (var, cause) in [(LOCAL, NOT_INHERITABLE), (SHARED, TOO_EARLY)] {
        let (tasks, mut stream) = dlet(LOCAL, 1, || {
            let tasks = [
                task::spawn(async move { read(var) }),
                task::spawn_blocking(move || read(var)),
                task::spawn_sync(move || read(var)),
            ];
            (tasks, task::spawn_stream(move |out| out.emit(read(var))))
        });
        for task in tasks {
            assert_blames(&task.await.unwrap(), cause);
        }
        assert_blames(&stream.next().await.unwrap(), cause);
    }
}

#[test]
fn errors_that_differ_only_in_their_likely_cause_are_equal() {
    let plain = try_dref(LOCAL).unwrap_err();
    let hidden = dlet(LOCAL, 1, || isolate(|| try_dref(LOCAL))).unwrap_err();
    assert_ne!(plain.to_string(), hidden.to_string());
    assert_eq!(plain, hidden);
    assert_ne!(plain, try_dref(SHARED).unwrap_err());
    assert!(matches!(hidden, Error::Unbound { name: VarName::Declared("LOCAL"), .. }));
}

#[test]
fn a_shared_reference_is_read_only_by_name() {
    let refusal = |var| dlet_ref(var, &1, || try_dset(var, 2)).unwrap_err();
    assert!(matches!(refusal(LOCAL), Error::ReadOnly { name: VarName::Declared("LOCAL"), .. }));
    assert_eq!(refusal(LOCAL), refusal(LOCAL));
    assert_ne!(refusal(LOCAL), refusal(WIDTH));
    assert_eq!(
        refusal(LOCAL).to_string(),
        "dynamic variable `LOCAL` is bound to a shared reference and cannot be changed: bind it \
         with `dlet` or `dlet_mut` instead of `dlet_ref`"
    );
}
