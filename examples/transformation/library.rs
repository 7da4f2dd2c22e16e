//! Block programs on the library's variables, with no encoding.
//!
//! A label's name is a `DynVar`, a block is a `dlet`, and a ν is a `dnew`.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use delimited::{DynVar, Error, dlet, dnew, try_dref, try_dset, try_dupp};

use crate::block::{Block, Expression, Program, Statement};
use crate::name::{Label, Name};

/// Runs a program that calls only the subprograms it defines.
pub fn run(program: &Program) -> Result<i64, Error> {
    Scope::default().block(&program.block, &|scope| scope.evaluate(&program.result))
}

/// What names mean at one place in the program's text. It holds no values.
#[derive(Clone, Default)]
struct Scope<'p> {
    /// The names that no `lexical` has hidden, which mean the same everywhere.
    public: Rc<RefCell<BTreeMap<Name, DynVar<i64>>>>,
    local: BTreeMap<Name, DynVar<i64>>,
    subprograms: BTreeMap<Name, Rc<(&'p Statement, Scope<'p>)>>,
}

impl<'p> Scope<'p> {
    fn variable(&self, name: Name) -> DynVar<i64> {
        match self.local.get(&name) {
            Some(&variable) => variable,
            None => *self.public.borrow_mut().entry(name).or_insert_with(dnew),
        }
    }

    fn block<R>(
        &self,
        block: &'p Block,
        end: &dyn Fn(&Self) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let mut inner = self.clone();
        let mut bindings = Vec::new();
        for &(name, ref value) in &block.variables {
            if block.is_lexical {
                inner.local.insert(name, dnew());
            }
            bindings.push((inner.variable(name), self.evaluate(value)?));
        }
        dlet_all(&bindings, &|| {
            block.body.iter().try_for_each(|statement| inner.execute(statement))?;
            end(&inner)
        })
    }

    fn execute(&self, statement: &'p Statement) -> Result<(), Error> {
        match statement {
            Statement::Assign(Label { name, index }, value) => {
                let (variable, value) = (self.variable(*name), self.evaluate(value)?);
                at_index(variable, *index, &|| try_dset(variable, value)).map(drop)
            }
            Statement::Block(block) => self.block(block, &|_| Ok(())),
            Statement::Define(name, body, scope) => {
                let mut inner = self.clone();
                inner.subprograms.insert(*name, Rc::new((body, self.clone())));
                inner.execute(scope)
            }
            Statement::Call(name) => {
                let (body, home) = &*self.subprograms[name];
                home.execute(body)
            }
        }
    }

    fn evaluate(&self, expression: &Expression) -> Result<i64, Error> {
        match expression {
            Expression::Int(n) => Ok(*n),
            Expression::Read(Label { name, index }) => {
                let variable = self.variable(*name);
                at_index(variable, *index, &|| try_dref(variable))
            }
            Expression::Arithmetic(operator, a, b) => {
                Ok(operator.apply(self.evaluate(a)?, self.evaluate(b)?))
            }
        }
    }
}

fn dlet_all<R>(bindings: &[(DynVar<i64>, i64)], body: &dyn Fn() -> R) -> R {
    match *bindings {
        [] => body(),
        [(variable, value), ref rest @ ..] => dlet(variable, value, || dlet_all(rest, body)),
    }
}

/// Runs `access` where the variable's binding with this index is the newest.
fn at_index(
    variable: DynVar<i64>,
    index: usize,
    access: &dyn Fn() -> Result<i64, Error>,
) -> Result<i64, Error> {
    if index == 1 {
        access()
    } else {
        try_dupp(variable, |_| at_index(variable, index - 1, access))?
    }
}
