//! Worker processes. `pool` and `child` run in the parent; `process` and `memory` run in the worker.

mod child;
pub mod memory;
pub mod pool;
pub mod process;
