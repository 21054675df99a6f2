use std::io::{self, BufWriter, Write};

use clap::Args;
use oxigraph::model::{GraphName, NamedNode};
use serde_json::json;

use super::shared::{Output, Shared, at_least_one};
use super::{Ending, report};
use crate::history::{Entry, Filter, Paging, log};
use crate::narrate::{count, printable};
use crate::rdf::{parse_graph_name, parse_iri};
use crate::store::{Edit, Revision, Snapshot, When};

const QUADS_IN_TEXT: usize = 5;

#[derive(Args)]
pub struct History {
    /// Show all of this change, and no other
    #[arg(conflicts_with_all = ["subject", "graph", "about", "agent", "since", "until"])]
    revision: Option<u64>,
    /// Only changes to statements with this subject
    #[arg(long, value_name = "IRI", value_parser = parse_iri)]
    subject: Option<NamedNode>,
    /// Only changes to this graph, or to `default`
    #[arg(long, value_name = "IRI", value_parser = parse_graph_name)]
    graph: Option<GraphName>,
    /// Only changes to what dereferencing this IRI shows
    #[arg(long, value_name = "IRI", value_parser = parse_iri)]
    about: Option<NamedNode>,
    /// Only changes by this agent
    #[arg(long, value_name = "NAME")]
    agent: Option<String>,
    /// From this revision, date or time on
    #[arg(long, value_name = "WHEN")]
    since: Option<When>,
    /// Up to and including this revision, date or time
    #[arg(long, value_name = "WHEN")]
    until: Option<When>,
    /// How many changes to list, the newest first
    #[arg(long, value_name = "N", default_value_t = 50, value_parser = at_least_one)]
    limit: usize,
    #[arg(long, default_value = "text")]
    format: Output,
}

impl History {
    pub fn run(self, shared: &Shared) -> anyhow::Result<Ending> {
        let (store, mut out) = (shared.store.open()?, BufWriter::new(io::stdout().lock()));
        let snapshot = store.snapshot()?;
        snapshot.history()?;
        match (self.revision, self.format) {
            (Some(number), Output::Json) => {
                writeln!(out, "{:#}", Entry::read(&snapshot, number, 0, usize::MAX)?.to_json())?
            }
            (Some(number), Output::Text) => show(&snapshot, number, &mut out)?,
            (None, _) => self.list(&snapshot, &mut out)?,
        }
        out.flush()?;
        Ok(Ending::Done)
    }

    fn list(self, snapshot: &Snapshot, out: &mut impl Write) -> anyhow::Result<()> {
        let Self { subject, graph, about, agent, since, until, limit, format, .. } = self;
        let paging = Paging {
            changes: limit,
            quads_each: if format == Output::Json { Paging::QUADS_EACH } else { QUADS_IN_TEXT },
        };
        let (entries, next) = log(snapshot, &Filter { subject, graph, about, agent, since, until }, paging)?;
        if format == Output::Json {
            let next = next.map(|revision| format!("--until {revision}"));
            return Ok(writeln!(
                out,
                "{:#}",
                json!({ "changes": entries.iter().map(Entry::to_json).collect::<Vec<_>>(), "next": next })
            )?);
        }
        for entry in &entries {
            heading(&entry.revision, out)?;
            entry.edits.iter().try_for_each(|(edit, quad)| line(edit, quad, out))?;
            if entry.unlisted() > 0 {
                writeln!(
                    out,
                    "  and {} (lexplain history {})",
                    count(entry.unlisted() as usize, "more statement"),
                    entry.revision.number
                )?;
            }
            writeln!(out)?;
        }
        out.flush()?;
        match next {
            Some(revision) => report(&format!("There are older changes; --until {revision} lists them.")),
            None if entries.is_empty() => report("No change matches."),
            None => {}
        }
        Ok(())
    }
}

fn show(snapshot: &Snapshot, number: u64, out: &mut impl Write) -> anyhow::Result<()> {
    heading(&snapshot.history()?.revision_numbered(number)?, out)?;
    for text in snapshot.history()?.update_text(number)?.unwrap_or_default().lines() {
        writeln!(out, "  | {}", printable(text))?;
    }
    for edit in snapshot.history()?.diff(number)? {
        let edit = edit?;
        line(&edit, &snapshot.quad(edit.quad)?, out)?;
    }
    Ok(())
}

fn heading(
    Revision { number, time, authorship, added, removed }: &Revision,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(
        out,
        "Revision {number}, {time:.0}, by {}: {added} added, {removed} removed",
        printable(&authorship.agent)
    )?;
    if !authorship.message.is_empty() {
        writeln!(out, "  {}", printable(&authorship.message))?;
    }
    Ok(())
}

fn line(edit: &Edit, quad: &oxigraph::model::Quad, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "  {} {} .", edit.action.sign(), printable(&quad.to_string()))
}
