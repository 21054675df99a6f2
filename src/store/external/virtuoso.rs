//! Recognises Virtuoso, its limits and its errors.
//!
//! `tests/integration/virtuoso_faults.rs` has a test for each fault of Virtuoso 7.2 that lexplain works
//! around, here or elsewhere, unless the comment on the workaround says that there is none.

use http::header::SERVER;

use crate::fetch::FetchedResponse;

/// Virtuoso silently truncates IRIs that are a little longer than this.
pub const MAX_IRI_BYTES: usize = 1800;
/// Virtuoso refuses a row of `VALUES` that has over about 8,000 bytes, unless it has one column.
pub const MAX_LITERAL_BYTES_IN_ROW: usize = 2000;
/// Virtuoso compiles the statements of an update, and refuses more than a few thousand.
pub const MAX_STATEMENTS_PER_UPDATE: usize = 1500;

/// Where Virtuoso keeps its own settings.
pub const SYSTEM_GRAPHS: [&str; 3] = [
    "http://www.openlinksw.com/schemas/virtrdf#",
    "http://www.w3.org/ns/ldp#",
    "http://localuriqaserver/sparql",
];

/// Prefixes of the datatypes whose literals Virtuoso parses, and then refuses or cannot find again.
pub const PARSED_DATATYPES: [&str; 3] = [
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral",
    "http://www.opengis.net/ont/geosparql#",
    "http://www.openlinksw.com/",
];

/// Virtuoso limits the code that it compiles from a request, so we cannot predict these errors.
const SIZE_ERRORS: [&str; 5] = [
    "Query too large",
    "SQL text has exceeded",
    "memory exhausted",
    "longer than 10Mb",
    // Virtuoso 7.2 can write to the graph with this internal number only in an update of its own.
    // There is no test: which graph gets the number depends on all that the server has seen.
    "'nodeID://8192'",
];

/// `response` must have JSON results with a typed literal.
pub fn is_sender_of(response: &FetchedResponse) -> bool {
    // A proxy may hide the name, but not this type of term, which SPARQL 1.1 dropped.
    response.header(SERVER).is_some_and(|name| name.contains("Virtuoso"))
        || String::from_utf8_lossy(&response.body).contains("typed-literal")
}

/// Virtuoso aborts one of two transactions that wait for each other. Even queries deadlock, because
/// it stores the IRIs that they name. There is no test: a deadlock depends on timing.
pub fn is_deadlock(response: &FetchedResponse) -> bool {
    !response.status.is_success() && response.body.starts_with(b"Virtuoso 40001")
}

/// Whether a smaller request might succeed.
pub fn is_size_error(response: &FetchedResponse) -> bool {
    response.body.starts_with(b"Virtuoso")
        && response.check_status().is_err_and(|error| SIZE_ERRORS.iter().any(|text| error.contains(text)))
}
