//! Applies a SPARQL update in one transaction.
//!
//! The store has no empty graphs, so `CREATE` makes nothing, and dropping a missing graph succeeds.

use itertools::Itertools;
use oxigraph::model::{BlankNode, GraphName, GraphNameRef, Quad, Term};
use oxiri::Iri;
use spareval::{DeleteInsertQuad, QueryEvaluator};
use spargebra::GraphUpdateOperation as Operation;
use spargebra::algebra::GraphTarget;

use super::query_engine::QueryEngine;
use crate::bundle::ViewReader;
use crate::narrate::count;
use crate::query::evaluate::evaluator::{configure_spareval, named_graphs, rewrite_for_spareval};
use crate::query::evaluate::store_dataset::StoreDataset;
use crate::query::external::prefetch::MAX_PREFETCHED_ROWS;
use crate::query::messages::failure::QueryError;
use crate::query::messages::job::{DefaultGraph, UpdateJob};
use crate::query::parse;
use crate::rdf::{MAX_NESTING, Pattern, is_minted, mint_label, rename_blank_nodes};
use crate::store::{Authorship, StoreError};
use crate::write::Transaction;

const MAX_TRIPLE_TERM_DEPTH: usize = MAX_NESTING / 2;

/// An update that is ready to commit.
pub struct PreparedUpdate<'a> {
    pub transaction: Transaction<'a>,
    pub warnings: Vec<String>,
}

/// Applies the operations of one update, in order.
struct Updater<'a> {
    transaction: Transaction<'a>,
    default_graph: DefaultGraph,
    evaluator: QueryEvaluator,
    base: Option<Iri<String>>,
    /// The quads of each `LOAD` that is still to be applied.
    documents: std::vec::IntoIter<Vec<Quad>>,
    /// Makes the labels of new blank nodes differ from those of any other update.
    salt: BlankNode,
    /// How many triples were deleted from the default graph, but are still in a named graph.
    still_in_named_graphs: usize,
}

impl QueryEngine {
    pub fn prepare_update(&self, job: UpdateJob) -> Result<PreparedUpdate<'_>, QueryError> {
        let mut update = parse::update(&job.text, &self.base)?;
        let remote = self.remote();
        let mut warnings = Vec::new();
        let mut documents = Vec::new();
        // Documents are fetched before the transaction begins, so that other writers need not wait.
        for operation in &mut update.operations {
            match operation {
                Operation::Load { source, silent, .. } => match remote.load(source) {
                    Err(failure) if *silent => {
                        warnings.push(failure.to_string());
                        documents.push(Vec::new());
                    }
                    loaded => documents.push(loaded?),
                },
                Operation::DeleteInsert { using: Some(_), .. } if job.graphs.is_some() => {
                    return Err(QueryError::Invalid(
                        "using-graph-uri and using-named-graph-uri cannot be combined with USING or WITH"
                            .to_owned(),
                    ));
                }
                Operation::DeleteInsert { using, pattern, .. } => {
                    if let Some(graphs) = &job.graphs {
                        *using = Some(graphs.to_dataset());
                    }
                    rewrite_for_spareval(pattern);
                }
                _ => {}
            }
        }

        let authorship = Authorship { agent: job.publisher.name().to_owned(), message: job.message };
        let mut transaction = Transaction::begin(&self.store, authorship)?;
        if job.required_revision.is_some_and(|revision| revision + 1 != transaction.change().number()) {
            return Err(QueryError::Outdated);
        }
        let mut updater = Updater {
            transaction,
            default_graph: self.default_graph,
            evaluator: configure_spareval(remote),
            base: update.base_iri,
            documents: documents.into_iter(),
            salt: BlankNode::default(),
            still_in_named_graphs: 0,
        };
        for operation in update.operations {
            updater.apply(operation)?;
        }
        let Updater { mut transaction, still_in_named_graphs, .. } = updater;
        transaction.check_permissions(&job.publisher)?;
        transaction.change().record_update(job.text);
        if still_in_named_graphs > 0 {
            warnings.push(format!(
                "named graphs still hold {} that DELETE gave without a graph; use GRAPH ?g {{ … }} to delete from them",
                count(still_in_named_graphs, "triple")
            ));
        }
        Ok(PreparedUpdate { transaction, warnings })
    }
}

