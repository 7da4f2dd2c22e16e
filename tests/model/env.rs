//! Lexical environments.

use std::iter;
use std::rc::Rc;

use crate::term::Name;

/// A persistent list. Cloning it clones no value.
#[derive(Clone)]
pub struct Env<V>(Option<Rc<(Name, V, Env<V>)>>);

impl<V> Env<V> {
    pub const EMPTY: Self = Self(None);

    pub fn with(self, name: Name, value: V) -> Self {
        Self(Some(Rc::new((name, value, self))))
    }

    pub fn get(&self, name: Name) -> &V {
        iter::successors(self.0.as_deref(), |(_, _, older)| older.0.as_deref())
            .find_map(|(bound, value, _)| (*bound == name).then_some(value))
            .unwrap_or_else(|| panic!("the name `{name}` is free"))
    }
}
