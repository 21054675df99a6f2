//! SPARQL queries and updates, over the store, its history and other hosts' endpoints.
//!
//! The parser can overflow its stack, and the evaluator cannot be stopped or held to a memory limit.
//! So both run only in worker processes, which [`WorkerPool`] starts and ends.
//!
//! | Part | Job |
//! |---|---|
//! | `worker` | The pool of processes, and the main loop of each |
//! | `messages` | What the pool and a worker send to each other |
//! | `engine` | One job inside a worker: a query or an update |
//! | `why` | Why a row is in a result |
//! | `federation` | One query over several sources |
//! | `sources` | The store and endpoints behind one interface |
//! | `external` | Reading an external store in few requests |
//! | `evaluate` | Running algebra with `spareval` |

mod endpoint;
mod engine;
mod evaluate;
mod external;
mod federation;
mod messages;
mod parse;
mod remote;
mod row;
mod sources;
mod why;
mod worker;

pub use messages::failure::QueryError;
pub use messages::job::{
    DatasetIris, DefaultGraph, LOCAL, QueryJob, QueryLimits, QueryScope, QueryTask, UpdateJob, WhyOptions,
    WhyWording,
};
pub use messages::output::{ResultForm, ResultsFormat};
pub use messages::table::{Cell, ResultTable};
pub use why::report::{RowReport, WhyReport, WitnessTriple};
pub use why::text::to_text;
pub use worker::memory::Metered;
pub use worker::pool::{QueryAnswer, WorkerPool};
pub use worker::process::run_worker;
