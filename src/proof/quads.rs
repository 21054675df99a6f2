//! A proof as the RDF that it was read from.

use oxigraph::model::vocab::xsd;
use oxigraph::model::{BlankNode, GraphName, Literal, NamedOrBlankNode, Quad, Term};

use super::{Node, Origin, Pick, Proof};
use crate::rdf::vocab::{r4ta, rdf, rdfs, void};
use crate::rdf::{Base, weight};

/// Well under the size that a crawler accepts by default.
const SHARED_WEIGHT: usize = 8 << 20;

impl Proof {
    /// The data, the bundles and the labels. The default graph says which data is not all there.
    pub fn to_quads(&self) -> Vec<Quad> {
        let mut quads = Vec::new();
        for node in &self.nodes {
            quads.extend(node.quads());
            if node.statements.len() < node.statement_count {
                quads.push(node.size());
            }
            let note = node
                .gap
                .as_ref()
                .map(|gap| Literal::from(format!("Incomplete in this proof: {}", gap.reason())));
            quads.extend(
                note.map(|note| Quad::new(node.id.clone(), rdfs::COMMENT, note, GraphName::DefaultGraph)),
            );
        }
        if let Some(past) = self.past.as_ref().filter(|_| self.has_remote_parts()) {
            let note = format!("As of revision {} here. Parts from other hosts are as of now.", past.number);
            quads.push(Quad::new(
                self.root().id.clone(),
                rdfs::COMMENT,
                Literal::from(note),
                GraphName::DefaultGraph,
            ));
        }
        // Classes and lists that were looked up only to word the sentences are no part of the proof.
        quads.extend(
            self.glossary_quads()
                .into_iter()
                .filter(|quad| quad.object.is_literal() && quad.subject.is_named_node()),
        );
        quads
    }

    /// A bundle that abridges the root's, with the statements picked and the root's own. It is a
    /// blank node, since no host serves it.
    pub fn summary_quads(&self, picks: &[Pick]) -> Vec<Quad> {
        let (root, summary) = (self.root(), BlankNode::new_unchecked("summary"));
        let about = |subject: NamedOrBlankNode, property, value: Term| {
            Quad::new(subject, property, value, summary.clone())
        };
        let note =
            Literal::new_language_tagged_literal_unchecked("An overview, not the full deduction.", "en");
        let mut quads = vec![
            about(summary.clone().into(), rdf::TYPE, r4ta::EXPLANATION_BUNDLE.into()),
            about(summary.clone().into(), rdfs::COMMENT, note.into()),
        ];
        quads.extend(
            root.derivations.iter().map(|step| {
                about(summary.clone().into(), r4ta::SUMMARIZATION_OF, step.bundle.clone().into())
            }),
        );
        quads.extend(
            picks.iter().map(|pick| {
                about(root.id.clone(), r4ta::DERIVED_FROM, self.nodes[pick.node].id.clone().into())
            }),
        );
        quads.extend(root.told().iter().map(|triple| triple.clone().in_graph(root.id.clone())));
        quads.extend(
            picks
                .iter()
                .map(|pick| (&self.nodes[pick.node], pick.statement))
                .map(|(node, rank)| node.statements[rank].clone().in_graph(node.id.clone())),
        );
        quads
    }

    /// What a host sends to a crawler that prefers its whole part of a proof: the local nodes that
    /// fit, each marked by its size, then labels and rules, and the base if those all fit. `None` if not
    /// even the root fits.
    pub fn to_shared_quads(&self, base: &Base) -> Option<Vec<Quad>> {
        let (mut quads, mut total) = (Vec::new(), 0);
        let mut fits = |part: &[Quad]| {
            total += part.iter().map(|quad| weight(quad.as_ref())).sum::<usize>();
            total <= SHARED_WEIGHT
        };
        for (index, node) in self.nodes.iter().enumerate() {
            let is_held = node.source == Origin::Local && node.statement_count > 0;
            let part: Vec<Quad> = node.quads().chain([node.size()]).collect();
            if is_held && fits(&part) {
                quads.extend(part);
            } else if index == 0 {
                return None;
            }
        }
        let mut allowance = SHARED_WEIGHT / 2;
        quads.extend(self.glossary_quads().into_iter().take_while(|quad| {
            allowance = allowance.saturating_sub(weight(quad.as_ref()));
            allowance > 0
        }));
        let space = Literal::from(base.as_str());
        quads.extend(
            (allowance > 0)
                .then(|| Quad::new(base.join(""), void::URI_SPACE, space, GraphName::DefaultGraph)),
        );
        Some(quads)
    }

    fn glossary_quads(&self) -> Vec<Quad> {
        let mut quads: Vec<Quad> = self
            .glossary
            .statements()
            .map(|triple| triple.clone().in_graph(GraphName::DefaultGraph))
            .collect();
        quads.sort_by_cached_key(|quad| quad.subject.to_string());
        quads
    }
}

impl Node {
    fn quads(&self) -> impl Iterator<Item = Quad> {
        self.statements
            .iter()
            .map(|triple| triple.clone().in_graph(self.id.clone()))
            .chain(self.evidence.iter().cloned())
    }

    fn size(&self) -> Quad {
        let size = Literal::new_typed_literal(self.statement_count.to_string(), xsd::INTEGER);
        Quad::new(self.id.clone(), void::TRIPLES, size, GraphName::DefaultGraph)
    }
}
