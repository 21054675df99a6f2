//! Gathers the parts of the explanation page for its template: verdict, faults, summary, outline,
//! sources and diagram.

use std::collections::BTreeMap;
use std::io;
use std::iter::successors;

use serde::Serialize;

use super::controls::SummaryControls;
use super::tree::{fault_class, outline_html};
use crate::narrate::{NarratedProof, Verdict, check_reason, phrases};
use crate::proof::{Gap, NodeKind, Proof, RankedStatement, SourceSets};
use crate::rdf::Format;
use crate::render::{DiagramKind, host_colour_index, to_svg};
use crate::server::views::links::{Links, Site, triple_href};
use crate::server::views::markup::Markup;
use crate::server::views::sources::SourcesView;
use crate::server::views::templates::Templates;
use crate::server::views::terms::TermView;

/// How many of the best statements decide what is drawn.
const RANKED_STATEMENTS: usize = 40;
/// How many of the best statements can be seen without unfolding anything.
const UNFOLDED_STATEMENTS: usize = 7;
/// A proof of up to so many nodes starts all unfolded.
const SMALL_PROOF_NODES: usize = 12;
const MAX_FAULTS: usize = 20;

#[derive(Serialize)]
struct ExplanationView<'a> {
    lang: &'static str,
    is_wide: bool,
    /// The template's fixed words, in the reader's language.
    words: BTreeMap<&'static str, &'static str>,
    conclusion: &'a str,
    verdict: Verdict,
    hosts: Vec<HostView<'a>>,
    faults: Vec<FaultView>,
    summary: Vec<TermView>,
    controls: Option<SummaryControls>,
    /// The link that folds or unfolds the whole outline.
    fold: Option<TermView>,
    proof_html: Markup,
    sources: Option<SourcesView>,
    diagram_html: Option<String>,
    /// The address of the larger diagram.
    diagram: Option<String>,
    formats: Vec<TermView>,
    actions: Vec<TermView>,
}

#[derive(Serialize)]
struct HostView<'a> {
    name: &'a str,
    colour: usize,
}

#[derive(Serialize)]
struct FaultView {
    statement: TermView,
    tone: &'static str,
    kind: &'static str,
    reason: String,
}

/// Without a site, the page is a file that stands alone, and has no controls.
pub fn explanation_page(
    narrated: &NarratedProof<'_>,
    site: Option<Site<'_>>,
    templates: &Templates,
) -> io::Result<Vec<u8>> {
    let NarratedProof { proof, narrator, options } = narrated;
    let ranking = narrated.ranking(options.summary_length.unwrap_or(0).max(RANKED_STATEMENTS));
    let best = |count: usize| &ranking[..count.min(ranking.len())];
    let summary_length = options.summary_length.unwrap_or((ranking.len() / 3).clamp(3, 5));
    // A proof of one step is its own summary.
    let has_summary = options.summary_length.is_some() || proof.nodes.iter().any(|node| node.level > 2);
    let summary = if has_summary { best(summary_length) } else { &[] };

    let unfolds_all = site.is_some_and(|site| site.here.params.get("unfold").is_some());
    let is_unfolded = if unfolds_all {
        vec![true; proof.nodes.len()]
    } else {
        unfolded_nodes(proof, best(UNFOLDED_STATEMENTS.max(summary.len())))
    };
    let has_steps = !proof.root().derivations.is_empty();
    let has_sources = has_steps && SourceSets::differ_from_leaves(proof);
    let conclusion = narrator.node_text(proof.root());
    let links = site.map(|site| Links { base: site.base, at: proof.past.as_ref().map(|past| past.number) });
    let mut view = ExplanationView {
        lang: narrator.grammar.tag(),
        is_wide: true,
        words: fixed_words(narrated),
        conclusion: &conclusion,
        verdict: Verdict::of(narrated),
        hosts: hosts(narrated),
        faults: faults(narrated),
        summary: summary
            .iter()
            .map(|ranked| node_link(narrated.summary_sentence(ranked).to_string(), ranked.node))
            .collect(),
        proof_html: outline_html(narrated, links, &is_unfolded, ""),
        sources: has_sources.then(|| SourcesView::new(&SourceSets::of(proof), narrator, links)),
        diagram_html: has_steps.then(|| to_svg(narrated, &ranking, DiagramKind::Inset)),
        controls: None,
        fold: None,
        diagram: None,
        formats: Vec::new(),
        actions: Vec::new(),
    };
    if let Some((site, links)) = site.zip(links) {
        view.controls = Some(SummaryControls::new(narrated, site, summary_length));
        let fold_link = |phrase, unfold| {
            TermView::link(narrated.words(phrase), Some(site.here.with(&[("unfold", unfold)])))
        };
        if unfolds_all {
            view.fold = Some(fold_link(phrases::FOLD, None));
        } else if is_unfolded.contains(&false) {
            view.fold = Some(fold_link(phrases::UNFOLD, Some("all")));
        }
        view.diagram = Some(site.here.with(&[("format", Some("svg"))]));
        let other_formats = [("text", "Text"), ("json", "JSON"), ("svg", "SVG")];
        view.formats = TermView::formats(site.here, &other_formats, &[Format::TriG]);
        view.actions = actions(narrated, site, links, templates.has_history());
    }
    templates.render("explanation", &conclusion, site.map(|site| site.base), &view)
}

