//! All outbound HTTP.
//!
//! lexplain follows IRIs that untrusted hosts and inputs name. So each request is checked against a
//! [`Policy`] of which hosts may be contacted, and is limited in time and size. This module also
//! reads the responses as RDF or as SPARQL results.

mod address;
mod budget;
mod cache;
mod client;
mod conditional;
mod error;
mod fetcher;
pub mod paging;
mod policy;
mod rdf;
mod response;
mod sparql_request;
mod sparql_results;

pub use budget::FetchBudget;
pub use conditional::{Validators, require_revalidation};
pub use error::FetchError;
pub use fetcher::Fetcher;
pub use policy::{AllowedHost, FetchScope, Policy};
pub use rdf::rdf_headers;
pub use response::FetchedResponse;
pub use sparql_request::{SparqlForm, sparql_headers};
pub use sparql_results::Row;
