//! Finds the graphs that hold a triple, and whether each is derived or is a quote.
//!
//! Why-provenance needs this to name the graph of a matched triple, and to link to its explanation.

use futures_util::future::try_join_all;
use itertools::Itertools;
use oxigraph::model::{GraphName, Quad, Term, Triple};
use rustc_hash::{FxHashMap, FxHashSet};
use spargebra::algebra::Expression;

use super::branches;
use crate::bundle::{DERIVATIONS, Relation, ViewReader, explanation_links};
use crate::query::endpoint::{Endpoint, VALUES_PER_REQUEST};
use crate::query::evaluate::values::values_of;
use crate::query::messages::failure::QueryError;
use crate::rdf::vocab::prov;
use crate::rdf::{Pattern, graph_resource};
use crate::sparql::build::{bgp, distinct, filter, in_graph, join, project, triple_pattern, union};
use crate::sparql::variables::internal_variable;
use crate::sparql::write::spellings;

const MAX_HOLDING_GRAPHS: usize = 100;
const TRIPLES_PER_REQUEST: usize = 40;

pub struct HoldingGraph {
    pub graph: GraphName,
    pub is_derived: bool,
    /// Whether it is a reasoner's copy of one premise.
    pub is_quote: bool,
}

pub type HoldingGraphs = FxHashMap<Triple, Vec<HoldingGraph>>;

#[derive(Default)]
struct GraphKinds {
    derived: FxHashSet<Term>,
    quotes: FxHashSet<Term>,
}

pub fn find_in_store(reader: &ViewReader<'_>, triples: &[Triple]) -> Result<HoldingGraphs, QueryError> {
    let find = || -> Result<HoldingGraphs, QueryError> {
        triples.iter().map(|triple| Ok((triple.clone(), stored_graphs_of(reader, triple)?))).collect()
    };
    reader.store.prefetch(find)?;
    find()
}

fn stored_graphs_of(reader: &ViewReader<'_>, triple: &Triple) -> Result<Vec<HoldingGraph>, QueryError> {
    let snapshot = reader.store;
    let quads: Vec<Quad> =
        reader.find(Pattern::triple(triple.as_ref()))?.take(MAX_HOLDING_GRAPHS).try_collect()?;
    // Being a quote matters only for choosing among graphs.
    let has_choice = quads.len() > 1;
    let mut graphs = Vec::new();
    for quad in quads {
        let mut holding = HoldingGraph { graph: quad.graph_name, is_derived: false, is_quote: false };
        if let Some(name) = graph_resource(holding.graph.as_ref()) {
            let quoting = Pattern::any().with_subject(name).with_predicate(prov::WAS_QUOTED_FROM);
            holding.is_derived = !explanation_links(snapshot, name)?.is_empty();
            holding.is_quote = has_choice && snapshot.count(quoting, 1)? > 0;
        }
        graphs.push(holding);
    }
    Ok(graphs)
}

/// A triple with a blank node or a triple term cannot be asked about, and gets no graphs.
pub async fn find_at_endpoint(endpoint: &Endpoint, triples: &[Triple]) -> Result<HoldingGraphs, QueryError> {
    let mut lookups = Vec::new();
    for triple in triples {
        if triple.subject.is_named_node() && (triple.object.is_named_node() || triple.object.is_literal()) {
            lookups
                .extend(spellings(&triple.object).into_iter().map(|object| TripleLookup { triple, object }));
        }
    }
    let requests = lookups.chunks(TRIPLES_PER_REQUEST).map(|batch| fetch_quads(endpoint, batch));
    let quads = try_join_all(requests).await?.concat();
    let names = quads.iter().filter_map(graph_term).unique().collect_vec();
    let kinds = fetch_kinds(endpoint, &names).await?;
    let mut graphs = HoldingGraphs::default();
    for quad in quads {
        let Some(name) = graph_term(&quad) else { continue };
        let holding = HoldingGraph {
            graph: quad.graph_name.clone(),
            is_derived: kinds.derived.contains(&name),
            is_quote: kinds.quotes.contains(&name),
        };
        graphs.entry(quad.into()).or_default().push(holding);
    }
    Ok(graphs)
}

/// A triple, and one of the spellings of its object.
struct TripleLookup<'a> {
    triple: &'a Triple,
    object: Term,
}

fn graph_term(quad: &Quad) -> Option<Term> {
    Some(graph_resource(quad.graph_name.as_ref())?.into_owned().into())
}

/// Each triple in each named graph that holds it.
async fn fetch_quads(endpoint: &Endpoint, lookups: &[TripleLookup<'_>]) -> Result<Vec<Quad>, QueryError> {
    let graph = internal_variable("g");
    let patterns = lookups.iter().map(|TripleLookup { triple, object }| {
        let pattern =
            triple_pattern(Term::from(triple.subject.clone()), triple.predicate.clone(), object.clone());
        in_graph(Some(&graph.clone().into()), bgp(pattern))
    });
    let mut rows = branches::split(endpoint.select(&branches::combine(patterns)).await?);
    let mut quads = Vec::new();
    for (index, lookup) in lookups.iter().enumerate() {
        for mut row in rows.remove(&index).unwrap_or_default() {
            if let Some(Term::NamedNode(name)) = row.remove(&graph) {
                quads.push(lookup.triple.clone().in_graph(name));
            }
        }
    }
    Ok(quads)
}

async fn fetch_kinds(endpoint: &Endpoint, graphs: &[Term]) -> Result<GraphKinds, QueryError> {
    let [graph, property, value, bundle] = ["s", "p", "o", "g"].map(internal_variable);
    let link = bgp(triple_pattern(graph.clone(), property.clone(), value));
    let link_in_any_graph = union(link.clone(), in_graph(Some(&bundle.into()), link));
    let properties = [&Relation::HAS_EXPLANATION[..], &Relation::DERIVED_FROM, &DERIVATIONS].concat();
    let request = |batch| {
        let properties = properties.iter().map(|iri| iri.into_owned().into()).collect();
        let is_provenance = Expression::In(Box::new(property.clone().into()), properties);
        let links = filter(join(values_of(&graph, batch), link_in_any_graph.clone()), is_provenance);
        distinct(project(links, vec![graph.clone(), property.clone()]))
    };
    let mut kinds = GraphKinds::default();
    for mut row in endpoint.select_all(graphs.chunks(VALUES_PER_REQUEST).map(request)).await? {
        match row.remove(&property) {
            Some(found) if found == prov::WAS_QUOTED_FROM.into() => kinds.quotes.extend(row.remove(&graph)),
            Some(_) => kinds.derived.extend(row.remove(&graph)),
            None => {}
        }
    }
    Ok(kinds)
}
