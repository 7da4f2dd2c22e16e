//! What a flow's effects may reach of the host: the variables that it lends, and its task.

use std::cell::RefCell;

use crate::context::{Chain, Crossing, Door, Id, Site};
use crate::error::VarName;
use crate::future::task_variable;
use crate::replay;
use crate::variable::DynVar;

/// A variable that is lent to a flow's effects.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Loan {
    id: Id,
    pub(super) name: VarName,
}

impl Loan {
    pub(super) fn of<T: ?Sized>(var: DynVar<T>) -> Self {
        Self { id: var.id(), name: var.name() }
    }
}

/// A flow's loans, during one call.
pub(super) struct Loans {
    pub(super) door: Door,
    /// Each with the site of an effect's latest change to it.
    changes: RefCell<Vec<(Loan, Option<Site>)>>,
}

impl Loans {
    pub(super) fn new(loans: &[Loan]) -> Self {
        Self {
            door: Door::new(loans.iter().map(|loan| loan.id).collect(), task_variable()),
            changes: RefCell::new(loans.iter().map(|&loan| (loan, None)).collect()),
        }
    }

    pub(super) fn has(&self, name: VarName) -> bool {
        self.changes.borrow().iter().any(|(loan, _)| loan.name == name)
    }

    /// Notes that an effect is changing a variable, and says whether the binding is a lent one.
    pub(super) fn note_change(&self, id: Id, at: Site) -> bool {
        let changes = &mut *self.changes.borrow_mut();
        let is_it = |loan: &Loan| loan.id == id && Door::is_bound_outside(loan.id);
        let found = changes.iter_mut().find(|(loan, _)| is_it(loan));
        found.map(|(_, change)| *change = Some(at)).is_some()
    }

    /// Repeats, outside the wall, the news of each change. The host may itself be code that a
    /// replay skips, such as another flow's effect, which must not change that flow's bindings.
    pub(super) fn announce_changes(&self) {
        for (Loan { id, name }, change) in self.changes.take() {
            let (Some(at), chain) = (change, Chain::get()) else { continue };
            let (_, route) = chain.route(id, chain.table.newest(id), || Crossing::Variable(name));
            replay::note_change(route, id, name, at);
        }
    }
}
