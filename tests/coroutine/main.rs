//! Coroutines, and the cancellation that they share with generators and tasks.

#[path = "../support/mod.rs"]
mod support;

mod cooperative;
mod last_items;
mod messages;
mod nested;
mod resuming;
mod stubborn;