/// A link to the node's place in the outline.
fn node_link(text: String, node: usize) -> TermView {
    TermView::link(text, Some(format!("#step-{}", node + 1)))
}

fn fixed_words(narrated: &NarratedProof<'_>) -> BTreeMap<&'static str, &'static str> {
    let is_entity = narrated.proof.root().kind == NodeKind::Entity;
    let phrases = [
        ("why", if is_entity { phrases::WHERE_FROM } else { phrases::WHY }),
        ("relies_on", phrases::RELIES_ON),
        ("attention", phrases::ATTENTION),
        ("summary", phrases::SUMMARY),
        ("overview", phrases::OVERVIEW),
        ("length", phrases::LENGTH),
        ("focus", phrases::FOCUS),
        ("no_focus", phrases::NO_FOCUS),
        ("update", phrases::UPDATE),
        ("proof", phrases::PROOF),
        ("diagram", phrases::DIAGRAM),
        ("larger", phrases::LARGER),
        ("also_as", phrases::ALSO_AS),
    ];
    phrases.into_iter().map(|(key, phrase)| (key, narrated.words(phrase))).collect()
}

fn hosts<'a>(narrated: &'a NarratedProof<'_>) -> Vec<HostView<'a>> {
    let hosts = narrated.hosts().into_iter().enumerate();
    hosts
        .map(|(index, host)| HostView { name: narrated.host_name(host), colour: host_colour_index(index) })
        .collect()
}

/// Links to the sources of the conclusion, and to a citation.
fn actions(narrated: &NarratedProof<'_>, site: Site<'_>, links: Links<'_>, can_cite: bool) -> Vec<TermView> {
    let mut actions = Vec::new();
    if let [triple] = narrated.proof.root().relevant_statements() {
        let href = triple_href(links, "-/sources", triple.as_ref());
        actions.push(TermView::link(narrated.words(phrases::SOURCES), Some(href)));
    }
    if can_cite {
        let href = format!("{}-/cite{}", site.base.path(), site.here.params.with(&[("format", None)]));
        actions.push(TermView::link(narrated.words(phrases::CITE), Some(href)));
    }
    actions
}

/// Which nodes start with their premises showing: all of a small proof, and of a large one the paths
/// to its best statements and to its first faults.
fn unfolded_nodes(proof: &Proof, best: &[RankedStatement]) -> Vec<bool> {
    let nodes = &proof.nodes;
    let parents = proof.parents();
    let is_small = nodes.len() <= SMALL_PROOF_NODES;
    let mut is_unfolded: Vec<bool> =
        nodes.iter().map(|node| is_small || node.derivations.is_empty()).collect();
    let faulty = (0..nodes.len()).filter(|&node| nodes[node].needs_attention()).take(MAX_FAULTS);
    let above_best = best.iter().filter_map(|ranked| parents[ranked.node]);
    for start in faulty.chain(above_best).chain([0]) {
        for node in successors(Some(start), |&node| parents[node]) {
            is_unfolded[node] = true;
        }
    }
    is_unfolded
}

fn faults(narrated: &NarratedProof<'_>) -> Vec<FaultView> {
    let nodes = &narrated.proof.nodes;
    let mut faulty: Vec<usize> = (0..nodes.len()).filter(|&node| nodes[node].needs_attention()).collect();
    // A failed step matters more than any number of gaps.
    faulty.sort_by_key(|&node| !nodes[node].has_failed_step());
    faulty.into_iter().take(MAX_FAULTS).map(|node| fault_view(narrated, node)).collect()
}

fn fault_view(narrated: &NarratedProof<'_>, index: usize) -> FaultView {
    let node = &narrated.proof.nodes[index];
    let (kind, reason) = match node.derivations.iter().find(|derivation| derivation.check.is_failed()) {
        Some(failed) => (narrated.check_word(&failed.check), check_reason(&failed.check)),
        None => (narrated.status_word(node), node.gap.as_ref().map(Gap::to_string)),
    };
    FaultView {
        statement: node_link(narrated.narrator.node_text(node), index),
        tone: fault_class(node),
        kind,
        reason: reason.unwrap_or_default(),
    }
}
