//! Finds what must be erased with some graphs: all that the reasoner has ever quoted or derived from them.
//! Their IRIs are hashes of their content, and would confirm a guess at what was forgotten.
//!
//! Anyone may write that a graph is a quote or a conclusion, and erasing cannot be undone. So such a
//! statement counts only if it comes from a record, or is spelled out under the reasoner's own names.

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{NamedNode, NamedNodeRef, Term};

use crate::bundle::Process;
use crate::rdf::vocab::{prov, r4ta};
use crate::store::{Action, EmbeddedReader, GRAPH, Id, IdPattern, IdQuad, SUBJECT, StoreError, with_only};

/// What is to be erased.
#[derive(Default)]
pub struct Forgotten {
    /// Each quad that has ever matched one of these.
    pub patterns: Vec<IdPattern>,
    /// The same without plain quads, since a user's graph may have the name of one of the reasoner's.
    pub derived_patterns: Vec<IdPattern>,
    pub quotes: IndexSet<Id>,
    pub conclusions: IndexSet<Id>,
}

/// A statement of any revision by which the reasoner described one of its graphs.
struct OwnStatement {
    quad: IdQuad,
    /// Whether it has ever been a plain quad, as the graph then has too.
    was_spelled_out: bool,
}

struct ProofHistory<'r> {
    reader: &'r EmbeddedReader<'r>,
    process: Option<&'r Process>,
}

/// `process` is the reasoner's under the store's base.
pub fn find_forgotten(
    reader: &EmbeddedReader<'_>,
    graphs: &[NamedNode],
    process: Option<&Process>,
) -> Result<Forgotten, StoreError> {
    let history = ProofHistory { reader, process };
    let graphs: IndexSet<Id> =
        graphs.iter().filter_map(|graph| reader.id(graph.into()).transpose()).try_collect()?;
    let mut forgotten = Forgotten::default();
    for &graph in &graphs {
        forgotten.patterns.push(with_only(GRAPH, graph));
        for link in history.own_statements(None, prov::WAS_QUOTED_FROM, Some(graph))? {
            forgotten.add(link.quad.map(Some), &link);
            let quote = link.quad[SUBJECT];
            if !history.always_had_another_source(quote, &graphs)? {
                forgotten.quotes.insert(quote);
            }
        }
    }

    let mut nodes: IndexSet<Id> = graphs.iter().chain(&forgotten.quotes).copied().collect();
    let mut next = 0;
    while let Some(&node) = nodes.get_index(next) {
        next += 1;
        for step in history.own_statements(Some(node), r4ta::BELONGS_TO, None)? {
            forgotten.add(with_only(GRAPH, node), &step);
            forgotten.add(with_only(GRAPH, step.quad[GRAPH]), &step);
        }
        for input in history.own_statements(Some(node), prov::WAS_QUOTED_FROM, None)? {
            let process_graph = Some(input.quad[GRAPH]);
            forgotten.add(with_only(GRAPH, node), &input);
            forgotten.add([Some(node), None, None, process_graph], &input);
            forgotten.add([process_graph, None, Some(node), process_graph], &input);
        }
        for step in history.own_statements(None, r4ta::DERIVED_FROM, Some(node))? {
            if nodes.insert(step.quad[SUBJECT]) {
                forgotten.conclusions.insert(step.quad[SUBJECT]);
            }
        }
    }
    Ok(forgotten)
}

impl Forgotten {
    fn add(&mut self, pattern: IdPattern, reason: &OwnStatement) {
        let patterns = if reason.was_spelled_out { &mut self.patterns } else { &mut self.derived_patterns };
        patterns.push(pattern);
    }
}

impl ProofHistory<'_> {
    fn own_statements(
        &self,
        subject: Option<Id>,
        property: NamedNodeRef<'_>,
        object: Option<Id>,
    ) -> Result<Vec<OwnStatement>, StoreError> {
        let Some(property) = self.reader.id(property.into())? else { return Ok(Vec::new()) };
        let edits = self.reader.edits([subject, Some(property), object, None])?;
        let quads: IndexSet<IdQuad> = edits.map_ok(|edit| edit.quad).try_collect()?;
        let mut statements = Vec::new();
        for quad in quads {
            let was_spelled_out = self.reader.had_plain_match(quad.map(Some))? && self.has_own_names(quad)?;
            if was_spelled_out || self.reader.had_derived_match(quad.map(Some))? {
                statements.push(OwnStatement { quad, was_spelled_out });
            }
        }
        Ok(statements)
    }

    /// Whether a plain quad is about a data graph of the reasoner's, and is in its process graph or in one of its bundles.
    fn has_own_names(&self, [subject, _, _, graph]: IdQuad) -> Result<bool, StoreError> {
        let Some(process) = self.process.filter(|_| graph != Id::DEFAULT_GRAPH) else { return Ok(false) };
        let (Term::NamedNode(data), Term::NamedNode(name)) =
            (self.reader.term(subject)?, self.reader.term(graph)?)
        else {
            return Ok(false);
        };
        let result = self.reader.id(process.result.as_ref().into())?;
        let is_own_bundle = process.may_name_bundle(name.as_ref())
            && result.is_some()
            && self.reader.had_plain_match([Some(subject), None, result, Some(graph)])?;
        Ok(process.may_name_data(data.as_ref()) && (name == process.iri || is_own_bundle))
    }

    /// Whether one graph that is not forgotten was a source of the quote for all of its life.
    fn always_had_another_source(&self, quote: Id, forgotten: &IndexSet<Id>) -> Result<bool, StoreError> {
        let times = |pattern| {
            let edits = self.reader.edits(pattern)?.map_ok(|edit| (edit.revision, edit.action));
            edits.process_results(|times| times.sorted().collect::<Vec<(u64, Action)>>())
        };
        let life = times(with_only(GRAPH, quote))?;
        for link in self.own_statements(Some(quote), prov::WAS_QUOTED_FROM, None)? {
            let [_, _, source, _] = link.quad;
            if !forgotten.contains(&source) && times(link.quad.map(Some))? == life {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
