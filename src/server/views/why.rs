//! The page that shows why rows are in a query's result.
//!
//! Each row has one or more *witnesses*: sets of triples that are each enough to produce the row. A
//! witness is shown by source, and within a source by the triple pattern that was matched.

use indexmap::IndexSet;
use serde::Serialize;

use super::cells::{CellRenderer, describe_cells};
use super::explanation::tree;
use super::links::{Links, Location, local_href, own_host_href};
use super::markup::Markup;
use super::past::PastView;
use super::terms::{TermView, short_address};
use crate::narrate::{NarratedProof, NarrationOptions, Verdict, count};
use crate::proof::Proof;
use crate::query::{Cell, LOCAL, RowReport, WhyReport, WitnessTriple};
use crate::rdf::parse_term;
use crate::render::host_colour_index;
use crate::server::config::Config;
use crate::server::problem::Problem;
use crate::store::Snapshot;

/// This many witnesses of each row start unfolded.
const UNFOLDED_WITNESSES: usize = 3;
/// This many levels of a proof start unfolded.
const UNFOLDED_LEVELS: usize = 2;
/// A proof is drawn again for each witness that uses it, so without a limit the page could be huge.
const MAX_PROOFS_DRAWN: usize = 40;
/// The parameters that the link back to the console keeps.
const CONSOLE_PARAMETERS: [&str; 6] =
    ["query", "endpoint", "at", "default-graph-uri", "named-graph-uri", "lang"];

pub struct WhyPage<'a> {
    pub report: &'a WhyReport,
    pub proofs: &'a [InlineProof],
    pub narration: &'a NarrationOptions,
    pub here: Location<'a>,
}

/// The proof of a derived triple, to be shown under that triple.
pub struct InlineProof {
    /// Of the proof's own page.
    pub url: String,
    pub proof: Proof,
}

#[derive(Serialize)]
struct WhyView<'a> {
    text: Option<&'a str>,
    console: String,
    is_one: bool,
    more_rows: bool,
    rows: Vec<ExplainedRowView<'a>>,
    past: Option<PastView>,
    formats: Vec<TermView>,
}

#[derive(Serialize)]
struct ExplainedRowView<'a> {
    number: usize,
    /// Each variable with its value.
    bindings: Vec<(&'a str, TermView)>,
    size: String,
    has_several: bool,
    problem: &'a Option<String>,
    witnesses: Vec<WitnessView<'a>>,
    /// The how-provenance, as a polynomial.
    how: &'a str,
}

#[derive(Serialize)]
struct WitnessView<'a> {
    number: usize,
    size: String,
    is_open: bool,
    sources: Vec<WitnessSourceView<'a>>,
    /// Each pattern that must have no match, with the words that follow it.
    absent: Vec<(&'a str, String)>,
}

#[derive(Serialize)]
struct WitnessSourceView<'a> {
    name: &'a str,
    colour: usize,
    /// Each triple pattern with the triples that match it.
    patterns: Vec<(&'a str, Vec<WitnessTripleView<'a>>)>,
}

#[derive(Serialize)]
struct WitnessTripleView<'a> {
    id: &'a str,
    sentence_html: Markup,
    graph: Option<TermView>,
    explanation: Option<String>,
    proof: Option<InlineProofView>,
}

#[derive(Serialize)]
struct InlineProofView {
    verdict: Verdict,
    outline_html: Markup,
}

/// Makes the views of rows, and keeps the state that they share.
struct WhyRenderer<'a> {
    page: &'a WhyPage<'a>,
    links: Links<'a>,
    cells: CellRenderer<'a>,
    /// A source's index here selects its colour.
    sources: IndexSet<&'a str>,
    proofs_drawn: usize,
}

impl WhyPage<'_> {
    pub fn render(&self, snapshot: &Snapshot, config: &Config) -> Result<Vec<u8>, Problem> {
        let rows = &self.report.rows;
        let values: Vec<Cell> =
            rows.iter().flat_map(|row| row.bindings.values()).map(|term| to_cell(term)).collect();
        let descriptions = describe_cells(snapshot, &values)?;
        let mut renderer = WhyRenderer {
            page: self,
            links: Links::new(&config.base, snapshot),
            cells: CellRenderer::new(snapshot, &descriptions, &self.narration.languages)?,
            sources: [LOCAL].into(),
            proofs_drawn: 0,
        };
        let console_query = self.here.params.only(&CONSOLE_PARAMETERS).with(&[]);
        let view = WhyView {
            text: self.here.params.get("query"),
            console: format!("{}sparql{console_query}#result", config.base.path()),
            is_one: rows.len() == 1,
            more_rows: self.report.more_rows,
            rows: rows.iter().enumerate().map(|(index, row)| renderer.row(row, index)).collect(),
            past: PastView::of(snapshot, self.here.with(&[("at", None)]))?,
            formats: TermView::formats(self.here, &[("json", "JSON")], &[]),
        };
        config.templates.render("why", "Why", Some(&config.base), &view).map_err(Problem::internal)
    }
}

