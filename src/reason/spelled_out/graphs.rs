//! Finds the reasoner's graphs among the plain quads. Anyone may claim that a graph is the reasoner's,
//! so only names of the reasoner's own kind count.

use oxigraph::model::{GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term};
use rustc_hash::FxHashSet;

use crate::bundle::Process;
use crate::rdf::vocab::{r4ta, rdfs};
use crate::rdf::{Base, ContentHash, Pattern};
use crate::store::{StoreError, View};

/// A step by its conclusion's graph and its bundle.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct SpelledStep {
    pub data: NamedNode,
    pub bundle: NamedNode,
}

impl SpelledStep {
    /// From a quad about the data, in the bundle.
    pub fn of(quad: Quad, process: &Process) -> Option<Self> {
        let (NamedOrBlankNode::NamedNode(data), GraphName::NamedNode(bundle)) =
            (quad.subject, quad.graph_name)
        else {
            return None;
        };
        (process.may_name_data(data.as_ref()) && process.may_name_bundle(bundle.as_ref()))
            .then_some(Self { data, bundle })
    }
}

/// The bases under which lexplain's reasoner has spelled out conclusions. There are several after a change
/// of base, or if another host's dump was loaded.
pub fn spelled_bases(view: &View<'_>) -> Result<Vec<Base>, StoreError> {
    let label = Literal::from("Reasoning by lexplain");
    let labels = view.find_plain(Pattern::any().with_predicate(rdfs::LABEL).with_object(&label))?;
    let base_of = |quad: Quad| {
        let base: Base = Process::lexplain_base_of(quad.graph_name.as_ref())?.parse().ok()?;
        (quad.subject == Process::of_lexplain(&base).iri.into()).then_some(base)
    };
    Ok(labels.into_iter().filter_map(base_of).collect())
}

/// The conclusions, bundles and quotes of a process, and its own graph.
pub fn spelled_graphs(view: &View<'_>, process: &Process) -> Result<FxHashSet<NamedNode>, StoreError> {
    let mut graphs = FxHashSet::from_iter([process.iri.clone()]);
    for step in
        view.find_plain(results(process))?.into_iter().filter_map(|quad| SpelledStep::of(quad, process))
    {
        graphs.extend([step.data, step.bundle]);
    }
    for quad in view.find_plain(inputs(process))? {
        if let Term::NamedNode(quote) = quad.object
            && process.may_name_data(quote.as_ref())
        {
            graphs.insert(quote);
        }
    }
    Ok(graphs)
}

/// Matches one quad of each of the process's bundles.
pub fn results(process: &Process) -> Pattern<'_> {
    Pattern::any().with_predicate(r4ta::BELONGS_TO).with_object(&process.result)
}

/// Matches one quad for each of the process's quotes, which is its object.
pub fn inputs(process: &Process) -> Pattern<'_> {
    Pattern::any().with_subject(&process.iri).with_predicate(r4ta::USED_DATA).with_graph(&process.iri)
}

pub fn is_named_by_hash(graph: &NamedNode) -> bool {
    ContentHash::claimed_by(graph.as_str()).is_some()
}
