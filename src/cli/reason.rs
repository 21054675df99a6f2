//! `reason`: derives what follows from the store, and writes each conclusion with its proof.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use oxigraph::model::NamedNode;

use super::exit::CommandOutcome;
use super::files;
use super::logging::report;
use super::shared::{DEFAULT_PORT, SharedOptions};
use super::values::at_least_one;
use crate::fetch::FetchBudget;
use crate::narrate::{count, printable};
use crate::rdf::{Base, Document, parse_iri};
use crate::reason::{self, ReasonInput, ReasonOptions, ReasonProgress, ReasonSummary, RuleSet, read_source};
use crate::store::Outcome;

const MAX_CONTRADICTIONS_SHOWN: usize = 100;
/// A source was named by the user, and a dump is far larger than a proof.
const MAX_SOURCE_BYTES: usize = 2 << 30;

#[derive(Args)]
#[command(
    after_help = "Each run replaces the conclusions of the run before, so give all the rules every time."
)]
pub struct ReasonCommand {
    /// Data files to load first. Each replaces the named graphs that it writes to
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// rdfs, owl-rl, rdfs-trivial, owl-trivial, pace, or a file or folder of rules in RDF, .rq or .n3; repeatable
    #[arg(long, required = true, value_name = "RULES")]
    rules: Vec<PathBuf>,
    /// Another host whose data to reason from too; repeatable
    #[arg(long = "source", value_name = "URL", value_parser = parse_iri)]
    sources: Vec<NamedNode>,
    /// Reason from this graph only, of the store's and the sources'; repeatable
    #[arg(long = "graph", value_name = "IRI", value_parser = parse_iri)]
    graphs: Vec<NamedNode>,
    /// How many derivations to keep for each conclusion besides the shortest
    #[arg(long, value_name = "N", default_value_t = ReasonOptions::DEFAULT.alternatives)]
    alternatives: usize,
    /// Stop, changing nothing, once so many triples are derived
    #[arg(long, value_name = "N", default_value_t = ReasonOptions::DEFAULT.max_triples, value_parser = at_least_one)]
    max_triples: usize,
    /// Describes the change in the store's history
    #[arg(long, short, default_value = "Reason")]
    message: String,
}

impl ReasonCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let documents = files::documents(&self.files)?;
        let store = shared.store.open_or_create()?;
        let base = shared.base(&store, DEFAULT_PORT)?;
        let rules = self.rules(&base, shared)?;
        let mut input = ReasonInput::restricted_to(self.graphs);
        let fetcher =
            shared.fetcher(self.sources.iter().map(NamedNode::as_str)).with_max_response(MAX_SOURCE_BYTES);
        for source in &self.sources {
            read_source(&mut input, source.as_str(), &fetcher)?;
        }

        let loader = files::begin_loading(&store, &base, self.message, shared)?.replacing_named_graphs();
        let mut transaction = files::add_documents(loader, &documents, None)?.finish()?;
        // The conclusions are named under it.
        transaction.change().remember_base(&base)?;
        let bar = ProgressBar::no_length()
            .with_style(ProgressStyle::with_template("{msg:30!} {wide_bar} {human_pos}")?)
            .with_finish(ProgressFinish::AndClear);
        bar.set_message("reasoning");
        let options = ReasonOptions { alternatives: self.alternatives, max_triples: self.max_triples };
        let summary =
            reason::reason(transaction.change(), &base, rules, input, options, &|progress| match progress {
                ReasonProgress::Derived(done) => bar.set_position(done as u64),
                ReasonProgress::Written { done: 0, total } => {
                    bar.set_message("writing explanations");
                    bar.set_length(total as u64);
                }
                ReasonProgress::Written { done, .. } => bar.set_position(done as u64),
            })?;
        let outcome = transaction.commit()?;
        drop(bar);
        report_summary(&summary, outcome, &base)
    }

    fn rules(&self, base: &Base, shared: &SharedOptions) -> anyhow::Result<RuleSet> {
        let mut rules = RuleSet::default();
        for path in &self.rules {
            if rules.add_built_in(&path.to_string_lossy().to_lowercase(), base) {
                continue;
            }
            if !path.exists() && path != "-" {
                bail!(
                    "{} is no file, and none of the rule sets {}",
                    path.display(),
                    RuleSet::BUILT_IN.join(", ")
                );
            }
            let is_rules = |path: &Path| {
                Document::has_rdf_extension(path)
                    || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rq"))
            };
            for document in files::documents_where(std::slice::from_ref(path), is_rules)? {
                rules.add_file(
                    &document,
                    base,
                    shared.fetcher([]).contexts(FetchBudget::for_one_document),
                )?;
            }
        }
        for note in &rules.notes {
            report(&format!("warning: {note}"));
        }
        Ok(rules)
    }
}

fn report_summary(summary: &ReasonSummary, outcome: Outcome, base: &Base) -> anyhow::Result<CommandOutcome> {
    let ReasonSummary { derived, rounds, reasoning_time, contradictions, overflowed_literal } = summary;
    if let Some(number) = overflowed_literal {
        report(&format!(
            "warning: a rule could not compute with {:.60}, so conclusions may be missing; integers have 64 bits, and decimals 18 places",
            number.value()
        ));
    }
    report(&format!(
        "Derived {} in {} ({:.3} s).",
        count(*derived, "triple"),
        count(*rounds, "round"),
        reasoning_time.as_secs_f64()
    ));
    report(&files::describe(outcome));
    for contradiction in contradictions.iter().take(MAX_CONTRADICTIONS_SHOWN) {
        let subject = &contradiction.triple.subject;
        let line =
            format!("Contradiction about {subject}: {base}explain?data={}", contradiction.data.as_str());
        writeln!(io::stdout(), "{}", printable(&line))?;
    }
    if contradictions.is_empty() {
        return Ok(CommandOutcome::Done);
    }
    report(&format!("The data has {}.", count(contradictions.len(), "contradiction")));
    Ok(CommandOutcome::Incomplete)
}
