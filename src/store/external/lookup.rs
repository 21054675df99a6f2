//! Writes the queries that find the quads of patterns. Many patterns share one query, by `VALUES`.

use itertools::Itertools;
use oxigraph::model::{GraphName, Term};

use super::client::{StoreProfile, StoreQuery};
use super::codec::{encode, is_not_hidden, may_be_normalized, stored_forms, stored_graphs};
use super::rows::StoredQuad;
use super::virtuoso;

/// A quad pattern with owned terms. `None` matches any term.
#[derive(Clone, Default)]
pub struct QuadLookup {
    pub subject: Option<Term>,
    pub predicate: Option<Term>,
    pub object: Option<Term>,
    pub graph: Option<GraphName>,
}

/// Lookups of one shape can share a query.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LookupShape {
    bound_terms: [bool; 3],
    /// `None` if the graph is not bound.
    is_default_graph: Option<bool>,
    has_normalized_object: bool,
    has_long_object: bool,
}

impl QuadLookup {
    pub fn shape(&self) -> LookupShape {
        let object = self.object.as_ref().map(Term::as_ref);
        let is_long = |object| matches!(encode(object), Term::Literal(text) if text.value().len() > virtuoso::MAX_LITERAL_BYTES_IN_ROW);
        LookupShape {
            bound_terms: self.terms().map(|term| term.is_some()),
            is_default_graph: self.graph.as_ref().map(GraphName::is_default_graph),
            has_normalized_object: object.is_some_and(may_be_normalized),
            has_long_object: object.is_some_and(is_long),
        }
    }

    pub fn has_iri_longer_than(&self, max_bytes: usize) -> bool {
        let is_long = |term: &Term| matches!(term, Term::NamedNode(iri) if iri.as_str().len() > max_bytes);
        self.terms().into_iter().flatten().any(is_long)
            || matches!(&self.graph, Some(GraphName::NamedNode(iri)) if iri.as_str().len() > max_bytes)
    }

    /// A quad with a foreign blank node may have any object, because its label is not the final one.
    pub fn may_match(&self, stored: &StoredQuad) -> bool {
        let quad = stored.quad.as_ref();
        self.subject.as_ref().is_none_or(|subject| subject.as_ref() == quad.subject.into())
            && self.predicate.as_ref().is_none_or(|predicate| predicate.as_ref() == quad.predicate.into())
            && self
                .object
                .as_ref()
                .is_none_or(|object| object.as_ref() == quad.object || stored.has_foreign_blank)
            && self.graph.as_ref().is_none_or(|graph| graph.as_ref() == quad.graph_name)
    }

    fn terms(&self) -> [Option<&Term>; 3] {
        [self.subject.as_ref(), self.predicate.as_ref(), self.object.as_ref()]
    }

    /// For subject, predicate, object and graph, the forms that the store may have. `None` if not bound.
    fn stored_forms(&self) -> [Option<Vec<String>>; 4] {
        let [subject, predicate, object] = self.terms().map(|term| Some(stored_forms(term?.as_ref())));
        let graphs = self.graph.as_ref().map(|graph| stored_graphs(graph.as_ref()));
        [subject, predicate, object, graphs.map(|names| names.iter().map(ToString::to_string).collect())]
    }
}

/// Finds the quads that match any of `lookups`, and perhaps others. The lookups must have one shape.
pub fn query_for(lookups: &[QuadLookup], profile: StoreProfile) -> StoreQuery {
    let shape = lookups[0].shape();
    let triple_values = || values_clause(lookups, &["?s", "?p", "?o"]);
    let pattern = if shape.has_normalized_object {
        // The store matches by value, and only the exact graph says what was written. So this gets all
        // the objects of each subject and predicate that have the value.
        let with_value =
            in_any_graph(&values_clause(lookups, &["?s", "?p", "?v"]), "?s ?p ?v", "?h", profile);
        in_any_graph(
            &format!("{{ SELECT DISTINCT ?s ?p WHERE {{ {with_value} }} }}"),
            "?s ?p ?o",
            "?g",
            profile,
        )
    } else if shape.has_long_object {
        let only_object =
            |lookup: &QuadLookup| QuadLookup { object: lookup.object.clone(), ..QuadLookup::default() };
        let objects = lookups.iter().map(only_object).collect_vec();
        in_any_graph(&values_clause(&objects, &["?s", "?p", "?o"]), "?s ?p ?o", "?g", profile)
    } else if let Some(is_default_graph) = shape.is_default_graph {
        let named = format!("{} GRAPH ?g {{ ?s ?p ?o }}", values_clause(lookups, &["?s", "?p", "?o", "?g"]));
        if is_default_graph {
            or_in_default_graph(named, &triple_values(), "?s ?p ?o", profile)
        } else {
            named
        }
    } else {
        in_any_graph(&triple_values(), "?s ?p ?o", "?g", profile)
    };
    StoreQuery::all("?s ?p ?o ?g", pattern)
}

/// Finds the quads of a graph that have a foreign blank node.
pub fn query_for_foreign_blanks(graph: GraphName, profile: StoreProfile) -> StoreQuery {
    let whole_graph = QuadLookup { graph: Some(graph), ..QuadLookup::default() };
    query_for(&[whole_graph], profile).with_filter("isBlank(?s) || isBlank(?o)")
}

/// A graph pattern for `triple` in any graph that holds data. `bindings` is joined with it.
pub fn in_any_graph(bindings: &str, triple: &str, graph_variable: &str, profile: StoreProfile) -> String {
    let named =
        format!("{bindings} GRAPH {graph_variable} {{ {triple} }} FILTER({})", is_not_hidden(graph_variable));
    or_in_default_graph(named, bindings, triple, profile)
}

fn or_in_default_graph(named: String, bindings: &str, triple: &str, profile: StoreProfile) -> String {
    if profile.has_default_graph { format!("{{ {named} }} UNION {{ {bindings} {triple} }}") } else { named }
}

/// `variables` are for subject, predicate, object and perhaps graph. Only the bound ones get a column.
fn values_clause(lookups: &[QuadLookup], variables: &[&str]) -> String {
    let bound = variables.iter().zip(lookups[0].stored_forms()).filter(|(_, forms)| forms.is_some());
    let columns = bound.map(|(variable, _)| variable).join(" ");
    if columns.is_empty() {
        return String::new();
    }
    let rows = lookups
        .iter()
        .flat_map(|lookup| {
            lookup.stored_forms().into_iter().take(variables.len()).flatten().multi_cartesian_product()
        })
        .map(|row| format!("({})", row.join(" ")))
        .unique()
        .join(" ");
    format!("VALUES ({columns}) {{ {rows} }}")
}
