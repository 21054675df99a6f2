//! SPARQL: queries and updates, federation, why-provenance and estimates of time.
//!
//! The parser can overflow its stack, and the evaluator cannot be stopped or held to a budget. So
//! both run only in worker processes, which [`Workers`] starts, feeds and ends. (Rules are parsed in
//! any process, behind a guard of their own.)

mod algebra;
mod branches;
mod dataset;
mod delegate;
mod endpoint;
mod engine;
mod estimate;
mod evaluate;
mod exact;
mod failure;
mod federation;
mod history;
mod holders;
mod job;
mod memory;
mod mend;
mod order;
mod parse;
mod remote;
mod results;
mod row;
mod scope;
mod source;
mod text;
mod update;
mod value;
mod why;
mod wire;
mod worker;
mod workers;

pub use estimate::{Accuracy, Examples, LogLine, Model, QueryLog, Shape, read_log};
pub use failure::Failure;
pub use job::{Applied, DefaultGraph, Graphs, LOCAL, Limits, Output, Query, Scope, Task, Update, Wording};
pub use memory::Metered;
pub use results::{Cell, ResultsFormat, Table};
pub use why::{Ask, Entry, Report, RowReport, to_text};
pub use worker::work;
pub use workers::{Answer, Workers};
