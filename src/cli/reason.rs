use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use oxigraph::model::NamedNode;

use super::shared::{DEFAULT_PORT, Shared, at_least_one};
use super::{Ending, files, report};
use crate::fetch::Allowance;
use crate::narrate::{count, printable};
use crate::rdf::{Base, Document, parse_iri};
use crate::reason::{self, Input, Options, Progress, RuleSet, Summary, read_source};
use crate::store::Outcome;

const CONTRADICTIONS_SHOWN: usize = 100;
/// A source was named by the user, and a dump is far larger than a proof.
const LARGEST_SOURCE: usize = 2 << 30;

#[derive(Args)]
#[command(
    after_help = "Each run replaces the conclusions of the run before, so give all the rules every time."
)]
pub struct Reason {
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
    #[arg(long, value_name = "N", default_value_t = Options::DEFAULT.alternatives)]
    alternatives: usize,
    /// Stop, changing nothing, once so many triples are derived
    #[arg(long, value_name = "N", default_value_t = Options::DEFAULT.max_triples, value_parser = at_least_one)]
    max_triples: usize,
    /// Describes the change in the store's history
    #[arg(long, short, default_value = "Reason")]
    message: String,
}

impl Reason {
    pub fn run(self, shared: &Shared) -> anyhow::Result<Ending> {
        let documents = files::documents(&self.files)?;
        let store = shared.store.open_or_create()?;
        let base = shared.base(&store, DEFAULT_PORT)?;
        let rules = self.rules(&base, shared)?;
        let mut input = Input::trusting(self.graphs);
        let fetcher =
            shared.fetcher(self.sources.iter().map(NamedNode::as_str)).with_max_response(LARGEST_SOURCE);
        for source in &self.sources {
            read_source(&mut input, source.as_str(), &fetcher)?;
        }

        let load = files::start(&store, &base, self.message, shared)?.replacing_named_graphs();
        let mut change = files::fill(load, &documents, None)?.into_change()?;
        // The conclusions are named under it.
        change.remember_base(&base)?;
        let bar = ProgressBar::no_length()
            .with_style(ProgressStyle::with_template("{msg:30!} {wide_bar} {human_pos}")?)
            .with_finish(ProgressFinish::AndClear);
        bar.set_message("reasoning");
        let options = Options { alternatives: self.alternatives, max_triples: self.max_triples };
        let summary =
            reason::reason(&mut change, &base, rules, input, options, &|progress| match progress {
                Progress::Derived(done) => bar.set_position(done as u64),
                Progress::Written { done: 0, total } => {
                    bar.set_message("writing explanations");
                    bar.set_length(total as u64);
                }
                Progress::Written { done, .. } => bar.set_position(done as u64),
            })?;
        let outcome = change.commit()?;
        drop(bar);
        tell(&summary, outcome, &base)
    }

    fn rules(&self, base: &Base, shared: &Shared) -> anyhow::Result<RuleSet> {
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
                rules.add_file(&document, base, shared.fetcher([]).contexts(Allowance::for_one_document))?;
            }
        }
        rules.notes.iter().for_each(|note| report(&format!("warning: {note}")));
        Ok(rules)
    }
}

fn tell(summary: &Summary, outcome: Outcome, base: &Base) -> anyhow::Result<Ending> {
    let Summary { derived, rounds, reasoning_time, contradictions, unwieldy } = summary;
    if let Some(number) = unwieldy {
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
    for (triple, data) in contradictions.iter().take(CONTRADICTIONS_SHOWN) {
        writeln!(
            io::stdout(),
            "{}",
            printable(&format!(
                "Contradiction about {}: {base}explain?data={}",
                triple.subject,
                data.as_str()
            ))
        )?;
    }
    if contradictions.is_empty() {
        return Ok(Ending::Done);
    }
    report(&format!("The data has {}.", count(contradictions.len(), "contradiction")));
    Ok(Ending::Incomplete)
}
