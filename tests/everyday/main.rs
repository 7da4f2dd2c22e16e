//! Generators, futures, snapshots and conditions: alone, in pairs, and under multi-shot prompts.

mod support;

mod bound_future;
mod conditions;
mod from_sync;
mod generators;
mod leaking;
mod masks;
mod pairs;
mod replay;
mod snapshots;
mod threads;
