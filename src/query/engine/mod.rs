//! Does one job inside a worker: answers a query, or prepares an update.

mod answer;
pub mod query_engine;
mod results;
mod update;
