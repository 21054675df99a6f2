//! Decides which descriptions a proof needs, and asks other hosts for those that are not at hand.
//!
//! To save requests, it asks only about rules, reasoners and IRIs that contain no words, such as `Q42`.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use indexmap::IndexSet;
use oxigraph::model::{NamedNode, NamedOrBlankNodeRef, Triple, TripleRef};

use super::sources::{DescriptionSources, ResourceSet, distinct};
use crate::proof::crawl::read::{DocumentReader, RemoteDocument};
use crate::proof::model::{FetchFailure, NodeKind, Proof, ProofNode, TermDescriptions};
use crate::proof::trust::{Belief, DocumentClaim};
use crate::rdf::vocab::{LABEL_PROPERTIES, rdfs};
use crate::rdf::{is_opaque, resource_id, resources};
use crate::rule::RULE_TEXT;
use crate::store::StoreError;

/// A proof is useful without descriptions, so they may not delay it for long.
const LOOKUP_TIMEOUT: Duration = Duration::from_secs(3);
const MAX_LOOKUPS: usize = 200;
const MAX_TEXTS_PER_RULE: usize = 16;

pub struct DescriptionLookup<'a> {
    pub documents: &'a DocumentReader,
    /// The classes that a summary will favour. If there are any, the class hierarchy is read too.
    pub focus: &'a [NamedNode],
}

struct HostAnswer<'a> {
    resource: NamedOrBlankNodeRef<'a>,
    document: Result<Arc<RemoteDocument>, FetchFailure>,
}

