//! Putting the entries of every map in the order of their bytes, which is how values are compared
//! and hashed.
//!
//! Nothing is moved to sort it, since a deep value would then be copied once for each level. One
//! pass notes where each map's entries are and sorts the notes, and a second follows them.

use std::cmp::Ordering;
use std::convert::Infallible;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;

use super::{Input, Token};

/// Some bytes of a value. No value is larger than [`MAX_BYTES`](super::MAX_BYTES).
#[derive(Clone, Copy, Default)]
struct Stretch {
    start: u32,
    end: u32,
}

impl Stretch {
    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

struct Map {
    /// Its bytes, after the head.
    contents: Stretch,
    /// Its share of [`MapIndex::entries`].
    entries: Stretch,
}

/// Where the entries of a well-formed value's maps are.
pub(super) struct MapIndex<'a> {
    value: &'a [u8],
    /// In the order in which they begin.
    maps: Vec<Map>,
    /// Each is a key and its value. Those of one map are together, and sorted.
    entries: Vec<Stretch>,
    /// Whether to list a map even if it is in order already.
    lists_all: bool,
}

impl<'a> MapIndex<'a> {
    fn new(value: &'a [u8], lists_all: bool) -> Self {
        let mut index = Self { value, maps: Vec::new(), entries: Vec::new(), lists_all };
        index.scan(&mut Input(value));
        index
    }

    /// An index for [`MapIndex::take_map`], of a value that is [`sorted`].
    pub(super) fn of_all_maps(value: &'a [u8]) -> Self {
        Self::new(value, true)
    }

    fn offset(&self, input: &Input) -> u32 {
        (self.value.len() - input.0.len()) as u32
    }

    fn scan(&mut self, input: &mut Input) {
        match input.known_token() {
            Token::Map(length) if length > usize::from(!self.lists_all) => {
                self.scan_map(input, length);
            }
            token => (0..token.parts()).for_each(|_| self.scan(input)),
        }
    }

    fn scan_map(&mut self, input: &mut Input, length: usize) {
        let (map, first, start) = (self.maps.len(), self.entries.len(), self.offset(input));
        let entries = Stretch { start: first as u32, end: (first + length) as u32 };
        self.maps.push(Map { contents: Stretch { start, end: start }, entries });
        self.entries.resize(first + length, Stretch::default());
        for entry in entries.range() {
            let start = self.offset(input);
            self.scan(input);
            self.scan(input);
            self.entries[entry] = Stretch { start, end: self.offset(input) };
        }
        self.maps[map].contents.end = self.offset(input);

        let (value, has_listed_maps) = (self.value, self.maps.len() > map + 1);
        let (bytes, own) =
            (|stretch: &Stretch| &value[stretch.range()], &mut self.entries[entries.range()]);
        if !own.is_sorted_by_key(bytes) {
            own.sort_unstable_by_key(bytes);
        } else if !has_listed_maps && !self.lists_all {
            self.maps.pop();
            self.entries.truncate(first);
        }
        // The bytes as they stand give the right order, unless it hangs on a map further in.
        if has_listed_maps && !self.has_simple_distinct_keys(entries) {
            let mut own = self.entries[entries.range()].to_vec();
            own.sort_unstable_by(|&one, &other| self.compare(one, other));
            self.entries[entries.range()].copy_from_slice(&own);
        }
    }

    fn has_simple_distinct_keys(&self, entries: Stretch) -> bool {
        let mut previous = None;
        self.entries[entries.range()].iter().all(|entry| {
            let key = Input(&self.value[entry.range()]).known_token();
            key.parts() == 0 && previous.replace(key) != Some(key)
        })
    }

    /// No entry begins with another, so two that differ do so within the shorter one.
    fn compare(&self, one: Stretch, other: Stretch) -> Ordering {
        let length = one.range().len().min(other.range().len());
        let [one, other] = [one, other].map(|entry| {
            let mut start = Vec::with_capacity(length);
            _ = self.visit(entry, &mut |run| {
                start.extend_from_slice(&run[..run.len().min(length - start.len())]);
                if start.len() < length { Continue(()) } else { Break(()) }
            });
            start
        });
        one.cmp(&other)
    }

    /// Gives the bytes of `stretch` in their sorted order, a run at a time.
    fn visit<B>(
        &self,
        mut stretch: Stretch,
        each: &mut impl FnMut(&[u8]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        while let Some(map) = self.first_map_in(stretch) {
            each(&self.value[Stretch { end: map.contents.start, ..stretch }.range()])?;
            self.entries[map.entries.range()]
                .iter()
                .try_for_each(|&entry| self.visit(entry, each))?;
            stretch.start = map.contents.end;
        }
        each(&self.value[stretch.range()])
    }

    /// The first listed map whose head is in `stretch`.
    fn first_map_in(&self, stretch: Stretch) -> Option<&Map> {
        let next = self.maps.partition_point(|map| map.contents.start <= stretch.start);
        self.maps.get(next).filter(|map| map.contents.start < stretch.end)
    }

    /// Moves `input` past the contents of the map whose head it has just read, and returns them.
    pub(super) fn take_map(&self, input: &mut Input<'a>, length: usize) -> Entries<'_> {
        if length == 0 {
            return Entries::default();
        }
        let start = self.offset(input);
        let map = &self.maps[self.maps.partition_point(|map| map.contents.start < start)];
        *input = Input(&self.value[map.contents.end as usize..]);
        Entries { value: self.value, stretches: &self.entries[map.entries.range()] }
    }
}

/// The entries of one map of a sorted value. Each `Input` that it gives runs to that value's end.
#[derive(Clone, Copy, Default)]
pub(super) struct Entries<'a> {
    value: &'a [u8],
    stretches: &'a [Stretch],
}

impl<'a> Entries<'a> {
    /// Where the value under this sorted key begins.
    pub(super) fn get(self, key: &[u8]) -> Option<Input<'a>> {
        let next = self.stretches.partition_point(|entry| &self.value[entry.range()] < key);
        self.value[self.stretches.get(next)?.start as usize..].strip_prefix(key).map(Input)
    }

    pub(super) fn values(self) -> impl Iterator<Item = Input<'a>> {
        self.stretches.iter().map(move |entry| {
            let mut input = Input(&self.value[entry.start as usize..]);
            input.known_value();
            input
        })
    }
}

/// Gives the bytes of a well-formed value, with each map sorted, a run at a time.
pub(crate) fn visit_sorted(value: &[u8], mut each: impl FnMut(&[u8])) {
    let whole = Stretch { start: 0, end: value.len() as u32 };
    let Continue(()) = MapIndex::new(value, false).visit::<Infallible>(whole, &mut |run| {
        each(run);
        Continue(())
    });
}

pub(super) fn sorted(value: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(value.len());
    visit_sorted(value, |run| out.extend_from_slice(run));
    out
}

/// Whether two well-formed values are the same, but for the order of their maps' entries.
#[inline]
pub(crate) fn same(one: &[u8], other: &[u8]) -> bool {
    one == other || (one.len() == other.len() && sorted(one) == sorted(other))
}
