//! A SPARQL update as one change.
//!
//! The store has no empty graphs, so `CREATE` makes nothing and dropping what is not there succeeds.

use itertools::Itertools;
use oxigraph::model::{BlankNode, GraphName, Quad, Term};
use oxiri::Iri;
use spareval::{DeleteInsertQuad, QueryEvaluator};
use spargebra::GraphUpdateOperation as Operation;
use spargebra::algebra::GraphTarget;

use super::dataset::Dataset;
use super::engine::Engine;
use super::evaluate::{REHEARSED_ROWS, adapt, evaluator, named_graphs};
use super::{DefaultGraph, Failure, Update, parse};
use crate::bundle::permit_change;
use crate::narrate::count;
use crate::rdf::{DEEPEST_NESTING, Pattern, is_minted, mint_label, rename_blank_nodes};
use crate::store::{Authorship, Change};

struct Updating<'a> {
    change: Change<'a>,
    default_graph: DefaultGraph,
    evaluator: QueryEvaluator,
    base: Option<Iri<String>>,
    /// Makes the labels of new blank nodes unlike those of any other update.
    salt: BlankNode,
    /// Triples that were to leave the default graph, and that a named graph holds.
    survivors: usize,
}

impl Engine {
    /// A change that is ready to commit, and warnings for its author.
    pub fn prepare(&self, job: Update) -> Result<(Change<'_>, Vec<String>), Failure> {
        let (mut update, remote) = (parse::update(&job.text, &self.base)?, self.remote());
        let (mut warnings, mut documents) = (Vec::new(), Vec::new());
        // Other writers need not wait while documents are fetched.
        for operation in &mut update.operations {
            match operation {
                Operation::Load { source, silent, .. } => documents.push(match remote.load(source) {
                    Err(failure) if *silent => {
                        warnings.push(failure.to_string());
                        Vec::new()
                    }
                    loaded => loaded?,
                }),
                Operation::DeleteInsert { using: Some(_), .. } if job.graphs.is_some() => {
                    return Err(Failure::Invalid(
                        "using-graph-uri and using-named-graph-uri cannot be combined with USING or WITH"
                            .to_owned(),
                    ));
                }
                Operation::DeleteInsert { using, pattern, .. } => {
                    *using = job.graphs.as_ref().map(|graphs| graphs.to_dataset()).or(using.take());
                    adapt(pattern);
                }
                _ => {}
            }
        }
        let change =
            self.store.change(Authorship { agent: job.publisher.name().to_owned(), message: job.message })?;
        if job.only_at.is_some_and(|revision| revision + 1 != change.number()) {
            return Err(Failure::Outdated);
        }
        let mut updating = Updating {
            change,
            default_graph: self.default_graph,
            evaluator: evaluator(remote),
            base: update.base_iri,
            salt: BlankNode::default(),
            survivors: 0,
        };
        let mut documents = documents.into_iter();
        update.operations.into_iter().try_for_each(|operation| updating.apply(operation, &mut documents))?;
        let Updating { mut change, survivors, .. } = updating;
        permit_change(&mut change, &self.store.snapshot()?, &job.publisher)?;
        change.record_update(job.text);
        warnings.extend((survivors > 0).then(|| {
            format!("named graphs still hold {} that DELETE gave without a graph; use GRAPH ?g {{ … }} to delete from them", count(survivors, "triple"))
        }));
        Ok((change, warnings))
    }
}

