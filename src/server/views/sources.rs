//! Where a triple comes from, as a page and as JSON. The explanation page shows the same list of sources.

use std::collections::BTreeSet;

use oxigraph::model::vocab::rdf;
use oxigraph::model::{NamedNode, NamedNodeRef, Triple, TripleRef};
use serde::Serialize;
use serde_json::{Value, json};

use super::links::{Links, Location, explain_href, local_href};
use super::past::PastView;
use super::terms::{TermView, short_address};
use crate::narrate::{Languages, Narrator, Role, phrases};
use crate::proof::{NodeKind, SourceSets, TermDescriptions, TripleHolder, TripleSources};
use crate::rdf::{Base, graph_resource, resource_id, to_uri};
use crate::server::config::Config;
use crate::server::problem::Problem;
use crate::store::{Snapshot, StoreError};

#[derive(Serialize)]
pub struct SourcesView {
    heading: &'static str,
    note: String,
    sets: Vec<Vec<TermView>>,
}

impl SourcesView {
    pub fn new(sources: &SourceSets, narrator: &Narrator<'_>, links: Option<Links<'_>>) -> Self {
        let grammar = narrator.grammar;
        let mut notes = Vec::new();
        if sources.sets.len() > 1 {
            notes.push(grammar.words(phrases::ANY_SET));
        }
        if sources.is_incomplete {
            notes.push(grammar.words(phrases::SOURCES_UNKNOWN));
        }
        let set_view =
            |set: &BTreeSet<String>| set.iter().map(|id| source_view(id, narrator, links)).collect();
        Self {
            heading: grammar.words(phrases::SOURCES),
            note: notes.join(" "),
            sets: sources.sets.iter().map(set_view).collect(),
        }
    }
}

pub struct SourcesPage<'a> {
    pub triple: &'a Triple,
    pub found: &'a TripleSources,
    pub here: Location<'a>,
}

impl SourcesPage<'_> {
    pub fn to_json(&self, links: Links<'_>) -> Value {
        let holders: Vec<Value> =
            self.found.holders.iter().map(|holder| holder_json(holder, links)).collect();
        json!({
            "subject": self.triple.subject.to_string(),
            "predicate": self.triple.predicate.to_string(),
            "object": self.triple.object.to_string(),
            "asserted": self.is_asserted(),
            "graphs": holders,
            "sources": self.found.sources.sets,
            "complete": !self.found.sources.is_incomplete,
        })
    }

    pub fn render(
        &self,
        snapshot: &Snapshot,
        config: &Config,
        languages: &Languages,
    ) -> Result<Vec<u8>, Problem> {
        let TripleSources { holders, sources } = self.found;
        let links = Links::new(&config.base, snapshot);
        let descriptions = self.descriptions(snapshot, &config.base)?;
        let narrator = Narrator::new(&descriptions, languages, [self.triple.as_ref()]);
        let holders: Vec<Value> =
            holders.iter().map(|holder| holder_view(holder, &narrator, links)).collect();
        let text = narrator.sentence(self.triple.as_ref()).to_string();
        let view = json!({
            "text": text,
            "asserted": self.is_asserted(),
            "holders": holders,
            "sources": SourcesView::new(sources, &narrator, Some(links)),
            "past": PastView::of(snapshot, self.here.with(&[("at", None)]))?,
            "formats": TermView::formats(self.here, &[("json", "JSON")], &[]),
        });
        config.templates.render("sources", &text, Some(&config.base), &view).map_err(Problem::internal)
    }

    /// The labels of the triple's terms, of its holders and of its sources.
    fn descriptions(&self, snapshot: &Snapshot, base: &Base) -> Result<TermDescriptions, StoreError> {
        let source_ids = self.found.sources.sets.iter().flatten().cloned();
        let holder_ids = self.found.holders.iter().map(|holder| holder_id(holder, base));
        let iris: Vec<NamedNode> =
            source_ids.chain(holder_ids).filter_map(|id| NamedNode::new(id).ok()).collect();
        let mentions = iris.iter().map(|iri| TripleRef::new(iri, rdf::VALUE, iri));
        TermDescriptions::stored(snapshot, mentions.chain([self.triple.as_ref()]))
    }

    /// False if the triple is only reified. With no holder at all, it was found in a reasoner's quote,
    /// which has no source if its original has lost it.
    fn is_asserted(&self) -> bool {
        let holders = &self.found.holders;
        if holders.is_empty() {
            return !self.found.sources.sets.is_empty();
        }
        holders.iter().any(|holder| holder.kind == NodeKind::Graph)
    }
}

fn holder_json(holder: &TripleHolder, links: Links<'_>) -> Value {
    let id = graph_resource(holder.name.as_ref()).map(resource_id);
    let explanation = match &id {
        Some(id) if holder.is_derived => {
            Some(to_uri(links.base.origin()).into_owned() + &explain_href(links, id))
        }
        _ => None,
    };
    json!({"graph": id, "kind": holder.kind, "derived": holder.is_derived, "explanation": explanation})
}

fn holder_view(holder: &TripleHolder, narrator: &Narrator<'_>, links: Links<'_>) -> Value {
    let id = holder_id(holder, links.base);
    let role = match holder.kind {
        NodeKind::Statement => "reifies it",
        _ if holder.is_derived => "derived",
        _ => "asserted",
    };
    let why = (holder.is_derived && holder.name.is_named_node()).then(|| explain_href(links, &id));
    json!({"name": source_view(&id, narrator, Some(links)), "role": role, "why": why})
}

fn holder_id(holder: &TripleHolder, base: &Base) -> String {
    match graph_resource(holder.name.as_ref()) {
        Some(name) => resource_id(name).into_owned(),
        None => base.default_graph().into_string(),
    }
}

/// A source without a label is shown by its address, which is clearer than its local name.
fn source_view(id: &str, narrator: &Narrator<'_>, links: Option<Links<'_>>) -> TermView {
    let Ok(iri) = NamedNodeRef::new(id) else {
        return TermView::link(narrator.grammar.words(phrases::SOMETHING), None);
    };
    let text = match (narrator.label(iri.into()), links) {
        (Some(_), _) => narrator.name(iri.into(), Role::Thing),
        (None, Some(links)) if iri == links.base.default_graph() => {
            return TermView::link("the default graph", None);
        }
        (None, Some(links)) => short_address(links.base, id),
        (None, None) => id.to_owned(),
    };
    let href = links.map(|links| local_href(links, id));
    TermView { title: Some(id.to_owned()), ..TermView::link(text, href) }
}
