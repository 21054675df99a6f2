//! Fills a proof's glossary, asking other hosts only about rules, reasoners and IRIs that make no
//! name by themselves.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use indexmap::IndexSet;
use oxigraph::model::{NamedOrBlankNode, NamedOrBlankNodeRef, Triple};

use super::glossary::{Shelves, Things};
use super::page::Page;
use super::{Crawler, Glossary, Kind, Node, Proof};
use crate::rdf::vocab::{LABEL_PROPERTIES, rdfs};
use crate::rdf::{is_opaque, resource_id, resources};
use crate::rule::RULE_TEXT;
use crate::store::StoreError;

/// Names are a courtesy, and may not hold up a proof for long.
const LOOKUP_TIME: Duration = Duration::from_secs(3);
const MOST_LOOKUPS: usize = 200;
const MOST_TEXTS: usize = 16;

impl Crawler {
    /// The texts of the proof's rules, which checking needs.
    pub(super) async fn rules(&self, proof: &Proof) -> Result<Glossary, StoreError> {
        let rules: IndexSet<&NamedOrBlankNode> =
            proof.derivations().filter_map(|step| step.rule.as_ref()).collect();
        let mut glossary = Glossary::default();
        glossary.look_up(
            Shelves { snapshot: self.snapshot().as_deref(), pages: &[] },
            &rules.iter().copied().cloned().collect(),
            &RULE_TEXT,
            MOST_TEXTS,
        )?;
        let pages = self.pages();
        let mut lacking = Vec::new();
        for rule in rules.into_iter().map(NamedOrBlankNode::as_ref) {
            add_texts(&mut glossary, rule, pages.iter().filter(|page| page.speaks_for(rule)));
            lacking.extend(glossary.rule_texts(rule).is_empty().then_some(rule));
        }
        for (rule, page) in self.ask_hosts(lacking).await {
            match page {
                Ok(page) => add_texts(&mut glossary, rule, [&page]),
                Err(miss) => {
                    // A text from the step's own host is no more a stranger's than that host's own rules are.
                    add_texts(&mut glossary, rule, &pages);
                    glossary.misses.insert(rule.into_owned(), miss);
                }
            }
        }
        Ok(glossary)
    }

    /// Fetches what [`Self::names`] will need, so that it can share a round trip with the rules.
    pub(super) async fn ask_for_names(&self, proof: &Proof) -> Result<(), StoreError> {
        if proof.has_remote_parts() {
            self.names(proof, Glossary::default()).await?;
        }
        Ok(())
    }

    /// Adds what it takes to tell the proof.
    pub(super) async fn names(&self, proof: &Proof, mut glossary: Glossary) -> Result<Glossary, StoreError> {
        let statements: Vec<_> = proof.nodes.iter().flat_map(Node::listed).map(Triple::as_ref).collect();
        let rules: Things = proof
            .derivations()
            .filter_map(|step| step.rule.as_ref())
            .collect::<IndexSet<_>>()
            .into_iter()
            .cloned()
            .collect();
        let reasoners: IndexSet<_> =
            proof.derivations().filter_map(|step| Some(step.reasoner.as_ref()?.as_ref())).collect();
        let named = proof.nodes.iter().filter(|node| node.kind == Kind::Entity).map(|node| node.id.clone());
        let named = named.chain(
            proof.nodes.iter().flat_map(|node| node.quoted_from.iter().take(3)).cloned().map(Into::into),
        );
        let focus = || self.focus.iter().cloned().map(Into::into);
        let others = rules
            .iter()
            .cloned()
            .chain(reasoners.iter().copied().map(Into::into))
            .chain(focus())
            .chain(named)
            .collect();
        let things = self.with_shelves(|shelves| {
            glossary.look_up(shelves, &rules, &[rdfs::COMMENT], MOST_TEXTS)?;
            let things = glossary.describe(shelves, &statements, others)?;
            if !self.focus.is_empty() {
                glossary.follow(shelves, things.clone(), &[rdfs::SUB_CLASS_OF], |_| true)?;
            }
            Ok(things)
        })?;

        let codes = statements
            .iter()
            .copied()
            .flat_map(resources)
            .filter(|term| !self.is_home(*term) && is_opaque(&resource_id(*term)));
        let is_nameless = |thing: &NamedOrBlankNodeRef<'_>| {
            !glossary.about(*thing).iter().any(|triple| LABEL_PROPERTIES.contains(&triple.predicate.as_ref()))
        };
        let nameless: IndexSet<_> = reasoners.into_iter().chain(codes).filter(is_nameless).collect();
        let pages: Vec<_> =
            self.ask_hosts(nameless).await.into_iter().filter_map(|(_, page)| page.ok()).collect();
        if !pages.is_empty() {
            glossary.look_up(
                Shelves { snapshot: None, pages: &pages },
                &things,
                &LABEL_PROPERTIES,
                usize::MAX,
            )?;
        }
        Ok(glossary)
    }

    async fn ask_hosts<'t>(
        &self,
        things: impl IntoIterator<Item = NamedOrBlankNodeRef<'t>>,
    ) -> Vec<(NamedOrBlankNodeRef<'t>, Result<Arc<Page>, String>)> {
        let Some(web) = &self.web else { return Vec::new() };
        let allowance = &self.allowance.shortened(LOOKUP_TIME);
        let (pages, mut requests) = (web.pages(), Vec::new());
        for thing in things
            .into_iter()
            .filter(|thing| thing.is_named_node() && !self.is_home(*thing))
            .filter(|thing| !pages.iter().any(|page| page.tells_all_of(*thing)))
            .take(MOST_LOOKUPS)
        {
            requests.push(async move {
                (thing, web.get(&resource_id(thing), None, allowance).await.map_err(|miss| miss.to_string()))
            });
        }
        join_all(requests).await
    }

    pub(super) fn pages(&self) -> Vec<Arc<Page>> {
        self.web.as_ref().map(|web| web.pages()).unwrap_or_default()
    }

    fn with_shelves<T>(
        &self,
        read: impl FnOnce(Shelves<'_>) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        read(Shelves { snapshot: self.snapshot().as_deref(), pages: &self.pages() })
    }
}

/// Only a rule that has no text yet gets one.
fn add_texts<'p>(
    glossary: &mut Glossary,
    rule: NamedOrBlankNodeRef<'_>,
    pages: impl IntoIterator<Item = &'p Arc<Page>>,
) {
    if glossary.rule_texts(rule).is_empty() {
        let quads = pages.into_iter().flat_map(|page| page.dataset.quads_for_subject(rule));
        quads.filter(|quad| RULE_TEXT.contains(&quad.predicate)).for_each(|quad| glossary.add(quad.into()));
    }
}
