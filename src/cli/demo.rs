//! `demo`: the scenario of Hasan 2014, figures 6.7 and 6.8, on three real servers.

use std::io::{self, Write};
use std::net::Ipv4Addr;
use std::time::Duration;

use anyhow::Context;
use clap::Args;
use oxigraph::model::{BlankNode, NamedOrBlankNode};

use super::exit::CommandOutcome;
use super::process::stop_signal;
use super::runtime::wait_for;
use super::serve::{DEFAULT_MAX_BODY, DEFAULT_MAX_CRAWL_LIMITS, with_operator};
use super::shared::{DEFAULT_PORT, SharedOptions};
use super::values::secret;
use crate::fetch::{FetchBudget, FetchScope};
use crate::query::{DefaultGraph, QueryLimits, WorkerPool};
use crate::rdf::vocab::rdf;
use crate::rdf::{Base, Document, Format, Pattern, graph_resource, resource_id};
use crate::reason::{Program, RuleSet, read_source};
use crate::refresh::Refreshing;
use crate::server::{self, Config, Templates, Tokens, TrafficLimits};
use crate::store::{Authorship, Store};
use crate::write::{Loader, Publisher, Transaction};

const REFRESH_PERIOD: Duration = Duration::from_millis(250);

struct DemoHost {
    /// The base that the files give the host. It is replaced by the address at which it listens.
    written_base: &'static str,
    data: &'static str,
    rules: &'static str,
}

/// The first reasons from the data of the others.
const HOSTS: [DemoHost; 3] = [
    DemoHost {
        written_base: "http://app.example/",
        data: include_str!("../../data/demo/app.trig"),
        rules: include_str!("../../data/demo/app-rules.ttl"),
    },
    DemoHost {
        written_base: "http://places.example/",
        data: include_str!("../../data/demo/places.trig"),
        rules: include_str!("../../data/demo/places-rules.ttl"),
    },
    DemoHost {
        written_base: "http://people.example/",
        data: include_str!("../../data/demo/people.trig"),
        rules: include_str!("../../data/demo/people-rules.ttl"),
    },
];

#[derive(Args)]
pub struct DemoCommand {
    /// The first of three ports in a row; 0 takes any that are free
    #[arg(long, default_value_t = DEFAULT_PORT, value_parser = clap::value_parser!(u16).range(..=65533))]
    port: u16,
}

impl DemoCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let mut listeners = Vec::new();
        let mut bases = Vec::new();
        for offset in 0..3 {
            let port = if self.port == 0 { 0 } else { self.port + offset };
            let listener = wait_for(server::listen((Ipv4Addr::LOCALHOST, port)));
            let listener = listener
                .with_context(|| format!("cannot listen on port {port}; choose another with --port"))?;
            bases.push(Base::localhost(listener.local_addr()?.port()));
            listeners.push(listener);
        }
        // Any page in the user's browser can reach these ports, so the token must not be known in advance.
        let own_token = secret("LEXPLAIN_TOKEN").is_none().then(random_token);
        let mut servers = Vec::new();
        let mut source_stores = Vec::new();
        let mut refreshing = None;
        let mut conclusion = None;
        // The first host starts last, since it reads from the others.
        for (index, listener) in listeners.into_iter().enumerate().rev() {
            let config = set_up_host(index, &bases, own_token.as_deref(), shared)?;
            if index == 0 {
                conclusion = british_scientist(&config)?;
                refreshing = Some(start_refreshing(&config, std::mem::take(&mut source_stores))?);
            } else {
                source_stores.push(config.store.clone());
            }
            servers.push(tokio::spawn(server::serve(listener, config, stop_signal()?)));
        }
        let conclusion = conclusion.context("the demo's rules did not reach their conclusion")?;
        let token = own_token.as_deref().unwrap_or("$LEXPLAIN_TOKEN");
        let invitation =
            invitation(&resource_id(conclusion.as_ref()), token, &bases[0], &bases[1], &bases[2]);
        io::stdout().write_all(invitation.as_bytes())?;
        for server in servers {
            wait_for(server)?;
        }
        drop(refreshing);
        Ok(CommandOutcome::Done)
    }
}

/// Oxigraph takes the labels of blank nodes from a cryptographic generator.
fn random_token() -> String {
    format!("demo-{}", BlankNode::default().as_str())
}

