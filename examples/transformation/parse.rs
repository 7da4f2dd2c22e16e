//! Reading terms and block programs, in the paper's notation.
//!
//! `\`, `nu`, `!`, `=>` and `->` may stand for `λ`, `ν`, `↓`, `⇒` and `→`. The entries of a stream
//! that have no label take the labels 1, 2 and so on.

use crate::block::{Block, Expression, Program, Statement};
use crate::name::{Label, Name, Names};
use crate::stream::Stream;
use crate::term::{Node, Operator, Parameter, Pattern, Term, Terms};
use crate::types::{Return, Type};

impl<'a> Terms<'a> {
    pub fn parse(self, text: &'static str) -> Result<Term<'a>, String> {
        grammar::term(text, self, text).map_err(|error| format!("syntax {error}"))
    }

    pub fn parse_program(self, text: &'static str) -> Result<Program, String> {
        grammar::program(text, self, text).map_err(|error| format!("syntax {error}"))
    }
}

peg::parser! {
    grammar grammar<'a>(terms: Terms<'a>, text: &'static str) for str {
        // Composition has lower priority than dots, and `let` takes in all that follows it.
        pub rule term() -> Term<'a> = _ m:dotted() _ n:(";" n:term() { n })? {
            n.map_or(m, |n| terms.composition(m, n))
        }

        rule dotted() -> Term<'a>
            = ("λ" / "\\") _ p:pattern(<annotated()>) dot() m:dotted() { terms.abstraction(p, m) }
            / r:stream(<term()>) dot() m:dotted() { terms.application(r, m) }
            / p:nu() m:dotted() { terms.node(Node::Local(p, m)) }
            / "let" _ p:pattern(<x:name() { Parameter::plain(x) }>) _ "=" m:term() "in" n:term() {
                terms.node(Node::Let(p, m, n))
            }
            / first:atom() rest:(o:operator() n:atom() { (o, n) })* {
                rest.into_iter().fold(first, |m, (o, n)| terms.node(Node::Arithmetic(o, m, n)))
            }

        rule atom() -> Term<'a>
            = "(" m:term() ")" { m }
            / ("↓" / "!") { terms.node(Node::Down) }
            / x:name() { terms.node(Node::Variable(x)) }
            / n:number() { terms.node(Node::Int(n)) }

        rule pattern(parameter: rule<Parameter>) -> Pattern = p:stream(<parameter()>) {?
            let are_distinct = p.variables().len() == p.values().count();
            if are_distinct { Ok(p) } else { Err("the variables before this to differ") }
        }

        rule annotated() -> Parameter = variable:name() annotation:(_ ":" _ t:kind() { t })? {
            Parameter { variable, annotation }
        }

        rule kind() -> Type
            = p:nu() t:kind() { t.hiding(&[p].into()) }
            / r:stream(<kind()>) _ ("→" / "->") _ w:returned() { Type::function(r, w) }
            / "(" _ t:kind() _ ")" { t }
            / "int" { Type::int() }

        rule returned() -> Return = "int" { Return::Int } / r:stream(<kind()>) { Return::Stream(r) }

        rule stream<A>(value: rule<A>) -> Stream<A>
            = "{" _ entries:(l:key()? a:value() _ { (l, a) }) ** ("," _) "}" {?
                labelled(entries).ok_or("the labels before this to differ")
            }

        rule key() -> Label = l:label() _ ("⇒" / "=>") _ { l }

        pub rule program() -> Program = _ block:opening() "return" _ result:expression() _ "end" _ {
            Program { block, result }
        }

        rule opening() -> Block
            = "begin" _ declared:declaration()? body:(s:statement() _ ";"? _ { s })* {
                let (is_lexical, variables) = declared.unwrap_or_default();
                Block { is_lexical, variables, body }
            }

        rule declaration() -> (bool, Vec<(Name, Expression)>)
            = is_lexical:("var" { false } / "lexical" { true })
              variables:(_ x:name() _ "=" _ e:expression() _ { (x, e) }) ++ "," ";" _ {?
                let names: Names = variables.iter().map(|&(x, _)| x).collect();
                let are_distinct = names.len() == variables.len();
                if are_distinct { Ok((is_lexical, variables)) } else { Err("the names to differ") }
            }

        rule statement() -> Statement
            = x:named_label() _ ":=" _ e:expression() { Statement::Assign(x, e) }
            / block:opening() "end" { Statement::Block(block) }
            / "proc" _ p:name() _ "=" _ body:statement() _ "in" _ scope:statement() {
                Statement::Define(p, body.into(), scope.into())
            }
            / "call" _ p:name() { Statement::Call(p) }

        rule expression() -> Expression = a:operand() rest:(o:operator() b:operand() { (o, b) })* {
            rest.into_iter().fold(a, |a, (o, b)| Expression::Arithmetic(o, a.into(), b.into()))
        }

        rule operand() -> Expression
            = "(" _ e:expression() _ ")" { e }
            / x:named_label() { Expression::Read(x) }
            / n:number() { Expression::Int(n) }

        rule operator() -> Operator = _ "+" _ { Operator::Add } / _ "-" _ { Operator::Subtract }

        rule nu() -> Name = ("ν" / "nu ") _ p:name() dot() { p }

        rule dot() = _ "." _

        rule label() -> Label = named_label() / n:index() { Label::position(n) }

        rule named_label() -> Label
            = name:name() n:index()? { Label { name, index: n.unwrap_or(1) } }

        rule index() -> usize = digits:quiet!{$(['1'..='9'] ['0'..='9']*)} {?
            digits.parse::<u16>().map(usize::from).or(Err("a smaller index"))
        }

        rule name() -> Name
            = start:position!() quiet!{['a'..='z']+} end:position!() primes:quiet!{$("'"*)} {
                Name { text: &text[start..end], primes: primes.len() }
            }
            / expected!("a name")

        rule number() -> i64
            = digits:quiet!{$("-"? ['0'..='9']+)} {? digits.parse().or(Err("a smaller number")) }
            / expected!("a number")

        rule _ = quiet!{[c if c.is_whitespace()]*}
    }
}

/// The stream of these entries, if no two have the same label.
fn labelled<A>(entries: Vec<(Option<Label>, A)>) -> Option<Stream<A>> {
    let (count, mut positions) = (entries.len(), (1..).map(Label::position));
    let entries =
        entries.into_iter().map(|(label, a)| Some((label.or_else(|| positions.next())?, a)));
    entries.collect::<Option<Stream<A>>>().filter(|stream| stream.labels().count() == count)
}
