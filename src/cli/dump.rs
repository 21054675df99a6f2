use std::io::{self, BufWriter, Write};

use anyhow::bail;
use clap::Args;
use itertools::Itertools;
use oxigraph::model::{NamedNode, Quad, Term, TripleRef};
use rustc_hash::FxHashMap;

use super::shared::{DEFAULT_PORT, Shared};
use super::{Ending, files, report};
use crate::interchange::Model;
use crate::narrate::count;
use crate::rdf::{Format, Pattern, Writer, graph_resource, parse_iri};
use crate::store::{Id, Snapshot, StoreError, When};

#[derive(Args)]
pub struct Dump {
    /// turtle, trig, ntriples, nquads, jsonld or rdfxml
    #[arg(long, default_value = "nquads")]
    format: Format,
    /// Only this graph
    #[arg(long, value_name = "IRI", value_parser = parse_iri)]
    graph: Option<NamedNode>,
    /// The store as it was at a revision, date or time
    #[arg(long, value_name = "WHEN")]
    at: Option<When>,
    /// graphs, rdf12, reification, singleton, n-ary, pace, pace-intermediate, pace-minimalist or nanopub
    #[arg(long, value_name = "MODEL", default_value = "graphs", value_parser = files::writable)]
    to: Model,
    /// Only graphs up to this level; 0 is those that speak of no other graph
    #[arg(long, value_name = "N")]
    level: Option<usize>,
}

impl Dump {
    pub fn run(self, shared: &Shared) -> anyhow::Result<Ending> {
        let store = shared.store.open()?;
        let snapshot = store.snapshot_at(self.at)?;
        let mut quads: Box<dyn Iterator<Item = Result<Quad, StoreError>>> = match &self.graph {
            Some(graph) if !snapshot.has_graph(graph)? => bail!("the store has no graph {graph}"),
            Some(graph) => Box::new(snapshot.find(Pattern::any().with_graph(graph))?),
            None if self.format.has_graphs() || !self.to.has_graphs() => Box::new(snapshot.by_graph()?),
            None => {
                report(&format!(
                    "warning: {} has no graph names, so the graphs are merged; nquads and trig keep them",
                    self.format
                ));
                Box::new(snapshot.find(Pattern::any())?)
            }
        };
        if let Some(level) = self.level {
            quads = Box::new(up_to(level, quads, &snapshot)?);
        }
        if self.to != Model::Graphs {
            let base = shared.base(&store, DEFAULT_PORT)?;
            quads = Box::new(
                files::write_model(self.to, quads.try_collect()?, &base, "the store").into_iter().map(Ok),
            );
        }
        let prefixes = snapshot.prefixes()?;
        let mut writer =
            Writer::new(self.format, &prefixes, BufWriter::with_capacity(1 << 16, io::stdout().lock()))?;
        let mut previous: Option<Quad> = None;
        for quad in quads {
            let quad = quad?;
            let repeats =
                |previous: Quad| TripleRef::from(previous.as_ref()) == TripleRef::from(quad.as_ref());
            if self.format.has_graphs() || !previous.is_some_and(repeats) {
                writer.write(quad.as_ref())?;
            }
            previous = Some(quad);
        }
        writer.finish()?.flush()?;
        Ok(Ending::Done)
    }
}

/// The default graph has no name to be spoken of, so each of its triples has a level of its own.
fn up_to(
    most: usize,
    quads: impl Iterator<Item = Result<Quad, StoreError>>,
    snapshot: &Snapshot,
) -> Result<impl Iterator<Item = Result<Quad, StoreError>>, StoreError> {
    let strata = snapshot.strata()?;
    if let Some(circle) = &strata.circle {
        report(&format!("warning: graphs on or above a circle have no level, and are left out: {circle}"));
    }
    let levels: FxHashMap<Id, usize> = strata.levels.into_iter().collect();
    if let above @ 1.. = levels.values().filter(|&&level| level > most).count() {
        report(&format!(
            "note: {} above level {most}, left out with all that they hold",
            count(above, "graph")
        ));
    }
    let mut graphs: FxHashMap<Term, usize> = FxHashMap::default();
    for id in snapshot.graph_ids() {
        let id = id?;
        graphs.insert(snapshot.term(id)?, levels.get(&id).copied().unwrap_or(usize::MAX));
    }
    Ok(quads.filter_ok(move |quad| match graph_resource(quad.graph_name.as_ref()) {
        Some(graph) => graphs.get(&graph.into_owned().into()).is_some_and(|&level| level <= most),
        None => [quad.subject.clone().into(), quad.predicate.clone().into(), quad.object.clone()]
            .iter()
            .all(|term| graphs.get(term).is_none_or(|&level| level < most)),
    }))
}
