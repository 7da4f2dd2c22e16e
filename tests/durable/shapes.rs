//! Seeded values with maps in no order, whose keys may repeat or be maps themselves.

use serde::{Serialize, Serializer};

#[derive(Clone)]
pub enum Shape {
    Number(u64),
    Text(String),
    Maybe(Option<Box<Shape>>),
    List(Vec<Shape>),
    Map(Vec<(Shape, Shape)>),
}

impl Serialize for Shape {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Number(number) => number.serialize(to),
            Self::Text(text) => text.serialize(to),
            Self::Maybe(maybe) => maybe.serialize(to),
            // With no length known beforehand.
            Self::List(items) => to.collect_seq(items.iter().filter(|_| true)),
            Self::Map(entries) => to.collect_map(entries.iter().map(|(key, value)| (key, value))),
        }
    }
}

/// The stream of numbers never changes, since tests pin what comes of it.
pub struct Shapes(pub u64);

impl Shapes {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) % limit
    }

    pub fn shape(&mut self, depth: u32) -> Shape {
        match self.below(if depth == 0 { 3 } else { 9 }) {
            0 => Shape::Number(self.below(3) * 200),
            1 => Shape::Text("k".repeat(self.below(3) as usize)),
            2 => Shape::Maybe(None),
            3 => Shape::Maybe(Some(Box::new(self.shape(depth - 1)))),
            4 if depth == 1 => Shape::List((0..self.below(30)).map(|_| self.shape(0)).collect()),
            4 => Shape::List((0..self.below(3)).map(|_| self.shape(depth - 1)).collect()),
            _ => {
                let key_depth = (depth - 1) * u32::from(self.below(3) == 0);
                let entries = 0..self.below(5);
                Shape::Map(
                    entries.map(|_| (self.shape(key_depth), self.shape(depth - 1))).collect(),
                )
            }
        }
    }

    /// The same value, with each map in another order.
    pub fn shuffled(&mut self, shape: &Shape) -> Shape {
        match shape {
            Shape::Maybe(Some(inner)) => Shape::Maybe(Some(Box::new(self.shuffled(inner)))),
            Shape::List(items) => {
                Shape::List(items.iter().map(|item| self.shuffled(item)).collect())
            }
            Shape::Map(entries) => {
                let mut shuffled = Vec::new();
                for (key, value) in entries {
                    let entry = (self.shuffled(key), self.shuffled(value));
                    shuffled.insert(self.below(shuffled.len() as u64 + 1) as usize, entry);
                }
                Shape::Map(shuffled)
            }
            plain => plain.clone(),
        }
    }
}
