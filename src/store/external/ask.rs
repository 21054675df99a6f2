//! The queries that find quads.

use itertools::Itertools;
use oxigraph::model::{GraphName, Term};

use super::client::{Profile, Select};
use super::codec::{encode, graph_names, is_data, is_respelled, spellings};

const COLUMNS: &str = "?s ?p ?o ?g";
/// Virtuoso holds about 8,000 bytes in a row of `VALUES`, unless it has one column.
const LONG_LITERAL: usize = 2000;

/// A quad with some of its places left open.
#[derive(Clone)]
pub struct Ask {
    pub terms: [Option<Term>; 3],
    pub graph: Option<GraphName>,
}

impl Ask {
    /// Those of one shape can share a query.
    pub fn shape(&self) -> impl Ord + Copy + use<> {
        let graph = self.graph.as_ref().map(GraphName::is_default_graph);
        (
            self.terms.each_ref().map(Option::is_some),
            graph,
            self.has_respelled_object(),
            self.has_long_object(),
        )
    }

    fn has_respelled_object(&self) -> bool {
        self.terms[2].as_ref().is_some_and(|object| is_respelled(object.as_ref()))
    }

    fn has_long_object(&self) -> bool {
        let is_long =
            |object| matches!(encode(object), Term::Literal(text) if text.value().len() > LONG_LITERAL);
        self.terms[2].as_ref().map(Term::as_ref).is_some_and(is_long)
    }
}

/// At least the quads that match any of `asks`, which have one shape.
pub fn matching(asks: &[Ask], profile: Profile) -> Select {
    let first = &asks[0];
    let (graph, terms) = (first.graph.as_ref(), |object| values(asks, &["?s", "?p", object]));
    let pattern = if first.has_respelled_object() {
        // The store finds the value in any spelling, and only the twin beside it tells which was written.
        let holders = anywhere(&terms("?v"), "?s ?p ?v", "?h", profile);
        anywhere(&format!("{{ SELECT DISTINCT ?s ?p WHERE {{ {holders} }} }}"), "?s ?p ?o", "?g", profile)
    } else if first.has_long_object() {
        let objects = asks.iter().map(|ask| Ask { terms: [None, None, ask.terms[2].clone()], graph: None });
        anywhere(&values(&objects.collect_vec(), &["?s", "?p", "?o"]), "?s ?p ?o", "?g", profile)
    } else if let Some(graph) = graph {
        let named = format!("{} GRAPH ?g {{ ?s ?p ?o }}", values(asks, &["?s", "?p", "?o", "?g"]));
        if graph.is_default_graph() { or_unnamed(named, &terms("?o"), "?s ?p ?o", profile) } else { named }
    } else {
        anywhere(&terms("?o"), "?s ?p ?o", "?g", profile)
    };
    Select::all(COLUMNS, pattern)
}

/// The quads of a graph that have a blank node of the store's own.
pub fn with_native_blanks(graph: GraphName, profile: Profile) -> Select {
    let all = matching(&[Ask { terms: [None, None, None], graph: Some(graph) }], profile);
    Select::all(COLUMNS, format!("{} FILTER(isBlank(?s) || isBlank(?o))", all.pattern))
}

/// `triple` in any graph that holds data, after `given`.
pub fn anywhere(given: &str, triple: &str, graph: &str, profile: Profile) -> String {
    or_unnamed(
        format!("{given} GRAPH {graph} {{ {triple} }} FILTER({})", is_data(graph)),
        given,
        triple,
        profile,
    )
}

fn or_unnamed(named: String, given: &str, triple: &str, profile: Profile) -> String {
    if profile.has_default_graph { format!("{{ {named} }} UNION {{ {given} {triple} }}") } else { named }
}

/// What the asks have for the first places, which get these names.
fn values(asks: &[Ask], names: &[&str]) -> String {
    let places = |ask: &Ask| {
        let terms = ask.terms.iter().map(|term| term.as_ref().map(|term| spellings(term.as_ref())));
        let graphs =
            ask.graph.as_ref().map(|graph| graph_names(graph.as_ref()).map(|name| name.to_string()).to_vec());
        terms.chain([graphs]).take(names.len()).collect_vec()
    };
    let columns =
        names.iter().zip(places(&asks[0])).filter_map(|(name, place)| place.map(|_| name)).join(" ");
    if columns.is_empty() {
        return String::new();
    }
    let rows = asks.iter().flat_map(|ask| places(ask).into_iter().flatten().multi_cartesian_product());
    format!("VALUES ({columns}) {{ {} }}", rows.map(|row| format!("({})", row.join(" "))).unique().join(" "))
}
