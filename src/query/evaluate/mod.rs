//! Runs algebra with Oxigraph's evaluator, `spareval`: the datasets that it reads, and the rewriting
//! that a query needs first.

pub mod evaluator;
pub mod exact;
pub mod history_dataset;
pub mod join_order;
mod service;
pub mod store_dataset;
pub mod term;
pub mod values;
mod workarounds;

#[cfg(test)]
mod upstream_faults;
