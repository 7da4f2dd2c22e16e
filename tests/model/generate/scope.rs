//! The generator's guess at what will surround a term when it runs.

use crate::term::{Name, Operator, Prompt, Var};

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Binding(Var),
    Reset(Prompt),
    Barrier,
}

/// The names are exact. The marks are wrong where a function or continuation is called from
/// elsewhere, which is how programs come to fail.
#[derive(Clone, Default)]
pub struct Scope {
    pub integers: Vec<Name>,
    pub functions: Vec<Name>,
    marks: Vec<Mark>,
}

impl Scope {
    pub fn with_integer(&self, name: Name) -> Self {
        let mut scope = self.clone();
        scope.integers.push(name);
        scope
    }

    pub fn with_function(&self, name: Name) -> Self {
        let mut scope = self.clone();
        scope.functions.push(name);
        scope
    }

    pub fn under(&self, mark: Mark) -> Self {
        let mut scope = self.clone();
        scope.marks.push(mark);
        scope
    }

    /// The scope outside the innermost such mark.
    pub fn outside(&self, mark: Mark) -> Self {
        let mut scope = self.clone();
        if let Some(at) = self.marks.iter().rposition(|&other| other == mark) {
            scope.marks.truncate(at);
        }
        scope
    }

    pub fn of_handler(&self, operator: Operator, q: Prompt) -> Self {
        let outside = self.outside(Mark::Reset(q));
        if operator.handles_under_the_prompt() { outside.under(Mark::Reset(q)) } else { outside }
    }

    pub fn has(&self, mark: Mark) -> bool {
        self.marks.contains(&mark)
    }

    /// The bound variables that hold integers, innermost first, with repeats.
    pub fn variables(&self) -> Vec<Var> {
        let variable = |mark: &Mark| match *mark {
            Mark::Binding(var) if var != Var::F => Some(var),
            _ => None,
        };
        self.marks.iter().rev().filter_map(variable).collect()
    }

    /// The prompts that a capture can reach, innermost first, with repeats.
    pub fn prompts(&self) -> Vec<Prompt> {
        let prompt = |mark: &Mark| match *mark {
            Mark::Reset(prompt) => Some(prompt),
            _ => None,
        };
        let reachable = self.marks.iter().rev().take_while(|&&mark| mark != Mark::Barrier);
        reachable.filter_map(prompt).collect()
    }
}
