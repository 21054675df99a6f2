//! The SPARQL console: a form for a query, some examples, and the result as a table.

use std::time::Duration;

use serde::Serialize;

use super::cells::{CellRenderer, describe_cells};
use super::links::{Links, Location};
use super::past::PastView;
use super::terms::TermView;
use crate::bundle::DatasetView;
use crate::narrate::{Languages, count};
use crate::query::{LOCAL, QueryScope, ResultTable};
use crate::rdf::Format;
use crate::server::config::Config;
use crate::server::problem::Problem;
use crate::store::{Snapshot, StoreError};

struct ExampleQuery {
    title: &'static str,
    text: &'static str,
}

macro_rules! examples {
    ($($title:literal => $file:literal),*) => {
        &[$(ExampleQuery { title: $title, text: include_str!(concat!("../../../data/queries/", $file, ".rq")) }),*]
    };
}

const DATA_EXAMPLES: &[ExampleQuery] = examples![
    "Some statements" => "statements",
    "Classes by size" => "classes",
    "Graphs by size" => "graphs",
    "Conclusions and their rules" => "conclusions",
    "Most used premises" => "premises"
];
/// The four provenance query patterns of Sahoo and others (PaCE), and the five from the survey by
/// Sikos and Philp.
const PROVENANCE_EXAMPLES: &[ExampleQuery] = examples![
    "Triples from a source" => "pace-1",
    "Sources of a triple" => "pace-2",
    "Triples by source" => "pace-3",
    "Sources between two dates" => "pace-4",
    "All provenance statements" => "survey-1",
    "Triples that go back to a source" => "survey-2",
    "Sources for a subject" => "survey-3",
    "Triples in order of time" => "survey-4",
    "Triples from a place and time" => "survey-5"
];
const HISTORY_EXAMPLES: &[ExampleQuery] =
    examples!["Latest changes" => "changes", "Removed triples" => "removed", "Changes by agent" => "agents"];

pub struct ConsolePage<'a> {
    pub scope: QueryScope,
    pub here: Location<'a>,
    pub outcome: &'a ConsoleOutcome,
}

/// What came of the query. All fields are `None` before one is sent.
#[derive(Default)]
pub struct ConsoleOutcome {
    pub estimate: Option<Duration>,
    pub table: Option<ResultTable>,
    pub problem: Option<Problem>,
}

#[derive(Serialize)]
struct ConsoleView<'a> {
    is_wide: bool,
    is_history: bool,
    action: String,
    text: &'a str,
    /// The parameters that the form sends again as hidden fields.
    kept: Vec<(String, String)>,
    endpoints: Vec<Choice<'a>>,
    views: Vec<Choice<'a>>,
    can_estimate: bool,
    estimate: Option<String>,
    examples: Vec<TermView>,
    source_examples: Vec<TermView>,
    problem: Option<&'a Problem>,
    result: Option<ResultTableView<'a>>,
    past: Option<PastView>,
    formats: Vec<TermView>,
}

#[derive(Serialize)]
struct ResultTableView<'a> {
    size: String,
    has_more: bool,
    columns: &'a [String],
    rows: Vec<ResultRowView<'a>>,
    /// The parameters that each row's "Explain" button sends, if rows have one.
    why: Option<Vec<(String, String)>>,
}

#[derive(Serialize)]
struct ResultRowView<'a> {
    cells: Vec<TermView>,
    /// What its "Explain" button sends to identify the row.
    key: Option<&'a String>,
}

#[derive(Serialize)]
struct Choice<'a> {
    value: &'a str,
    name: &'a str,
    is_chosen: bool,
}