/// The sources are asked only after a write to one, since their logs would otherwise fill the terminal.
fn start_refreshing(config: &Config, source_stores: Vec<Store>) -> io::Result<Refreshing> {
    let generations = move || source_stores.iter().map(Store::generation).collect::<Vec<_>>();
    let mut seen = generations();
    let has_changed = move || std::mem::replace(&mut seen, generations()) != seen;
    Refreshing::start(config.store.clone(), config.fetcher.clone(), REFRESH_PERIOD, has_changed)
}

/// Runs one host's reasoner, and gives a server that talks to its two peers and to nobody else.
fn set_up_host(
    index: usize,
    bases: &[Base],
    own_token: Option<&str>,
    shared: &SharedOptions,
) -> anyhow::Result<Config> {
    let store = Store::temporary()?;
    let base = &bases[index];
    let fetcher = shared.fetcher_with_scope(FetchScope::Allowed, bases.iter().map(Base::as_str));
    let contexts = fetcher.context_loader(FetchBudget::for_one_document);
    let rebase = |text: &str| {
        let mut text = text.to_owned();
        for (host, real_base) in HOSTS.iter().zip(bases) {
            text = text.replace(host.written_base, real_base.as_str());
        }
        text
    };

    let others = if index == 0 { &bases[1..] } else { &[] };
    let sources: Vec<_> = others.iter().map(|other| other.join("")).collect();
    let source_data =
        sources.iter().map(|url| read_source(url, base, &fetcher)).collect::<Result<Vec<_>, _>>()?;
    let mut rules = RuleSet::default();
    rules.add_file(&Document::from_bytes("rules.ttl", rebase(HOSTS[index].rules)), base, contexts.clone())?;
    let transaction = Transaction::begin(&store, Authorship::operator("Set up the demo"))?;
    let mut loader = Loader::new(transaction, base.clone(), contexts)?;
    loader.add(&Document::from_bytes("data.trig", rebase(HOSTS[index].data)), Format::TriG, &|_, _| ())?;
    let program = Program {
        base: base.clone(),
        rules,
        graphs: Vec::new(),
        sources,
        alternatives: 0,
        max_triples: None,
    };
    loader.finish()?.reason(&program, &source_data, &|_| ())?;

    let mut tokens = Tokens::default();
    if let Some(token) = own_token {
        tokens.add(token, Publisher::Operator).map_err(|cause| anyhow::anyhow!("{cause}"))?;
    }
    let write_access = with_operator(tokens)?;
    Ok(Config {
        workers: WorkerPool::new(&store, base, &fetcher, DefaultGraph::Union, QueryLimits::PUBLIC),
        endpoints: Vec::new(),
        estimator: None,
        public_history: true,
        store,
        base: base.clone(),
        fetcher,
        write_access,
        see_other: false,
        max_crawl_limits: DEFAULT_MAX_CRAWL_LIMITS,
        max_body: DEFAULT_MAX_BODY,
        templates: Templates::new(None)?,
        traffic: TrafficLimits::DEFAULT,
    })
}

/// The data graph which says that someone is a British scientist.
fn british_scientist(config: &Config) -> anyhow::Result<Option<NamedOrBlankNode>> {
    let class = config.base.join("BritishScientist");
    let found = config
        .store
        .snapshot()?
        .find(Pattern::any().with_predicate(rdf::TYPE).with_object(&class))?
        .next()
        .transpose()?;
    Ok(found.and_then(|quad| Some(graph_resource(quad.graph_name.as_ref())?.into_owned())))
}

fn invitation(data: &str, token: &str, app: &Base, places: &Base, people: &Base) -> String {
    format!(
        "Three hosts are running:
  {places}  knows places
  {people}  knows people
  {app}  reasons over both, and concludes that Bob is a British scientist

Open this page to see why:
  {app}explain?data={data}

Or try:
  curl '{app}explain?data={data}'
  curl '{app}explain?s={people}Bob&p=a&o={app}BritishScientist&format=json'
  curl -i {data}
  curl -H 'Accept: application/trig' {places}London
  curl {places}sparql -d 'query=SELECT * {{ <London> ?p ?o }}' -H 'Accept: text/csv'

Then correct Bob's birthplace on the host that knows people, and reload the page. The conclusion is gone:
  curl -X PUT '{people}-/graphs?graph=graph/birth' -H \"Authorization: Bearer {token}\" \\
    -H 'Content-Type: text/turtle' -d '<{people}Bob> <{people}birthPlace> <{places}Paris> .'

Put London in the place of Paris, and it comes back.

Press Ctrl-C to stop.
"
    )
}
