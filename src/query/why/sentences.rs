//! Gives each triple of a report a sentence, with labels from the store and from the endpoints.

use futures_util::future::join_all;
use itertools::Itertools;
use oxigraph::model::{Term, Triple};
use spargebra::algebra::Expression;

use super::report::WhyReport;
use crate::narrate::{Languages, Narrator};
use crate::proof::TermDescriptions;
use crate::query::endpoint::VALUES_PER_REQUEST;
use crate::query::evaluate::values::values_of;
use crate::query::messages::failure::QueryError;
use crate::query::remote::wait_for;
use crate::query::row::instantiate;
use crate::query::sources::data_source::DataSource;
use crate::rdf::resources;
use crate::rdf::vocab::LABEL_PROPERTIES;
use crate::sparql::build::{bgp, distinct, filter, join, limit, triple_pattern};
use crate::sparql::variables::internal_variable;
use crate::store::Snapshot;

/// The most IRIs whose labels are fetched from endpoints.
const MAX_LABELLED: usize = 1000;

const MAX_LABELS_PER_REQUEST: usize = 50 * VALUES_PER_REQUEST;

pub fn add_sentences(
    report: &mut WhyReport,
    snapshot: &Snapshot,
    sources: &[DataSource<'_>],
    languages: &Languages,
) -> Result<(), QueryError> {
    let entries = report.rows.iter_mut().flat_map(|row| &mut row.witnesses).flatten().collect_vec();
    let triples = entries.iter().filter_map(|entry| entry.triple.clone()).unique().collect_vec();
    let mut descriptions = TermDescriptions::stored(snapshot, triples.iter().map(Triple::as_ref))?;
    for label in fetch_labels(&triples, sources) {
        descriptions.add(label.as_ref());
    }
    let narrator = Narrator::new(&descriptions, languages, triples.iter().map(Triple::as_ref));
    for entry in entries {
        let parts = entry.triple.iter().flat_map(|triple| narrator.sentence(triple.as_ref()).parts);
        entry.sentence = parts.map(|part| (part.text, part.iri.map(|iri| iri.into_string()))).collect();
    }
    Ok(())
}

/// An endpoint that fails is ignored, since only the wording suffers.
fn fetch_labels(triples: &[Triple], sources: &[DataSource<'_>]) -> Vec<Triple> {
    let iris =
        triples.iter().flat_map(|triple| resources(triple.as_ref())).filter(|node| node.is_named_node());
    let iris = iris.unique().take(MAX_LABELLED).map(|iri| Term::from(iri.into_owned())).collect_vec();
    let [subject, property, label] = ["s", "p", "o"].map(internal_variable);
    let pattern = triple_pattern(subject.clone(), property.clone(), label);
    let request = |batch: &[Term]| {
        let properties = LABEL_PROPERTIES.iter().map(|iri| iri.into_owned().into()).collect();
        let is_label = Expression::In(Box::new(property.clone().into()), properties);
        let labels = filter(join(values_of(&subject, batch), bgp(pattern.clone())), is_label);
        limit(distinct(labels), MAX_LABELS_PER_REQUEST)
    };
    let requests = sources.iter().filter_map(|source| match source {
        DataSource::Remote(endpoint) => {
            Some(endpoint.select_all(iris.chunks(VALUES_PER_REQUEST).map(request)))
        }
        DataSource::Store { .. } => None,
    });
    let rows = wait_for(join_all(requests)).into_iter().filter_map(Result::ok).flatten();
    rows.filter_map(|row| instantiate(&pattern, &row)).collect()
}
