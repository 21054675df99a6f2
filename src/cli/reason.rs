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
use crate::reason::{Contradiction, Program, ReasonProgress, RuleSet, read_source, source_fetcher};
use crate::store::Authorship;
use crate::write::{ReasonReport, Transaction};

const MAX_CONTRADICTIONS_SHOWN: usize = 100;

#[derive(Args)]
#[command(
    after_help = "The store remembers the rules and options, and every later write gains and loses its conclusions at once. Each run replaces the rules of the run before, so give them all every time."
)]
pub struct ReasonCommand {
    /// Data files to load first. Each replaces the named graphs that it writes to
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// rdfs, owl-rl, rdfs-trivial, owl-trivial, pace, or a file or folder of rules in RDF, .rq or .n3; repeatable
    #[arg(long, required_unless_present = "off", value_name = "RULES")]
    rules: Vec<PathBuf>,
    /// Another host whose data to reason from too; repeatable
    #[arg(long = "source", value_name = "URL", value_parser = parse_iri)]
    sources: Vec<NamedNode>,
    /// Reason from this graph only, of the store's and the sources'; repeatable
    #[arg(long = "graph", value_name = "IRI", value_parser = parse_iri)]
    graphs: Vec<NamedNode>,
    /// How many derivations to keep for each conclusion besides the shortest
    #[arg(long, value_name = "N", default_value_t = 0)]
    alternatives: usize,
    /// Stop, changing nothing, once so many triples are derived [default: when a rule keeps computing new values, or at about 4 GB]
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    max_triples: Option<usize>,
    /// Drop the store's rules and their conclusions
    #[arg(long, conflicts_with_all = ["files", "rules", "sources", "graphs", "alternatives", "max_triples"])]
    off: bool,
    /// Describes the change in the store's history [default: Reason]
    #[arg(long, short)]
    message: Option<String>,
}

impl ReasonCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        if self.off {
            return self.stop_reasoning(shared);
        }
        let documents = files::documents(&self.files)?;
        let store = shared.store.open_or_create()?;
        let base = shared.base(&store, DEFAULT_PORT)?;
        let rules = self.rules(&base, shared)?;

        let fetcher = source_fetcher(&shared.fetcher([]), &self.sources);
        let source_data = self
            .sources
            .iter()
            .map(|url| read_source(url, &base, &fetcher))
            .collect::<Result<Vec<_>, _>>()?;

        let message = self.message.unwrap_or_else(|| "Reason".to_owned());
        let loader = files::begin_loading(&store, &base, message, shared)?.replacing_named_graphs();
        let transaction = files::add_documents(loader, &documents, None)?.finish()?;
        let program = Program {
            base,
            rules,
            graphs: self.graphs,
            sources: self.sources,
            alternatives: self.alternatives,
            max_triples: self.max_triples,
        };
        let bar = ProgressBar::no_length()
            .with_style(ProgressStyle::with_template("{msg:30!} {human_pos}")?)
            .with_finish(ProgressFinish::AndClear);
        bar.set_message("reasoning");
        let result = transaction.reason(&program, &source_data, &|progress| match progress {
            ReasonProgress::Derived(done) => bar.set_position(done as u64),
            ReasonProgress::Writing => bar.set_message("writing explanations"),
        })?;
        drop(bar);
        // The process is about to end. Closing the store would free a large write's pages one by one.
        std::mem::forget(store);
        report_result(&result)
    }

    fn stop_reasoning(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let store = shared.store.open()?;
        let message = self.message.unwrap_or_else(|| "Stop reasoning".to_owned());
        let mut transaction = Transaction::begin(&store, Authorship::operator(message))?;
        transaction.stop_reasoning()?;
        files::report_write(&transaction.commit()?);
        Ok(CommandOutcome::Done)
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
                    shared.fetcher([]).context_loader(FetchBudget::for_one_document),
                )?;
            }
        }
        for note in &rules.notes {
            report(&format!("warning: {note}"));
        }
        Ok(rules)
    }
}

fn report_result(
    ReasonReport { write, run, contradictions }: &ReasonReport,
) -> anyhow::Result<CommandOutcome> {
    report(&format!(
        "Derived {} in {} ({:.3} s).",
        count(run.derived, "triple"),
        count(run.rounds, "round"),
        run.reasoning_time.as_secs_f64()
    ));
    files::report_write(write);
    for Contradiction { triple, url, .. } in contradictions.iter().take(MAX_CONTRADICTIONS_SHOWN) {
        writeln!(io::stdout(), "{}", printable(&format!("Contradiction about {}: {url}", triple.subject)))?;
    }
    if contradictions.is_empty() {
        return Ok(CommandOutcome::Done);
    }
    report(&format!("The data has {}.", count(contradictions.len(), "contradiction")));
    Ok(CommandOutcome::Incomplete)
}