impl Updater<'_> {
    fn apply(&mut self, operation: Operation) -> Result<(), QueryError> {
        match operation {
            Operation::InsertData { data } => {
                let quads = data.into_iter().map(|quad| {
                    let graph = to_graph_name(quad.graph_name);
                    let mut quad = Quad::new(quad.subject, quad.predicate, quad.object, graph);
                    // A label in the text never means a stored node.
                    rename_blank_nodes(&mut quad, &mut |node| mint_blank_node(&self.salt, node).into());
                    quad
                });
                self.insert(quads.collect())
            }
            Operation::DeleteData { data } => {
                let quads = data.into_iter().map(|quad| {
                    let graph = to_graph_name(quad.graph_name);
                    Quad::new(quad.subject, quad.predicate, Term::from(quad.object), graph)
                });
                self.delete(quads.collect())
            }
            Operation::DeleteInsert { delete, insert, using, pattern } => {
                let view = self.transaction.change().view()?;
                let dataset =
                    StoreDataset::new(ViewReader::of_all(&view), using.as_ref(), self.default_graph)?;
                let run = || {
                    let mut prepared = self.evaluator.prepare_delete_insert(
                        delete.clone(),
                        insert.clone(),
                        self.base.clone(),
                        None,
                        &pattern,
                    );
                    *prepared.dataset_mut() = named_graphs(using.as_ref());
                    prepared.execute(dataset.clone())
                };
                view.prefetch(|| run().map(|quads| quads.take(MAX_PREFETCHED_ROWS).count()))?;
                let mut deleted = Vec::new();
                let mut inserted = Vec::new();
                for quad in run()? {
                    match quad? {
                        DeleteInsertQuad::Delete(quad) => deleted.push(quad),
                        DeleteInsertQuad::Insert(quad) => inserted.push(quad),
                    }
                }
                drop(view);
                self.delete(deleted)?;
                self.mint_new_blank_nodes(&mut inserted)?;
                self.insert(inserted)
            }
            Operation::Load { destination, .. } => self.load_into(to_graph_name(destination)),
            Operation::Create { graph, silent } => {
                if !silent && self.transaction.change().view()?.has_graph(&graph)? {
                    return Err(QueryError::Invalid(format!(
                        "the graph {graph} exists already; CREATE SILENT allows that"
                    )));
                }
                Ok(())
            }
            Operation::Clear { graph, .. } | Operation::Drop { graph, .. } => Ok(self.clear(graph)?),
        }
    }

    fn load_into(&mut self, destination: GraphName) -> Result<(), QueryError> {
        let mut quads = self.documents.next().unwrap_or_default();
        if !destination.is_default_graph() {
            for quad in &mut quads {
                quad.graph_name = destination.clone();
            }
        }
        self.mint_new_blank_nodes(&mut quads)?;
        self.insert(quads)
    }

    fn clear(&mut self, target: GraphTarget) -> Result<(), StoreError> {
        let change = self.transaction.change();
        match target {
            GraphTarget::NamedNode(name) => change.clear_graph(name.as_ref().into()),
            GraphTarget::DefaultGraph => change.clear_graph(GraphNameRef::DefaultGraph),
            GraphTarget::NamedGraphs => change.clear_named_graphs(),
            GraphTarget::AllGraphs => change.clear_all(),
        }
    }

    fn insert(&mut self, quads: Vec<Quad>) -> Result<(), QueryError> {
        for quad in quads {
            if triple_term_depth(&quad.object) > MAX_TRIPLE_TERM_DEPTH {
                return Err(QueryError::Nesting(format!(
                    "a triple term is nested more than {MAX_TRIPLE_TERM_DEPTH} deep"
                )));
            }
            self.transaction.change().insert(quad.as_ref())?;
        }
        Ok(())
    }

    fn delete(&mut self, quads: Vec<Quad>) -> Result<(), QueryError> {
        for quad in &quads {
            self.transaction.change().remove(quad.as_ref())?;
        }
        if self.default_graph == DefaultGraph::Strict {
            return Ok(());
        }
        let view = self.transaction.change().view()?;
        let count_remaining = || -> Result<usize, StoreError> {
            let without_graph = quads.iter().filter(|quad| quad.graph_name.is_default_graph()).unique();
            without_graph.map(|quad| view.count(Pattern::triple(quad.as_ref().into()), 1)).sum()
        };
        view.prefetch(count_remaining)?;
        self.still_in_named_graphs += count_remaining()?;
        Ok(())
    }

    /// Gives blank nodes that are new to the store the kind of label that survives a dump and a load.
    fn mint_new_blank_nodes(&mut self, quads: &mut [Quad]) -> Result<(), StoreError> {
        let view = self.transaction.change().view()?;
        let mut result = Ok(());
        for quad in quads {
            rename_blank_nodes(quad, &mut |node| match view.id(node.into()) {
                Ok(None) if !is_minted(node) => mint_blank_node(&self.salt, node).into(),
                Ok(_) => node.clone().into(),
                Err(error) => {
                    result = Err(error);
                    node.clone().into()
                }
            });
        }
        result
    }
}

fn mint_blank_node(salt: &BlankNode, node: &BlankNode) -> BlankNode {
    BlankNode::new_unchecked(mint_label(&[salt.as_str().as_bytes(), node.as_str().as_bytes()]))
}

fn triple_term_depth(mut term: &Term) -> usize {
    let mut depth = 0;
    while let Term::Triple(triple) = term {
        depth += 1;
        term = &triple.object;
    }
    depth
}

fn to_graph_name(name: spargebra::term::GraphName) -> GraphName {
    match name {
        spargebra::term::GraphName::NamedNode(name) => name.into(),
        spargebra::term::GraphName::DefaultGraph => GraphName::DefaultGraph,
    }
}
