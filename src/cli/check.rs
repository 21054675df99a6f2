use std::io::{self, BufWriter, IsTerminal, Write};
use std::time::Duration;

use clap::Args;
use indexmap::IndexMap;
use indicatif::{ProgressBar, ProgressFinish};
use itertools::Itertools;
use oxigraph::model::Term;
use serde::Serialize;

use super::exit::Ending;
use super::output::Output;
use super::runtime::wait_for;
use super::shared::{DEFAULT_PORT, Shared};
use super::values::seconds;
use crate::narrate::{count, printable};
use crate::proof::{Audit, Crawler, Fault, FaultKind, Limits};

const LEVELS_ON_SCREEN: usize = 40;

#[derive(Args)]
pub struct Check {
    #[arg(long, default_value = "text")]
    format: Output,
    /// How long to spend on each thousand conclusions
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
}

#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    audit: &'a Audit,
    circle: Option<Vec<String>>,
    /// Empty if there is a circle.
    levels: IndexMap<String, usize>,
}

impl Check {
    pub fn run(self, shared: &Shared) -> anyhow::Result<Ending> {
        let store = shared.store.open()?;
        let (base, fetcher) = (shared.base(&store, DEFAULT_PORT)?, shared.fetcher([]));
        let (mut snapshot, mut audit) = (store.snapshot()?, Audit::default());
        let conclusions = Audit::conclusions(&snapshot)?;
        let bar = ProgressBar::new(conclusions.len() as u64).with_finish(ProgressFinish::AndClear);
        for batch in conclusions.chunks(Audit::BATCH) {
            let limits = Audit::limits(Limits { time: self.timeout, ..Limits::DEFAULT });
            let crawler = Crawler::new(limits)
                .with_store(snapshot)
                .with_fetcher(fetcher.clone())
                .with_home(base.clone());
            wait_for(audit.add(&crawler, batch))?;
            snapshot = crawler.into_store().map_or_else(|| store.snapshot(), Ok)?;
            bar.inc(batch.len() as u64);
        }
        audit.find_circles();
        audit.find_stale_quotes(&snapshot, &base)?;
        drop(bar);
        audit.faults.sort_by(|a, b| a.data.cmp(&b.data));
        let strata = snapshot.strata()?;
        let levels =
            strata.levels.iter().filter(|_| strata.circle.is_none()).sorted_by_key(|(_, level)| level);
        let levels: IndexMap<String, usize> =
            levels.map(|&(id, level)| snapshot.term(id).map(|name| (bare(name), level))).try_collect()?;
        audit.faults.extend(strata.circle.iter().map(|circle| Fault {
            kind: FaultKind::NotStratified,
            data: bare(circle.0[0].clone()),
            detail: format!("it is on a circle of graphs: {circle}"),
        }));
        let circle = strata.circle.map(|circle| circle.0.into_iter().map(bare).collect());

        let mut out = BufWriter::new(io::stdout().lock());
        match self.format {
            Output::Json => {
                writeln!(out, "{}", serde_json::to_string_pretty(&Report { audit: &audit, circle, levels })?)?
            }
            Output::Text => write_levels(&levels, &mut out).and_then(|()| write_text(&audit, &mut out))?,
        }
        out.flush()?;
        Ok(if audit.faults.is_empty() { Ending::Done } else { Ending::Incomplete })
    }
}

fn bare(name: Term) -> String {
    if let Term::NamedNode(iri) = name { iri.into_string() } else { name.to_string() }
}

fn write_levels(levels: &IndexMap<String, usize>, out: &mut impl Write) -> io::Result<()> {
    if levels.len() <= LEVELS_ON_SCREEN || !io::stdout().is_terminal() {
        return levels
            .iter()
            .try_for_each(|(graph, level)| writeln!(out, "level {level}: <{}>", printable(graph)));
    }
    for (number, level) in levels.values().dedup_with_count().take(LEVELS_ON_SCREEN) {
        writeln!(out, "level {level}: {}", count(number, "graph"))?;
    }
    writeln!(out, "Send the output to a file or a pipe to list each graph.")
}

fn write_text(audit: &Audit, out: &mut impl Write) -> io::Result<()> {
    let Audit { verified, failed, unchecked, .. } = audit;
    for fault in &audit.faults {
        writeln!(out, "{}", printable(&format!("<{}>: {}", fault.data, fault.detail)))?;
    }
    for (reason, number) in &audit.reasons {
        writeln!(out, "{} unchecked: {}", count(*number, "step"), printable(reason))?;
    }
    let (steps, faults) = (count(verified + failed + unchecked, "step"), count(audit.faults.len(), "fault"));
    writeln!(out, "{steps}: {verified} verified, {failed} failed, {unchecked} unchecked. {faults}.")
}
