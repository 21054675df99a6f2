//! Assembles a resource's page from its parts, and renders it.

use oxigraph::model::{NamedNode, Quad, Term};
use serde::Serialize;

use super::dependents::{direct_dependents, indirect_dependents};
use super::introduction::{PreviewList, ResourceIntroduction};
use super::statements::{SectionView, StatementRenderer};
use crate::bundle::uses_ratio4ta;
use crate::narrate::{Languages, Narrator, Role};
use crate::proof::TermDescriptions;
use crate::rdf::Format;
use crate::rule::RULE_TEXT;
use crate::server::config::Config;
use crate::server::problem::Problem;
use crate::server::views::data_preview::{DataPreview, DataPreviewView};
use crate::server::views::links::{Links, Location, is_http};
use crate::server::views::past::PastView;
use crate::server::views::terms::{TermRenderer, TermView};
use crate::store::{Snapshot, StoreError};

pub struct ResourcePage<'a> {
    pub iri: &'a NamedNode,
    /// One page of the IRI's description.
    pub quads: &'a [Quad],
    pub here: Location<'a>,
    pub previous: Option<&'a str>,
    pub next: Option<&'a str>,
}

#[derive(Serialize)]
struct ResourceView<'a> {
    kind: Option<&'static str>,
    name: &'a str,
    iri: &'a str,
    /// The IRI again, if another host may serve it.
    own_host: Option<&'a str>,
    rule_text: Option<&'a str>,
    #[serde(rename = "lead")]
    introduction: Vec<PreviewListView>,
    #[serde(rename = "consequences")]
    dependents: Vec<PreviewListView>,
    sections: Vec<SectionView>,
    previous: Option<&'a str>,
    next: Option<&'a str>,
    formats: Vec<TermView>,
    actions: Vec<TermView>,
    past: Option<PastView>,
}

#[derive(Serialize)]
struct PreviewListView {
    heading: &'static str,
    conclusions: Vec<DataPreviewView>,
}

impl ResourcePage<'_> {
    pub fn render(
        &self,
        snapshot: &Snapshot,
        config: &Config,
        languages: &Languages,
    ) -> Result<Vec<u8>, Problem> {
        let base = &config.base;
        let links = Links::new(base, snapshot);
        let is_graph = snapshot.has_graph(self.iri)?;
        let introduction = ResourceIntroduction::read(snapshot, self.iri, self.quads, is_graph)?;
        let dependents = self.dependents(snapshot)?;

        let previews = introduction.lists.iter().chain(&dependents).flat_map(|list| &list.previews);
        let previewed = previews.map(DataPreview::triple_to_describe);
        let triples = self.quads.iter().map(|quad| quad.as_ref().into());
        let descriptions = TermDescriptions::stored(snapshot, triples.clone().chain(previewed.clone()))?;
        let narrated = triples.filter(|triple| !uses_ratio4ta(*triple)).chain(previewed);
        let narrator = Narrator::new(&descriptions, languages, narrated);
        let statements = StatementRenderer::new(snapshot, self.iri, self.quads, &narrator, links)?;

        let iri = self.iri.as_str();
        let name = self.name(&introduction, &statements.terms);
        let view = ResourceView {
            kind: introduction.kind,
            name: &name,
            iri,
            own_host: (!base.contains(iri) && is_http(iri)).then_some(iri),
            rule_text: self.rule_text(),
            introduction: list_views(&introduction.lists, &narrator, links),
            dependents: list_views(&dependents, &narrator, links),
            sections: statements.sections(is_graph),
            previous: self.previous,
            next: self.next,
            formats: TermView::formats(self.here, &[], &Format::ALL),
            actions: if config.templates.has_history() { self.history_links(links) } else { Vec::new() },
            past: PastView::of(snapshot, self.here.with(&[("at", None), ("page", None)]))?,
        };
        config.templates.render("resource", &name, Some(base), &view).map_err(Problem::internal)
    }

    fn dependents(&self, snapshot: &Snapshot) -> Result<[PreviewList; 2], StoreError> {
        let direct = direct_dependents(snapshot, self.iri)?;
        let indirect = indirect_dependents(snapshot, self.quads, self.iri, &direct)?;
        Ok([
            PreviewList::read(snapshot, "What came from it", direct)?,
            PreviewList::read(snapshot, "What rests on it", indirect)?,
        ])
    }

    /// The IRI of a bundle or of its data is usually just a hash, so its conclusion is a better title.
    fn name(&self, introduction: &ResourceIntroduction, terms: &TermRenderer<'_>) -> String {
        if let Some(conclusion) = introduction.single_conclusion()
            && let Some(statement) = &conclusion.statement
            && terms.narrator.label(self.iri.into()).is_none()
        {
            return terms.narrator.sentence(statement.as_ref()).to_string();
        }
        terms.term(self.iri.into(), Role::Thing).text
    }

    fn rule_text(&self) -> Option<&str> {
        self.quads
            .iter()
            .filter(|quad| {
                quad.subject.as_ref() == self.iri.into() && RULE_TEXT.contains(&quad.predicate.as_ref())
            })
            .find_map(|quad| match &quad.object {
                Term::Literal(text) => Some(text.value()),
                _ => None,
            })
    }

    fn history_links(&self, links: Links<'_>) -> Vec<TermView> {
        let history = Links::present(links.base).route("-/history", "about", self.iri.as_str());
        let cite = links.route("-/cite", "iri", self.iri.as_str());
        vec![TermView::link("History", Some(history)), TermView::link("Cite", Some(cite))]
    }
}

/// Empty lists are left out.
fn list_views(lists: &[PreviewList], narrator: &Narrator<'_>, links: Links<'_>) -> Vec<PreviewListView> {
    let view = |list: &PreviewList| PreviewListView {
        heading: list.heading,
        conclusions: list.previews.iter().map(|preview| preview.view(narrator, links)).collect(),
    };
    lists.iter().filter(|list| !list.previews.is_empty()).map(view).collect()
}
