//! The explanation page.

pub mod tree;

use std::collections::BTreeMap;
use std::io;

use indexmap::IndexMap;
use itertools::Itertools;
use oxigraph::model::vocab::rdf;
use oxigraph::model::{NamedOrBlankNodeRef, Term};
use serde::Serialize;

use super::links::triple_href;
use super::markup::Markup;
use super::sources::SourcesView;
use super::terms::TermView;
use super::{Links, Site, Templates};
use crate::narrate::{Canvas, Role, Story, Verdict, host_colour, phrases, to_svg};
use crate::proof::{Check, Kind, Pick, Sources};
use crate::rdf::{Format, as_resource};

/// How many of the best statements decide what is drawn, and what starts unfolded.
const RANKED: usize = 40;
const UNFOLDED: usize = 7;
const MOST_FAULTS: usize = 20;
const MOST_CLASSES: usize = 12;

#[derive(Serialize)]
struct ExplanationView<'a> {
    lang: &'static str,
    is_wide: bool,
    words: BTreeMap<&'static str, &'static str>,
    conclusion: &'a str,
    verdict: Verdict,
    hosts: Vec<Host<'a>>,
    faults: Vec<Fault>,
    summary: Vec<TermView>,
    controls: Option<Controls>,
    fold: Option<TermView>,
    proof_html: Markup,
    sources: Option<SourcesView>,
    diagram_html: Option<String>,
    diagram: Option<String>,
    formats: Vec<TermView>,
    actions: Vec<TermView>,
}

#[derive(Serialize)]
struct Host<'a> {
    name: &'a str,
    colour: usize,
}

#[derive(Serialize)]
struct Fault {
    statement: TermView,
    tone: &'static str,
    kind: &'static str,
    reason: String,
}

#[derive(Serialize)]
struct Controls {
    /// The parameters that the form passes on unchanged.
    kept: Vec<(String, String)>,
    length: usize,
    classes: Vec<Choice>,
}

#[derive(Serialize)]
struct Choice {
    iri: String,
    name: String,
    is_chosen: bool,
}

pub fn page(story: &Story<'_>, site: Option<Site<'_>>, templates: &Templates) -> io::Result<Vec<u8>> {
    let ranking = story.ranking(story.telling.summary.unwrap_or(0).max(RANKED));
    let length = story.telling.summary.unwrap_or((ranking.len() / 3).clamp(3, 5));
    // A proof of one step is its own summary.
    let has_summary = story.telling.summary.is_some() || story.proof.nodes.iter().any(|node| node.level > 2);
    let picks = &ranking[..if has_summary { length.min(ranking.len()) } else { 0 }];
    let is_unfolded = site.is_some_and(|site| site.here.params.get("unfold").is_some());
    let open = unfolded(story, &ranking[..ranking.len().min(UNFOLDED.max(picks.len()))], is_unfolded);
    let has_steps = !story.proof.root().derivations.is_empty();
    let conclusion = story.narrator.node_text(story.proof.root());
    let links =
        site.map(|site| Links { base: site.base, at: story.proof.past.as_ref().map(|past| past.number) });
    let view = ExplanationView {
        lang: story.narrator.grammar.tag(),
        is_wide: true,
        words: words(story),
        conclusion: &conclusion,
        verdict: Verdict::of(story),
        hosts: story
            .hosts()
            .into_iter()
            .enumerate()
            .map(|(rank, host)| Host { name: story.host(host), colour: host_colour(rank) })
            .collect(),
        faults: faults(story),
        summary: picks
            .iter()
            .map(|pick| TermView::link(story.pick_sentence(pick).to_string(), anchor(pick.node)))
            .collect(),
        controls: site.map(|site| Controls {
            kept: site.here.params.without(&["summary", "focus"]),
            length,
            classes: classes(story),
        }),
        fold: site.filter(|_| is_unfolded || open.contains(&false)).map(|site| {
            let href = site.here.with(&[("unfold", (!is_unfolded).then_some("all"))]);
            TermView::link(story.words(if is_unfolded { phrases::FOLD } else { phrases::UNFOLD }), Some(href))
        }),
        proof_html: tree::render(story, links, &open, ""),
        sources: (has_steps && Sources::are_telling(story.proof))
            .then(|| SourcesView::new(&Sources::of(story.proof), &story.narrator, links)),
        diagram_html: has_steps.then(|| to_svg(story, &ranking, Canvas::Inset)),
        diagram: site.map(|site| site.here.with(&[("format", Some("svg"))])),
        actions: site.zip(links).map_or_else(Vec::new, |(site, links)| {
            let cite = format!("{}-/cite{}", site.base.path(), site.here.params.with(&[("format", None)]));
            let sources = story
                .proof
                .root()
                .told()
                .iter()
                .exactly_one()
                .ok()
                .map(|triple| triple_href(links, "-/sources", triple.as_ref()));
            let sources = sources.map(|href| TermView::link(story.words(phrases::SOURCES), Some(href)));
            let cite =
                templates.has_history().then(|| TermView::link(story.words(phrases::CITE), Some(cite)));
            sources.into_iter().chain(cite).collect()
        }),
        formats: site.map_or_else(Vec::new, |site| {
            TermView::formats(
                site.here,
                &[("text", "Text"), ("json", "JSON"), ("svg", "SVG")],
                &[Format::TriG],
            )
        }),
    };
    templates.render("explanation", &conclusion, site.map(|site| site.base), &view)
}

