//! The host's bindings, as a flow sees them: copied in for each turn, and written back at the end.

use super::format::{EntryKind, Label, NOTHING};
use super::log::FlowLog;
use super::value::{self, Misfit};
use super::{Data, Error};
use crate::context::Id;
use crate::error::VarName;
use crate::variable::{DynVar, dlet_mut, is_bound, try_dref, try_dset};

/// A variable that a flow imports.
pub(super) struct Import {
    pub(super) name: &'static str,
    variable: Box<dyn Importable>,
}

impl Import {
    pub(super) fn new<T: Data + Clone>(name: &'static str, var: DynVar<T>) -> Self {
        Self { name, variable: Box::new(var) }
    }

    pub(super) fn is_of<T: ?Sized>(&self, var: DynVar<T>) -> bool {
        self.variable.id() == var.id()
    }

    fn label(&self) -> Label<'static> {
        Label(EntryKind::Import, self.name)
    }

    fn unshared(&self, cause: crate::Error) -> Error {
        Error::Import { name: self.name, cause }
    }
}

/// A `DynVar<T>`, without its type.
trait Importable: Send + Sync {
    fn id(&self) -> Id;
    fn name(&self) -> VarName;
    /// A copy of the binding that is in sight, if there is one.
    fn current(&self) -> Result<Option<Box<dyn Imported>>, crate::Error>;
    fn read(&self, bytes: &[u8]) -> Result<Box<dyn Imported>, Misfit>;
}

impl<T: Data + Clone> Importable for DynVar<T> {
    fn id(&self) -> Id {
        DynVar::id(*self)
    }

    fn name(&self) -> VarName {
        DynVar::name(*self)
    }

    fn current(&self) -> Result<Option<Box<dyn Imported>>, crate::Error> {
        Ok(if is_bound(*self) { Some(Box::new((*self, try_dref(*self)?))) } else { None })
    }

    fn read(&self, bytes: &[u8]) -> Result<Box<dyn Imported>, Misfit> {
        Ok(Box::new((*self, value::read::<T>(bytes)?)))
    }
}

/// A variable and a value for it, without their type.
trait Imported {
    fn copy(&self) -> Box<dyn Imported>;
    fn write(&self) -> Result<Vec<u8>, Misfit>;
    fn bind(&mut self, body: &mut dyn FnMut());
    /// Sets the binding that is in sight, and returns what it held.
    fn set(self: Box<Self>) -> Result<Box<dyn Imported>, crate::Error>;
}

impl<T: Data + Clone> Imported for (DynVar<T>, T) {
    fn copy(&self) -> Box<dyn Imported> {
        Box::new(self.clone())
    }

    fn write(&self) -> Result<Vec<u8>, Misfit> {
        Ok(value::write_exactly(&self.1)?.0)
    }

    fn bind(&mut self, body: &mut dyn FnMut()) {
        dlet_mut(self.0, &mut self.1, body);
    }

    fn set(self: Box<Self>) -> Result<Box<dyn Imported>, crate::Error> {
        Ok(Box::new((self.0, try_dset(self.0, self.1)?)))
    }
}

/// One import during one call. Each `None` stands for no binding.
struct ImportState<'a> {
    import: &'a Import,
    /// What the host has now.
    host: Option<Vec<u8>>,
    /// What the log said last, which is what a turn begins with.
    logged: Option<(Vec<u8>, Box<dyn Imported>)>,
    /// What the flow reads and sets during the turn.
    bound: Option<Box<dyn Imported>>,
}

impl ImportState<'_> {
    fn write(&self, value: Option<&dyn Imported>) -> Result<Option<Vec<u8>>, Error> {
        let written = value.map(Imported::write).transpose();
        written.map_err(|misfit| Error::unwritable(self.import.label(), misfit))
    }
}

pub(super) struct Imports<'a>(Vec<ImportState<'a>>);

impl<'a> Imports<'a> {
    pub(super) fn new(imports: &'a [Import]) -> Self {
        let state = |import| ImportState { import, host: None, logged: None, bound: None };
        Self(imports.iter().map(state).collect())
    }

