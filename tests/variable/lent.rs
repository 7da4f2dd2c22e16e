//! Static variables whose type has a lifetime.

use std::fmt::Write;
use std::thread;

use delimited::env::Snapshot;
use delimited::generator::Generator;
use delimited::{
    Error, Refusal, Unrecordable, VarName, dlet, dupp, dynvar, isolate, multishot, scope,
};

use crate::support::{
    INNER, Kind, assert_panics_here, assert_trace, catch, note, on_drop, refused,
};

/// A parser's context, which borrows its input.
struct State<'a> {
    rest: &'a str,
    words: Vec<&'a str>,
}

dynvar! {
    static STATE<'a>: State<'a>;
    /// Declared beside the others, with attributes and a visibility.
    pub(crate) static OUT<'a>: dyn Write + 'a;
    static PLAIN: u8 = 1;
    static WORD<'w>: &'w str;
    static OTHER<'w>: &'w str;
}

fn word() -> Option<String> {
    WORD.try_dwith(|word| (*word).to_owned()).ok()
}

#[test]
fn a_context_that_borrows_is_changed_from_any_depth_and_keeps_its_own_borrows() {
    fn parse() {
        let advance = |state: &mut State| {
            let (word, rest) = state.rest.split_once(' ')?;
            state.words.push(word);
            state.rest = rest;
            Some(())
        };
        if STATE.dwith_mut(advance).is_some() {
            parse();
        }
    }
    let text = String::from("to be or");
    let mut state = State { rest: &text, words: Vec::new() };
    STATE.dlet_mut(&mut state, parse);
    assert_eq!((state.words, state.rest), (vec!["to", "be"], "or"));
}

#[test]
fn a_trait_object_is_bound_to_an_argument_and_can_be_bound_again_from_its_own_borrow() {
    fn report(out: &mut dyn Write, depth: u8) {
        OUT.dlet_mut(out, || {
            OUT.dwith_mut(|out| write!(out, "{depth}")).unwrap();
            if depth > 0 {
                OUT.dwith_mut(|out| report(out, depth - 1));
            }
        });
    }
    let mut text = String::new();
    report(&mut text, 2);
    assert_eq!(text, "210");
}

#[test]
fn bindings_nest_end_with_their_body_and_belong_to_one_variable() {
    WORD.dlet_ref(&"outer", || {
        assert_eq!(WORD.dlet_ref(&"inner", word).unwrap(), "inner");
        assert!(catch(|| WORD.dlet_ref(&"failed", || WORD.dwith(|_| panic!("oops")))).is_err());
        assert_eq!(OTHER.dlet_ref(&"other", word).unwrap(), "outer");
        assert_eq!((WORD.is_bound(), OTHER.is_bound(), delimited::dref(PLAIN)), (true, false, 1));
    });
    assert_eq!(word(), None);
}

#[test]
fn each_error_names_the_variable_and_blames_the_callers_line() {
    let write = || WORD.try_dwith_mut(|_| ()).unwrap_err();
    let unbound = write();
    assert!(matches!(unbound, Error::Unbound { name: VarName::Declared("WORD"), .. }));
    assert_panics_here(&unbound, || WORD.dwith(|_| ()));
    WORD.dlet_ref(&"", || {
        assert!(matches!(write(), Error::ReadOnly { name, .. } if name == WORD.name()));
        assert_panics_here(&write(), || WORD.dwith_mut(|_| ()));
    });
    WORD.dlet_mut(&mut "", || {
        let conflict = WORD.dwith(|_| {
            WORD.dwith(|_| ());
            write()
        });
        assert!(matches!(conflict, Error::BorrowConflict { name, .. } if name == WORD.name()));
        WORD.dwith_mut(|_| assert_panics_here(&conflict, || WORD.dwith(|_| ())));
    });
}

#[test]
fn a_body_keeps_its_own_binding_and_takes_the_others_from_each_driver() {
    let text = String::from("own");
    scope(|s| {
        let mut items = Generator::scoped(s, |out| {
            WORD.dlet_ref(&text.as_str(), || WORD.dwith(|_| out.emit(word())));
            out.emit(word());
        });
        assert_eq!((items.next(), word()), (Some(Some(text.clone())), None));
        assert_eq!(WORD.dlet_ref(&"driver", || items.next()).flatten().unwrap(), "driver");
    });
}

#[test]
fn a_body_cannot_pause_in_a_borrow_of_its_drivers_binding() {
    for kind in Kind::ALL {
        let body = kind.body(|me| {
            assert_eq!(WORD.dwith(|_| me.try_pause()), refused(Refusal::OpenBorrow));
            me.pause();
            assert!(!WORD.is_bound());
        });
        WORD.dlet_ref(&"driver", || body.paused()).finish();
    }
}

#[test]
fn the_destructors_of_a_dropped_body_can_use_its_binding() {
    for kind in Kind::ALL {
        let body = kind.body(|me| {
            let text = String::from("local");
            WORD.dlet_ref(&text.as_str(), || {
                let _last = on_drop(|| note(word().unwrap()));
                me.pause();
            });
        });
        drop(body.paused());
        assert_trace(["local"]);
    }
}

#[test]
fn it_is_hidden_by_isolate_and_dupp_and_is_not_inherited() {
    let inside = || {
        let snapshot = Snapshot::capture();
        assert_eq!([isolate(word), dupp(INNER, |_| word())], [None, None]);
        assert_eq!(snapshot.run(word).unwrap(), "here");
        assert_eq!(thread::spawn(move || snapshot.run(word)).join().unwrap(), None);
    };
    dlet(INNER, 1, || WORD.dlet_ref(&"here", inside));
}

#[test]
fn a_replay_rebuilds_a_binding_inside_its_body() {
    let p = multishot::new_prompt::<String>();
    let choose = move || multishot::shift0(p, |k| k.resume('a') + &k.resume('b'));
    let body = move || {
        let mut text = String::from("-");
        OUT.dlet_mut(&mut text, || OUT.dwith_mut(|out| out.write_char(choose()))).unwrap();
        text
    };
    assert_eq!(multishot::reset(p, body), "-a-b");
}

#[test]
fn a_borrow_of_a_binding_outside_stops_a_replay_unless_it_is_in_once() {
    let replay = |read: fn() -> Option<String>| {
        let p = multishot::new_prompt();
        let again = |k: multishot::Continuation<(), _>| {
            let _ = k.resume(());
            k.try_resume(())?
        };
        let body = move || {
            let seen = read();
            multishot::shift0(p, again);
            Ok(seen)
        };
        WORD.dlet_ref(&"outer", || multishot::reset(p, body))
    };
    assert!(matches!(replay(word), Err(Error::Unreplayable { cause: Unrecordable::Borrow, .. })));
    assert_eq!(replay(|| multishot::once(word)), Ok(Some("outer".to_owned())));
}
