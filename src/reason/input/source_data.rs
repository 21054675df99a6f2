//! Sorts what a source sent into the graphs that may be reasoned from.
//!
//! A source's conclusion counts only if it has a proof that does not lead back to this host. Otherwise
//! two hosts could keep a fact alive between them. Say A asserts `ann parent bob`, and B derives
//! `bob child ann` from that. If A took B's conclusion as given, it would derive its own assertion again
//! once that was deleted, and B would then go on finding its premise.
//!
//! A proof leads back here if it cites a graph under our base, or quotes a graph that the source says it
//! read here. What it cites on a third host is taken as given.

use indexmap::IndexMap;
use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad, Term};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use url::Url;

use super::holders::HolderKind;
use super::remote_graph::RemoteGraph;
use super::source_log::SourceState;
use crate::bundle::{GraphRole, Process, Relation, uses_ratio4ta};
use crate::rdf::vocab::prov;
use crate::rdf::{Base, ContentHash, TermInterner};
use crate::reason::grounding::Grounding;
use crate::rule::{Fact, intern_fact};

/// A larger graph is quoted, since a crawler would not keep enough of it to check a step.
const MAX_PREMISE_SIZE: usize = 10_000;

/// All that one source has to reason from.
pub struct SourceData {
    pub url: NamedNode,
    pub terms: TermInterner,
    pub graphs: Vec<(RemoteGraph, Vec<Fact>)>,
    pub state: SourceState,
    pub(super) is_empty_document: bool,
}

pub struct SourceDataBuilder {
    url: NamedNode,
    /// If the source is a lexplain server, its base. That may be another than the address it was reached at.
    server_base: Option<Base>,
    /// Stands for graphs without an IRI.
    unnamed: NamedNode,
    is_empty_document: bool,
    terms: TermInterner,
    graphs: IndexMap<NamedNode, SentGraph, FxBuildHasher>,
    /// The bases of the source's own sources, by their addresses.
    bases: FxHashMap<NamedNode, NamedNode>,
}

/// A graph that the source sent or mentioned. Others are given by their index.
#[derive(Default)]
struct SentGraph {
    facts: Vec<Fact>,
    role: GraphRole,
    /// The premises of each step, by its bundle.
    steps: FxHashMap<usize, Vec<usize>>,
    /// If it is a reasoner's quote, the graphs that it was quoted from.
    quoted_from: Vec<usize>,
    /// The addresses at which the source has read a graph of this name.
    locations: Vec<NamedNode>,
}

