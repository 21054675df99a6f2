//! `lexplain dump`: writes a store, or a part of it, to standard output.

use std::io::{self, BufWriter, Write};

use anyhow::bail;
use clap::Args;
use itertools::Itertools;
use oxigraph::model::{NamedNode, Quad, Term, TripleRef};
use rustc_hash::FxHashMap;

use super::exit::CommandOutcome;
use super::files;
use super::logging::report;
use super::shared::{DEFAULT_PORT, SharedOptions};
use crate::bundle::{DatasetView, ViewReader};
use crate::interchange::Model;
use crate::narrate::count;
use crate::rdf::{Format, Pattern, Prefixes, RdfWriter, graph_resource, parse_iri};
use crate::store::{Id, Snapshot, StoreError, When};

#[derive(Args)]
pub struct DumpCommand {
    /// turtle, trig, ntriples, nquads, jsonld or rdfxml
    #[arg(long, default_value = "nquads")]
    format: Format,
    /// Only this graph
    #[arg(long, value_name = "IRI", value_parser = parse_iri)]
    graph: Option<NamedNode>,
    /// The store as it was at a revision, date or time
    #[arg(long, value_name = "WHEN")]
    at: Option<When>,
    /// Which statements to write
    #[arg(long, value_enum, default_value_t)]
    view: DatasetView,
    /// graphs, rdf12, reification, singleton, n-ary, pace, pace-intermediate, pace-minimalist or nanopub
    #[arg(long, value_name = "MODEL", default_value = "graphs", value_parser = files::writable)]
    to: Model,
    /// Only graphs up to this level; 0 is those that mention no other graph
    #[arg(long, value_name = "N")]
    level: Option<usize>,
}

type DumpedQuads<'a> = Box<dyn Iterator<Item = Result<Quad, StoreError>> + 'a>;

impl DumpCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let store = shared.store.open()?;
        let snapshot = store.snapshot_at(self.at)?;
        let mut quads = self.select(&snapshot)?;
        if let Some(level) = self.level {
            quads = up_to_level(level, quads, &snapshot)?;
        }
        if self.to != Model::Graphs {
            let base = shared.base(&store, DEFAULT_PORT)?;
            let converted = files::write_model(self.to, quads.try_collect()?, &base, "the store");
            quads = Box::new(converted.into_iter().map(Ok));
        }
        self.write(quads, &snapshot.prefixes()?)?;
        Ok(CommandOutcome::Done)
    }

    fn select<'a>(&self, snapshot: &'a Snapshot) -> anyhow::Result<DumpedQuads<'a>> {
        let reader = ViewReader::new(snapshot, self.view)?;
        if let Some(graph) = &self.graph {
            if !snapshot.has_graph(graph)? {
                bail!("the store has no graph {graph}");
            }
            if !reader.has_graph(graph.into())? {
                bail!("the store has no graph {graph} in the view `{}`", self.view);
            }
            return Ok(reader.find(Pattern::any().with_graph(graph))?);
        }
        if self.format.has_graphs() || !self.to.has_graphs() {
            return Ok(reader.by_graph()?);
        }
        report(&format!(
            "warning: {} has no graph names, so the graphs are merged; nquads and trig keep them",
            self.format
        ));
        // In this order, the copies of a triple in different graphs are adjacent, so `write` can drop them.
        Ok(reader.find(Pattern::any())?)
    }

    fn write(&self, quads: DumpedQuads<'_>, prefixes: &Prefixes) -> anyhow::Result<()> {
        let out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        let mut writer = RdfWriter::new(self.format, prefixes, out)?;
        let mut previous: Option<Quad> = None;
        for quad in quads {
            let quad = quad?;
            let is_same_triple =
                |other: Quad| TripleRef::from(other.as_ref()) == TripleRef::from(quad.as_ref());
            if self.format.has_graphs() || !previous.is_some_and(is_same_triple) {
                writer.write(quad.as_ref())?;
            }
            previous = Some(quad);
        }
        Ok(writer.finish()?.flush()?)
    }
}

/// Keeps the graphs up to a level. A graph's level is one more than that of any graph that it mentions.
/// The default graph has no name, so nothing mentions it, and each of its triples has its own level.
fn up_to_level<'a>(
    max_level: usize,
    quads: DumpedQuads<'a>,
    snapshot: &Snapshot,
) -> Result<DumpedQuads<'a>, StoreError> {
    let graph_levels = snapshot.graph_levels()?;
    if let Some(cycle) = &graph_levels.cycle {
        report(&format!("warning: graphs on or above a cycle have no level, and are left out: {cycle}"));
    }
    let level_by_id: FxHashMap<Id, usize> = graph_levels.levels.into_iter().collect();
    let too_high = level_by_id.values().filter(|&&level| level > max_level).count();
    if too_high > 0 {
        let graphs = count(too_high, "graph");
        report(&format!("note: {graphs} above level {max_level}, left out with all that they hold"));
    }
    let mut level_by_name: FxHashMap<Term, usize> = FxHashMap::default();
    for id in snapshot.graph_ids() {
        let id = id?;
        level_by_name.insert(snapshot.term(id)?, level_by_id.get(&id).copied().unwrap_or(usize::MAX));
    }
    Ok(Box::new(quads.filter_ok(move |quad| match graph_resource(quad.graph_name.as_ref()) {
        Some(graph) => level_by_name.get(&graph.into_owned().into()).is_some_and(|&level| level <= max_level),
        None => {
            let terms = [quad.subject.clone().into(), quad.predicate.clone().into(), quad.object.clone()];
            terms.iter().all(|term| level_by_name.get(term).is_none_or(|&level| level < max_level))
        }
    })))
}
