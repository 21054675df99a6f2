//! The history page: a list of changes, or one change in full.

use itertools::Itertools;
use oxigraph::model::{Quad, Term};
use serde::Serialize;

use super::cells::{CellRenderer, describe_cells};
use super::links::{Links, Location};
use super::past::readable_time;
use super::terms::TermView;
use crate::history::HistoryEntry;
use crate::narrate::{Languages, count};
use crate::query::Cell;
use crate::rdf::{Format, graph_resource};
use crate::server::config::Config;
use crate::server::problem::Problem;
use crate::store::{Action, Edit, EditCounts, Snapshot};

/// The parameter and the label of each field in the filter form.
const FILTERS: [(&str, &str); 6] = [
    ("about", "About"),
    ("subject", "Subject"),
    ("graph", "Graph"),
    ("agent", "Agent"),
    ("since", "Since"),
    ("until", "Until"),
];

pub struct HistoryPage<'a> {
    pub entries: &'a [HistoryEntry],
    /// `None` for a list.
    pub single_revision: Option<u64>,
    pub here: Location<'a>,
    pub previous: Option<String>,
    pub next: Option<String>,
}

#[derive(Serialize)]
struct HistoryView<'a> {
    #[serde(rename = "only")]
    single_revision: Option<u64>,
    filters: Vec<FilterField<'a>>,
    is_filtered: bool,
    /// The resource that the list is filtered by, for the heading.
    about: Option<TermView>,
    changes: Vec<ChangeView<'a>>,
    previous: &'a Option<String>,
    next: &'a Option<String>,
    formats: Vec<TermView>,
}

#[derive(Serialize)]
struct FilterField<'a> {
    name: &'a str,
    label: &'a str,
    value: Option<&'a str>,
}

#[derive(Serialize)]
struct ChangeView<'a> {
    revision: u64,
    time: String,
    exact_time: String,
    agent: TermView,
    message: &'a str,
    /// `None` if the reasoner gained and lost nothing.
    conclusions: Option<EditCounts>,
    added: u64,
    removed: u64,
    update: Option<String>,
    graphs: Vec<GraphEditsView>,
    unlisted: Option<String>,
}

#[derive(Serialize)]
struct GraphEditsView {
    name: Option<TermView>,
    lines: Vec<EditView>,
}

#[derive(Serialize)]
struct EditView {
    action: Action,
    terms: [TermView; 3],
}

impl HistoryPage<'_> {
    pub fn render(
        &self,
        snapshot: &Snapshot,
        config: &Config,
        languages: &Languages,
    ) -> Result<Vec<u8>, Problem> {
        let params = self.here.params;
        let links = Links::present(&config.base);
        let about = ["about", "subject", "graph"].iter().find_map(|name| params.iri(name).ok()?);
        let about = about.map(|iri| Cell::of(iri.into()));
        let edits = self.entries.iter().flat_map(|entry| &entry.edits);
        let cells = edits.flat_map(|(_, quad)| cells_of(quad)).collect_vec();
        let descriptions = describe_cells(snapshot, cells.iter().chain(&about))?;
        let renderer = CellRenderer::new(snapshot, &descriptions, languages)?;
        let filters = FILTERS.map(|(name, label)| FilterField { name, label, value: params.get(name) });
        let view = HistoryView {
            single_revision: self.single_revision,
            is_filtered: filters.iter().any(|filter| filter.value.is_some()),
            filters: filters.into(),
            about: about.map(|cell| renderer.view(&cell, links)),
            changes: self.entries.iter().map(|entry| change_view(entry, &renderer, links)).collect(),
            previous: &self.previous,
            next: &self.next,
            formats: TermView::formats(self.here, &[("json", "JSON")], &[Format::Turtle, Format::NTriples]),
        };
        let title = match self.single_revision {
            Some(number) => format!("Revision {number}"),
            None => "History".to_owned(),
        };
        config.templates.render("history", &title, Some(&config.base), &view).map_err(Problem::internal)
    }
}

fn change_view<'a>(entry: &'a HistoryEntry, renderer: &CellRenderer<'_>, links: Links<'_>) -> ChangeView<'a> {
    let revision = &entry.revision;
    let agent = &revision.authorship.agent;
    let ellipsis = if entry.is_update_cut { "…" } else { "" };
    let edits_by_graph = entry.edits.chunk_by(|(_, a), (_, b)| a.graph_name == b.graph_name);
    ChangeView {
        revision: revision.number,
        time: readable_time(revision.time),
        exact_time: format!("{:.3}", revision.time),
        agent: TermView::link(agent, Some(links.route("-/history", "agent", agent))),
        message: &revision.authorship.message,
        conclusions: Some(revision.conclusions).filter(|counts| counts.total() > 0),
        added: revision.added,
        removed: revision.removed,
        update: entry.update.as_ref().map(|text| format!("{text}{ellipsis}")),
        graphs: edits_by_graph.map(|edits| graph_edits_view(edits, renderer, links)).collect(),
        unlisted: (entry.unlisted() > 0).then(|| count(entry.unlisted() as usize, "more statement")),
    }
}

/// `edits` are one or more edits of the same graph.
fn graph_edits_view(edits: &[(Edit, Quad)], renderer: &CellRenderer<'_>, links: Links<'_>) -> GraphEditsView {
    let (first_edit, first_quad) = &edits[0];
    let name = graph_resource(first_quad.graph_name.as_ref()).map(|name| Cell::of(name.into_owned().into()));
    let lines = edits.iter().map(|(edit, quad)| EditView {
        action: edit.action,
        terms: cells_of(quad).map(|cell| renderer.view(&cell, links_for(edit, links))),
    });
    GraphEditsView {
        name: name.map(|name| renderer.view(&name, links_for(first_edit, links))),
        lines: lines.collect(),
    }
}

/// Links to a revision in which the edited statement exists.
fn links_for<'a>(edit: &Edit, links: Links<'a>) -> Links<'a> {
    let revision = match edit.action {
        Action::Added => edit.revision,
        Action::Removed => edit.revision - 1,
    };
    Links { at: Some(revision), ..links }
}

fn cells_of(quad: &Quad) -> [Cell; 3] {
    [Term::from(quad.subject.clone()), quad.predicate.clone().into(), quad.object.clone()].map(Cell::of)
}
