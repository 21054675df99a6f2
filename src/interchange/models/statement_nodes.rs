//! Shared by the models that give each statement a node: reification, singleton properties and n-ary relations.
//!
//! A graph of one triple becomes that triple's node. In a larger graph, each triple gets a new node
//! under `{base}part/`, which is an `rdfg:subGraphOf` the graph. Reading follows that link back.

use indexmap::{IndexMap, IndexSet};
use oxigraph::model::{NamedNodeRef, NamedOrBlankNode, Quad, Triple};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::interchange::converted::Converted;
use crate::rdf::vocab::{rdf, rdfg};
use crate::rdf::{
    Base, Reified, STATEMENT_FOLDER, as_resource, graph_resource, mint_label, reifiers, rename_blank_nodes,
};

const PART_FOLDER: &str = "part/";

pub type TriplesByGraph = IndexMap<NamedOrBlankNode, Vec<Triple>>;

/// A statement that a reader has recognised in another model.
pub struct DescribedStatement<'a> {
    pub reified: Reified<'a>,
    pub is_asserted: bool,
}

pub fn default_graph(quads: &IndexSet<Quad>) -> IndexSet<Quad> {
    quads.iter().filter(|quad| quad.graph_name.is_default_graph()).cloned().collect()
}

pub fn named_graphs(quads: &IndexSet<Quad>) -> TriplesByGraph {
    let mut graphs = TriplesByGraph::new();
    for quad in quads {
        if let Some(name) = graph_resource(quad.graph_name.as_ref()) {
            graphs.entry(name.into_owned()).or_default().push(quad.clone().into());
        }
    }
    graphs
}

/// The subjects of the statements with one of these properties.
pub fn subjects_with<'a>(
    quads: &'a IndexSet<Quad>,
    properties: &[NamedNodeRef<'_>],
) -> FxHashSet<&'a NamedOrBlankNode> {
    let matching = quads.iter().filter(|quad| properties.contains(&quad.predicate.as_ref()));
    matching.map(|quad| &quad.subject).collect()
}

/// Chooses a node for each triple, and calls `describe` to write the triple in the model.
///
/// `can_be_node` says whether a graph's own name would be read back correctly as a node.
pub fn write_statements(
    written: &mut Converted,
    graphs: &TriplesByGraph,
    base: &Base,
    can_be_node: impl Fn(&NamedOrBlankNode) -> bool,
    describe: impl Fn(&mut Converted, NamedOrBlankNode, &Triple),
) {
    for (graph, triples) in graphs {
        if triples.len() == 1 && can_be_node(graph) {
            describe(written, graph.clone(), &triples[0]);
            continue;
        }
        for triple in triples {
            let label = mint_label(&[graph.to_string().as_bytes(), triple.to_string().as_bytes()]);
            let part = base.join_segment(PART_FOLDER, &label);
            describe(written, part.clone().into(), triple);
            written.add(part, rdfg::SUB_GRAPH_OF, graph.clone());
        }
    }
}

/// Replaces the quads that describe each statement by the statement itself, in a graph named after its node.
///
/// A statement that is not asserted becomes an RDF 1.2 reifier instead, so that no query or rule matches it.
pub fn move_into_graphs<'a>(quads: &'a IndexSet<Quad>, statements: Vec<DescribedStatement<'a>>) -> Converted {
    let is_part_link = |quad: &&Quad| {
        quad.predicate == rdfg::SUB_GRAPH_OF
            && quad.subject.to_string().contains(&format!("/{PART_FOLDER}lx"))
    };
    let part_links: FxHashMap<_, _> =
        quads.iter().filter(is_part_link).map(|link| (&link.subject, link)).collect();
    let mut replaced = FxHashSet::default();
    let mut replacements = Vec::new();
    for DescribedStatement { reified, is_asserted } in statements {
        let Reified { name, triple, parts } = reified;
        let part_link = part_links.get(name).copied();
        let graph = part_link.and_then(|link| as_resource(link.object.as_ref())).unwrap_or(name.as_ref());
        replacements.push(match parts.first() {
            Some(first) if !is_asserted => Quad::new(graph, rdf::REIFIES, triple, first.graph_name.clone()),
            _ => triple.in_graph(graph),
        });
        replaced.extend(parts);
        replaced.extend(part_link);
    }
    let kept = quads.iter().filter(|quad| !replaced.contains(quad)).cloned();
    Converted::new(kept.chain(replacements).collect())
}

/// Gives an IRI to each blank node that names a graph or a statement, so that it can be dereferenced.
pub fn with_named_statements(quads: IndexSet<Quad>, base: &Base) -> Vec<Quad> {
    let graph_names = quads.iter().filter_map(|quad| graph_resource(quad.graph_name.as_ref()));
    let reifier_names = reifiers(&quads).map(|reified| reified.name.as_ref());
    let blank_names: FxHashSet<NamedOrBlankNode> =
        graph_names.chain(reifier_names).filter(|name| name.is_blank_node()).map(Into::into).collect();
    let mut quads = Vec::from_iter(quads);
    for quad in &mut quads {
        rename_blank_nodes(quad, &mut |node| match node.clone().into() {
            name if blank_names.contains(&name) => base.join_segment(STATEMENT_FOLDER, node.as_str()).into(),
            other => other,
        });
    }
    quads
}
