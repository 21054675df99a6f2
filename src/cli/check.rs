//! `lexplain check`: re-checks every step in the store, and lists the levels of its graphs.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::time::Duration;

use clap::Args;
use indexmap::IndexMap;
use indicatif::{ProgressBar, ProgressFinish};
use itertools::Itertools;
use oxigraph::model::Term;
use serde::Serialize;

use super::exit::CommandOutcome;
use super::output::OutputFormat;
use super::runtime::wait_for;
use super::shared::{DEFAULT_PORT, SharedOptions};
use super::values::seconds;
use crate::narrate::{count, printable, unchecked_counts};
use crate::proof::{Audit, AuditFault, CrawlLimits, Crawler, FaultCause, FaultKind};
use crate::store::{Snapshot, StoreError};

const MAX_LEVELS_ON_SCREEN: usize = 40;

#[derive(Args)]
pub struct CheckCommand {
    #[arg(long, default_value = "text")]
    format: OutputFormat,
    /// How long to spend on each thousand conclusions
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
}

/// What the command prints. Programs rely on these fields.
#[derive(Serialize)]
struct CheckReport {
    verified: usize,
    failed: usize,
    unchecked: usize,
    /// How many steps were left unchecked for each reason.
    reasons: BTreeMap<String, usize>,
    faults: Vec<FaultReport>,
    /// Graphs that mention one another in a cycle.
    #[serde(rename = "circle")]
    cycle: Option<Vec<String>>,
    /// The lowest first. Empty if there is a cycle.
    levels: IndexMap<String, usize>,
}

#[derive(Serialize)]
struct FaultReport {
    kind: FaultKind,
    data: String,
    detail: String,
}

impl CheckCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let store = shared.store.open()?;
        let base = shared.base(&store, DEFAULT_PORT)?;
        let fetcher = shared.fetcher([]);
        let limits = Audit::limits(CrawlLimits { time: self.timeout, ..CrawlLimits::DEFAULT });
        let mut snapshot = store.snapshot()?;
        let mut audit = Audit::default();
        let conclusions = Audit::conclusions(&snapshot)?;
        let progress = ProgressBar::new(conclusions.len() as u64).with_finish(ProgressFinish::AndClear);
        for batch in conclusions.chunks(Audit::BATCH) {
            let crawler = Crawler::new(limits)
                .with_store(snapshot)
                .with_fetcher(fetcher.clone())
                .with_home(base.clone());
            wait_for(audit.add(&crawler, batch))?;
            // Every batch reads the same revision.
            snapshot = crawler.into_store().map_or_else(|| store.snapshot(), Ok)?;
            progress.inc(batch.len() as u64);
        }
        audit.find_cycles();
        audit.find_stale_quotes(&snapshot, &base)?;
        drop(progress);

        let report = CheckReport::new(audit, &snapshot)?;
        let mut out = BufWriter::new(io::stdout().lock());
        match self.format {
            OutputFormat::Json => writeln!(out, "{}", serde_json::to_string_pretty(&report)?)?,
            OutputFormat::Text => report.write_text(&mut out)?,
        }
        out.flush()?;
        Ok(if report.faults.is_empty() { CommandOutcome::Done } else { CommandOutcome::Incomplete })
    }
}

impl CheckReport {
    fn new(mut audit: Audit, snapshot: &Snapshot) -> Result<Self, StoreError> {
        audit.faults.sort_by(|a, b| a.data.cmp(&b.data));
        let graph_levels = snapshot.graph_levels()?;
        let mut cycle_names = None;
        let mut levels = IndexMap::new();
        if let Some(cycle) = graph_levels.cycle {
            let names: Vec<String> = cycle.0.iter().cloned().map(without_brackets).collect();
            audit.faults.push(AuditFault::new(names[0].clone(), FaultCause::NotStratified(cycle)));
            cycle_names = Some(names);
        } else {
            for (graph, level) in graph_levels.levels.into_iter().sorted_by_key(|&(_, level)| level) {
                levels.insert(without_brackets(snapshot.term(graph)?), level);
            }
        }
        let fault_report =
            |AuditFault { kind, data, detail }| FaultReport { kind, data, detail: detail.to_string() };
        Ok(Self {
            verified: audit.verified,
            failed: audit.failed,
            unchecked: audit.unchecked.len(),
            reasons: unchecked_counts(&audit.unchecked),
            faults: audit.faults.into_iter().map(fault_report).collect(),
            cycle: cycle_names,
            levels,
        })
    }

    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        self.write_levels(out)?;
        for fault in &self.faults {
            writeln!(out, "{}", printable(&format!("<{}>: {}", fault.data, fault.detail)))?;
        }
        for (reason, number) in &self.reasons {
            writeln!(out, "{} unchecked: {}", count(*number, "step"), printable(reason))?;
        }
        let Self { verified, failed, unchecked, .. } = self;
        let steps = count(verified + failed + unchecked, "step");
        let faults = count(self.faults.len(), "fault");
        writeln!(out, "{steps}: {verified} verified, {failed} failed, {unchecked} unchecked. {faults}.")
    }

    /// A terminal gets only the size of each level, if there are many graphs.
    fn write_levels(&self, out: &mut impl Write) -> io::Result<()> {
        if self.levels.len() > MAX_LEVELS_ON_SCREEN && io::stdout().is_terminal() {
            for (number, level) in self.levels.values().dedup_with_count().take(MAX_LEVELS_ON_SCREEN) {
                writeln!(out, "level {level}: {}", count(number, "graph"))?;
            }
            return writeln!(out, "Send the output to a file or a pipe to list each graph.");
        }
        for (graph, level) in &self.levels {
            writeln!(out, "level {level}: <{}>", printable(graph))?;
        }
        Ok(())
    }
}

fn without_brackets(name: Term) -> String {
    if let Term::NamedNode(iri) = name { iri.into_string() } else { name.to_string() }
}
