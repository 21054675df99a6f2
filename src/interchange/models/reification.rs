//! RDF 1.2 reifiers, `:g rdf:reifies <<( :s :p :o )>>`, and standard reification,
//! `:g a rdf:Statement ; rdf:subject :s ; rdf:predicate :p ; rdf:object :o`.
//!
//! Both describe a statement without asserting it. So the writers also add `:s :p :o`, and the readers
//! make a graph `:g` only if they find that triple.

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedOrBlankNode, Quad, Triple};
use rustc_hash::FxHashSet;

use super::statement_nodes::{
    DescribedStatement, default_graph, move_into_graphs, named_graphs, subjects_with, write_statements,
};
use crate::interchange::converted::Converted;
use crate::rdf::vocab::rdf;
use crate::rdf::{Base, Reified, reifiers, standard_reifications};

pub fn read_reifiers(quads: &IndexSet<Quad>) -> Converted {
    read(quads, reifiers(quads).collect())
}

pub fn read_standard(quads: &IndexSet<Quad>) -> Converted {
    let (mut valid, invalid): (Vec<Reified<'_>>, Vec<_>) = standard_reifications(quads).partition_result();
    for reified in &mut valid {
        let graph = reified.parts[0].graph_name.clone();
        let type_quad = Quad::new(reified.name.clone(), rdf::TYPE, rdf::STATEMENT, graph);
        reified.parts.extend(quads.get(&type_quad));
    }
    let mut converted = read(quads, valid);
    converted.note_with_example(
        &invalid,
        "reification",
        "without exactly one subject, predicate and object that make a triple, and so left unchanged",
    );
    converted
}

fn read<'a>(quads: &'a IndexSet<Quad>, reifications: Vec<Reified<'a>>) -> Converted {
    let reified_triples: FxHashSet<Triple> =
        reifications.iter().map(|reified| reified.triple.clone()).collect();
    let mut statements = Vec::new();
    for mut reified in reifications {
        let description = reified.parts[0];
        // A reification that is itself reified is data in some graph, and stays as it is.
        if reified_triples.contains(&description.clone().into()) {
            continue;
        }
        let asserted_in = |graph: GraphName| quads.get(&reified.triple.clone().in_graph(graph));
        let in_default_graph = asserted_in(GraphName::DefaultGraph);
        let is_asserted = in_default_graph.is_some()
            || asserted_in(description.graph_name.clone()).is_some()
            || asserted_in(reified.name.clone().into()).is_some();
        reified.parts.extend(in_default_graph);
        statements.push(DescribedStatement { reified, is_asserted });
    }
    let unasserted_count = statements.iter().filter(|statement| !statement.is_asserted).count();
    let mut converted = move_into_graphs(quads, statements);
    converted.note(
        unasserted_count,
        "statement",
        "reified but not asserted, and so kept as an RDF 1.2 reifier and not as a graph",
    );
    converted
}

pub fn write_reifiers(quads: &IndexSet<Quad>) -> Converted {
    let mut written = Converted::new(default_graph(quads));
    for (graph, triples) in named_graphs(quads) {
        for triple in triples {
            written.quads.insert(triple.clone().in_graph(GraphName::DefaultGraph));
            written.add(graph.clone(), rdf::REIFIES, triple);
        }
    }
    written
}

pub fn write_standard(quads: &IndexSet<Quad>, base: &Base) -> Converted {
    let mut written = Converted::new(default_graph(quads));
    let mut graphs = named_graphs(quads);
    for triple in graphs.values().flatten() {
        written.quads.insert(triple.clone().in_graph(GraphName::DefaultGraph));
    }
    // The default graph's reifiers become standard reifications too, but their triples are not asserted.
    let mut replaced = FxHashSet::default();
    for Reified { name, triple, parts } in reifiers(quads) {
        if parts[0].graph_name.is_default_graph() {
            graphs.entry(name.clone()).or_default().push(triple);
            replaced.extend(parts);
        }
    }
    written.quads.retain(|quad| !replaced.contains(quad));

    let already_reifying = subjects_with(quads, &[rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT]);
    let can_be_node = |name: &NamedOrBlankNode| !already_reifying.contains(name);
    write_statements(&mut written, &graphs, base, can_be_node, |written, node, triple| {
        written.add(node.clone(), rdf::TYPE, rdf::STATEMENT);
        written.add(node.clone(), rdf::SUBJECT, triple.subject.clone());
        written.add(node.clone(), rdf::PREDICATE, triple.predicate.clone());
        written.add(node, rdf::OBJECT, triple.object.clone());
    });
    written
}
