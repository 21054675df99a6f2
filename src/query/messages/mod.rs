//! What the pool and a worker process send to each other: jobs one way, results and failures the other.

pub mod failure;
pub mod job;
pub mod output;
pub mod table;
pub mod wire;