    /// Takes note of the host's bindings, which must be in sight.
    pub(super) fn read_host(&mut self) -> Result<(), Error> {
        for state in &mut self.0 {
            let value =
                state.import.variable.current().map_err(|cause| state.import.unshared(cause))?;
            state.host = state.write(value.as_deref())?;
        }
        Ok(())
    }

    /// Appends those of the host's bindings that the log does not have already.
    pub(super) fn append_host(&self, log: &mut FlowLog) -> Result<(), Error> {
        self.0.iter().try_for_each(|ImportState { import, host, logged, .. }| {
            match (host, logged) {
                (None, None) => Ok(()),
                (Some(host), Some((logged, _))) if value::same(host, logged) => Ok(()),
                (Some(host), _) => log.append(import.label(), host),
                (None, Some(_)) => log.append(Label(EntryKind::Unbound, import.name), NOTHING),
            }
        })
    }

    /// The entries that give an emptied log the flow's present values.
    pub(super) fn carry_over(&mut self) -> Result<Vec<(Label<'static>, Vec<u8>)>, Error> {
        let mut entries = Vec::new();
        for state in &mut self.0 {
            state.logged = None;
            entries.extend(
                state.write(state.bound.as_deref())?.map(|bytes| (state.import.label(), bytes)),
            );
        }
        Ok(entries)
    }

    /// Takes in a logged value. `None` if the flow has no such import.
    pub(super) fn load(&mut self, name: &str, bytes: Option<&[u8]>) -> Option<Result<(), Misfit>> {
        let state = self.0.iter_mut().find(|state| state.import.name == name)?;
        let read = |bytes: &[u8]| Ok((bytes.to_vec(), state.import.variable.read(bytes)?));
        Some(bytes.map(read).transpose().map(|logged| state.logged = logged))
    }

    /// Gives the flow fresh copies of what the log said last.
    pub(super) fn begin_turn(&mut self) {
        for state in &mut self.0 {
            state.bound = state.logged.as_ref().map(|(_, value)| value.copy());
        }
    }

    pub(super) fn unbound(&self) -> impl Iterator<Item = VarName> {
        self.0
            .iter()
            .filter(|state| state.bound.is_none())
            .map(|state| state.import.variable.name())
    }

    /// Runs `body` under the flow's copies.
    #[inline]
    pub(super) fn bind<R>(&mut self, body: impl FnOnce() -> R) -> R {
        fn nest(states: &mut [ImportState], body: &mut dyn FnMut()) {
            match states {
                [] => body(),
                [ImportState { bound: None, .. }, rest @ ..] => nest(rest, body),
                [ImportState { bound: Some(value), .. }, rest @ ..] => {
                    value.bind(&mut || nest(rest, body))
                }
            }
        }
        let (mut body, mut result) = (Some(body), None);
        nest(&mut self.0, &mut || result = body.take().map(|body| body()));
        result.expect("the body runs once")
    }

    /// Copies of the values that now differ from the host's.
    pub(super) fn changes(&self) -> Result<Changes<'a>, Error> {
        let mut changes = Vec::new();
        for state in &self.0 {
            if let (Some(value), Some(host)) = (&state.bound, &state.host) {
                if state.write(Some(&**value))?.is_some_and(|bytes| !value::same(&bytes, host)) {
                    changes.push((state.import, value.copy()));
                }
            }
        }
        Ok(Changes(changes))
    }
}

pub(super) struct Changes<'a>(Vec<(&'a Import, Box<dyn Imported>)>);

impl Changes<'_> {
    /// Sets the host's bindings, which must be in sight: all of them, or none.
    pub(super) fn write_back(self) -> Result<(), Error> {
        let mut replaced = Vec::new();
        for (import, value) in self.0 {
            match value.set() {
                Ok(old) => replaced.push(old),
                Err(cause) => {
                    replaced.into_iter().for_each(|old| drop(old.set()));
                    return Err(import.unshared(cause));
                }
            }
        }
        Ok(())
    }
}
