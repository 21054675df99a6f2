//! Checks many conclusions, one step deep each, for `lexplain check` and after publishing.
//!
//! Crawling each conclusion's whole proof would read shared premises again and again. So an audit
//! reads each step once, keeps only which premises it has, and looks for cycles at the end.

use indexmap::IndexSet;
use oxigraph::model::{NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef, Term};
use rustc_hash::FxBuildHasher;
use serde::Serialize;

use super::crawl::{CrawlLimits, Crawler, is_stale_quote};
use super::model::{FailureReason, Gap, Proof, ProofNode, StepCheck, UncheckedReason, proof_heights};
use crate::bundle::{Relation, data_and_bundle};
use crate::rdf::vocab::prov;
use crate::rdf::{Base, Pattern, resource_id};
use crate::store::{GraphCycle, Snapshot, StoreError};

#[derive(Default)]
pub struct Audit {
    pub verified: usize,
    pub failed: usize,
    /// The reason of each step that was left unchecked.
    pub unchecked: Vec<UncheckedReason>,
    pub faults: Vec<AuditFault>,
    /// Every conclusion and premise seen.
    graphs: IndexSet<NamedOrBlankNode, FxBuildHasher>,
    /// For each of `graphs`, the premises of each of its derivations, as indices in `graphs`.
    premise_lists: Vec<Vec<Vec<usize>>>,
}

#[derive(Debug)]
pub struct AuditFault {
    pub kind: FaultKind,
    /// The graph at fault: an IRI, or `_:label`.
    pub data: String,
    pub detail: FaultCause,
}

/// What is wrong with a graph. `narrate::reasons` has the words.
#[derive(Debug)]
pub enum FaultCause {
    FailedStep {
        bundle: NamedOrBlankNode,
        reason: FailureReason,
    },
    /// With the gap of the premise.
    MissingPremise(Gap),
    /// The data itself, or one of its bundles.
    Unreadable(Gap),
    /// It rests on a cycle alone.
    Cycle,
    /// It was quoted from this graph, which no longer contains it.
    StaleQuote(NamedNode),
    /// It is on this cycle of graphs that mention one another.
    NotStratified(GraphCycle),
}

/// A [`FaultCause`] without its data, as JSON names it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FaultKind {
    FailedStep,
    MissingPremise,
    Unreadable,
    #[serde(rename = "circle")]
    Cycle,
    StaleQuote,
    NotStratified,
}

impl AuditFault {
    pub fn new(data: String, detail: FaultCause) -> Self {
        let kind = match detail {
            FaultCause::FailedStep { .. } => FaultKind::FailedStep,
            FaultCause::MissingPremise(_) => FaultKind::MissingPremise,
            FaultCause::Unreadable(_) => FaultKind::Unreadable,
            FaultCause::Cycle => FaultKind::Cycle,
            FaultCause::StaleQuote(_) => FaultKind::StaleQuote,
            FaultCause::NotStratified(_) => FaultKind::NotStratified,
        };
        Self { kind, data, detail }
    }

    fn of_graph(data: NamedOrBlankNodeRef<'_>, detail: FaultCause) -> Self {
        Self::new(resource_id(data).into_owned(), detail)
    }
}

impl Audit {
    /// How many conclusions to give one crawler.
    pub const BATCH: usize = 1000;

    /// Limits that reach each conclusion's own premises, and no further.
    pub fn limits(max_limits: CrawlLimits) -> CrawlLimits {
        CrawlLimits { depth: 2, nodes: usize::MAX, ..max_limits }
    }

    /// All the data that the store knows an explanation of.
    pub fn conclusions(snapshot: &Snapshot) -> Result<Vec<NamedOrBlankNode>, StoreError> {
        let links = [Relation::HAS_EXPLANATION, Relation::EXPLAINS].into_iter().flatten();
        let mut conclusions = IndexSet::<NamedOrBlankNode, FxBuildHasher>::default();
        for property in links.chain(Relation::DERIVED_FROM) {
            for quad in snapshot.find(Pattern::any().with_predicate(property))? {
                let quad = quad?;
                let data =
                    data_and_bundle(quad.as_ref().into()).map_or(quad.subject.as_ref(), |(data, _)| data);
                conclusions.insert(data.into_owned());
            }
        }
        Ok(conclusions.into_iter().collect())
    }

