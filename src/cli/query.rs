//! `query` and `update`.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use clap::Args;
use clap::error::ErrorKind;
use itertools::Itertools;

use super::shared::{DEFAULT_PORT, Shared, at_least_one, endpoint, seconds};
use super::{Ending, files, report, wait_for};
use crate::bundle::Publisher;
use crate::narrate::printable;
use crate::query::{
    self, Answer, Ask, DefaultGraph, LOCAL, Limits, Output, Report, ResultsFormat, Scope, Task, Wording,
    Workers,
};
use crate::rdf::{Document, Format};
use crate::store::{Store, When};

#[derive(Args)]
pub struct Query {
    #[command(flatten)]
    sparql: Sparql,
    /// json, xml, csv or tsv; for a graph, an RDF format; with --why, text or json [default: tsv, turtle or text]
    #[arg(long)]
    format: Option<String>,
    /// Query this SPARQL endpoint, and not the store; repeatable. `local` is the store
    #[arg(long, value_name = "URL", value_parser = endpoint, conflicts_with = "history")]
    endpoint: Vec<String>,
    #[command(flatten)]
    why: Why,
    /// Query the store as it was at a revision, date or time
    #[arg(long, value_name = "WHEN")]
    at: Option<When>,
    /// Query the store's changes, as PROV-STAR
    #[arg(long)]
    history: bool,
}

#[derive(Args)]
#[group(id = "explaining")]
struct Why {
    /// Tell which triples make each row
    #[arg(long, conflicts_with = "history")]
    why: bool,
    /// Explain only rows with this value, or with none if TERM is empty; repeatable
    #[arg(long, value_name = "VARIABLE=TERM", requires = "why", value_parser = binding)]
    row: Vec<(String, String)>,
    /// The most derivations to read for a row
    #[arg(long, value_name = "N", requires = "why", default_value_t = Ask::WITNESSES, value_parser = at_least_one)]
    witnesses: usize,
    /// The language of the sentences
    #[arg(long, value_name = "TAG", requires = "why", default_value = "en")]
    lang: String,
}

#[derive(Args)]
pub struct Update {
    #[command(flatten)]
    sparql: Sparql,
    /// Describes the change in the store's history
    #[arg(long, short)]
    message: Option<String>,
}

#[derive(Args)]
struct Sparql {
    /// A file of SPARQL, or - for standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,
    /// What patterns outside GRAPH are matched against
    #[arg(long, env = "LEXPLAIN_DEFAULT_GRAPH", default_value = "union")]
    default_graph: DefaultGraph,
    /// How long it may take [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    query_timeout: Option<Duration>,
}

impl Query {
    pub fn run(self, shared: &Shared) -> anyhow::Result<Ending> {
        let (task, text) = (self.task(), read(&self.sparql.file)?);
        let reads_store = self.endpoint.is_empty() || self.endpoint.iter().any(|name| name == LOCAL);
        anyhow::ensure!(
            reads_store || self.at.is_none(),
            "--at reads the store's past, and endpoints have none"
        );
        let store = if reads_store { shared.store.open()? } else { Store::temporary()? };
        let query = query::Query {
            scope: if self.history { Scope::History } else { Scope::Data },
            at: store.snapshot_at(self.at)?.past(),
            endpoints: self.endpoint.clone(),
            ..query::Query::new(text, task)
        };
        let workers = self.sparql.workers(&store, &self.endpoint, shared)?;
        if let Task::Why(_, wording) = &query.task {
            let is_json = matches!(wording, Wording::Terms);
            let report: Report =
                wait_for(workers.ask(query, usize::MAX)).with_context(|| self.sparql.name())?;
            let text =
                if is_json { serde_json::to_string_pretty(&report)? + "\n" } else { query::to_text(&report) };
            io::stdout().write_all(text.as_bytes())?;
            return Ok(if report.complete { Ending::Done } else { Ending::Incomplete });
        }
        let Answer { start, mut rest, .. } =
            wait_for(workers.query(query)).with_context(|| self.sparql.name())?;
        let mut out = Screen { pending: Vec::new() };
        out.write(&start)?;
        while let Some(chunk) = rest.as_mut().and_then(|rest| wait_for(rest.next())) {
            match chunk {
                Ok(chunk) => out.write(&chunk)?,
                Err(failure) => {
                    out.write(Answer::epitaph(&failure).as_bytes())?;
                    return Err(failure.into());
                }
            }
        }
        Ok(out.finish().map(|()| Ending::Done)?)
    }

