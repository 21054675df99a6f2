//! Keeps a store's conclusions true to its sources, by reading them again at intervals.
//!
//! In each round, `schedule` asks every source whether it has changed, each on its own thread and with no
//! lock. `refresher` then writes what has changed as one revision. A source that cannot be read, or whose
//! changes are refused, keeps its copy in the store, and so its conclusions.

mod refresher;
mod schedule;

pub use schedule::Refreshing;
