//! Finds the proof that answers a question. A triple may be in many graphs, so one has to be chosen.

use std::borrow::Cow;

use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad, Triple};

use super::crawl::Crawler;
use super::model::{FetchFailure, Fidelity, NodeKind, NodeStatus, Origin, Proof, ProofNode};
use crate::bundle::{ExplanationLink, data_and_bundle, explanation_links, reifiers_of};
use crate::rdf::vocab::np;
use crate::rdf::{Base, Pattern, as_resource, graph_resource, resource_id};
use crate::store::{Snapshot, StoreError};

const MAX_STORED_CANDIDATES: usize = 1000;
const MAX_REMOTE_CANDIDATES: usize = 8;

/// What someone wants explained.
#[derive(Debug, Clone)]
pub enum Question {
    Graph(NamedNode),
    Triple(Triple),
}

#[derive(Debug)]
pub enum ExplainError {
    NotFound(Box<NothingToExplain>),
    Store(StoreError),
}

/// Why a question has no proof. `narrate::reasons` has the words.
#[derive(Debug)]
pub enum NothingToExplain {
    /// The IRI is under this server's base, and names no graph.
    UnknownGraph(NamedNode),
    /// The triple's subject is under this server's base, and no graph contains the triple.
    UnknownTriple { triple: Triple, reifier: Option<NamedOrBlankNode> },
    /// The store does not have the triple, and the host of its subject could not be read.
    UnreadableSubject { triple: Triple, cause: FetchFailure },
    /// Neither the store nor the host of its subject has a named graph with the triple.
    NoGraphAtSubject(Triple),
}

