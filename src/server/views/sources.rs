//! Where a triple comes from, as a page and as JSON.

use oxigraph::model::vocab::rdf;
use oxigraph::model::{NamedNode, NamedNodeRef, Triple, TripleRef};
use serde::Serialize;
use serde_json::{Value, json};

use super::Location;
use super::links::{Links, explain_href, local_href};
use super::past::PastView;
use super::terms::{TermView, short_address};
use crate::narrate::{Languages, Narrator, Role, phrases};
use crate::proof::{Glossary, Holder, Kind, Sources, Whence};
use crate::rdf::{graph_resource, resource_id, to_uri};
use crate::server::config::Config;
use crate::server::problem::Problem;
use crate::store::Snapshot;

#[derive(Serialize)]
pub struct SourcesView {
    heading: &'static str,
    note: String,
    sets: Vec<Vec<TermView>>,
}

pub struct SourcesPage<'a> {
    pub triple: &'a Triple,
    pub whence: &'a Whence,
    pub here: Location<'a>,
}

impl SourcesView {
    pub fn new(sources: &Sources, narrator: &Narrator<'_>, links: Option<Links<'_>>) -> Self {
        let words = |phrase| narrator.grammar.words(phrase);
        let notes =
            [(sources.sets.len() > 1, phrases::ANY_SET), (sources.is_incomplete, phrases::SOURCES_UNKNOWN)];
        Self {
            heading: words(phrases::SOURCES),
            note: notes
                .into_iter()
                .filter(|(holds, _)| *holds)
                .map(|(_, phrase)| words(phrase))
                .collect::<Vec<_>>()
                .join(" "),
            sets: sources
                .sets
                .iter()
                .map(|set| set.iter().map(|name| source(name, narrator, links)).collect())
                .collect(),
        }
    }
}

/// A source is clearer by its address than by the last part of that.
fn source(name: &str, narrator: &Narrator<'_>, links: Option<Links<'_>>) -> TermView {
    let Ok(iri) = NamedNodeRef::new(name) else {
        return TermView::link(narrator.grammar.words(phrases::SOMETHING), None);
    };
    let text = match (narrator.label(iri.into()), links) {
        (Some(_), _) => narrator.name(iri.into(), Role::Thing),
        (None, Some(links)) if iri == links.base.default_graph() => {
            return TermView::link("the default graph", None);
        }
        (None, Some(links)) => short_address(links.base, name),
        (None, None) => name.to_owned(),
    };
    TermView {
        title: Some(name.to_owned()),
        ..TermView::link(text, links.map(|links| local_href(links, name)))
    }
}

impl SourcesPage<'_> {
    pub fn to_json(&self, links: Links<'_>) -> Value {
        let holders = self.whence.holders.iter().map(|holder| {
            let name = graph_resource(holder.name.as_ref()).map(resource_id);
            let why = name
                .as_ref()
                .filter(|_| holder.is_derived)
                .map(|name| to_uri(links.base.origin()).into_owned() + &explain_href(links, name));
            json!({"graph": name, "kind": holder.kind, "derived": holder.is_derived, "explanation": why})
        });
        json!({
            "subject": self.triple.subject.to_string(),
            "predicate": self.triple.predicate.to_string(),
            "object": self.triple.object.to_string(),
            "asserted": self.is_asserted(),
            "graphs": holders.collect::<Vec<_>>(),
            "sources": self.whence.sources.sets,
            "complete": !self.whence.sources.is_incomplete,
        })
    }

    pub fn render(
        &self,
        snapshot: &Snapshot,
        config: &Config,
        languages: &Languages,
    ) -> Result<Vec<u8>, Problem> {
        let (links, Whence { holders, sources }) = (Links::new(&config.base, snapshot), self.whence);
        let name = |holder: &Holder| {
            graph_resource(holder.name.as_ref()).map_or_else(
                || config.base.default_graph().into_string(),
                |name| resource_id(name).into_owned(),
            )
        };
        let names = sources.sets.iter().flatten().cloned().chain(holders.iter().map(name));
        let named: Vec<NamedNode> = names.filter_map(|name| NamedNode::new(name).ok()).collect();
        let glossary = Glossary::stored(
            snapshot,
            named.iter().map(|iri| TripleRef::new(iri, rdf::VALUE, iri)).chain([self.triple.as_ref()]),
        )?;
        let narrator = Narrator::new(&glossary, languages, [self.triple.as_ref()]);
        let holders = holders.iter().map(|holder| {
            let role = match (holder.kind, holder.is_derived) {
                (Kind::Statement, _) => "reifies it",
                (_, true) => "derived",
                (_, false) => "asserted",
            };
            let why = (holder.is_derived && holder.name.is_named_node())
                .then(|| explain_href(links, &name(holder)));
            json!({"name": source(&name(holder), &narrator, Some(links)), "role": role, "why": why})
        });
        let text = narrator.sentence(self.triple.as_ref()).to_string();
        let view = json!({
            "text": text,
            "asserted": self.is_asserted(),
            "holders": holders.collect::<Vec<_>>(),
            "sources": SourcesView::new(sources, &narrator, Some(links)),
            "past": PastView::of(snapshot, self.here.with(&[("at", None)]))?,
            "formats": TermView::formats(self.here, &[("json", "JSON")], &[]),
        });
        config.templates.render("sources", &text, Some(&config.base), &view).map_err(Problem::internal)
    }

    fn is_asserted(&self) -> bool {
        self.whence.holders.is_empty() || self.whence.holders.iter().any(|holder| holder.kind == Kind::Graph)
    }
}
