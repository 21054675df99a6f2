//! Lists the graphs of the store, and reads it graph by graph for a dump.

use itertools::Itertools;
use oxigraph::model::Quad;
use rustc_hash::FxHashSet;

use super::batch::BATCH_SIZE;
use super::cache::LARGE_ROW_LIMIT;
use super::client::{SelectResult, StoreQuery};
use super::codec::{decode_graph, is_not_hidden};
use super::reader::{ExternalReader, ResultIter};
use super::rows::column;
use super::terms::sort_key;
use super::transport::wait_for;
use crate::fetch::Row;
use crate::rdf::graph_resource;
use crate::store::error::StoreError;
use crate::store::ids::{GRAPH, Id, with_only};

impl ExternalReader {
    /// The named graphs that have statements, sorted by name.
    pub fn graph_ids(&self) -> Result<Vec<Id>, StoreError> {
        let stored = self.stored_graphs()?;
        let edits = self.edits();
        let grown: FxHashSet<Id> = edits.added.scan([None; 4]).map(|quad| quad[GRAPH]).collect();
        let mut shrunk = edits.cleared_graphs.clone();
        shrunk.extend(edits.removed.iter().map(|quad| quad[GRAPH]));
        drop(edits);
        let mut graphs = Vec::new();
        for &graph in stored.iter().chain(&grown).unique() {
            if graph != Id::DEFAULT_GRAPH
                && (!shrunk.contains(&graph) || self.has(with_only(GRAPH, graph))?)
            {
                graphs.push(graph);
            }
        }
        let cache = self.cache();
        graphs.sort_by_cached_key(|&graph| cache.terms.term(graph).map(sort_key));
        Ok(graphs)
    }

    pub fn some_graphs(&self, limit: usize) -> Result<Vec<Id>, StoreError> {
        // Each graph may come with its exact graph, and so may the default one, which is not listed.
        let result = self.cache().select_cached(&graphs_query(), 2 * limit + 2)?;
        let mut graphs = self.graphs_in(&result.rows);
        graphs.truncate(limit);
        Ok(graphs)
    }

    fn stored_graphs(&self) -> Result<&[Id], StoreError> {
        if let Some(graphs) = self.0.stored_graphs.get() {
            return Ok(graphs);
        }
        let client = self.client();
        client.profile()?;
        let SelectResult { mut rows, is_complete } =
            wait_for(client.select(&graphs_query(), LARGE_ROW_LIMIT))?;
        if !is_complete {
            rows = client.stream(graphs_query()).try_collect()?;
        }
        let graphs = self.graphs_in(&rows);
        Ok(self.0.stored_graphs.get_or_init(|| graphs))
    }

    fn graphs_in(&self, rows: &[Row]) -> Vec<Id> {
        let graphs = rows.iter().filter_map(|row| decode_graph(column(row, "g")));
        let names = graphs.filter_map(|graph| Some(graph_resource(graph.as_ref())?.into())).collect();
        self.cache().terms.sorted_ids(names)
    }

    /// The quads of all graphs but `skipped`, the default graph first.
    pub fn by_graph_except(&self, skipped: &FxHashSet<Id>) -> Result<ResultIter<Quad>, StoreError> {
        let mut graphs = self.graph_ids()?;
        graphs.insert(0, Id::DEFAULT_GRAPH);
        graphs.retain(|graph| !skipped.contains(graph));
        let batches = graphs.chunks(BATCH_SIZE).map(<[_]>::to_vec).collect_vec();
        let reader = self.clone();
        let quads = batches.into_iter().map(move |batch| reader.read_graphs(&batch));
        Ok(Box::new(quads.flatten_ok().map(Result::flatten)))
    }

    /// Uses a new reader if it can, so that memory does not grow with the size of the store.
    fn read_graphs(&self, graphs: &[Id]) -> Result<ResultIter<Quad>, StoreError> {
        let has_edits = !self.edits().is_empty();
        let reader = if has_edits { self.clone() } else { Self::new(self.client()) };
        let graphs: Vec<Id> = graphs.iter().map(|&graph| self.graph_id_in(&reader, graph)).try_collect()?;
        reader.prefetch_existence(graphs.iter().map(|&graph| with_only(GRAPH, graph)))?;
        let quads = graphs.into_iter().map(move |graph| reader.read_graph(graph));
        Ok(Box::new(quads.flatten_ok().map(Result::flatten)))
    }

    /// A named graph that was too large to come with its batch gets a reader of its own.
    fn read_graph(&self, graph: Id) -> Result<ResultIter<Quad>, StoreError> {
        let pattern = with_only(GRAPH, graph);
        let has_edits = !self.edits().is_empty();
        if has_edits || graph == Id::DEFAULT_GRAPH || self.cache().is_complete(pattern) {
            return self.find(pattern);
        }
        let reader = Self::new(self.client());
        reader.find(with_only(GRAPH, self.graph_id_in(&reader, graph)?))
    }

    /// Each reader has its own ids.
    fn graph_id_in(&self, other: &Self, graph: Id) -> Result<Id, StoreError> {
        if graph == Id::DEFAULT_GRAPH {
            return Ok(graph);
        }
        let name = self.term(graph)?;
        Ok(other.cache().terms.id(name.as_ref()))
    }
}

fn graphs_query() -> StoreQuery {
    StoreQuery::distinct("?g", "GRAPH ?g { ?s ?p ?o }".to_owned()).with_filter(&is_not_hidden("?g"))
}