impl From<StoreError> for ExplainError {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

impl From<NothingToExplain> for ExplainError {
    fn from(reason: NothingToExplain) -> Self {
        Self::NotFound(Box::new(reason))
    }
}

pub async fn find_proof(crawler: &Crawler, question: &Question) -> Result<Proof, ExplainError> {
    match question {
        Question::Graph(data) => proof_of_graph(crawler, data).await,
        Question::Triple(triple) => {
            let mut proof = match proof_of_stored_triple(crawler, triple).await? {
                Some(proof) => proof,
                None => proof_of_remote_triple(crawler, triple).await?,
            };
            put_triple_first(&mut proof.nodes[0], triple);
            Ok(proof)
        }
    }
}

async fn proof_of_graph(crawler: &Crawler, data: &NamedNode) -> Result<Proof, ExplainError> {
    let proof = crawler.crawl(data.into()).await?;
    let root = proof.root();
    // A nanopublication is explained by its assertion.
    if let Some(link) = root.evidence.iter().find(|link| link.predicate == np::HAS_ASSERTION)
        && let Some(assertion) = as_resource(link.object.as_ref())
    {
        return Ok(crawler.crawl(assertion).await?);
    }
    if crawler.documents().is_owned_here(data.into()) && !root.was_read() && root.evidence.is_empty() {
        return Err(NothingToExplain::UnknownGraph(data.clone()).into());
    }
    Ok(proof)
}

/// Prefers a derived graph to an asserted one, unless all its derivations are circular.
async fn proof_of_stored_triple(crawler: &Crawler, triple: &Triple) -> Result<Option<Proof>, StoreError> {
    let graphs = crawler.documents().read_store(|snapshot| {
        snapshot.prefetch(|| best_stored_graphs(snapshot, triple))?;
        best_stored_graphs(snapshot, triple)
    })?;
    let mut circular = None;
    for graph in graphs {
        let Some(data) = graph_resource(graph.as_ref()) else {
            return Ok(Some(proof_in_default_graph(crawler, triple).await?));
        };
        let proof = crawler.crawl(data).await?;
        if proof.is_grounded {
            return Ok(Some(proof));
        }
        circular = Some(proof);
    }
    Ok(circular)
}

/// Asks the host of the subject which graphs contain the triple, and prefers a derived one.
async fn proof_of_remote_triple(crawler: &Crawler, triple: &Triple) -> Result<Proof, ExplainError> {
    let documents = crawler.documents();
    let subject = triple.subject.as_ref();
    if documents.is_owned_here(subject) {
        let reifiers = documents.read_store(|snapshot| reifiers_of(snapshot, triple.as_ref()))?;
        let reifier = reifiers.into_iter().next();
        return Err(NothingToExplain::UnknownTriple { triple: triple.clone(), reifier }.into());
    }
    let document = match documents.fetch(subject, None).await {
        Ok(document) => document,
        Err(cause) => {
            return Err(NothingToExplain::UnreadableSubject { triple: triple.clone(), cause }.into());
        }
    };
    let mut candidates: Vec<NamedOrBlankNode> = Pattern::triple(triple.as_ref())
        .find_in(&document.dataset)
        .filter_map(|quad| Some(graph_resource(quad.graph_name)?.into_owned()))
        .collect();
    candidates.sort_by_cached_key(ToString::to_string);
    let mut best = None;
    for data in candidates.iter().take(MAX_REMOTE_CANDIDATES) {
        let proof = crawler.crawl(data.as_ref()).await?;
        let root = proof.root();
        // The subject's host may be wrong about another host's graph.
        if root.statement_count > 0 && root.has_all_statements() && !root.statements.contains(triple) {
            continue;
        }
        if !root.derivations.is_empty() {
            return Ok(proof);
        }
        // Prefer a graph with a gap to an asserted one, since it may be derived.
        if best.is_none() || root.status() != NodeStatus::Asserted {
            best = Some(proof);
        }
    }
    best.ok_or_else(|| NothingToExplain::NoGraphAtSubject(triple.clone()).into())
}

async fn proof_in_default_graph(crawler: &Crawler, triple: &Triple) -> Result<Proof, StoreError> {
    let base = crawler.documents().home.clone().unwrap_or_else(|| Base::localhost(8080));
    let root = ProofNode {
        id: base.default_graph().into(),
        kind: NodeKind::Graph,
        level: 1,
        source: Origin::Local,
        statements: vec![triple.clone()],
        statement_count: 1,
        relevant_count: None,
        fidelity: Fidelity::Exact,
        quoted_from: Vec::new(),
        reread: None,
        last_read: None,
        derivations: Vec::new(),
        gap: None,
        evidence: Vec::new(),
    };
    crawler.describe(Proof::new(vec![root], true)).await
}

/// A graph that contains the triple, or a resource that reifies it.
struct CandidateGraph {
    name: GraphName,
    is_asserted: bool,
    size: usize,
}

impl CandidateGraph {
    /// Derived before asserted, then small before large.
    fn sort_key(&self) -> impl Ord {
        let id: Option<Cow<'_, str>> = graph_resource(self.name.as_ref()).map(resource_id);
        (self.is_asserted, self.size, id)
    }
}

/// The smallest derived graph that contains the triple, and the smallest asserted one.
fn best_stored_graphs(snapshot: &Snapshot, triple: &Triple) -> Result<Vec<GraphName>, StoreError> {
    let mut candidates = Vec::new();
    for quad in snapshot.find(Pattern::triple(triple.as_ref()))?.take(MAX_STORED_CANDIDATES) {
        let mut candidate = CandidateGraph { name: quad?.graph_name, is_asserted: true, size: usize::MAX };
        if let Some(data) = graph_resource(candidate.name.as_ref()) {
            candidate.size = snapshot.count(Pattern::any().with_graph(data), ProofNode::MAX_LISTED)?;
            candidate.is_asserted = explanation_links(snapshot, data)?.is_empty();
        }
        candidates.push(candidate);
    }
    // If no graph holds the triple, accept only reifiers with Ratio4TA links, and not with plain PROV.
    let is_in_a_graph = !candidates.is_empty();
    for reifier in reifiers_of(snapshot, triple.as_ref())? {
        if explanation_links(snapshot, reifier.as_ref())?
            .iter()
            .any(|link| is_in_a_graph || is_ratio4ta_link(link))
        {
            candidates.push(CandidateGraph { name: reifier.into(), is_asserted: false, size: 1 });
        }
    }
    candidates.sort_by(|a, b| a.sort_key().cmp(&b.sort_key()));
    candidates.dedup_by_key(|candidate| candidate.is_asserted);
    Ok(candidates.into_iter().map(|candidate| candidate.name).collect())
}

fn is_ratio4ta_link(link: &ExplanationLink) -> bool {
    matches!(link, ExplanationLink::Link(_, quad) if data_and_bundle(Quad::as_ref(quad).into()).is_some())
}

/// Makes the triple that was asked about the root's only relevant statement.
fn put_triple_first(root: &mut ProofNode, triple: &Triple) {
    match root.statements.iter().position(|statement| statement == triple) {
        Some(index) => root.statements[..=index].rotate_right(1),
        // It is among the statements that were not kept.
        None if !root.statements.is_empty() => root.statements[0] = triple.clone(),
        None => {}
    }
    root.relevant_count = Some(1);
}
