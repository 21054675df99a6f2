//! Predicts how long a query will take, from a log of earlier queries alone. It follows chapter 3 of
//! Hasan's thesis, and never reads the store.
//!
//! 1. `shape` reduces a query to counts of its operators, a graph of its triple patterns, and its constants.
//! 2. `medoids` chooses typical graphs from the log, by the edit distance in `graph`.
//! 3. `features` turns a shape into a point: its counts, its similarity to each typical graph, and its constants.
//! 4. `regression` predicts a time from the times of nearby points.
//! 5. `model` chooses among the methods by cross-validation, and keeps the result in a file.
//!
//! Model files are released. The serialised fields and the order of features must not change.

mod accuracy;
mod features;
mod graph;
mod log;
mod medoids;
mod model;
mod regression;
mod shape;

pub use accuracy::Accuracy;
pub use log::{LogLine, QueryLog, read_log};
pub use model::{TimeModel, TrainingExamples};
pub use shape::QueryShape;
