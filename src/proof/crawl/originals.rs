//! Asks other hosts whether they still hold the statements that reasoners quoted from them.
//!
//! A quote is a copy of one statement, and names the graphs that it was taken from, its *originals*.
//! The host that keeps the quote says with `prov:atLocation` where it read an original that is not its own:
//!
//! ```text
//! a:process/lexplain {
//!   a:data/lx1-…  prov:wasQuotedFrom  ex:census .
//!   ex:census  prov:atLocation  <http://b.example/> .
//! }
//! ```
//!
//! Such a graph is large, or is not found at its own IRI. So a lexplain server is asked only to describe the
//! statement's subject. Any other location is a document, and is read whole.
//!
//! A quote of its keeper's own graph is checked too, unless the keeper says that it has done so. A host
//! of release 1 goes on serving a quote after the statement is deleted.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use oxigraph::model::{GraphNameRef, NamedNode, NamedNodeRef, Quad, Term, Triple};
use url::Url;

use super::read::{DocumentReader, RemoteDocument, locations_in};
use crate::bundle::Process;
use crate::fetch::FetchBudget;
use crate::proof::model::{
    FetchFailure, Gap, NodeKind, NodeStatus, Origin, Proof, ProofNode, Reread, RereadFailure,
};
use crate::rdf::vocab::{prov, void};
use crate::rdf::{ContentHash, Pattern, has_blank_nodes, resource_id};
use crate::reason::advertised_dump;
use crate::store::StoreError;

/// Some of the crawl's time must be left for labels.
const MAX_TIME: Duration = Duration::from_secs(5);
/// For one quote, of originals, and of locations of each.
const MAX_ASKED: usize = 8;
const DEFAULT_GRAPH_PATH: &str = "-/graphs?default";

/// Credits each quote to the host of its original, and gives it a gap if no original holds it any more.
pub async fn reread_originals(documents: &DocumentReader, proof: &mut Proof) -> Result<(), StoreError> {
    let budget = documents.budget.shortened(MAX_TIME);
    // All are found before any is re-read, since that adds documents.
    let quotes: Vec<RemoteQuote<'_>> = (proof.nodes.iter().enumerate())
        .filter_map(|(index, node)| RemoteQuote::of(index, node, documents, &budget))
        .collect();
    let indices: Vec<usize> = quotes.iter().map(|quote| quote.index).collect();
    let findings = join_all(quotes.iter().map(RemoteQuote::check)).await;
    for (index, finding) in indices.into_iter().zip(findings) {
        if let Some(finding) = finding? {
            finding.apply_to(&mut proof.nodes[index]);
        }
    }
    Ok(())
}

/// What one host says of one original.
struct Finding {
    original: NamedNode,
    host: Origin,
    answer: Answer,
}

enum Answer {
    Holds,
    Unknown(RereadFailure),
    Lost,
}

impl Finding {
    /// One original is enough, so a quote is stale only if all have lost it.
    fn best(findings: Vec<Self>) -> Option<Self> {
        findings.into_iter().min_by_key(|finding| match finding.answer {
            Answer::Holds => 0,
            Answer::Unknown(_) => 1,
            Answer::Lost => 2,
        })
    }

    fn apply_to(self, node: &mut ProofNode) {
        // Another host's word is not enough to credit a third.
        if node.source == Origin::Local || !matches!(self.answer, Answer::Unknown(_)) {
            node.source = self.host.clone();
        }
        node.reread = Some(Reread::Done);
        match self.answer {
            Answer::Holds => {}
            Answer::Lost => node.gap = Some(Gap::StaleQuote(self.original)),
            Answer::Unknown(cause) => node.reread = Some(Reread::Failed { host: self.host, cause }),
        }
    }
}

/// A quote that the store cannot confirm.
struct RemoteQuote<'a> {
    index: usize,
    node: &'a ProofNode,
    statement: &'a Triple,
    /// The document that it came in. `None` if it is in the store.
    keeper: Option<Arc<RemoteDocument>>,
    /// What its keeper says of where its originals are.
    locations: Vec<Quad>,
    documents: &'a DocumentReader,
    budget: &'a FetchBudget,
}