impl SourceDataBuilder {
    /// `dump` is the IRI that a server gives the dump which is being read.
    pub fn new(url: NamedNode, dump: Option<NamedNode>) -> Self {
        let server_base = dump.as_ref().and_then(|dump| dump.as_str().strip_suffix("-/graphs")?.parse().ok());
        let default_graph = |dump: &NamedNode| NamedNode::new_unchecked(format!("{}?default", dump.as_str()));
        Self {
            unnamed: dump.as_ref().map_or_else(|| url.clone(), default_graph),
            url,
            server_base,
            is_empty_document: dump.is_none(),
            terms: TermInterner::default(),
            graphs: IndexMap::default(),
            bases: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, quad: Quad) {
        self.is_empty_document = false;
        let graph = match &quad.graph_name {
            GraphName::NamedNode(name) => self.index_of(name),
            _ => self.index_of(&self.unnamed.clone()),
        };
        self.add_link(&quad, graph);
        if !uses_ratio4ta(quad.as_ref().into()) {
            let fact = intern_fact(&mut self.terms, quad.into());
            return self.graphs[graph].facts.push(fact);
        }
        for (name, role) in GraphRole::given_by(quad.as_ref().into()) {
            let graph = self.graphs.entry(name.into_owned()).or_default();
            graph.role = graph.role.max(role);
        }
    }

    /// `own_base` is this host's.
    pub fn finish(mut self, own_base: &Base, state: SourceState) -> SourceData {
        for graph in self.graphs.values_mut() {
            graph.facts.sort_unstable();
            graph.facts.dedup();
        }
        let supported = self.supported_graphs(own_base);
        let kinds: Vec<Option<HolderKind>> = (self.graphs.iter().enumerate())
            .map(|(index, (name, graph))| self.kind_of(name, graph).filter(|_| supported.contains(&index)))
            .collect();
        let other_base = self.server_base.map(|base| base.join("")).filter(|base| *base != self.url);
        let mut graphs = Vec::new();
        for ((name, graph), kind) in self.graphs.into_iter().zip(kinds) {
            let Some(kind) = kind else { continue };
            let source_base = other_base.clone().filter(|_| kind == HolderKind::Quoted);
            graphs.push((RemoteGraph { source: self.url.clone(), name, kind, source_base }, graph.facts));
        }
        SourceData {
            url: self.url,
            terms: self.terms,
            graphs,
            state,
            is_empty_document: self.is_empty_document,
        }
    }

    /// Notes what the statement says about where a graph comes from.
    fn add_link(&mut self, quad: &Quad, graph: usize) {
        let (NamedOrBlankNode::NamedNode(subject), Term::NamedNode(object)) = (&quad.subject, &quad.object)
        else {
            return;
        };
        let is_about_process = || Process::lexplain_base_of(quad.graph_name.as_ref()).is_some();
        match quad.predicate.as_ref() {
            prov::WAS_QUOTED_FROM if ContentHash::claimed_by(subject.as_str()).is_some() => {
                let [quote, original] = [subject, object].map(|name| self.index_of(name));
                self.graphs[quote].quoted_from.push(original);
            }
            prov::AT_LOCATION if is_about_process() => {
                let original = self.index_of(subject);
                self.graphs[original].locations.push(object.clone());
            }
            prov::ALTERNATE_OF if is_about_process() => {
                self.bases.insert(subject.clone(), object.clone());
            }
            property if Relation::of(property) == Some(Relation::DerivedFrom) => {
                let [data, premise] = [subject, object].map(|name| self.index_of(name));
                self.graphs[data].steps.entry(graph).or_default().push(premise);
            }
            _ => {}
        }
    }

    /// `None` if nothing is reasoned from it.
    fn kind_of(&self, name: &NamedNode, graph: &SentGraph) -> Option<HolderKind> {
        // A quote adds nothing to its original.
        let repeats_original =
            || graph.quoted_from.iter().any(|&original| self.graphs[original].holds(graph));
        match graph.role {
            _ if graph.facts.is_empty() => None,
            GraphRole::Metadata => None,
            GraphRole::Derived => Some(HolderKind::Derived),
            GraphRole::Asserted if repeats_original() => None,
            GraphRole::Asserted if graph.facts.len() <= MAX_PREMISE_SIZE && self.is_served(name) => {
                Some(HolderKind::Cited)
            }
            GraphRole::Asserted => Some(HolderKind::Quoted),
        }
    }

    /// Whether a crawler that follows this name comes to the source.
    fn is_served(&self, name: &NamedNode) -> bool {
        let origin = |iri: &NamedNode| Url::parse(iri.as_str()).ok().map(|url| url.origin());
        match &self.server_base {
            Some(base) => base.contains(name.as_str()),
            None => origin(name) == origin(&self.url),
        }
    }

    /// The graphs that are asserted elsewhere than here, and those that follow from them alone.
    fn supported_graphs(&self, own_base: &Base) -> FxHashSet<usize> {
        let mut grounding = Grounding::default();
        for (index, (name, graph)) in self.graphs.iter().enumerate() {
            if graph.facts.is_empty() && own_base.contains(name.as_str()) {
                continue;
            }
            let is_asserted = graph.steps.is_empty() && graph.quoted_from.is_empty();
            if is_asserted
                || graph.quoted_from.iter().any(|&original| self.is_on_third_host(original, own_base))
            {
                grounding.add_step(index, &[]);
            }
            for premises in graph.steps.values() {
                grounding.add_step(index, premises);
            }
            // On a host of release 1, a quote outlives the statement in its original.
            for &original in graph.quoted_from.iter().filter(|&&original| self.graphs[original].holds(graph))
            {
                grounding.add_step(index, &[original]);
            }
        }
        grounding.grounded().keys().copied().collect()
    }

    /// Whether a quoted graph is neither this host's nor the source's own.
    fn is_on_third_host(&self, original: usize, own_base: &Base) -> bool {
        let Some((name, graph)) = self.graphs.get_index(original) else { return false };
        let is_here = |location: &NamedNode| {
            // An address may lack the slash that ends a base.
            own_base.contains(&format!("{}/", self.bases.get(location).unwrap_or(location).as_str()))
        };
        if !graph.locations.is_empty() {
            return !graph.locations.iter().any(is_here);
        }
        let is_under = |base: &Base| base.contains(name.as_str());
        graph.facts.is_empty() && !is_under(own_base) && !self.server_base.as_ref().is_some_and(is_under)
    }

    fn index_of(&mut self, name: &NamedNode) -> usize {
        self.graphs
            .get_index_of(name)
            .unwrap_or_else(|| self.graphs.insert_full(name.clone(), SentGraph::default()).0)
    }
}

impl SentGraph {
    /// The facts must have been sorted.
    fn holds(&self, quote: &Self) -> bool {
        quote.facts.iter().all(|fact| self.facts.binary_search(fact).is_ok())
    }
}
