//! Finds the reasoner's graphs among the plain quads. Anyone may claim that a graph is the reasoner's,
//! so only names of the reasoner's own kind count.

use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad, Term};
use rustc_hash::FxHashSet;

use crate::bundle::Process;
use crate::rdf::vocab::r4ta;
use crate::rdf::{ContentHash, Pattern};
use crate::store::{StoreError, View};

/// A step by its conclusion's graph and its bundle.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct SpelledStep {
    pub data: NamedNode,
    pub bundle: NamedNode,
}

impl SpelledStep {
    /// From a quad about the data, in the bundle.
    pub fn of(quad: Quad) -> Option<Self> {
        let (NamedOrBlankNode::NamedNode(data), GraphName::NamedNode(bundle)) =
            (quad.subject, quad.graph_name)
        else {
            return None;
        };
        (is_named_by_hash(&data) && is_named_by_hash(&bundle)).then_some(Self { data, bundle })
    }
}

/// The conclusions, bundles and quotes of a process, and its own graph.
pub fn spelled_graphs(view: &View<'_>, process: &Process) -> Result<FxHashSet<NamedNode>, StoreError> {
    let mut graphs = FxHashSet::from_iter([process.iri.clone()]);
    for step in view.find_plain(results(process))?.into_iter().filter_map(SpelledStep::of) {
        graphs.extend([step.data, step.bundle]);
    }
    for quad in view.find_plain(inputs(process))? {
        if let Term::NamedNode(quote) = quad.object
            && is_named_by_hash(&quote)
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