    /// `conclusions` must be distinct, and the crawler must have [`Self::limits`].
    pub async fn add(
        &mut self,
        crawler: &Crawler,
        conclusions: &[NamedOrBlankNode],
    ) -> Result<(), StoreError> {
        let proof = crawler.crawl_steps(conclusions).await?;
        for node in &proof.nodes[..conclusions.len()] {
            self.count_checks(node);
            self.add_faults(node, &proof);
            self.add_premise_lists(node, &proof);
        }
        Ok(())
    }

    /// Looks for conclusions that rest on a cycle alone, among all that were added.
    pub fn find_cycles(&mut self) {
        let premise_lists: Vec<Vec<&[usize]>> =
            self.premise_lists.iter().map(|lists| lists.iter().map(Vec::as_slice).collect()).collect();
        for (graph, height) in self.graphs.iter().zip(proof_heights(&premise_lists)) {
            if height.is_none() {
                self.faults.push(AuditFault::of_graph(graph.as_ref(), FaultCause::Cycle));
            }
        }
    }

    /// Looks for premises quoted from a graph of this store that no longer contains them.
    pub fn find_stale_quotes(&mut self, snapshot: &Snapshot, base: &Base) -> Result<(), StoreError> {
        for link in snapshot.find(Pattern::any().with_predicate(prov::WAS_QUOTED_FROM))? {
            let link = link?;
            let quote = link.subject.as_ref();
            if let Term::NamedNode(source) = &link.object
                && is_stale_quote(snapshot, Some(base), quote, source)?
            {
                self.faults.push(AuditFault::of_graph(quote, FaultCause::StaleQuote(source.clone())));
            }
        }
        Ok(())
    }

    fn count_checks(&mut self, node: &ProofNode) {
        for derivation in &node.derivations {
            match &derivation.check {
                StepCheck::Verified(_) => self.verified += 1,
                StepCheck::Failed(_) => self.failed += 1,
                StepCheck::Unchecked(reason) => self.unchecked.push(reason.clone()),
            }
        }
    }

    fn add_faults(&mut self, node: &ProofNode, proof: &Proof) {
        let mut causes = Vec::new();
        if let Some(gap) = &node.gap {
            causes.push(FaultCause::Unreadable(gap.clone()));
        }
        for derivation in &node.derivations {
            if let StepCheck::Failed(reason) = &derivation.check {
                causes.push(FaultCause::FailedStep {
                    bundle: derivation.bundle.clone(),
                    reason: reason.clone(),
                });
            }
            for premise in derivation.premises.iter().map(|&premise| &proof.nodes[premise]) {
                if premise.statement_count == 0
                    && let Some(gap) = &premise.gap
                {
                    causes.push(FaultCause::MissingPremise(gap.clone()));
                }
            }
        }
        // The steps of one bundle can repeat a fault. The errors inside a cause have no `PartialEq`.
        causes.dedup_by_key(|cause| format!("{cause:?}"));
        self.faults.extend(causes.into_iter().map(|cause| AuditFault::of_graph(node.id.as_ref(), cause)));
    }

    fn add_premise_lists(&mut self, node: &ProofNode, proof: &Proof) {
        let mut lists = Vec::new();
        for derivation in &node.derivations {
            let premises = derivation.premises.iter().map(|&premise| &proof.nodes[premise].id);
            lists.push(premises.map(|premise| self.graph_index(premise)).collect());
        }
        let index = self.graph_index(&node.id);
        // A node with a gap counts as a leaf, since the part that was not read might be a sound proof.
        if node.gap.is_none() {
            self.premise_lists[index] = lists;
        }
    }

    fn graph_index(&mut self, graph: &NamedOrBlankNode) -> usize {
        let (index, is_new) = self.graphs.insert_full(graph.clone());
        if is_new {
            self.premise_lists.push(Vec::new());
        }
        index
    }
}
