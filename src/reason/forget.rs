//! Finds what must be erased with some graphs: all that the reasoner has ever quoted or derived from them.
//! Their IRIs are hashes of their content, and would confirm a guess at what was forgotten.

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{NamedNode, NamedNodeRef, Term};

use crate::bundle::Process;
use crate::rdf::ContentHash;
use crate::rdf::vocab::{prov, r4ta};
use crate::store::{Action, EmbeddedReader, GRAPH, Id, IdPattern, IdQuad, SUBJECT, StoreError, with_only};

/// What is to be erased.
#[derive(Default)]
pub struct Forgotten {
    /// Each quad that has ever matched one of these.
    pub patterns: Vec<IdPattern>,
    pub quotes: IndexSet<Id>,
    pub conclusions: IndexSet<Id>,
}

/// `process` is the reasoner's under the store's base.
pub fn find_forgotten(
    reader: &EmbeddedReader<'_>,
    graphs: &[NamedNode],
    process: Option<&Process>,
) -> Result<Forgotten, StoreError> {
    let graphs: IndexSet<Id> =
        graphs.iter().filter_map(|graph| reader.id(graph.into()).transpose()).try_collect()?;
    let history = History { reader };
    let mut forgotten = Forgotten {
        patterns: graphs.iter().map(|&graph| with_only(GRAPH, graph)).collect(),
        ..Forgotten::default()
    };
    for &graph in &graphs {
        for link in history.quads(None, prov::WAS_QUOTED_FROM, Some(graph))? {
            let quote = link[SUBJECT];
            // Anyone may use that property. The reasoner's quotes are those named after their content.
            if !matches!(reader.term(quote)?, Term::NamedNode(iri) if ContentHash::claimed_by(iri.as_str()).is_some())
            {
                continue;
            }
            forgotten.patterns.push(link.map(Some));
            if !history.always_had_another_source(quote, &graphs)? {
                forgotten.quotes.insert(quote);
            }
        }
    }

    let result = process.map(|process| reader.id(process.result.as_ref().into())).transpose()?.flatten();
    let mut nodes: IndexSet<Id> = graphs.iter().chain(&forgotten.quotes).copied().collect();
    let mut next = 0;
    while let Some(&node) = nodes.get_index(next) {
        next += 1;
        forgotten.patterns.push(with_only(GRAPH, node));
        for bundle in history.own_bundles(node, result)? {
            forgotten.patterns.push(with_only(GRAPH, bundle));
        }
        for [process_graph, ..] in history.quads(None, r4ta::USED_DATA, Some(node))? {
            if reader.term(process_graph)?.to_string().ends_with("/process/lexplain>") {
                forgotten.patterns.push([Some(node), None, None, Some(process_graph)]);
                forgotten.patterns.push([Some(process_graph), None, Some(node), Some(process_graph)]);
            }
        }
        for [user, _, _, bundle] in history.quads(None, r4ta::DERIVED_FROM, Some(node))? {
            if history.own_bundles(user, result)?.contains(&bundle) && nodes.insert(user) {
                forgotten.conclusions.insert(user);
            }
        }
    }
    Ok(forgotten)
}

struct History<'r> {
    reader: &'r EmbeddedReader<'r>,
}

impl History<'_> {
    /// The quads of any revision that match.
    fn quads(
        &self,
        subject: Option<Id>,
        property: NamedNodeRef<'_>,
        object: Option<Id>,
    ) -> Result<Vec<IdQuad>, StoreError> {
        let Some(property) = self.reader.id(property.into())? else { return Ok(Vec::new()) };
        let edits = self.reader.edits([subject, Some(property), object, None])?;
        edits.map_ok(|edit| edit.quad).process_results(|quads| quads.unique().collect())
    }

    /// The bundles in which the reasoner has ever explained a node: as records, or spelled out as part of `result`.
    fn own_bundles(&self, node: Id, result: Option<Id>) -> Result<Vec<Id>, StoreError> {
        let mut bundles = Vec::new();
        for quad @ [_, _, whole, bundle] in self.quads(Some(node), r4ta::BELONGS_TO, None)? {
            if Some(whole) == result || self.reader.had_derived_match(quad.map(Some))? {
                bundles.push(bundle);
            }
        }
        Ok(bundles)
    }

    /// Whether one graph that is not forgotten was a source of the quote for all of its life.
    fn always_had_another_source(&self, quote: Id, forgotten: &IndexSet<Id>) -> Result<bool, StoreError> {
        let times = |pattern| {
            let edits = self.reader.edits(pattern)?.map_ok(|edit| (edit.revision, edit.action));
            edits.process_results(|times| times.sorted().collect::<Vec<(u64, Action)>>())
        };
        let life = times(with_only(GRAPH, quote))?;
        for link @ [_, _, source, _] in self.quads(Some(quote), prov::WAS_QUOTED_FROM, None)? {
            if !forgotten.contains(&source) && times(link.map(Some))? == life {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
