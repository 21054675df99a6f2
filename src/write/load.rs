//! Streams RDF documents into a transaction.

use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad};
use rustc_hash::FxHashSet;

use super::conflict::{NameConflict, OnConflict};
use super::transaction::Transaction;
use crate::rdf::{
    Base, ContextLoader, Document, Format, Pattern, Prefixes, ProgressCallback, RdfReader, ReadError,
    STATEMENT_FOLDER, reifiers,
};
use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Any number of documents that become one revision.
pub struct Loader<'s> {
    transaction: Transaction<'s>,
    base: Base,
    contexts: ContextLoader,
    graph: Option<NamedNode>,
    /// When replacing, the graphs emptied so far.
    cleared: Option<FxHashSet<GraphName>>,
    on_conflict: Option<OnConflict>,
    conflicts: Vec<NameConflict>,
    /// Whether any subject so far is under the base.
    uses_base: bool,
}

impl<'s> Loader<'s> {
    pub fn new(transaction: Transaction<'s>, base: Base, contexts: ContextLoader) -> Self {
        Self {
            transaction,
            base,
            contexts,
            graph: None,
            cleared: None,
            on_conflict: None,
            conflicts: Vec::new(),
            uses_base: false,
        }
    }

    /// Where statements go that their document puts in no named graph.
    pub fn with_graph(self, graph: Option<NamedNode>) -> Self {
        Self { graph, ..self }
    }

    /// Empties each graph that the documents write to.
    pub fn replacing(self) -> Self {
        Self { cleared: Some(FxHashSet::default()), ..self }
    }

    /// The same, except for the default graph, which is shared by whatever was loaded or published.
    pub fn replacing_named_graphs(self) -> Self {
        Self { cleared: Some(FxHashSet::from_iter([GraphName::DefaultGraph])), ..self }
    }

    /// With a way to resolve conflicts, each document is read whole before it is added.
    pub fn with_conflicts_resolved(self, on_conflict: Option<OnConflict>) -> Self {
        Self { on_conflict, ..self }
    }

    pub fn conflicts(&self) -> &[NameConflict] {
        &self.conflicts
    }

    /// Adds quads that were named under the base.
    pub fn add_quads(&mut self, quads: Vec<Quad>, prefixes: &Prefixes) -> Result<(), StoreError> {
        self.uses_base = true;
        self.insert_all(quads)?;
        self.transaction.change().remember_prefixes(prefixes)
    }

    /// Returns the number of statements read.
    pub fn add(
        &mut self,
        document: &Document,
        format: Format,
        progress: &ProgressCallback<'_>,
    ) -> Result<u64, LoadError> {
        self.add_converted(document, format, progress, None)
    }

    /// `convert` gets all the document's quads, and gives those to add.
    pub fn add_converted(
        &mut self,
        document: &Document,
        format: Format,
        progress: &ProgressCallback<'_>,
        convert: Option<&dyn Fn(Vec<Quad>) -> Vec<Quad>>,
    ) -> Result<u64, LoadError> {
        let home_graph = match &self.graph {
            Some(graph) => graph.clone().into(),
            None if format.has_graphs() => GraphName::DefaultGraph,
            None => self.base.join_segment("graph/", document.stem()).into(),
        };
        if !home_graph.is_default_graph() {
            if convert.is_some() {
                self.clear_statements_of(&home_graph)?;
            }
            self.clear_once(&home_graph)?;
        }
        // As if the file were served there: `<#term>` in vocab.ttl is `{base}vocab#term`.
        let address = self.graph.clone().filter(|graph| self.base.contains(graph.as_str()));
        let address = address.unwrap_or_else(|| self.base.join_segment("", document.stem()));
        let salt = home_graph.to_string();
        let reader = RdfReader::new(document, format, address.as_ref())
            .with_contexts(self.contexts.clone())
            .with_blank_node_salt(&salt)
            .with_minted_labels_kept()
            .with_progress(progress);
        let in_home_graph = |quad: Quad| {
            if quad.graph_name.is_default_graph() {
                Quad { graph_name: home_graph.clone(), ..quad }
            } else {
                quad
            }
        };
        let is_streamed = convert.is_none() && self.on_conflict.is_none();
        let mut count = 0;
        let mut buffered = Vec::new();
        let prefixes = reader.for_each_in_parallel(|quad| {
            count += 1;
            if is_streamed {
                self.insert(&in_home_graph(quad))?
            } else {
                buffered.push(quad)
            }
            Ok::<_, LoadError>(())
        })?;
        if let Some(convert) = convert {
            buffered = convert(buffered);
            // A statement that was asserted may now be only reified.
            for reifier in reifiers(&buffered) {
                self.clear_once(&reifier.name.clone().into())?;
            }
        }
        self.insert_all(buffered.into_iter().map(in_home_graph).collect())?;
        self.transaction.change().remember_prefixes(&prefixes)?;
        Ok(count)
    }

    /// Remembers the base if the data is about things under it, since the base can then no longer change.
    pub fn finish(mut self) -> Result<Transaction<'s>, StoreError> {
        if self.uses_base {
            self.transaction.change().remember_base(&self.base)?;
        }
        Ok(self.transaction)
    }

    fn insert_all(&mut self, mut quads: Vec<Quad>) -> Result<(), StoreError> {
        if let Some(on_conflict) = self.on_conflict {
            self.conflicts.extend(on_conflict.resolve(self.transaction.change(), &mut quads)?);
        }
        quads.iter().try_for_each(|quad| self.insert(quad))
    }

    fn insert(&mut self, quad: &Quad) -> Result<(), StoreError> {
        self.uses_base |=
            matches!(&quad.subject, NamedOrBlankNode::NamedNode(iri) if self.base.contains(iri.as_str()));
        self.clear_once(&quad.graph_name)?;
        self.transaction.change().insert(quad.as_ref())
    }

    /// Empties the graphs that an earlier load made for the reified statements of this file. Their names
    /// change with the file, so the new graphs would not replace them.
    fn clear_statements_of(&mut self, home_graph: &GraphName) -> Result<(), StoreError> {
        if self.cleared.as_ref().is_none_or(|cleared| cleared.contains(home_graph)) {
            return Ok(());
        }
        let folder = self.base.join(STATEMENT_FOLDER);
        let mut names = FxHashSet::default();
        for quad in self.transaction.change().view()?.find(Pattern::any().with_graph(home_graph))? {
            if let NamedOrBlankNode::NamedNode(name) = quad?.subject
                && name.as_str().starts_with(folder.as_str())
            {
                names.insert(name);
            }
        }
        names.into_iter().try_for_each(|name| self.clear_once(&name.into()))
    }

    fn clear_once(&mut self, graph: &GraphName) -> Result<(), StoreError> {
        if let Some(cleared) = &mut self.cleared
            && !cleared.contains(graph)
        {
            cleared.insert(graph.clone());
            self.transaction.change().clear_graph(graph.as_ref())?;
        }
        Ok(())
    }
}