impl ConsolePage<'_> {
    pub fn render(
        &self,
        snapshot: &Snapshot,
        config: &Config,
        languages: &Languages,
    ) -> Result<Vec<u8>, Problem> {
        let params = self.here.params;
        let is_data = self.scope == QueryScope::Data;
        let examples = if is_data { DATA_EXAMPLES } else { HISTORY_EXAMPLES };
        let table = self.outcome.table.as_ref();
        let view = ConsoleView {
            is_wide: true,
            is_history: !is_data,
            action: self.here.path.to_owned(),
            text: params.get("query").unwrap_or(examples[0].text),
            kept: params.without(&["query", "endpoint", "estimate", "view"]),
            views: if is_data { view_choices(params.view()?) } else { Vec::new() },
            endpoints: if is_data && snapshot.past().is_none() { self.endpoints(config) } else { Vec::new() },
            can_estimate: is_data && config.estimator.is_some(),
            estimate: self.outcome.estimate.map(|time| format!("{time:.1?}")),
            examples: self.example_links(examples),
            source_examples: if is_data { self.example_links(PROVENANCE_EXAMPLES) } else { Vec::new() },
            problem: self.outcome.problem.as_ref(),
            result: table.map(|table| self.result(table, snapshot, config, languages)).transpose()?,
            past: PastView::of(snapshot, self.here.with(&[("at", None)]))?,
            formats: table.map(|table| self.format_links(table)).unwrap_or_default(),
        };
        config.templates.render("console", "SPARQL", Some(&config.base), &view).map_err(Problem::internal)
    }

    fn result<'t>(
        &self,
        table: &'t ResultTable,
        snapshot: &Snapshot,
        config: &Config,
        languages: &Languages,
    ) -> Result<ResultTableView<'t>, StoreError> {
        let descriptions = describe_cells(snapshot, table.rows.iter().flatten().flatten())?;
        let renderer = CellRenderer::new(snapshot, &descriptions, languages)?;
        let links = Links::new(&config.base, snapshot);
        let mut rows = Vec::new();
        for (index, row) in table.rows.iter().enumerate() {
            let cells = row.iter().map(|cell| match cell {
                Some(cell) => renderer.view(cell, links),
                None => TermView::default(),
            });
            rows.push(ResultRowView { cells: cells.collect(), key: table.keys.get(index) });
        }
        let can_explain = self.scope == QueryScope::Data && !table.keys.is_empty();
        Ok(ResultTableView {
            size: count(table.rows.len(), "row"),
            has_more: table.has_more,
            columns: &table.columns,
            rows,
            why: can_explain.then(|| self.here.params.without(&["format"])),
        })
    }

    fn example_links(&self, examples: &[ExampleQuery]) -> Vec<TermView> {
        let link = |example: &ExampleQuery| {
            // Most examples are about explanations, which other views leave out.
            let href = self.here.with(&[("query", Some(example.text)), ("estimate", None), ("view", None)]);
            TermView::link(example.title, Some(href))
        };
        examples.iter().map(link).collect()
    }

    fn format_links(&self, table: &ResultTable) -> Vec<TermView> {
        if table.is_graph {
            let formats = [Format::Turtle, Format::NTriples, Format::JsonLd, Format::RdfXml];
            return TermView::formats(self.here, &[], &formats);
        }
        let formats = [("json", "JSON"), ("xml", "XML"), ("csv", "CSV"), ("tsv", "TSV")];
        TermView::formats(self.here, &formats, &[])
    }

    /// Empty if this server is the only choice.
    fn endpoints<'c>(&self, config: &'c Config) -> Vec<Choice<'c>> {
        if config.endpoints.is_empty() {
            return Vec::new();
        }
        let mut chosen: Vec<&str> = self.here.params.all("endpoint").collect();
        if chosen.is_empty() {
            chosen.push(LOCAL);
        }
        let choice = |value, name| Choice { value, name, is_chosen: chosen.contains(&value) };
        let mut choices = vec![choice(LOCAL, "This server")];
        choices.extend(config.endpoints.iter().map(|url| choice(url, url)));
        choices
    }
}

fn view_choices(chosen: DatasetView) -> Vec<Choice<'static>> {
    let choice = |view: DatasetView| {
        let name = match view {
            DatasetView::All => "Data and explanations",
            DatasetView::Data => "Data",
            DatasetView::Asserted => "Asserted",
            DatasetView::Inferred => "Inferred",
        };
        Choice { value: view.name(), name, is_chosen: view == chosen }
    };
    DatasetView::CHOICES.map(choice).into()
}