impl<'a> WhyRenderer<'a> {
    fn row(&mut self, row: &'a RowReport, index: usize) -> ExplainedRowView<'a> {
        let bindings = row
            .bindings
            .iter()
            .map(|(name, term)| (name.as_str(), self.cells.view(&to_cell(term), self.links)));
        let witness_count = row.witnesses.len();
        let noun = if witness_count == 1 { "witness" } else { "witnesses" };
        ExplainedRowView {
            number: index + 1,
            bindings: bindings.collect(),
            size: format!("{witness_count} {noun}"),
            has_several: witness_count > 1,
            problem: &row.problem,
            witnesses: (0..witness_count).map(|index| self.witness(row, index)).collect(),
            how: &row.how,
        }
    }

    fn witness(&mut self, row: &'a RowReport, index: usize) -> WitnessView<'a> {
        let mut sources = Vec::new();
        for (source, triples_by_pattern) in RowReport::grouped(&row.witnesses[index]) {
            let (source_index, _) = self.sources.insert_full(source);
            let mut patterns = Vec::new();
            for (pattern, triples) in triples_by_pattern {
                let triples = triples.into_iter().map(|triple| self.triple(triple)).collect();
                patterns.push((pattern, triples));
            }
            let name = if source == LOCAL { "this server" } else { source };
            sources.push(WitnessSourceView { name, colour: host_colour_index(source_index), patterns });
        }
        let absent = row.absent_in(index).map(|absent| (absent.pattern.as_str(), absent.circumstances()));
        WitnessView {
            number: index + 1,
            size: count(row.witnesses[index].len(), "triple"),
            is_open: index < UNFOLDED_WITNESSES,
            sources,
            absent: absent.collect(),
        }
    }

    fn triple(&mut self, triple: &'a WitnessTriple) -> WitnessTripleView<'a> {
        let links = self.links;
        let href = |iri: &str| {
            if triple.source == LOCAL {
                Some(local_href(links, iri))
            } else {
                own_host_href(Some(links), iri)
            }
        };
        let mut sentence_html = Markup::default();
        for (text, iri) in &triple.sentence {
            sentence_html.link(text, iri.as_deref().and_then(href).as_deref());
        }
        let graph = triple.graph.as_deref().map(|graph| {
            let is_blank_node = graph.starts_with("_:");
            TermView::link(short_address(links.base, graph), if is_blank_node { None } else { href(graph) })
        });
        let explanation_url = triple.explanation.as_deref();
        WitnessTripleView {
            id: &triple.id,
            sentence_html,
            graph,
            explanation: explanation_url.and_then(|url| local_explain_href(links, url)),
            proof: explanation_url.and_then(|url| self.proof(url)),
        }
    }

    fn proof(&mut self, url: &str) -> Option<InlineProofView> {
        if self.proofs_drawn >= MAX_PROOFS_DRAWN {
            return None;
        }
        let proof = &self.page.proofs.iter().find(|proof| proof.url == url)?.proof;
        self.proofs_drawn += 1;
        let narrated = NarratedProof::new(proof, self.page.narration);
        let is_unfolded: Vec<bool> = proof.nodes.iter().map(|node| node.level <= UNFOLDED_LEVELS).collect();
        let anchor_prefix = format!("proof-{}-", self.proofs_drawn);
        let outline_html = tree::outline_html(&narrated, Some(self.links), &is_unfolded, &anchor_prefix);
        Some(InlineProofView { verdict: Verdict::of(&narrated), outline_html })
    }
}

/// `term` is in N-Triples syntax.
fn to_cell(term: &str) -> Cell {
    parse_term(term).map_or_else(|_| Cell::Text(term.to_owned(), None), Cell::of)
}

/// Turns the full URL of an explanation into a link within this site.
fn local_explain_href(links: Links<'_>, url: &str) -> Option<String> {
    let (_, query_string) = url.split_once('?')?;
    Some(format!("{}explain?{query_string}", links.base.path()))
}
