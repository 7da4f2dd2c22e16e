//! What a flow's effects may reach of the host: the variables that it lends, and its task.

use std::cell::RefCell;

use crate::context::{Chain, Crossing, Door, Id, Site};
use crate::error::VarName;
use crate::future::task_variable;
use crate::replay;
use crate::variable::DynVar;

/// A variable that is lent to a flow's effects.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Lendable {
    id: Id,
    pub(super) name: VarName,
}

impl Lendable {
    pub(super) fn of<T: ?Sized>(var: DynVar<T>) -> Self {
        Self { id: var.id(), name: var.name() }
    }
}

/// What a flow lends, during one call.
pub(super) struct Lending {
    pub(super) door: Door,
    /// Each with the site of an effect's latest change to it.
    changes: RefCell<Vec<(Lendable, Option<Site>)>>,
}

impl Lending {
    pub(super) fn new(lent: &[Lendable]) -> Self {
        Self {
            door: Door::new(lent.iter().map(|var| var.id).collect(), task_variable()),
            changes: RefCell::new(lent.iter().map(|&var| (var, None)).collect()),
        }
    }

    pub(super) fn has(&self, name: VarName) -> bool {
        self.changes.borrow().iter().any(|(var, _)| var.name == name)
    }

    /// Notes that an effect is changing a variable, and says whether the binding is a lent one.
    pub(super) fn note_change(&self, id: Id, at: Site) -> bool {
        let changes = &mut *self.changes.borrow_mut();
        let is_it = |var: &Lendable| var.id == id && Door::is_bound_outside(var.id);
        let found = changes.iter_mut().find(|(var, _)| is_it(var));
        found.map(|(_, change)| *change = Some(at)).is_some()
    }

    /// Reports each change to a lent binding again, from outside the wall. The host may itself be
    /// another flow's effect, and that flow must refuse a change to a binding of its own.
    pub(super) fn announce_changes(&self) {
        for (Lendable { id, name }, change) in self.changes.take() {
            let (Some(at), chain) = (change, Chain::get()) else { continue };
            let (_, route) = chain.route(id, chain.table.newest(id), || Crossing::Variable(name));
            replay::note_change(route, id, name, at);
        }
    }
}
