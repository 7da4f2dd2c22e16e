//! Simple types, with their congruence and subtyping: Figure 4.

use crate::name::{Name, Names};
use crate::stream::Stream;

/// `νp1...νpn.(r → w)`
///
/// `==` compares spelling. Two types are congruent if each is a subtype of the other.
#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    /// A set, and only of names that occur. That covers two of the three rules of congruence.
    pub local: Names,
    pub input: Stream<Type>,
    pub output: Return,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Return {
    /// The one base type.
    Int,
    Stream(Stream<Type>),
}

impl Type {
    pub fn function(input: Stream<Self>, output: Return) -> Self {
        Self { local: Names::new(), input, output }
    }

    /// In the grammar a base type is only ever returned. So a number has the type `{} → int`, which
    /// is written `int`.
    pub fn int() -> Self {
        Self::function(Stream::empty(), Return::Int)
    }

    /// `{} → r`, the type of `R.↓`.
    pub fn giving(r: Stream<Self>) -> Self {
        Self::function(Stream::empty(), Return::Stream(r))
    }

    /// Puts a ν for each of `names` around this.
    pub fn hiding(mut self, names: &Names) -> Self {
        if !names.is_empty() {
            self.local.extend(names & &self.free_names());
        }
        self
    }

    /// This without its νs.
    fn opened(&self) -> Self {
        Self::function(self.input.clone(), self.output.clone())
    }

    /// FN
    pub fn free_names(&self) -> Names {
        let mut names = self.input.free_names();
        if let Return::Stream(output) = &self.output {
            names.extend(output.free_names());
        }
        names.retain(|name| !self.local.contains(name));
        names
    }

    /// `[q/p]τ`, where `q` is not free in `τ`.
    pub fn relabel(&self, q: Name, p: Name) -> Self {
        if self.local.contains(&p) {
            return self.clone();
        }
        let Self { local, input, output } = self.clone().apart_from(|| [p, q].into());
        let stream = |r: Stream<Self>| r.map(|field| field.relabel(q, p)).relabel(q, p);
        let output = match output {
            Return::Int => Return::Int,
            Return::Stream(r) => Return::Stream(stream(r)),
        };
        Self { local, input: stream(input), output }
    }

    /// The other rule of congruence: the same type, with no local name among those `taken`.
    pub fn apart_from(self, taken: impl FnOnce() -> Names) -> Self {
        if self.local.is_empty() {
            return self;
        }
        let (taken, mut body, mut local) = (taken(), self.opened(), self.local);
        for p in &local & &taken {
            let q = p.outside(&(&taken | &body.free_names()));
            body = body.relabel(q, p);
            local.remove(&p);
            local.insert(q);
        }
        Self { local, ..body }
    }

    /// Renames the local names of two types so that neither type mentions those of the other.
    pub fn both_apart(self, other: Self) -> (Self, Self) {
        let this = self.apart_from(|| other.free_names());
        let other = other.apart_from(|| &this.free_names() | &this.local);
        (this, other)
    }

    /// `≺`
    pub fn is_subtype_of(&self, other: &Self) -> bool {
        self == other || {
            let (this, other) = self.clone().both_apart(other.clone());
            this.opened().fits_when_matched(&Vec::from_iter(this.local), &other, &other.local)
        }
    }

    /// Tries each way of pairing `ours` with `theirs`, as footnote f says. A name may go unpaired,
    /// since the other type is congruent to one with a ν that it does not use.
    fn fits_when_matched(&self, ours: &[Name], other: &Self, theirs: &Names) -> bool {
        let [p, ours @ ..] = ours else { return self.fits(other) };
        let paired_with =
            |&q| self.relabel(q, *p).fits_when_matched(ours, other, &(theirs - &[q].into()));
        theirs.iter().any(paired_with) || self.fits_when_matched(ours, other, theirs)
    }

    /// The first two rules of subtyping, with the νs out of the way.
    ///
    /// By the first, `{} → {}` is a subtype of every `r → r`. The remark on rule (IV) says the
    /// converse, and is read as a slip.
    fn fits(&self, other: &Self) -> bool {
        let Some((taken, spare)) = other.input.extract(&self.input) else { return false };
        taken.is_subtype_of(&self.input)
            && match (&self.output, &other.output) {
                (Return::Int, Return::Int) => spare.is_empty(),
                // r1 → r2 ≺ r1′ · r → r2′ · r
                //
                // The second `r` may be a supertype of the first. That is two uses of the rule, and
                // without it the relation would not be transitive.
                (Return::Stream(ours), Return::Stream(theirs)) => {
                    ours.concat(&spare).is_subtype_of(theirs)
                }
                _ => false,
            }
    }
}

impl Stream<Type> {
    pub fn free_names(&self) -> Names {
        self.values().flat_map(Type::free_names).chain(self.names()).collect()
    }

    /// The third rule of subtyping.
    fn is_subtype_of(&self, other: &Self) -> bool {
        self.labels().eq(other.labels())
            && self.values().zip(other.values()).all(|(ours, theirs)| ours.is_subtype_of(theirs))
    }
}
