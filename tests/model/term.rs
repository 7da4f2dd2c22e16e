//! The language: that of `tests/corpus`, and a few forms for the rest of the API.

use std::fmt;

pub type Arena<'t> = typed_arena::Arena<Node<'t>>;
pub type Term<'t> = &'t Node<'t>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Node<'t> {
    Int(i64),
    Name(Name),
    Arith(Arith, Term<'t>, Term<'t>),
    Let(Name, Term<'t>, Term<'t>),
    Seq(Term<'t>, Term<'t>),
    If0(Term<'t>, Term<'t>, Term<'t>),
    Lambda(Name, Term<'t>),
    App(Term<'t>, Term<'t>),

    Dlet(Var, Term<'t>, Term<'t>),
    Dref(Var),
    Dset(Var, Term<'t>),
    Dupp(Var, Name, Term<'t>),

    Reset(Prompt, Term<'t>),
    Capture(Operator, Prompt, Name, Term<'t>),
    Abort(Prompt, Term<'t>),

    /// `(tail q e)` means `(shift0 q k (app k e))`, and runs on `shift0_tail`.
    Tail(Prompt, Term<'t>),
    /// `(grow e)` means `e`, and runs on `grow_stack`.
    Grow(Term<'t>),
    /// `(once e)` is the integer `e`, and adds it to the output. It runs on `multishot::once`.
    Once(Term<'t>),
    /// `(barrier e)` is `e`, but no capture may cross it.
    Barrier(Term<'t>),
    /// `(bound p)` is 1 if `p` has a binding, or else 0.
    Bound(Var),
    /// `(dnth p n)` is the value of the `n`-th older binding, or [`ABSENT`].
    Dnth(Var, usize),
    /// `(dfold p n)` is the [`digest`] of the bindings up to the `n`-th older, newest first.
    Dfold(Var, usize),
}

pub const ABSENT: i64 = -1;

/// One step of a fold whose result depends on the order.
pub fn digest(so_far: i64, next: i64) -> i64 {
    so_far.wrapping_mul(31).wrapping_add(next)
}

/// A lexical name: a letter, and perhaps a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Name(pub char, pub Option<u32>);

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0)?;
        self.1.map_or(Ok(()), |number| write!(f, "{number}"))
    }
}

/// Declares an enum whose variants are each spelled by one word.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal),+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum $name { $($variant),+ }

        impl $name {
            pub const ALL: [Self; [$($word),+].len()] = [$(Self::$variant),+];

            pub fn spelled(word: &str) -> Option<Self> {
                match word {
                    $($word => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$variant => $word),+ })
            }
        }
    };
}

words! {
    /// A dynamic variable. Generated programs keep functions in `f`, and integers in the others.
    Var { P = "p", R = "r", S = "s", F = "f" }
}
words! { Prompt { A = "a", B = "b", C = "c" } }
words! { Arith { Add = "+", Subtract = "-", Multiply = "*" } }
words! {
    Operator { Shift = "shift", Shift0 = "shift0", Control = "control", Control0 = "control0" }
}

impl Arith {
    pub fn apply(self, a: i64, b: i64) -> i64 {
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Subtract => a.wrapping_sub(b),
            Self::Multiply => a.wrapping_mul(b),
        }
    }
}

impl Operator {
    pub fn handles_under_the_prompt(self) -> bool {
        matches!(self, Self::Shift | Self::Control)
    }

    pub fn resumes_under_the_prompt(self) -> bool {
        matches!(self, Self::Shift | Self::Shift0)
    }
}

/// Which prompts are multi-shot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shots(pub [bool; Prompt::ALL.len()]);

impl Shots {
    pub const ONE: Self = Self([false; Prompt::ALL.len()]);
    pub const MANY: Self = Self([true; Prompt::ALL.len()]);

    pub fn is_multi(self, prompt: Prompt) -> bool {
        self.0[prompt as usize]
    }
}
