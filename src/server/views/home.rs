//! The home page: the size of the dataset, its latest conclusions, and some graphs, rules and reasoners.

use itertools::Itertools;
use oxigraph::model::{NamedNodeRef, Triple};
use serde::Serialize;

use super::data_preview::{DataPreview, DataPreviewView, MAX_LISTED};
use super::links::{Links, local_href};
use super::past::{PastView, readable_time};
use super::terms::{TermView, into_iri};
use crate::bundle::{Relation, StatementCounts};
use crate::narrate::{Languages, Narrator, Role, count};
use crate::proof::TermDescriptions;
use crate::rdf::vocab::{r4ta, rdf};
use crate::rdf::{ContentHash, Pattern};
use crate::server::config::Config;
use crate::server::problem::Problem;
use crate::server::tokens::WriteAccess;
use crate::store::{Snapshot, StoreError};

#[derive(Serialize)]
struct HomeView<'a> {
    base: &'a str,
    past: Option<PastView>,
    size: String,
    /// `None` if there is only asserted data, or if counting would take too long.
    kinds: Option<KindCountsView>,
    changed: Option<String>,
    conclusions: Vec<DataPreviewView>,
    lists: Vec<LinkListView>,
    /// For a read-only server, how to allow writing.
    read_only: Option<&'a str>,
}

#[derive(Serialize)]
struct KindCountsView {
    asserted: u64,
    inferred: u64,
    explanation: u64,
}

#[derive(Serialize)]
struct LinkListView {
    heading: &'static str,
    items: Vec<TermView>,
}

pub fn home_page(snapshot: &Snapshot, config: &Config, languages: &Languages) -> Result<Vec<u8>, Problem> {
    let base = &config.base;
    let links = Links::new(base, snapshot);
    let conclusions = latest_conclusions(snapshot)?;
    let rules = type_statements(snapshot, r4ta::RULE)?;
    let reasoners = type_statements(snapshot, r4ta::SOFTWARE_APPLICATION)?;

    let statements =
        || conclusions.iter().filter_map(|preview| preview.statement.as_ref()).map(Triple::as_ref);
    let typed = rules.iter().chain(&reasoners).map(Triple::as_ref);
    let descriptions = TermDescriptions::stored(snapshot, statements().chain(typed))?;
    let narrator = Narrator::new(&descriptions, languages, statements());

    let mut lists = vec![
        LinkListView { heading: "Graphs", items: graph_links(snapshot, links)? },
        LinkListView { heading: "Rules", items: subject_links(rules, &narrator, links) },
        LinkListView { heading: "Reasoners", items: subject_links(reasoners, &narrator, links) },
    ];
    lists.retain(|list| !list.items.is_empty());
    let total = snapshot.quad_count()?;
    let counts = StatementCounts::of(snapshot, total)?.filter(|counts| counts.asserted < total);
    let view = HomeView {
        base: base.as_str(),
        past: PastView::of(snapshot, base.path().to_owned())?,
        size: count(total as usize, "statement"),
        kinds: counts.map(|StatementCounts { asserted, inferred, explanation }| KindCountsView {
            asserted,
            inferred,
            explanation,
        }),
        changed: snapshot.revision()?.map(|revision| readable_time(revision.time)),
        conclusions: conclusions.iter().map(|preview| preview.view(&narrator, links)).collect(),
        lists,
        read_only: match config.write_access {
            WriteAccess::ReadOnly { advice } => Some(advice),
            WriteAccess::Tokens(_) => None,
        },
    };
    config.templates.render("home", "Linked Explanations", Some(base), &view).map_err(Problem::internal)
}

fn latest_conclusions(snapshot: &Snapshot) -> Result<Vec<DataPreview>, StoreError> {
    let mut explained = Vec::new();
    for property in Relation::HAS_EXPLANATION {
        // More than a list holds, because one graph may have several explanations.
        let quads = snapshot.newest(property, 4 * MAX_LISTED)?;
        explained.extend(quads.into_iter().filter_map(|quad| into_iri(quad.subject)));
    }
    DataPreview::list(snapshot, explained)
}

/// The first few triples `?instance a class`.
fn type_statements(snapshot: &Snapshot, class: NamedNodeRef<'_>) -> Result<Vec<Triple>, StoreError> {
    let quads = snapshot.find(Pattern::any().with_predicate(rdf::TYPE).with_object(class))?;
    quads.take(MAX_LISTED).map_ok(Triple::from).process_results(|triples| triples.dedup().collect())
}

fn subject_links(triples: Vec<Triple>, narrator: &Narrator<'_>, links: Links<'_>) -> Vec<TermView> {
    triples
        .into_iter()
        .filter_map(|triple| into_iri(triple.subject))
        .map(|iri| {
            TermView::link(narrator.name((&iri).into(), Role::Thing), Some(local_href(links, iri.as_str())))
        })
        .collect()
}

/// Graphs named by a hash are left out: there are thousands, and their names say nothing.
fn graph_links(snapshot: &Snapshot, links: Links<'_>) -> Result<Vec<TermView>, StoreError> {
    let graphs = snapshot.graph_names(50 * MAX_LISTED)?;
    let iris = graphs.iter().map(|graph| graph.as_str()).filter(|iri| ContentHash::claimed_by(iri).is_none());
    let views = iris.take(MAX_LISTED).map(|iri| {
        let text = iri.strip_prefix(links.base.as_str()).unwrap_or(iri);
        TermView::link(text, Some(local_href(links, iri)))
    });
    Ok(views.collect())
}
