//! Terms as text.

use std::fmt;
use std::str::SplitWhitespace;

use crate::term::{Arena, Arith, Name, Node, Operator, Prompt, Term, Var};

pub fn parse<'t>(arena: &'t Arena<'t>, text: &str) -> Result<Term<'t>, String> {
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let mut parser = Parser { arena, words: spaced.split_whitespace() };
    let term = parser.term()?;
    parser.words.next().map_or(Ok(term), |word| Err(format!("expected the end, found `{word}`")))
}

struct Parser<'t, 's> {
    arena: &'t Arena<'t>,
    words: SplitWhitespace<'s>,
}

impl<'t, 's> Parser<'t, 's> {
    fn word<T>(&mut self, what: &str, read: impl Fn(&'s str) -> Option<T>) -> Result<T, String> {
        let word = self.words.next().ok_or_else(|| format!("expected {what}, found the end"))?;
        read(word).ok_or_else(|| format!("expected {what}, found `{word}`"))
    }

    fn name(&mut self) -> Result<Name, String> {
        self.word("a name", name)
    }

    fn var(&mut self) -> Result<Var, String> {
        self.word("a variable", Var::spelled)
    }

    fn prompt(&mut self) -> Result<Prompt, String> {
        self.word("a prompt", Prompt::spelled)
    }

    fn index(&mut self) -> Result<usize, String> {
        self.word("an index", |word| word.parse().ok())
    }

    fn term(&mut self) -> Result<Term<'t>, String> {
        let node = match self.word("a term", Some)? {
            "(" => {
                let form = self.form()?;
                self.word("`)`", |word| (word == ")").then_some(form))?
            }
            word => (word.parse().ok().map(Node::Int))
                .or(name(word).map(Node::Name))
                .ok_or_else(|| format!("expected a term, found `{word}`"))?,
        };
        Ok(self.arena.alloc(node))
    }

    fn form(&mut self) -> Result<Node<'t>, String> {
        Ok(match self.word("a form", Some)? {
            "let" => Node::Let(self.name()?, self.term()?, self.term()?),
            "seq" => Node::Seq(self.term()?, self.term()?),
            "if0" => Node::If0(self.term()?, self.term()?, self.term()?),
            "lambda" => Node::Lambda(self.name()?, self.term()?),
            "app" => Node::App(self.term()?, self.term()?),
            "dlet" => Node::Dlet(self.var()?, self.term()?, self.term()?),
            "dref" => Node::Dref(self.var()?),
            "dset" => Node::Dset(self.var()?, self.term()?),
            "dupp" => Node::Dupp(self.var()?, self.name()?, self.term()?),
            "reset" => Node::Reset(self.prompt()?, self.term()?),
            "abort" => Node::Abort(self.prompt()?, self.term()?),
            "tail" => Node::Tail(self.prompt()?, self.term()?),
            "grow" => Node::Grow(self.term()?),
            "once" => Node::Once(self.term()?),
            "barrier" => Node::Barrier(self.term()?),
            "bound" => Node::Bound(self.var()?),
            "dnth" => Node::Dnth(self.var()?, self.index()?),
            "dfold" => Node::Dfold(self.var()?, self.index()?),
            word => match (Arith::spelled(word), Operator::spelled(word)) {
                (Some(op), _) => Node::Arith(op, self.term()?, self.term()?),
                (_, Some(op)) => Node::Capture(op, self.prompt()?, self.name()?, self.term()?),
                _ => return Err(format!("expected a form, found `{word}`")),
            },
        })
    }
}

fn name(word: &str) -> Option<Name> {
    let letter = word.chars().next().filter(char::is_ascii_alphabetic)?;
    match &word[1..] {
        "" => Some(Name(letter, None)),
        number => Some(Name(letter, Some(number.parse().ok()?))),
    }
}

impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(n) => write!(f, "{n}"),
            Self::Name(x) => write!(f, "{x}"),
            Self::Arith(op, a, b) => write!(f, "({op} {a} {b})"),
            Self::Let(x, value, body) => write!(f, "(let {x} {value} {body})"),
            Self::Seq(a, b) => write!(f, "(seq {a} {b})"),
            Self::If0(test, zero, other) => write!(f, "(if0 {test} {zero} {other})"),
            Self::Lambda(x, body) => write!(f, "(lambda {x} {body})"),
            Self::App(function, argument) => write!(f, "(app {function} {argument})"),
            Self::Dlet(p, value, body) => write!(f, "(dlet {p} {value} {body})"),
            Self::Dref(p) => write!(f, "(dref {p})"),
            Self::Dset(p, value) => write!(f, "(dset {p} {value})"),
            Self::Dupp(p, x, body) => write!(f, "(dupp {p} {x} {body})"),
            Self::Reset(q, body) => write!(f, "(reset {q} {body})"),
            Self::Capture(op, q, k, handler) => write!(f, "({op} {q} {k} {handler})"),
            Self::Abort(q, value) => write!(f, "(abort {q} {value})"),
            Self::Tail(q, value) => write!(f, "(tail {q} {value})"),
            Self::Grow(body) => write!(f, "(grow {body})"),
            Self::Once(body) => write!(f, "(once {body})"),
            Self::Barrier(body) => write!(f, "(barrier {body})"),
            Self::Bound(p) => write!(f, "(bound {p})"),
            Self::Dnth(p, n) => write!(f, "(dnth {p} {n})"),
            Self::Dfold(p, n) => write!(f, "(dfold {p} {n})"),
        }
    }
}

#[test]
fn malformed_text_is_refused_with_what_was_expected() {
    let error = |text| parse(&Arena::new(), text).unwrap_err();
    assert_eq!(error("(+ 1"), "expected a term, found the end");
    assert_eq!(error("(dref p 1)"), "expected `)`, found `1`");
    assert_eq!(error("(dref a)"), "expected a variable, found `a`");
    assert_eq!(error("(loop 1)"), "expected a form, found `loop`");
    assert_eq!(error("1 2"), "expected the end, found `2`");
}