impl DescriptionLookup<'_> {
    /// The texts of the proof's rules, which checking needs. For each rule, the first of these that
    /// has a text counts: the store, the fetched documents of its own host, and the document at its
    /// address. If that cannot be read, any fetched document does.
    pub async fn rule_texts(&self, proof: &Proof) -> Result<TermDescriptions, StoreError> {
        let rules: IndexSet<_> = rules(proof).collect();
        let mut descriptions = TermDescriptions::default();
        DescriptionSources { snapshot: self.documents.snapshot().as_deref(), documents: &[] }.look_up(
            &distinct(rules.iter().copied()),
            &RULE_TEXT,
            MAX_TEXTS_PER_RULE,
            &mut descriptions,
        )?;
        let fetched = self.documents.fetched();
        let mut without_text = Vec::new();
        for rule in rules {
            add_rule_texts(rule, trusted_for_rule(&fetched, rule, false), &mut descriptions);
            if descriptions.rule_texts(rule).is_empty() {
                without_text.push(rule);
            }
        }
        for HostAnswer { resource: rule, document } in self.ask_hosts(without_text).await {
            match document {
                Ok(document) => add_rule_texts(rule, [&document], &mut descriptions),
                Err(failure) => {
                    add_rule_texts(rule, trusted_for_rule(&fetched, rule, true), &mut descriptions);
                    descriptions.unreadable_rules.insert(rule.into_owned(), Arc::new(failure));
                }
            }
        }
        Ok(descriptions)
    }

    /// Fetches what [`Self::describe_terms`] will need, so that it can share a round trip with the rules.
    pub async fn prefetch_labels(&self, proof: &Proof) -> Result<(), StoreError> {
        if proof.has_remote_parts() {
            self.describe_terms(proof, TermDescriptions::default()).await?;
        }
        Ok(())
    }

    /// Adds what sentences about the proof need.
    pub async fn describe_terms(
        &self,
        proof: &Proof,
        mut descriptions: TermDescriptions,
    ) -> Result<TermDescriptions, StoreError> {
        let statements: Vec<_> =
            proof.nodes.iter().flat_map(ProofNode::listed_statements).map(Triple::as_ref).collect();
        let terms = self.describe_from_sources_at_hand(proof, &statements, &mut descriptions)?;
        let unlabelled = self.labels_to_ask_for(proof, &statements, &descriptions);
        let answers = self.ask_hosts(unlabelled).await;
        let documents: Vec<_> = answers.into_iter().filter_map(|answer| answer.document.ok()).collect();
        if !documents.is_empty() {
            let sources = DescriptionSources { snapshot: None, documents: &documents };
            sources.look_up(&terms, &LABEL_PROPERTIES, usize::MAX, &mut descriptions)?;
        }
        Ok(descriptions)
    }

    /// Returns every resource whose label it looked for.
    fn describe_from_sources_at_hand(
        &self,
        proof: &Proof,
        statements: &[TripleRef<'_>],
        descriptions: &mut TermDescriptions,
    ) -> Result<ResourceSet, StoreError> {
        let snapshot = self.documents.snapshot();
        let fetched = self.documents.fetched();
        let sources = DescriptionSources { snapshot: snapshot.as_deref(), documents: &fetched };
        sources.look_up(&distinct(rules(proof)), &[rdfs::COMMENT], MAX_TEXTS_PER_RULE, descriptions)?;

        let entities = proof.nodes.iter().filter(|node| node.kind == NodeKind::Entity);
        let quoted_graphs =
            proof.nodes.iter().flat_map(|node| node.quoted_from.iter().take(ProofNode::MAX_QUOTED_LISTED));
        let others = rules(proof)
            .chain(reasoners(proof))
            .chain(entities.map(|node| node.id.as_ref()))
            .chain(self.focus.iter().chain(quoted_graphs).map(Into::into));
        let terms = sources.describe(statements, distinct(others), descriptions)?;
        if !self.focus.is_empty() {
            sources.follow(terms.clone(), &[rdfs::SUB_CLASS_OF], |_| true, descriptions)?;
        }
        Ok(terms)
    }

    /// The reasoners, and other hosts' IRIs without words, that have no label yet.
    fn labels_to_ask_for<'p>(
        &self,
        proof: &'p Proof,
        statements: &[TripleRef<'p>],
        descriptions: &TermDescriptions,
    ) -> Vec<NamedOrBlankNodeRef<'p>> {
        let terms = statements.iter().copied().flat_map(resources);
        let opaque =
            terms.filter(|&term| !self.documents.is_owned_here(term) && is_opaque(&resource_id(term)));
        let candidates: IndexSet<_> = reasoners(proof).chain(opaque).collect();
        let is_label = |triple: &Triple| LABEL_PROPERTIES.contains(&triple.predicate.as_ref());
        candidates.into_iter().filter(|&term| !descriptions.about(term).iter().any(is_label)).collect()
    }

    async fn ask_hosts<'r>(&self, resources: Vec<NamedOrBlankNodeRef<'r>>) -> Vec<HostAnswer<'r>> {
        let budget = &self.documents.budget.shortened(LOOKUP_TIMEOUT);
        let fetched = self.documents.fetched();
        let mut requests = Vec::new();
        for resource in resources {
            if requests.len() == MAX_LOOKUPS {
                break;
            }
            if self.documents.can_fetch(resource)
                && !fetched.iter().any(|document| document.fully_describes(resource))
            {
                requests.push(async move {
                    HostAnswer {
                        resource,
                        document: self.documents.fetch_within(resource, None, budget).await,
                    }
                });
            }
        }
        join_all(requests).await
    }
}

fn rules(proof: &Proof) -> impl Iterator<Item = NamedOrBlankNodeRef<'_>> {
    proof.derivations().filter_map(|derivation| Some(derivation.rule.as_ref()?.as_ref()))
}

fn reasoners(proof: &Proof) -> impl Iterator<Item = NamedOrBlankNodeRef<'_>> {
    proof.derivations().filter_map(|derivation| Some(derivation.reasoner.as_ref()?.as_ref()))
}

fn trusted_for_rule<'a>(
    documents: &'a [Arc<RemoteDocument>],
    rule: NamedOrBlankNodeRef<'_>,
    is_owner_unreadable: bool,
) -> impl Iterator<Item = &'a Arc<RemoteDocument>> {
    let claim = DocumentClaim::RuleText { is_owner_unreadable };
    documents.iter().filter(move |document| document.judge(claim, rule) == Belief::Accepted)
}

/// Does nothing for a rule that has a text already.
fn add_rule_texts<'a>(
    rule: NamedOrBlankNodeRef<'_>,
    documents: impl IntoIterator<Item = &'a Arc<RemoteDocument>>,
    descriptions: &mut TermDescriptions,
) {
    if !descriptions.rule_texts(rule).is_empty() {
        return;
    }
    for quad in documents.into_iter().flat_map(|document| document.dataset.quads_for_subject(rule)) {
        if RULE_TEXT.contains(&quad.predicate) {
            descriptions.add(quad.into());
        }
    }
}
