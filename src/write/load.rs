//! Streams RDF documents into a transaction.

use std::sync::{Mutex, PoisonError};

use oxigraph::model::{BlankNode, GraphName, NamedNode, NamedOrBlankNode, Quad};
use rustc_hash::FxHashSet;

use super::conflict::{NameConflict, OnConflict};
use super::labels::{FixedNodes, KeptLabels, LabelKeeper, blank_nodes_in};
use super::origins::{Origins, was_loaded};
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
    /// Whether a file that was loaded before is taken as a new version of it, even where it replaces nothing.
    expects_new_versions: bool,
    /// Whether replacing leaves the default graph alone.
    keeps_default_graph: bool,
    labels: LabelKeeper,
    origins: Origins,
    current: CurrentDocument,
    /// The [`CurrentDocument::note`] of each document so far.
    document_notes: Vec<String>,
}

#[derive(Default)]
struct CurrentDocument {
    /// Whether the store is taken to have its statements already, in some version.
    is_reloaded: bool,
    /// The name of a note, which the store has if this very text has been given stored labels. Loading
    /// it again must then change nothing, though its own labels are not in the store. The name has
    /// the first label, which is a hash of the text.
    note: Option<String>,
}

impl<'s> Loader<'s> {
    pub fn new(
        transaction: Transaction<'s>,
        base: Base,
        contexts: ContextLoader,
    ) -> Result<Self, StoreError> {
        Ok(Self {
            labels: LabelKeeper::new(transaction.before()?)?,
            transaction,
            base,
            contexts,
            graph: None,
            cleared: None,
            on_conflict: None,
            conflicts: Vec::new(),
            uses_base: false,
            expects_new_versions: false,
            keeps_default_graph: false,
            origins: Origins::default(),
            current: CurrentDocument::default(),
            document_notes: Vec::new(),
        })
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
        Self { keeps_default_graph: true, ..self.replacing().expecting_new_versions() }
    }

    /// A file that was loaded before adds no second copy of the blank nodes that it had then.
    pub fn expecting_new_versions(self) -> Self {
        Self { expects_new_versions: true, ..self }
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
        self.current = CurrentDocument::default();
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
        let is_named_after_file = self.graph.is_none() && !format.has_graphs();
        let own_graph = is_named_after_file.then(|| self.base.join_segment("graph/", document.stem()));
        let home_graph =
            self.graph.clone().or(own_graph.clone()).map_or(GraphName::DefaultGraph, GraphName::from);
        let is_reloaded = self.expects_new_versions
            && (is_named_after_file || was_loaded(&self.transaction.before()?, document)?);
        self.current = CurrentDocument { is_reloaded, note: None };
        self.origins.begin_file(document, own_graph);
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
        // A dump's labels may be how it refers to nodes in other graphs.
        let given_labels = Mutex::new(FixedNodes::default());
        let may_keep_labels = self.labels.is_active();
        let on_given_label = |node: &BlankNode| {
            if may_keep_labels {
                given_labels.lock().unwrap_or_else(PoisonError::into_inner).insert(node.as_ref());
            }
        };
        let reader = RdfReader::new(document, format, address.as_ref())
            .with_contexts(self.contexts.clone())
            .with_blank_node_salt(&salt)
            .with_minted_labels_reported(&on_given_label)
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
                self.insert(in_home_graph(quad))?
            } else {
                buffered.push(quad)
            }
            Ok::<_, LoadError>(())
        })?;
        self.labels.fix(given_labels.into_inner().unwrap_or_else(PoisonError::into_inner));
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

    /// Does what had to wait for the last document, and returns warnings about likely mistakes.
    pub fn end_documents(&mut self) -> Result<Vec<String>, StoreError> {
        let before = self.transaction.before()?;
        let change = self.transaction.change();
        let kept = self.labels.finish(change)?;
        if kept == KeptLabels::Some
            && let Ok(writer) = change.with_history()
        {
            self.document_notes.iter().try_for_each(|name| writer.set_note(name, &[]))?;
        }
        let mut warnings =
            std::mem::take(&mut self.origins).finish(change, &before, self.cleared.is_some())?;
        warnings.extend(kept.warning());
        Ok(warnings)
    }

    /// Remembers the base if the data is about things under it, since the base can then no longer change.
    pub fn finish(mut self) -> Result<Transaction<'s>, StoreError> {
        self.end_documents()?;
        if self.uses_base {
            self.transaction.change().remember_base(&self.base)?;
        }
        Ok(self.transaction)
    }

    fn insert_all(&mut self, mut quads: Vec<Quad>) -> Result<(), StoreError> {
        if let Some(on_conflict) = self.on_conflict {
            self.conflicts.extend(on_conflict.resolve(self.transaction.change(), &mut quads)?);
        }
        quads.into_iter().try_for_each(|quad| self.insert(quad))
    }

    fn insert(&mut self, quad: Quad) -> Result<(), StoreError> {
        self.uses_base |=
            matches!(&quad.subject, NamedOrBlankNode::NamedNode(iri) if self.base.contains(iri.as_str()));
        self.clear_once(&quad.graph_name)?;
        self.origins.add_graph(&quad.graph_name);
        self.recognize_document(&quad)?;
        // Conflicts are found by reading the change, so nothing may wait.
        let is_rewritten =
            self.on_conflict.is_none() && (self.current.is_reloaded || self.replaces(&quad.graph_name));
        self.labels.insert(self.transaction.change(), quad, is_rewritten)
    }

    /// At a document's first blank node, finds out whether its text has been given stored labels before.
    fn recognize_document(&mut self, quad: &Quad) -> Result<(), StoreError> {
        if self.current.note.is_some() || !self.labels.is_active() {
            return Ok(());
        }
        let Some(node) = blank_nodes_in(quad).next() else { return Ok(()) };
        let note = format!("relabelled:{}", node.as_str());
        if let Ok(reader) = self.transaction.before()?.history() {
            self.current.is_reloaded |= reader.note(&note)?.is_some();
        }
        self.document_notes.push(note.clone());
        self.current.note = Some(note);
        Ok(())
    }

    fn replaces(&self, graph: &GraphName) -> bool {
        self.cleared.is_some() && !(self.keeps_default_graph && graph.is_default_graph())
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
        if self.replaces(graph)
            && let Some(cleared) = &mut self.cleared
            && !cleared.contains(graph)
        {
            cleared.insert(graph.clone());
            self.transaction.change().clear_graph(graph.as_ref())?;
        }
        Ok(())
    }
}
