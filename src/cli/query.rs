//! `lexplain query`: runs a SPARQL query, and prints its result or why each row is in it.

use std::io::{self, Write};

use anyhow::{Context, ensure};
use clap::Args;

use super::exit::{CommandOutcome, exit_with_usage_error};
use super::output::SafeStdout;
use super::runtime::wait_for;
use super::shared::SharedOptions;
use super::sparql::SparqlOptions;
use super::values::{at_least_one, endpoint};
use crate::bundle::DatasetView;
use crate::query::{
    LOCAL, QueryAnswer, QueryJob, QueryScope, QueryTask, ResultForm, ResultsFormat, WhyOptions, WhyReport,
    WhyWording, to_text,
};
use crate::rdf::Format;
use crate::store::{Store, When};

#[derive(Args)]
pub struct QueryCommand {
    #[command(flatten)]
    sparql: SparqlOptions,
    /// json, xml, csv or tsv; for a graph, an RDF format; with --why, text or json [default: tsv, turtle or text]
    #[arg(long)]
    format: Option<String>,
    /// Query this SPARQL endpoint, and not the store; repeatable. `local` is the store
    #[arg(long, value_name = "URL", value_parser = endpoint, conflicts_with = "history")]
    endpoint: Vec<String>,
    #[command(flatten)]
    why: WhyArguments,
    /// Query the store as it was at a revision, date or time
    #[arg(long, value_name = "WHEN")]
    at: Option<When>,
    /// Which of the store's statements to query
    #[arg(long, value_enum, default_value_t)]
    view: DatasetView,
    /// Query the store's changes, as PROV-STAR
    #[arg(long)]
    history: bool,
}

#[derive(Args)]
#[group(id = "explaining")]
struct WhyArguments {
    /// Tell which triples make each row
    #[arg(long, conflicts_with = "history")]
    why: bool,
    /// Explain only rows with this value, or with none if TERM is empty; repeatable
    #[arg(long, value_name = "VARIABLE=TERM", requires = "why", value_parser = parse_binding)]
    row: Vec<(String, String)>,
    /// The most derivations to read for a row
    #[arg(long, value_name = "N", requires = "why", default_value_t = WhyOptions::DEFAULT_WITNESSES, value_parser = at_least_one)]
    witnesses: usize,
    /// The language of the sentences
    #[arg(long, value_name = "TAG", requires = "why", default_value = "en")]
    lang: String,
}

impl QueryCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let task = self.task().unwrap_or_else(|cause| exit_with_usage_error(&format!("--format: {cause}")));
        let text = self.sparql.read_file()?;
        let reads_store = self.endpoint.is_empty() || self.endpoint.iter().any(|name| name == LOCAL);
        ensure!(reads_store || self.at.is_none(), "--at reads the store's past, and endpoints have none");
        let store = if reads_store { shared.store.open()? } else { Store::temporary()? };
        let query = QueryJob {
            scope: if self.history { QueryScope::History } else { QueryScope::Data },
            at: store.snapshot_at(self.at)?.past(),
            view: self.view,
            endpoints: self.endpoint.clone(),
            ..QueryJob::new(text, task)
        };
        let workers = self.sparql.workers(&store, &self.endpoint, shared)?;
        if let QueryTask::Why(_, wording) = &query.task {
            let as_json = matches!(wording, WhyWording::Terms);
            let report =
                wait_for(workers.query_json(query, usize::MAX)).with_context(|| self.sparql.file_name())?;
            return print_why_report(&report, as_json);
        }
        let answer = wait_for(workers.query(query)).with_context(|| self.sparql.file_name())?;
        print_result(answer)
    }

    /// clap cannot check `--format`, because the valid formats depend on `--why`.
    fn task(&self) -> Result<QueryTask, String> {
        let format = self.format.as_deref();
        let WhyArguments { why, row, witnesses, lang } = &self.why;
        if !why {
            let output = match format {
                Some(name) => name.parse()?,
                None => {
                    ResultForm::Document { results: Some(ResultsFormat::Tsv), graph: Some(Format::Turtle) }
                }
            };
            return Ok(QueryTask::Result(output));
        }
        let wording = match format {
            None | Some("text") => WhyWording::Sentences { languages: lang.clone() },
            Some("json") => WhyWording::Terms,
            Some(_) => return Err("with --why, the formats are text and json".to_owned()),
        };
        Ok(QueryTask::Why(
            WhyOptions { bindings: row.clone(), rows: usize::MAX, witnesses: *witnesses },
            wording,
        ))
    }
}

fn print_why_report(report: &WhyReport, as_json: bool) -> anyhow::Result<CommandOutcome> {
    let text = if as_json { serde_json::to_string_pretty(report)? + "\n" } else { to_text(report) };
    io::stdout().write_all(text.as_bytes())?;
    Ok(if report.complete { CommandOutcome::Done } else { CommandOutcome::Incomplete })
}

fn print_result(mut answer: QueryAnswer) -> anyhow::Result<CommandOutcome> {
    let mut out = SafeStdout::default();
    out.write(&answer.start)?;
    while let Some(rest) = &mut answer.rest
        && let Some(chunk) = wait_for(rest.next())
    {
        match chunk {
            Ok(chunk) => out.write(&chunk)?,
            Err(failure) => {
                // This makes the output invalid, so that it cannot be taken for a whole result.
                out.write(QueryAnswer::incomplete_marker(&failure).as_bytes())?;
                return Err(failure.into());
            }
        }
    }
    out.finish()?;
    Ok(CommandOutcome::Done)
}

/// Splits `?name=TERM` into the variable's name and the term.
fn parse_binding(text: &str) -> Result<(String, String), &'static str> {
    let (name, term) = text.split_once('=').ok_or("write a variable and a term, such as name='\"Bob\"'")?;
    Ok((name.trim_start_matches(['?', '$']).to_owned(), term.to_owned()))
}
