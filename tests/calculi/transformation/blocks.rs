//! Block programs, through the encoding and on the crate's variables.

use delimited::Error;
use proptest::prop_assert;
use typed_arena::Arena;

use crate::cases::check;
use crate::term::{Node, Terms};
use crate::types::Type;
use crate::{generate, library};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Returned,
    Unbound,
    // The result would have been another if the program had lacked this.
    CallMattered,
    LexicalScopeMattered,
    DynamicScopeMattered,
    HiddenBindingMattered,
}

/// What the result depends on, found by editing the program and running it again.
fn what_mattered(terms: Terms<'_>, text: &str, result: i64) -> Vec<Event> {
    let edits: [(Event, &[_]); 4] = [
        (Event::CallMattered, &[("call f", "begin end"), ("call g", "begin end")]),
        (Event::LexicalScopeMattered, &[("lexical", "var")]),
        (Event::DynamicScopeMattered, &[("var", "lexical")]),
        (Event::HiddenBindingMattered, &[("x2", "x"), ("y2", "y"), ("z2", "z")]),
    ];
    let changes_result = |edits: &[(&str, &str)]| {
        let text = edits.iter().fold(text.to_owned(), |text, (old, new)| text.replace(old, new));
        library::run(&terms.parse_program(text.leak()).unwrap()).is_ok_and(|n| n != result)
    };
    edits.iter().filter(|(_, edits)| changes_result(edits)).map(|&(event, _)| event).collect()
}

/// A variable that the library finds unbound is, in the calculus, an argument not yet supplied. So
/// the type of the encoding foretells whether the program will fail.
#[test]
fn a_block_program_gives_the_same_through_the_encoding_as_on_the_library() {
    let census = check(300, |bytes| {
        let (arena, text) = (Arena::new(), generate::program(bytes));
        let terms = Terms(&arena);
        let program = terms.parse_program(text).unwrap();
        let encoded = terms.encode(&program);
        let found = terms.type_of(&[], encoded).map_err(|error| error.to_string());
        let normal = terms.normal_form(encoded);
        match library::run(&program) {
            Ok(n) => {
                prop_assert!(*normal == Node::Int(n), "{}\ngives {}, not {}", text, normal, n);
                prop_assert!(found == Ok(Type::int()), "{}\n{:?}", text, found);
                Ok([vec![Event::Returned], what_mattered(terms, text, n)].concat())
            }
            Err(error) => {
                prop_assert!(matches!(error, Error::Unbound { .. }), "{}\n{}", text, error);
                let is_waiting = matches!(normal, Node::Abstract(..) | Node::Local(..));
                prop_assert!(is_waiting, "{}\ngives {}", text, normal);
                prop_assert!(found != Ok(Type::int()), "{}\nhas type int", text);
                Ok(vec![Event::Unbound])
            }
        }
    });
    census
        .at_least(60, Event::Returned)
        .at_least(10, Event::Unbound)
        .at_least(15, Event::CallMattered)
        .at_least(8, Event::LexicalScopeMattered)
        .at_least(8, Event::DynamicScopeMattered)
        .at_least(10, Event::HiddenBindingMattered);
}

#[test]
fn each_construct_gives_what_section_4_and_5_say() {
    let statements = [
        ("begin var x = x + 1; y := x end", 2),
        ("begin var x = 5; y := x2 end", 1),
        ("begin var x = 5; x2 := 7; y := x end y := y + x", 12),
        ("proc f = y := x in begin var x = 5; call f end", 5),
        ("proc f = y := x in begin lexical x = 5; call f end", 1),
        ("begin lexical x = x + 1; y := x end", 2),
        ("begin lexical x = 5; proc f = y := x in begin var x = 6; call f end end", 6),
        ("proc f = y := 3 in proc f = begin call f; y := y + y end in call f", 6),
    ];
    let arena = Arena::new();
    let terms = Terms(&arena);
    for (statement, y) in statements {
        let text = format!("begin var x = 1, y = 0; {statement} return(y) end");
        let program = terms.parse_program(text.leak()).unwrap();
        assert_eq!(library::run(&program), Ok(y), "{statement}");
        assert_eq!(*terms.normal_form(terms.encode(&program)), Node::Int(y), "{statement}");
    }
}
