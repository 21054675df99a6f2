//! `lexplain history`: lists a store's changes, or shows one in full.

use std::io::{self, BufWriter, Write};

use clap::Args;
use oxigraph::model::{GraphName, NamedNode, Quad};
use serde_json::json;

use super::exit::CommandOutcome;
use super::logging::report;
use super::output::OutputFormat;
use super::shared::SharedOptions;
use super::values::at_least_one;
use crate::history::{Filter, HistoryEntry, Paging, log};
use crate::narrate::{count, printable};
use crate::rdf::{parse_graph_name, parse_iri};
use crate::store::{Edit, Revision, Snapshot, When};

/// How many quads the text list shows of each change.
const PREVIEW_QUADS: usize = 5;

#[derive(Args)]
pub struct HistoryCommand {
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
    format: OutputFormat,
}

impl HistoryCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let store = shared.store.open()?;
        let snapshot = store.snapshot()?;
        // This fails for an external store, which has no history.
        snapshot.history()?;
        let mut out = BufWriter::new(io::stdout().lock());
        match (self.revision, self.format) {
            (Some(number), OutputFormat::Json) => {
                let entry = HistoryEntry::read(&snapshot, number, 0, usize::MAX)?;
                writeln!(out, "{:#}", entry.to_json())?;
            }
            (Some(number), OutputFormat::Text) => write_change(&snapshot, number, &mut out)?,
            (None, _) => self.write_list(&snapshot, &mut out)?,
        }
        out.flush()?;
        Ok(CommandOutcome::Done)
    }

    fn write_list(self, snapshot: &Snapshot, out: &mut impl Write) -> anyhow::Result<()> {
        let Self { subject, graph, about, agent, since, until, limit, format, .. } = self;
        let filter = Filter { subject, graph, about, agent, since, until };
        let quads_each = if format == OutputFormat::Json { Paging::QUADS_EACH } else { PREVIEW_QUADS };
        let (entries, next_revision) = log(snapshot, &filter, Paging { changes: limit, quads_each })?;
        if format == OutputFormat::Json {
            let changes: Vec<_> = entries.iter().map(HistoryEntry::to_json).collect();
            let next = next_revision.map(|revision| format!("--until {revision}"));
            writeln!(out, "{:#}", json!({ "changes": changes, "next": next }))?;
            return Ok(());
        }
        for entry in &entries {
            write_preview(entry, out)?;
        }
        // The note on standard error should come after the list.
        out.flush()?;
        match next_revision {
            Some(revision) => report(&format!("There are older changes; --until {revision} lists them.")),
            None if entries.is_empty() => report("No change matches."),
            None => {}
        }
        Ok(())
    }
}

fn write_preview(entry: &HistoryEntry, out: &mut impl Write) -> io::Result<()> {
    write_heading(&entry.revision, out)?;
    for (edit, quad) in &entry.edits {
        write_edit(edit, quad, out)?;
    }
    if entry.unlisted() > 0 {
        let more = count(entry.unlisted() as usize, "more statement");
        writeln!(out, "  and {more} (lexplain history {})", entry.revision.number)?;
    }
    writeln!(out)
}

/// Streams the edits, because one change may have millions.
fn write_change(snapshot: &Snapshot, number: u64, out: &mut impl Write) -> anyhow::Result<()> {
    let history = snapshot.history()?;
    write_heading(&history.revision_numbered(number)?, out)?;
    for line in history.update_text(number)?.unwrap_or_default().lines() {
        writeln!(out, "  | {}", printable(line))?;
    }
    for edit in history.diff(number)? {
        let edit = edit?;
        write_edit(&edit, &snapshot.quad(edit.quad)?, out)?;
    }
    Ok(())
}

fn write_heading(revision: &Revision, out: &mut impl Write) -> io::Result<()> {
    let Revision { number, time, authorship, added, removed, conclusions } = revision;
    let agent = printable(&authorship.agent);
    write!(out, "Revision {number}, {time:.0}, by {agent}: {added} added, {removed} removed")?;
    if conclusions.total() > 0 {
        write!(out, "; conclusions: {} gained, {} lost", conclusions.added, conclusions.removed)?;
    }
    writeln!(out)?;
    if !authorship.message.is_empty() {
        writeln!(out, "  {}", printable(&authorship.message))?;
    }
    Ok(())
}

fn write_edit(edit: &Edit, quad: &Quad, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "  {} {} .", edit.action.sign(), printable(&quad.to_string()))
}
