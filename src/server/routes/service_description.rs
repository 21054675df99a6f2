//! What a SPARQL endpoint says about itself when it gets no query:
//! <https://www.w3.org/TR/sparql11-service-description/>.

use axum::response::Response;
use oxigraph::model::{GraphNameRef, NamedNodeRef, QuadRef};

use super::query_request::QueryRequest;
use crate::query::{DefaultGraph, QueryScope, ResultsFormat};
use crate::rdf::vocab::{rdf, sd};
use crate::rdf::{Format, Prefixes, to_bytes};
use crate::server::config::Config;
use crate::server::negotiate::acceptable;
use crate::server::problem::Problem;
use crate::server::respond::in_first_possible_format;
use crate::server::tokens::WriteAccess;

pub fn service_description(config: &Config, request: &QueryRequest) -> Result<Response, Problem> {
    let formats = acceptable(&Format::ALL, request.params.get("format"), &request.head.headers)?;
    let path = if request.scope == QueryScope::Data { "sparql" } else { "-/history/sparql" };
    let endpoint = config.base.join(path);
    let quads = describe(endpoint.as_ref(), request.scope, config);
    let prefixes = Prefixes::choose(quads.iter().copied(), None, |_| None);
    in_first_possible_format(&formats, |format| to_bytes(quads.iter().copied(), format, &prefixes))
}

fn describe<'a>(endpoint: NamedNodeRef<'a>, scope: QueryScope, config: &Config) -> Vec<QuadRef<'a>> {
    let mut quads = Vec::new();
    let mut add = |property: NamedNodeRef<'a>, value: NamedNodeRef<'a>| {
        quads.push(QuadRef::new(endpoint, property, value, GraphNameRef::DefaultGraph));
    };
    add(rdf::TYPE, sd::SERVICE);
    add(sd::ENDPOINT, endpoint);
    add(sd::SUPPORTED_LANGUAGE, sd::QUERY_LANGUAGE);
    if scope == QueryScope::Data && matches!(config.write_access, WriteAccess::Tokens(_)) {
        add(sd::SUPPORTED_LANGUAGE, sd::UPDATE_LANGUAGE);
        for format in Format::ALL {
            add(sd::INPUT_FORMAT, NamedNodeRef::new_unchecked(format.iri()));
        }
    }
    for iri in ResultsFormat::ALL.map(ResultsFormat::iri).into_iter().chain(Format::ALL.map(Format::iri)) {
        add(sd::RESULT_FORMAT, NamedNodeRef::new_unchecked(iri));
    }
    add(sd::FEATURE, sd::BASIC_FEDERATED_QUERY);
    if scope == QueryScope::Data && config.workers.default_graph() == DefaultGraph::Union {
        add(sd::FEATURE, sd::UNION_DEFAULT_GRAPH);
    }
    quads
}
