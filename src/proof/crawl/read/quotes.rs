//! Finds premises that were quoted from a graph of this store which has changed since.

use itertools::Itertools;
use oxigraph::model::{NamedNode, NamedOrBlankNodeRef, Quad, Term};

use crate::bundle::Process;
use crate::rdf::vocab::prov;
use crate::rdf::{Base, Pattern};
use crate::store::{Snapshot, StoreError};

/// What the store knows of a graph that a quote was taken from.
pub enum StoredOriginal {
    Holds,
    Lost,
    /// With the statements that say where the reasoner read it. There are none for the file that an
    /// imported proof read, for example.
    Elsewhere(Vec<Quad>),
}

impl StoredOriginal {
    pub fn of(
        snapshot: &Snapshot,
        base: Option<&Base>,
        quote: NamedOrBlankNodeRef<'_>,
        original: &NamedNode,
    ) -> Result<Self, StoreError> {
        let is_default_graph = base.is_some_and(|base| *original == base.default_graph());
        let is_stored = is_default_graph || snapshot.has_or_had_graph(original.as_ref())?;
        let graph = (!is_default_graph).then_some(original);
        if is_stored && holds_quote(snapshot, graph, quote)? {
            return Ok(Self::Holds);
        }
        // A source may have a graph of the same name as one here.
        let mut locations = Vec::new();
        if let Some(base) = snapshot.base()? {
            let process = Process::of_lexplain(&base);
            let pattern = Pattern::any().with_subject(original).with_predicate(prov::AT_LOCATION);
            locations = snapshot.find(pattern.with_graph(&process.iri))?.collect::<Result<_, _>>()?;
        }
        Ok(if is_stored && locations.is_empty() { Self::Lost } else { Self::Elsewhere(locations) })
    }
}

/// Whether `source` is a graph of this store, and lacks a statement of `quote`.
pub fn is_stale_quote(
    snapshot: &Snapshot,
    base: Option<&Base>,
    quote: NamedOrBlankNodeRef<'_>,
    source: &NamedNode,
) -> Result<bool, StoreError> {
    Ok(matches!(StoredOriginal::of(snapshot, base, quote, source)?, StoredOriginal::Lost))
}

/// The addresses at which, according to these statements, the reasoner read `original`.
pub fn locations_in<'a>(quads: &'a [Quad], original: &'a NamedNode) -> impl Iterator<Item = &'a NamedNode> {
    quads.iter().filter_map(move |quad| match &quad.object {
        Term::NamedNode(location)
            if quad.predicate == prov::AT_LOCATION && quad.subject.as_ref() == original.into() =>
        {
            Some(location)
        }
        _ => None,
    })
}

/// Without a `graph`, any graph that has no IRI will do, since the reasoner has one name for them all.
fn holds_quote(
    snapshot: &Snapshot,
    graph: Option<&NamedNode>,
    quote: NamedOrBlankNodeRef<'_>,
) -> Result<bool, StoreError> {
    for statement in snapshot.find(Pattern::any().with_graph(quote))? {
        let statement = statement?;
        let pattern = Pattern { graph: graph.map(Into::into), ..Pattern::triple(statement.as_ref().into()) };
        let mut holders =
            snapshot.find(pattern)?.filter_ok(|quad| graph.is_some() || !quad.graph_name.is_named_node());
        if holders.next().transpose()?.is_none() {
            return Ok(false);
        }
    }
    Ok(true)
}
