//! The handlers, with a file for each group of routes. [`table`] maps paths to them.
//!
//! A handler extracts what the request asks for, calls the library, and renders the result. What
//! several handlers share is in the second group of modules.

mod bundles;
mod cite;
mod dereference;
mod estimate;
mod explain;
mod graph_reads;
mod graph_writes;
mod history;
mod memento;
mod monitoring;
mod search;
mod service_description;
mod shared_proof;
mod site;
mod sources;
mod sparql;
mod table;
mod why;

mod description_request;
mod graph_target;
mod query_request;
mod request_iri;
mod result_stream;
mod sparql_protocol;

pub use table::{Route, router};