impl<'a> RemoteQuote<'a> {
    fn of(
        index: usize,
        node: &'a ProofNode,
        documents: &'a DocumentReader,
        budget: &'a FetchBudget,
    ) -> Option<Self> {
        let [statement] = &node.statements[..] else { return None };
        if node.quoted_from.is_empty()
            || node.kind != NodeKind::Graph
            || node.status() != NodeStatus::Asserted
        {
            return None;
        }
        // A reasoner's quotes are named by their hash. Other publishers' need not be word for word.
        ContentHash::claimed_by(&resource_id(node.id.as_ref()))?;
        let mut keeper = None;
        let locations: Vec<Quad> = if node.source == Origin::Local {
            node.evidence.iter().filter(|quad| quad.predicate == prov::AT_LOCATION).cloned().collect()
        } else {
            // A proof may have the links of a quote without including it as a node.
            let is_keeper = |document: &RemoteDocument| {
                document.origin == node.source
                    && (!document.is_proof || document.stated_size(node.id.as_ref()).is_some())
            };
            let document = keeper.insert(documents.find_with_graph(node.id.as_ref(), is_keeper)?);
            node.quoted_from
                .iter()
                .take(MAX_ASKED)
                .flat_map(|graph| stated_locations(document, graph))
                .collect()
        };
        let is_checked =
            locations.is_empty() && keeper.as_ref().is_none_or(|keeper| keeper.has_checked_quotes);
        (!is_checked).then_some(Self { index, node, statement, keeper, locations, documents, budget })
    }

    /// `None` if nothing is known of its originals, as for the files that an imported proof read.
    async fn check(&self) -> Result<Option<Finding>, StoreError> {
        let mut findings = Vec::new();
        let mut has_unknown_original = false;
        for original in self.node.quoted_from.iter().take(MAX_ASKED) {
            match self.check_original(original).await? {
                Some(finding @ Finding { answer: Answer::Holds, .. }) => return Ok(Some(finding)),
                Some(finding) => findings.push(finding),
                None => has_unknown_original = true,
            }
        }
        let mut best = Finding::best(findings);
        if let Some(Finding { answer: answer @ Answer::Lost, .. }) = &mut best {
            if self.node.quoted_from.len() > MAX_ASKED {
                *answer = Answer::Unknown(RereadFailure::TooManyOriginals);
            } else if has_unknown_original {
                *answer = Answer::Unknown(RereadFailure::UnknownLocation);
            }
        }
        Ok(best)
    }

    async fn check_original(&self, original: &NamedNode) -> Result<Option<Finding>, StoreError> {
        if let Some(finding) = self.check_locations(original, &self.locations).await? {
            return Ok(Some(finding));
        }
        if self.documents.is_owned_here(original.into()) {
            return self.check_store(original).map(Some);
        }
        let host = Origin::of(original.as_str());
        let Some(keeper) = self.keeper.as_ref().filter(|keeper| !keeper.has_checked_quotes) else {
            // Beside an original with a location, one without is a small graph that is found at its IRI.
            return Ok(Some(self.check_document(original, original).await));
        };
        if holds(keeper, original, self.statement, false) {
            return Ok(Some(Finding {
                original: original.clone(),
                host: keeper.origin.clone(),
                answer: Answer::Holds,
            }));
        }
        let at_own_iri = match host == keeper.origin {
            true => Some(self.check_document(original, original).await),
            false => None,
        };
        match (at_own_iri, self.keeper_base(keeper)) {
            (Some(finding @ Finding { answer: Answer::Holds | Answer::Lost, .. }), _) => Ok(Some(finding)),
            (_, Some(base)) => self.check_keeper(original, &base).await.map(Some),
            (finding, None) => Ok(finding),
        }
    }

    /// The base of the lexplain server that keeps the quote.
    fn keeper_base(&self, keeper: &RemoteDocument) -> Option<Url> {
        let links = self.node.evidence.iter().filter(|quad| quad.predicate == prov::WAS_QUOTED_FROM);
        let mut bases = links.filter_map(|quad| Process::lexplain_base_of(quad.graph_name.as_ref()));
        Url::parse(bases.find(|base| Origin::of(base) == keeper.origin)?).ok()
    }

    /// The original may be the keeper's own, or one that it has read from a source.
    async fn check_keeper(&self, original: &NamedNode, base: &Url) -> Result<Finding, StoreError> {
        let mut finding = self.check_server(original, base).await;
        if !matches!(finding.answer, Answer::Lost) || original.as_str().starts_with(base.as_str()) {
            return Ok(finding);
        }
        let description = match self.describe(base, original.as_ref()).await {
            Ok(description) => description,
            Err(failure) => return Ok(Finding { answer: unreadable(failure), ..finding }),
        };
        if let Some(finding) =
            self.check_locations(original, &stated_locations(&description, original)).await?
        {
            return Ok(finding);
        }
        if !description.has_graph(original.into()) {
            finding.answer = Answer::Unknown(RereadFailure::UnknownLocation);
        }
        Ok(finding)
    }

    /// `None` if the statements give the original no location.
    async fn check_locations(
        &self,
        original: &NamedNode,
        quads: &[Quad],
    ) -> Result<Option<Finding>, StoreError> {
        let mut findings = Vec::new();
        for (number, location) in locations_in(quads, original).take(MAX_ASKED + 1).enumerate() {
            findings.push(if number == MAX_ASKED {
                let answer = Answer::Unknown(RereadFailure::TooManyOriginals);
                Finding { original: original.clone(), host: Origin::of(location.as_str()), answer }
            } else if self.documents.is_owned_here(location.into()) {
                self.check_store(original)?
            } else {
                self.check_document(original, location).await
            });
        }
        Ok(Finding::best(findings))
    }

