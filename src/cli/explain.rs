use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::anyhow;
use clap::Args;
use clap::error::ErrorKind;
use oxigraph::model::NamedNode;

use super::shared::{DEFAULT_PORT, Fetch, Shared, at_least_one, seconds};
use super::{Ending, files, is_coloured, wait_for};
use crate::narrate::{Languages, Palette, Story, Telling};
use crate::proof::{Crawler, Limits, Measure, Question, Summarizing};
use crate::rdf::{Pattern, parse_iri, parse_triple, resource_id};
use crate::server::{ProofFormat, Rendering, Templates};
use crate::store::{Store, When};

#[derive(Args)]
pub struct Explain {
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
    #[arg(long, value_name = "N", default_value_t = Limits::DEFAULT.depth, value_parser = at_least_one)]
    depth: usize,
    /// How many data graphs to keep
    #[arg(long, value_name = "N", default_value_t = Limits::DEFAULT.nodes, value_parser = at_least_one)]
    nodes: usize,
    /// How long to crawl
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
    /// How many requests to send to one host [default: 5000, or 3 for each node if that is more]
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    host_requests: Option<usize>,
    /// Tell the proof in so many of its best statements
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

impl Explain {
    pub fn run(self, shared: &Shared) -> anyhow::Result<Ending> {
        let question = self
            .question()
            .unwrap_or_else(|cause| clap::Error::raw(ErrorKind::InvalidValue, cause + "\n").exit());
        let typed = resource_id(match &question {
            Question::Data(data) => data.into(),
            Question::Triple(triple) => triple.subject.as_ref(),
        });
        let store = self.store(shared)?;
        let host_requests =
            self.host_requests.unwrap_or(Limits::DEFAULT.host_requests.max(self.nodes.saturating_mul(3)));
        let mut crawler =
            Crawler::new(Limits { depth: self.depth, nodes: self.nodes, time: self.timeout, host_requests })
                .with_fetcher(shared.fetcher((shared.fetch == Fetch::Public).then_some(&*typed)));
        crawler = crawler.with_focus(self.focus.clone());
        if let Some(store) = &store {
            let snapshot = store.snapshot_at(self.at)?;
            let is_held = match &question {
                Question::Data(data) => snapshot.has_graph(data)?,
                Question::Triple(triple) => snapshot.count(Pattern::triple(triple.as_ref()), 1)? > 0,
            };
            // A store that happens to lie here may share its base with the server that is asked about.
            if let Some(base) = snapshot.base()?.filter(|_| is_held && self.files.is_empty()) {
                crawler = crawler.with_home(base);
            }
            crawler = crawler.with_store(snapshot);
        }
        let mut proof = wait_for(crawler.explain(&question))?.map_err(|reason| anyhow!(reason))?;
        // No server need be running at the store's base, so its host is not named as a source.
        proof.home = None;
        if store.is_some() && !proof.root().was_read() {
            super::report(&format!(
                "warning: {} is no graph of the {}",
                proof.root().id,
                if self.files.is_empty() { "store" } else { "files" }
            ));
        }
        let summarizing = Summarizing { measures: self.measures, focus: self.focus };
        let telling = Telling { languages: Languages::parse(&self.lang), summary: self.summary, summarizing };
        let palette = if is_coloured(&io::stdout()) { Palette::Terminal } else { Palette::Plain };
        let rendering = Rendering { templates: &Templates::new(None)?, site: None, palette };
        io::stdout().write_all(&rendering.render(&Story::new(&proof, &telling), self.format)?)?;
        Ok(if proof.is_complete() && !proof.has_failed_step() { Ending::Done } else { Ending::Incomplete })
    }

    fn question(&self) -> Result<Question, String> {
        let question = match &self.terms[..] {
            [data] => parse_iri(data).map(Question::Data),
            [subject, predicate, object] => parse_triple(subject, predicate, object).map(Question::Triple),
            _ => return Err("give one IRI, or the three terms of a triple".to_owned()),
        };
        question.map_err(|error| error.to_string())
    }

    /// A remote IRI needs no store, so the default one may be missing.
    fn store(&self, shared: &Shared) -> anyhow::Result<Option<Store>> {
        if self.files.is_empty() {
            return (shared.store.exists() || self.at.is_some()).then(|| shared.store.open()).transpose();
        }
        let store = Store::temporary()?;
        files::load(&store, &shared.base(&store, DEFAULT_PORT)?, &self.files, shared)?;
        Ok(Some(store))
    }
}