impl Updating<'_> {
    fn apply(
        &mut self,
        operation: Operation,
        documents: &mut impl Iterator<Item = Vec<Quad>>,
    ) -> Result<(), Failure> {
        match operation {
            Operation::InsertData { data } => {
                // A label in the text never means a stored node.
                let salt = self.salt.clone();
                let quads = data.into_iter().map(|quad| {
                    let mut quad =
                        Quad::new(quad.subject, quad.predicate, quad.object, graph_name(quad.graph_name));
                    rename_blank_nodes(&mut quad, &mut |node| minted(&salt, node).into());
                    quad
                });
                self.insert(quads.collect())
            }
            Operation::DeleteData { data } => self.delete(
                data.into_iter()
                    .map(|quad| {
                        Quad::new(
                            quad.subject,
                            quad.predicate,
                            Term::from(quad.object),
                            graph_name(quad.graph_name),
                        )
                    })
                    .collect(),
            ),
            Operation::DeleteInsert { delete, insert, using, pattern } => {
                let (mut deleted, mut inserted) = (Vec::new(), Vec::new());
                let view = self.change.view()?;
                let dataset = Dataset::new(&view, using.as_ref(), self.default_graph)?;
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
                view.rehearse(|| run().map(|quads| quads.take(REHEARSED_ROWS).count()))?;
                for quad in run()? {
                    match quad? {
                        DeleteInsertQuad::Delete(quad) => deleted.push(quad),
                        DeleteInsertQuad::Insert(quad) => inserted.push(quad),
                    }
                }
                drop(view);
                self.delete(deleted)?;
                let inserted = self.with_minted_labels(inserted)?;
                self.insert(inserted)
            }
            Operation::Load { destination, .. } => {
                let (destination, mut quads) =
                    (graph_name(destination), documents.next().unwrap_or_default());
                if !destination.is_default_graph() {
                    quads.iter_mut().for_each(|quad| quad.graph_name = destination.clone());
                }
                let quads = self.with_minted_labels(quads)?;
                self.insert(quads)
            }
            Operation::Create { graph, silent } if !silent && self.change.view()?.has_graph(&graph)? => {
                Err(Failure::Invalid(format!("the graph {graph} exists already; CREATE SILENT allows that")))
            }
            Operation::Create { .. } => Ok(()),
            Operation::Clear { graph, .. } | Operation::Drop { graph, .. } => Ok(match graph {
                GraphTarget::NamedNode(name) => self.change.clear_graph(name.as_ref().into()),
                GraphTarget::DefaultGraph => self.change.clear_graph(GraphName::DefaultGraph.as_ref()),
                GraphTarget::NamedGraphs => self.change.clear_named_graphs(),
                GraphTarget::AllGraphs => self.change.clear_all(),
            }?),
        }
    }

    fn insert(&mut self, quads: Vec<Quad>) -> Result<(), Failure> {
        for quad in quads {
            if depth(&quad.object) > DEEPEST_NESTING / 2 {
                return Err(Failure::Nesting(format!(
                    "a triple term is nested more than {} deep",
                    DEEPEST_NESTING / 2
                )));
            }
            self.change.insert(quad.as_ref())?;
        }
        Ok(())
    }

    fn delete(&mut self, quads: Vec<Quad>) -> Result<(), Failure> {
        quads.iter().try_for_each(|quad| self.change.remove(quad.as_ref()))?;
        if self.default_graph == DefaultGraph::Union {
            let view = self.change.view()?;
            let unplaced = quads.iter().filter(|quad| quad.graph_name.is_default_graph()).unique();
            let count = || {
                unplaced
                    .clone()
                    .map(|quad| view.count(Pattern::triple(quad.as_ref().into()), 1))
                    .sum::<Result<usize, _>>()
            };
            view.rehearse(count)?;
            self.survivors += count()?;
        }
        Ok(())
    }

    /// Gives blank nodes that are new to the store the kind of label that survives a dump and a load.
    fn with_minted_labels(&mut self, mut quads: Vec<Quad>) -> Result<Vec<Quad>, Failure> {
        let (view, mut result) = (self.change.view()?, Ok(()));
        for quad in &mut quads {
            rename_blank_nodes(quad, &mut |node| {
                let is_stored =
                    view.id(node.into()).map_err(|error| result = Err(error)).is_ok_and(|id| id.is_some());
                if is_stored || is_minted(node) { node.clone() } else { minted(&self.salt, node) }.into()
            });
        }
        Ok(result.map(|()| quads)?)
    }
}

fn minted(salt: &BlankNode, node: &BlankNode) -> BlankNode {
    BlankNode::new_unchecked(mint_label(&[salt.as_str().as_bytes(), node.as_str().as_bytes()]))
}

fn depth(term: &Term) -> usize {
    fn inner<'a>(term: &&'a Term) -> Option<&'a Term> {
        if let Term::Triple(triple) = term { Some(&triple.object) } else { None }
    }
    std::iter::successors(Some(term), inner).count() - 1
}

fn graph_name(name: spargebra::term::GraphName) -> GraphName {
    match name {
        spargebra::term::GraphName::NamedNode(name) => name.into(),
        spargebra::term::GraphName::DefaultGraph => GraphName::DefaultGraph,
    }
}