fn anchor(node: usize) -> Option<String> {
    Some(format!("#step-{}", node + 1))
}

fn words(story: &Story<'_>) -> BTreeMap<&'static str, &'static str> {
    use phrases as p;
    let phrases = [
        ("why", if story.proof.root().kind == Kind::Entity { p::WHENCE } else { p::WHY }),
        ("relies_on", p::RELIES_ON),
        ("attention", p::ATTENTION),
        ("summary", p::SUMMARY),
        ("overview", p::OVERVIEW),
        ("length", p::LENGTH),
        ("focus", p::FOCUS),
        ("no_focus", p::NO_FOCUS),
        ("update", p::UPDATE),
        ("proof", p::PROOF),
        ("diagram", p::DIAGRAM),
        ("larger", p::LARGER),
        ("also_as", p::ALSO_AS),
    ];
    phrases.into_iter().map(|(key, phrase)| (key, story.words(phrase))).collect()
}

/// Which nodes start with their premises showing: all of a small proof, and of a large one the way
/// to its best statements and to its first faults.
fn unfolded(story: &Story<'_>, best: &[Pick], wants_all: bool) -> Vec<bool> {
    let (nodes, parents) = (&story.proof.nodes, story.proof.parents());
    let mut open: Vec<bool> =
        nodes.iter().map(|node| wants_all || nodes.len() <= 12 || node.derivations.is_empty()).collect();
    let faults = (0..nodes.len()).filter(|&index| nodes[index].needs_attention()).take(MOST_FAULTS);
    for start in faults.chain(best.iter().filter_map(|pick| parents[pick.node])).chain([0]) {
        std::iter::successors(Some(start), |&index| parents[index]).for_each(|index| open[index] = true);
    }
    open
}

fn faults(story: &Story<'_>) -> Vec<Fault> {
    let mut faults = Vec::new();
    for (index, node) in story.proof.nodes.iter().enumerate().filter(|(_, node)| node.needs_attention()) {
        let failed = node.derivations.iter().find(|step| matches!(step.check, Check::Failed(_)));
        let (kind, reason) = match (failed, &node.gap) {
            (Some(step), _) => (story.check(&step.check), step.check.reason()),
            (None, gap) => (story.status(node), gap.as_ref().map(|gap| gap.reason())),
        };
        faults.push((failed.is_none(), index, kind, reason.unwrap_or_default()));
    }
    // A failed step matters more than any number of gaps.
    faults.sort_unstable();
    let view = |(_, index, kind, reason): (_, usize, _, &str)| Fault {
        statement: TermView::link(story.narrator.node_text(&story.proof.nodes[index]), anchor(index)),
        tone: tree::tone(&story.proof.nodes[index]),
        kind,
        reason: reason.to_owned(),
    };
    faults.into_iter().take(MOST_FAULTS).map(view).collect()
}

/// The classes that most of the proof's things have, and those that are the focus already.
fn classes(story: &Story<'_>) -> Vec<Choice> {
    let focus = &story.telling.summarizing.focus;
    let statements = story.proof.nodes.iter().flat_map(|node| node.told());
    let things: indexmap::IndexSet<NamedOrBlankNodeRef<'_>> = statements
        .flat_map(|triple| [Some(triple.subject.as_ref()), as_resource(triple.object.as_ref())])
        .flatten()
        .collect();
    let mut counts: IndexMap<_, usize> = focus.iter().map(|class| (class, usize::MAX / 2)).collect();
    for class in things.into_iter().flat_map(|thing| story.proof.glossary.objects(thing, rdf::TYPE)) {
        if let Term::NamedNode(class) = class
            && !class.as_str().starts_with("http://www.w3.org/")
        {
            *counts.entry(class).or_default() += 1;
        }
    }
    counts.sort_by(|_, a, _, b| b.cmp(a));
    let choice = |class: &oxigraph::model::NamedNode| Choice {
        iri: class.as_str().to_owned(),
        name: story.narrator.name(class.into(), Role::Class),
        is_chosen: focus.contains(class),
    };
    let mut choices: Vec<Choice> = counts.into_keys().take(MOST_CLASSES).map(choice).collect();
    choices.sort_by_cached_key(|choice| choice.name.to_lowercase());
    choices
}
