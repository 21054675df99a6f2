//! Nanopublications: four named graphs, which are a head, an assertion, its provenance and publication info.
//!
//! Writing wraps each graph in a new nanopublication. The graph becomes the assertion, and what the default
//! graph says of it becomes the provenance. Reading unwraps only those. Other people's nanopublications
//! pass through unchanged in both directions, so that their hashes still verify.

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Triple};
use rustc_hash::{FxHashMap, FxHashSet};

use super::statement_nodes::{default_graph, named_graphs};
use crate::interchange::converted::Converted;
use crate::rdf::vocab::{dcterms, np, prov, rdf};
use crate::rdf::{Base, as_resource, graph_resource, mint_label, resources};

const FOLDER: &str = "nanopub/";

pub fn read(quads: &IndexSet<Quad>) -> Converted {
    let mut original_graphs = FxHashMap::<NamedOrBlankNode, GraphName>::default();
    let mut wrapper_quads = FxHashSet::default();
    for nanopub in quads.iter().filter_map(NanopubWrapper::from_source_quad) {
        let was_default_graph = nanopub.graph.to_string().ends_with("/-/graphs?default>");
        let original = if was_default_graph { GraphName::DefaultGraph } else { nanopub.graph.clone().into() };
        original_graphs.insert(nanopub.assertion().into(), original);
        original_graphs.insert(nanopub.provenance().into(), GraphName::DefaultGraph);
        wrapper_quads.extend(nanopub.head_quads());
        wrapper_quads.extend([nanopub.provenance_quad(), nanopub.source_quad()]);
    }
    let original_of = |name: NamedOrBlankNodeRef<'_>| original_graphs.get(&name.into_owned());

    let mut converted = Converted::default();
    for quad in quads.iter().filter(|quad| !wrapper_quads.contains(*quad)) {
        let mut quad = quad.clone();
        if let Some(graph) = graph_resource(quad.graph_name.as_ref()).and_then(original_of) {
            quad.graph_name = graph.clone();
            // What the provenance says of the assertion is about the original graph.
            let subject = original_of(quad.subject.as_ref()).and_then(|name| graph_resource(name.as_ref()));
            if let Some(subject) = subject {
                quad.subject = subject.into_owned();
            }
        }
        converted.quads.insert(quad);
    }

    let nanopub_graphs = nanopub_graphs(quads);
    let outside = quads.iter().filter(|quad| {
        graph_resource(quad.graph_name.as_ref()).is_none_or(|graph| !nanopub_graphs.contains(&graph))
    });
    converted.note(outside.count(), "statement", "in no nanopublication, and left unchanged");
    converted
}

pub fn write(quads: &IndexSet<Quad>, base: &Base) -> Converted {
    let nanopub_graphs = nanopub_graphs(quads);
    let mut graphs = named_graphs(quads);
    let (annotations, plain_data): (Vec<Quad>, Vec<Quad>) =
        default_graph(quads).into_iter().partition(|quad| {
            graphs.contains_key(&quad.subject) && !nanopub_graphs.contains(&quad.subject.as_ref())
        });
    let mut annotations = annotations.into_iter().into_group_map_by(|quad| quad.subject.clone());
    if !plain_data.is_empty() {
        let triples = graphs.entry(base.default_graph().into()).or_default();
        triples.extend(plain_data.into_iter().map(Triple::from));
    }

    let mut written = Converted::default();
    for (graph, triples) in graphs {
        if nanopub_graphs.contains(&graph.as_ref()) {
            written.quads.extend(triples.into_iter().map(|triple| triple.in_graph(graph.clone())));
        } else {
            let annotations = annotations.remove(&graph).unwrap_or_default();
            wrap_graph(&mut written.quads, graph, triples, annotations, base);
        }
    }
    let has_blank_node = |quad: &&Quad| resources(Quad::as_ref(quad).into()).any(|term| term.is_blank_node());
    written.note(
        written.quads.iter().filter(has_blank_node).count(),
        "statement",
        "with a blank node, which is kept, though some clients refuse it",
    );
    written
}

/// Writes one nanopublication, which is named after its content.
fn wrap_graph(
    written: &mut IndexSet<Quad>,
    graph: NamedOrBlankNode,
    triples: Vec<Triple>,
    annotations: Vec<Quad>,
    base: &Base,
) {
    let lines = triples.iter().map(Triple::to_string).chain(annotations.iter().map(Quad::to_string));
    let content = lines.sorted().join("\n");
    let label = mint_label(&[graph.to_string().as_bytes(), content.as_bytes()]);
    let nanopub = NanopubWrapper { iri: base.join_segment(FOLDER, &label), graph };
    let assertion = nanopub.assertion();
    let provenance = nanopub.provenance();

    written.extend(nanopub.head_quads());
    written.extend(triples.into_iter().map(|triple| triple.in_graph(assertion.clone())));
    written.insert(nanopub.provenance_quad());
    for quad in annotations {
        written.insert(Quad::new(assertion.clone(), quad.predicate, quad.object, provenance.clone()));
    }
    written.insert(nanopub.source_quad());
}

/// The names of all four graphs of each nanopublication in the data.
fn nanopub_graphs(quads: &IndexSet<Quad>) -> FxHashSet<NamedOrBlankNodeRef<'_>> {
    let head_properties = [np::HAS_ASSERTION, np::HAS_PROVENANCE, np::HAS_PUBLICATION_INFO];
    let mut graphs = FxHashSet::default();
    for quad in quads.iter().filter(|quad| head_properties.contains(&quad.predicate.as_ref())) {
        if let Some(head) = graph_resource(quad.graph_name.as_ref()) {
            graphs.insert(head);
            graphs.extend(as_resource(quad.object.as_ref()));
        }
    }
    graphs
}

/// A nanopublication that lexplain made, and the quads that it adds around the wrapped graph.
struct NanopubWrapper {
    iri: NamedNode,
    graph: NamedOrBlankNode,
}

impl NanopubWrapper {
    fn from_source_quad(quad: &Quad) -> Option<Self> {
        let NamedOrBlankNode::NamedNode(iri) = &quad.subject else { return None };
        if quad.predicate != dcterms::SOURCE || !iri.as_str().contains(&format!("/{FOLDER}lx")) {
            return None;
        }
        Some(Self { iri: iri.clone(), graph: as_resource(quad.object.as_ref())?.into_owned() })
    }

    fn part(&self, fragment: &str) -> NamedNode {
        NamedNode::new_unchecked(format!("{}#{fragment}", self.iri.as_str()))
    }

    fn assertion(&self) -> NamedNode {
        self.part("assertion")
    }

    fn provenance(&self) -> NamedNode {
        self.part("provenance")
    }

    fn head_quads(&self) -> [Quad; 4] {
        let head = self.part("Head");
        let quad = |property, value: NamedNode| Quad::new(self.iri.clone(), property, value, head.clone());
        [
            quad(rdf::TYPE, np::NANOPUBLICATION.into()),
            quad(np::HAS_ASSERTION, self.assertion()),
            quad(np::HAS_PROVENANCE, self.provenance()),
            quad(np::HAS_PUBLICATION_INFO, self.part("pubinfo")),
        ]
    }

    /// A nanopublication's provenance may not be empty.
    fn provenance_quad(&self) -> Quad {
        Quad::new(self.assertion(), prov::ALTERNATE_OF, self.graph.clone(), self.provenance())
    }

    /// The publication info, from which [`read`] learns the graph's name.
    fn source_quad(&self) -> Quad {
        Quad::new(self.iri.clone(), dcterms::SOURCE, self.graph.clone(), self.part("pubinfo"))
    }
}
