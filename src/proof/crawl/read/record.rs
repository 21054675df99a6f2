//! What was learned of one data graph, before it has a place in a proof.

use oxigraph::model::{NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Term};

use super::content::NodeContent;
use super::document::RemoteDocument;
use crate::bundle::{BundleContents, QuadSource};
use crate::proof::model::{FetchFailure, Fidelity, Gap, NodeKind, Origin, UnreadableResource};
use crate::proof::trust::{Belief, DocumentClaim};
use crate::rdf::vocab::prov;
use crate::rdf::{Pattern, resource_id};
use crate::store::StoreError;

pub struct NodeRecord {
    pub kind: NodeKind,
    pub source: Origin,
    pub content: NodeContent,
    pub fidelity: Fidelity,
    pub quoted_from: Vec<NamedNode>,
    /// The quads that link it to its bundles, to what it was quoted from and to what it reifies.
    pub link_quads: Vec<Quad>,
    pub explanations: Vec<Explanation>,
    pub gap: Option<Gap>,
    /// Graphs that could not be read, of which a later document might still bring a copy.
    pub missing_graphs: Vec<NamedOrBlankNode>,
}

/// What one bundle says about a data graph.
pub struct Explanation {
    pub bundle: NamedOrBlankNode,
    pub source: Origin,
    pub contents: BundleContents,
}

impl Explanation {
    /// `None` if the bundle gives neither premises nor a rule.
    pub fn new(bundle: NamedOrBlankNodeRef<'_>, source: Origin, contents: BundleContents) -> Option<Self> {
        (!contents.is_empty()).then(|| Self { bundle: bundle.into_owned(), source, contents })
    }
}

impl NodeRecord {
    pub fn empty(data: NamedOrBlankNodeRef<'_>) -> Self {
        Self {
            kind: NodeKind::Graph,
            source: if data.is_blank_node() { Origin::Local } else { Origin::of(&resource_id(data)) },
            content: NodeContent::default(),
            fidelity: Fidelity::Exact,
            quoted_from: Vec::new(),
            link_quads: Vec::new(),
            explanations: Vec::new(),
            gap: None,
            missing_graphs: Vec::new(),
        }
    }

    pub fn premises(&self) -> impl Iterator<Item = &NamedOrBlankNode> {
        self.explanations.iter().flat_map(|explanation| &explanation.contents.premises)
    }

    /// Keeps the first gap, except that a failure replaces a mere limit.
    pub fn add_gap(&mut self, gap: Gap) {
        if self.gap.as_ref().is_none_or(|first| first.is_due_to_limit() && !gap.is_due_to_limit()) {
            self.gap = Some(gap);
        }
    }

    /// Notes that a graph could not be read at its own address, unless a trusted copy makes up for it.
    /// `to_gap` says whether the graph is the data or a bundle.
    pub fn add_unreadable_graph(
        &mut self,
        to_gap: fn(Box<UnreadableResource>) -> Gap,
        graph: NamedOrBlankNodeRef<'_>,
        cause: FetchFailure,
        copy: Option<&RemoteDocument>,
    ) {
        let claim = DocumentClaim::GraphCopy { is_not_found: cause.is_not_found() };
        match copy {
            Some(copy) if copy.judge(claim, graph) == Belief::Accepted => return,
            Some(_) => {}
            None => self.missing_graphs.push(graph.into_owned()),
        }
        let copy_from = copy.map(|copy| copy.origin.clone());
        self.add_gap(to_gap(Box::new(UnreadableResource { name: graph.into_owned(), cause, copy_from })));
    }

    /// Adds the graphs that `source` says `data` was quoted from.
    pub fn add_quotes(
        &mut self,
        source: &impl QuadSource,
        data: NamedOrBlankNodeRef<'_>,
    ) -> Result<(), StoreError> {
        for quad in source.quads(Pattern::any().with_subject(data).with_predicate(prov::WAS_QUOTED_FROM))? {
            if let Term::NamedNode(graph) = &quad.object {
                self.quoted_from.push(graph.clone());
            }
            self.link_quads.push(quad);
        }
        self.quoted_from.sort_unstable();
        self.quoted_from.dedup();
        Ok(())
    }

    pub fn add_explanation(&mut self, explanation: Explanation) {
        if let Some(premise) = &explanation.contents.unusable_premise {
            let bundle = explanation.bundle.clone();
            self.add_gap(Gap::UnusablePremise { bundle, premise: Box::new(premise.clone()) });
        }
        self.explanations.push(explanation);
    }
}
