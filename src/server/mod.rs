//! The HTTP server.
//!
//! A request passes through these, in order:
//!
//! 1. [`connections`] accepts its connection.
//! 2. [`pipeline`] applies what all routes share: CORS, the rate limit, the cache, compression and logging.
//! 3. A handler in [`routes`] extracts its parameters, calls the library, and renders the result.
//! 4. [`views`] makes the HTML, if a page was asked for.
//!
//! Every error becomes a [`problem::Problem`].

mod app;
mod body;
mod body_budget;
mod cache;
mod clients;
mod config;
mod connections;
mod estimator;
mod history_access;
mod metrics;
mod negotiate;
mod params;
mod permits;
mod pipeline;
mod precondition;
mod problem;
mod respond;
mod routes;
mod tokens;
mod traffic;
mod views;

pub use config::Config;
pub use connections::{listen, serve};
pub use estimator::Estimator;
pub use tokens::{Tokens, WriteAccess};
pub use traffic::TrafficLimits;
pub use views::{ProofFormat, ProofRenderer, Templates};
