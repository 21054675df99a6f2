//! The entry to crawling: runs the traversal, the checks and the look-up of descriptions in order.

use std::time::{Duration, Instant};

use futures_util::future::try_join;
use oxigraph::model::{NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef};

use super::describe::DescriptionLookup;
use super::limits::CrawlLimits;
use super::originals::reread_originals;
use super::read::{DocumentReader, NodeReader};
use super::source_copies::compare_with_copies;
use super::traversal::Traversal;
use crate::fetch::Fetcher;
use crate::proof::check::check_steps;
use crate::proof::model::{FetchFailure, Origin, Proof};
use crate::rdf::Base;
use crate::store::{Snapshot, StoreError};

/// A slow host may have used up the time, and should not keep other steps from being checked.
const MIN_CHECKING_TIME: Duration = Duration::from_millis(300);
const ALL_NODES: usize = usize::MAX;

/// One job of reading proofs. Its time runs from its creation, and dropping its future stops it.
pub struct Crawler {
    reader: NodeReader,
    limits: CrawlLimits,
    focus: Vec<NamedNode>,
}

/// Why it could not be confirmed that another host has a data graph.
#[derive(Debug)]
pub enum UnconfirmedData {
    Unreadable(FetchFailure),
    NoStatements,
}

impl Crawler {
    /// A crawler that reads nothing until it is given a store or a fetcher.
    pub fn new(limits: CrawlLimits) -> Self {
        Self { reader: NodeReader::new(DocumentReader::new(limits)), limits, focus: Vec::new() }
    }

    /// A graph in this store is never fetched, whatever its IRI.
    pub fn with_store(mut self, snapshot: Snapshot) -> Self {
        self.reader.documents.set_store(snapshot);
        self
    }

    pub fn with_fetcher(mut self, fetcher: Fetcher) -> Self {
        self.reader.documents.set_fetcher(fetcher);
        self
    }

    /// IRIs under this base are in the store or nowhere, so a server does not ask itself.
    pub fn with_home(mut self, base: Base) -> Self {
        self.reader.documents.home = Some(base);
        self
    }

    /// Also reads the class hierarchy that a summary with this focus needs.
    pub fn with_focus(self, focus: Vec<NamedNode>) -> Self {
        Self { focus, ..self }
    }

    pub fn into_store(self) -> Option<Snapshot> {
        self.reader.documents.into_store()
    }

    pub(in crate::proof) fn documents(&self) -> &DocumentReader {
        &self.reader.documents
    }

    /// The proof of `root`, checked and with its terms described.
    pub async fn crawl(&self, root: NamedOrBlankNodeRef<'_>) -> Result<Proof, StoreError> {
        self.reader.allow_entity_as_root(root);
        let mut proof = self.traverse(&[root.into_owned()]).await?;
        let lookup = self.lookup();
        let (rule_texts, ()) = try_join(lookup.rule_texts(&proof), lookup.prefetch_labels(&proof)).await?;
        proof.descriptions = rule_texts;
        let proof = self.check_whole(proof).await?;
        self.describe(proof).await
    }

    /// The proof of `root`, checked but without the descriptions that sentences need.
    pub(in crate::proof) async fn crawl_undescribed(
        &self,
        root: NamedOrBlankNodeRef<'_>,
    ) -> Result<Proof, StoreError> {
        self.reader.allow_entity_as_root(root);
        let proof = self.traverse_with_rule_texts(&[root.into_owned()]).await?;
        self.check_whole(proof).await
    }

    /// The proof of `root` for another crawler, which will do its own checking.
    pub async fn crawl_unchecked(&self, root: NamedOrBlankNodeRef<'_>) -> Result<Proof, StoreError> {
        let proof = self.traverse_with_rule_texts(&[root.into_owned()]).await?;
        self.describe(proof).await
    }

    /// A proof whose first nodes are `roots`. Only their own steps are checked, and nothing is described.
    pub(in crate::proof) async fn crawl_steps(
        &self,
        roots: &[NamedOrBlankNode],
    ) -> Result<Proof, StoreError> {
        let proof = self.traverse_with_rule_texts(roots).await?;
        self.check(proof, roots.len()).await
    }

    /// Asks the graph's own host whether the graph has statements.
    pub async fn confirm_data(&self, data: NamedOrBlankNodeRef<'_>) -> Result<(), UnconfirmedData> {
        let document = self.documents().fetch(data, None).await.map_err(UnconfirmedData::Unreadable)?;
        let name = document.name_for(data);
        if document.content(name.as_ref(), 0).count == 0 {
            return Err(UnconfirmedData::NoStatements);
        }
        Ok(())
    }

    /// Adds what narrating the proof needs: where and when it was read, and the descriptions of its terms.
    pub(in crate::proof) async fn describe(&self, mut proof: Proof) -> Result<Proof, StoreError> {
        proof.home = self.documents().home.as_ref().map(|base| Origin::of(base.as_str()));
        proof.past = self.documents().past_revision()?;
        let rule_texts = std::mem::take(&mut proof.descriptions);
        proof.descriptions = self.lookup().describe_terms(&proof, rule_texts).await?;
        Ok(proof)
    }

    async fn traverse(&self, roots: &[NamedOrBlankNode]) -> Result<Proof, StoreError> {
        Traversal::new(&self.reader, self.limits).run(roots).await
    }

    async fn traverse_with_rule_texts(&self, roots: &[NamedOrBlankNode]) -> Result<Proof, StoreError> {
        let mut proof = self.traverse(roots).await?;
        proof.descriptions = self.lookup().rule_texts(&proof).await?;
        Ok(proof)
    }

    /// Checks every step, and whether other hosts still hold what was copied from them.
    async fn check_whole(&self, proof: Proof) -> Result<Proof, StoreError> {
        let mut proof = self.check(proof, ALL_NODES).await?;
        reread_originals(self.documents(), &mut proof).await?;
        self.documents().read_store(|snapshot| compare_with_copies(snapshot, &mut proof))?;
        Ok(proof)
    }

    async fn check(&self, mut proof: Proof, node_count: usize) -> Result<Proof, StoreError> {
        let deadline = self.documents().budget.deadline().max(Instant::now() + MIN_CHECKING_TIME);
        let checking = tokio::task::spawn_blocking(move || {
            check_steps(&mut proof, node_count, deadline);
            proof
        });
        checking.await.map_err(|error| StoreError::Other(error.to_string()))
    }

    fn lookup(&self) -> DescriptionLookup<'_> {
        DescriptionLookup { documents: self.documents(), focus: &self.focus }
    }
}