    /// Which formats there are depends on `--why`, so they are checked here.
    fn task(&self) -> Task {
        let Why { why, row, witnesses, lang } = &self.why;
        let ask = Ask { bindings: row.clone(), rows: usize::MAX, witnesses: *witnesses };
        let task = match (why, self.format.as_deref()) {
            (true, None | Some("text")) => Ok(Task::Why(ask, Wording::Sentences { languages: lang.clone() })),
            (true, Some("json")) => Ok(Task::Why(ask, Wording::Terms)),
            (true, Some(_)) => Err("with --why, the formats are text and json".to_owned()),
            (false, Some(name)) => name.parse().map(Task::Result),
            (false, None) => Ok(Task::Result(Output::Document {
                results: Some(ResultsFormat::Tsv),
                graph: Some(Format::Turtle),
            })),
        };
        task.unwrap_or_else(|cause| {
            clap::Error::raw(ErrorKind::InvalidValue, format!("--format: {cause}\n")).exit()
        })
    }
}

impl Update {
    pub fn run(self, shared: &Shared) -> anyhow::Result<Ending> {
        let (text, store) = (read(&self.sparql.file)?, shared.store.open_or_create()?);
        let update = query::Update {
            text,
            publisher: Publisher::Operator,
            message: self.message.unwrap_or_default(),
            graphs: None,
            only_at: None,
        };
        let applied = wait_for(self.sparql.workers(&store, &[], shared)?.update(update))
            .with_context(|| self.sparql.name())?;
        applied.warnings.iter().for_each(|warning| report(&format!("warning: {warning}")));
        report(&files::describe(applied.outcome));
        Ok(Ending::Done)
    }
}

impl Sparql {
    fn workers(&self, store: &Store, endpoints: &[String], shared: &Shared) -> anyhow::Result<Workers> {
        let limits = Limits { time: self.query_timeout.unwrap_or(Limits::NONE.time), ..Limits::NONE };
        Ok(Workers::new(
            store,
            &shared.base(store, DEFAULT_PORT)?,
            &shared.fetcher(endpoints.iter().map(String::as_str)),
            self.default_graph,
            limits,
        ))
    }

    fn name(&self) -> String {
        if self.file == Path::new("-") {
            "standard input".to_owned()
        } else {
            self.file.display().to_string()
        }
    }
}

fn binding(text: &str) -> Result<(String, String), &'static str> {
    let (name, term) = text.split_once('=').ok_or("write a variable and a term, such as name='\"Bob\"'")?;
    Ok((name.trim_start_matches(['?', '$']).to_owned(), term.to_owned()))
}

fn read(path: &Path) -> anyhow::Result<String> {
    Ok(Document::from_path(path)?.whole_text(1 << 30)?)
}

/// Standard output. CSV and TSV leave control characters as they are, which a terminal would obey.
struct Screen {
    pending: Vec<u8>,
}

impl Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if !io::stdout().is_terminal() {
            return io::stdout().write_all(bytes);
        }
        self.pending.extend_from_slice(bytes);
        let whole = self.pending.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
        let lines: Vec<u8> = self.pending.drain(..whole).collect();
        String::from_utf8_lossy(&lines)
            .lines()
            .try_for_each(|line| writeln!(io::stdout(), "{}", line.split('\t').map(printable).join("\t")))
    }

    fn finish(mut self) -> io::Result<()> {
        if !self.pending.is_empty() {
            self.write(b"\n")?;
        }
        io::stdout().flush()
    }
}
