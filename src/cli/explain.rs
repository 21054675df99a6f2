//! `lexplain explain`: crawls the proof of a data graph or a triple, and prints it.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use oxigraph::model::NamedNode;

use super::exit::{CommandOutcome, exit_with_usage_error};
use super::files;
use super::logging::report;
use super::output::supports_colour;
use super::runtime::wait_for;
use super::shared::{DEFAULT_PORT, FetchArgument, SharedOptions};
use super::values::{at_least_one, seconds};
use crate::narrate::{Languages, NarratedProof, NarrationOptions};
use crate::proof::{CrawlLimits, Crawler, Measure, Proof, Question, SummaryOptions, find_proof};
use crate::rdf::{Pattern, parse_iri, parse_triple, resource_id};
use crate::render::Palette;
use crate::server::{ProofFormat, ProofRenderer, Templates};
use crate::store::{Store, When};

#[derive(Args)]
pub struct ExplainCommand {
    /// The IRI of a data graph, or the subject, predicate and object of a triple
    #[arg(required = true, num_args = 1..=3, value_name = "TERM")]
    terms: Vec<String>,
    /// Read this file or folder instead of a store; repeatable
    #[arg(long = "file", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Read the store as it was at a revision, date or time
    #[arg(long, value_name = "WHEN", conflicts_with = "files")]
    at: Option<When>,
    /// text, json, html, svg, or an RDF format such as trig
    #[arg(long, default_value = "text")]
    format: ProofFormat,
    /// How many levels to keep, the conclusion being the first
    #[arg(long, value_name = "N", default_value_t = CrawlLimits::DEFAULT.depth, value_parser = at_least_one)]
    depth: usize,
    /// How many data graphs to keep
    #[arg(long, value_name = "N", default_value_t = CrawlLimits::DEFAULT.nodes, value_parser = at_least_one)]
    nodes: usize,
    /// How long to crawl
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
    /// How many requests to send to one host [default: 5000, or 3 for each node if that is more]
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    host_requests: Option<usize>,
    /// Summarise the proof in this many of its best statements
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    summary: Option<usize>,
    /// A class that the summary should favour; repeatable
    #[arg(long, value_name = "CLASS", value_parser = parse_iri)]
    focus: Vec<NamedNode>,
    /// Any of salience, abstractness, similarity, subtree and coherence [default: the first two, and with --focus the third]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    measures: Vec<Measure>,
    /// The language of labels and sentences, or a list such as fr,de
    #[arg(long, value_name = "TAG", default_value = "en")]
    lang: String,
}

impl ExplainCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let question = self.question().unwrap_or_else(|cause| exit_with_usage_error(&cause));
        let store = self.store(shared)?;
        let crawler = self.crawler(&question, store.as_ref(), shared)?;
        let mut proof = wait_for(find_proof(&crawler, &question))?;
        // There may be no server at the store's base, so that host is not named as a source.
        proof.home = None;
        if store.is_some() && !proof.root().was_read() {
            let searched = if self.files.is_empty() { "store" } else { "files" };
            report(&format!("warning: {} is no graph of the {searched}", proof.root().id));
        }
        self.print(&proof)?;
        Ok(if proof.is_complete() && !proof.has_failed_step() {
            CommandOutcome::Done
        } else {
            CommandOutcome::Incomplete
        })
    }

    fn crawler(
        &self,
        question: &Question,
        store: Option<&Store>,
        shared: &SharedOptions,
    ) -> anyhow::Result<Crawler> {
        let subject = resource_id(match question {
            Question::Graph(data) => data.into(),
            Question::Triple(triple) => triple.subject.as_ref(),
        });
        // The host that the user asks about may be private, unless `--fetch allowed` forbids it.
        let named_url = (shared.fetch == FetchArgument::Public).then_some(&*subject);
        let mut crawler = Crawler::new(self.limits())
            .with_fetcher(shared.fetcher(named_url))
            .with_focus(self.focus.clone());
        let Some(store) = store else { return Ok(crawler) };

        let snapshot = store.snapshot_at(self.at)?;
        let is_stored = match question {
            Question::Graph(data) => snapshot.has_graph(data)?,
            Question::Triple(triple) => snapshot.count(Pattern::triple(triple.as_ref()), 1)? > 0,
        };
        // IRIs under the home are never fetched. An unrelated store in the current folder may have the
        // same base as the server in question, so its base is the home only if it has the data.
        if let Some(base) = snapshot.base()?
            && is_stored
            && self.files.is_empty()
        {
            crawler = crawler.with_home(base);
        }
        Ok(crawler.with_store(snapshot))
    }

    fn limits(&self) -> CrawlLimits {
        let default_host_requests = CrawlLimits::DEFAULT.host_requests.max(self.nodes.saturating_mul(3));
        let host_requests = self.host_requests.unwrap_or(default_host_requests);
        CrawlLimits { depth: self.depth, nodes: self.nodes, time: self.timeout, host_requests }
    }

    fn print(self, proof: &Proof) -> io::Result<()> {
        let narration = NarrationOptions {
            languages: Languages::parse(&self.lang),
            summary_length: self.summary,
            summary_options: SummaryOptions { measures: self.measures, focus: self.focus },
        };
        let palette = if supports_colour(&io::stdout()) { Palette::Terminal } else { Palette::Plain };
        let renderer = ProofRenderer { templates: &Templates::new(None)?, site: None, palette };
        let bytes = renderer.render(&NarratedProof::new(proof, &narration), self.format)?;
        io::stdout().write_all(&bytes)
    }

    fn question(&self) -> Result<Question, String> {
        let question = match &self.terms[..] {
            [data] => parse_iri(data).map(Question::Graph),
            [subject, predicate, object] => parse_triple(subject, predicate, object).map(Question::Triple),
            _ => return Err("give one IRI, or the three terms of a triple".to_owned()),
        };
        question.map_err(|error| error.to_string())
    }

    /// A remote IRI needs no store, so the default one may be missing.
    fn store(&self, shared: &SharedOptions) -> anyhow::Result<Option<Store>> {
        if !self.files.is_empty() {
            let store = Store::temporary()?;
            files::load(&store, &shared.base(&store, DEFAULT_PORT)?, &self.files, shared)?;
            return Ok(Some(store));
        }
        if shared.store.exists() || self.at.is_some() {
            return Ok(Some(shared.store.open()?));
        }
        Ok(None)
    }
}