    fn check_store(&self, original: &NamedNode) -> Result<Finding, StoreError> {
        let pattern = Pattern::triple(self.statement.as_ref()).with_graph(graph_on_server(original));
        let is_held = self.documents.read_store(|snapshot| snapshot.count(pattern, 1))? > 0;
        Ok(Finding { original: original.clone(), host: Origin::Local, answer: self.answer(is_held, false) })
    }

    /// `location` is a document that has the original, or the home of a lexplain server that does.
    async fn check_document(&self, original: &NamedNode, location: &NamedNode) -> Finding {
        let answer = match self.documents.reread(location.as_str(), self.budget).await {
            Ok(document) => match server_base(&document) {
                Some(base) => return self.check_server(original, &base).await,
                None => {
                    let is_held = holds(&document, original, self.statement, original == location);
                    self.answer(is_held, document.has_unread_pages)
                }
            },
            // A source that is missing may be back soon, and refreshing keeps its conclusions too.
            Err(failure)
                if failure.is_not_found() && locations_in(&self.locations, original).next().is_none() =>
            {
                Answer::Lost
            }
            Err(failure) => unreadable(failure),
        };
        Finding { original: original.clone(), host: Origin::of(location.as_str()), answer }
    }

    async fn check_server(&self, original: &NamedNode, base: &Url) -> Finding {
        let Triple { subject, object, .. } = self.statement;
        let described = [Term::from(subject.clone()), object.clone()]
            .into_iter()
            .find_map(|term| if let Term::NamedNode(iri) = term { Some(iri) } else { None });
        let answer = match described {
            None => Answer::Unknown(RereadFailure::BlankNodes),
            Some(iri) => match self.describe(base, iri.as_ref()).await {
                Ok(description) => {
                    let quad = self.statement.as_ref().in_graph(graph_on_server(original));
                    self.answer(description.dataset.contains(quad), description.has_unread_pages)
                }
                Err(failure) if failure.is_not_found() => Answer::Lost,
                Err(failure) => unreadable(failure),
            },
        };
        Finding { original: original.clone(), host: Origin::of(base.as_str()), answer }
    }

    async fn describe(&self, base: &Url, iri: NamedNodeRef<'_>) -> Result<Arc<RemoteDocument>, FetchFailure> {
        let encoded: String = url::form_urlencoded::byte_serialize(iri.as_str().as_bytes()).collect();
        self.documents.reread(&format!("{base}-/describe?iri={encoded}"), self.budget).await
    }

    fn answer(&self, is_held: bool, has_unread_pages: bool) -> Answer {
        if is_held {
            Answer::Holds
        } else if has_unread_pages {
            Answer::Unknown(RereadFailure::TooManyPages)
        } else if has_blank_nodes(self.statement) {
            Answer::Unknown(RereadFailure::BlankNodes)
        } else {
            Answer::Lost
        }
    }
}

fn unreadable(failure: FetchFailure) -> Answer {
    Answer::Unknown(RereadFailure::Unreadable(failure))
}

/// `is_own_document` says that the document was fetched at the original's IRI, which thus names its
/// statements outside named graphs too.
fn holds(document: &RemoteDocument, original: &NamedNode, statement: &Triple, is_own_document: bool) -> bool {
    Pattern::triple(statement.as_ref()).find_in(&document.dataset).any(|quad| match quad.graph_name {
        GraphNameRef::NamedNode(name) => name == *original,
        _ => is_own_document,
    })
}

/// A server names its default graph by an address.
fn graph_on_server(original: &NamedNode) -> GraphNameRef<'_> {
    if original.as_str().ends_with(DEFAULT_GRAPH_PATH) { GraphNameRef::DefaultGraph } else { original.into() }
}

/// If the document is the home of a lexplain server, where its routes are on the host that sent it.
fn server_base(document: &RemoteDocument) -> Option<Url> {
    let dump = document.dataset.quads_for_predicate(void::DATA_DUMP).find_map(advertised_dump)?;
    let dump = Url::parse(dump.as_str()).ok()?;
    let mut base = document.url.clone();
    base.set_path(dump.path().strip_suffix("-/graphs")?);
    base.set_query(None);
    Some(base)
}

fn stated_locations(document: &RemoteDocument, original: &NamedNode) -> Vec<Quad> {
    let pattern = Pattern::any().with_subject(original).with_predicate(prov::AT_LOCATION);
    let quads = pattern.find_in(&document.dataset);
    quads.filter(|quad| Process::lexplain_base_of(quad.graph_name).is_some()).map(Quad::from).collect()
}
