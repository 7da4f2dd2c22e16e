//! Streams, with concatenation and extraction: Definition 1 and Appendix A.

use std::collections::BTreeMap;

use crate::name::{Label, Name, Names};

/// A finite partial function on labels. The indexes of a name may have gaps.
#[derive(Clone, Debug, PartialEq)]
pub struct Stream<A>(BTreeMap<Label, A>);

impl<A> Stream<A> {
    pub fn empty() -> Self {
        Self(BTreeMap::new())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, label: Label) -> Option<&A> {
        self.0.get(&label)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Label, &A)> {
        self.0.iter().map(|(&label, value)| (label, value))
    }

    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.0.keys().copied()
    }

    pub fn values(&self) -> impl Iterator<Item = &A> {
        self.0.values()
    }

    pub fn names(&self) -> Names {
        self.labels().map(|label| label.name).collect()
    }

    pub fn map<B>(&self, mut f: impl FnMut(&A) -> B) -> Stream<B> {
        self.iter().map(|(label, value)| (label, f(value))).collect()
    }

    /// `[q/p]` on the labels, where `q` is not among their names.
    pub fn relabel(self, q: Name, p: Name) -> Self {
        let rename =
            |label: Label| if label.name == p { Label { name: q, ..label } } else { label };
        self.0.into_iter().map(|(label, value)| (rename(label), value)).collect()
    }

    /// The occupied positions on `name`, in order.
    fn occupied(&self, name: Name) -> impl Iterator<Item = usize> {
        self.labels().filter(move |label| label.name == name).map(|label| label.index)
    }

    /// φ: for the label `pn`, the `n`th free position on `p`.
    ///
    /// This follows Definition 8. The display after it mixes up `m` and `n`.
    pub fn free_position(&self, label: Label) -> Label {
        let step_over = |index, occupied| index + usize::from(occupied <= index);
        Label { index: self.occupied(label.name).fold(label.index, step_over), ..label }
    }

    /// ψ: one more than the number of free positions before `label`.
    pub fn relative_index(&self, label: Label) -> Label {
        let before = self.occupied(label.name).filter(|&index| index < label.index).count();
        Label { index: label.index - before, ..label }
    }
}

impl<A: Clone> Stream<A> {
    /// `r · s = r ⊎ φr(s)`: puts `s` in this stream's free positions.
    pub fn concat(&self, s: &Self) -> Self {
        let shifted = s.iter().map(|(label, value)| (self.free_position(label), value));
        self.iter().chain(shifted).map(|(label, value)| (label, value.clone())).collect()
    }

    /// `ψr(s)`, where `s` is the part of this stream that `r` has no labels for.
    pub fn after<B>(&self, r: &Stream<B>) -> Self {
        let rest = self.iter().filter(|&(label, _)| r.get(label).is_none());
        rest.map(|(label, value)| (r.relative_index(label), value.clone())).collect()
    }

    /// The `r` and `s` whose concatenation this is, where `r` has the labels of `like`. There are
    /// none if one of those labels is missing.
    pub fn extract<B>(&self, like: &Stream<B>) -> Option<(Self, Self)> {
        let r = like.labels().map(|label| Some((label, self.get(label)?.clone())));
        Some((r.collect::<Option<_>>()?, self.after(like)))
    }

    /// Extracts one label.
    pub fn take(&self, label: Label) -> Option<(A, Self)> {
        Some((self.get(label)?.clone(), self.after(&Stream::from_iter([(label, ())]))))
    }
}

impl<A> FromIterator<(Label, A)> for Stream<A> {
    fn from_iter<I: IntoIterator<Item = (Label, A)>>(entries: I) -> Self {
        Self(entries.into_iter().collect())
    }
}
