//! Singleton properties (Nguyen and others, 2014), in which each statement has a property of its own:
//! `:s :g :o . :g rdf:singletonPropertyOf :p`.

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{NamedNodeRef, NamedOrBlankNode, Quad, Term, Triple};
use rustc_hash::FxHashSet;

use super::statement_nodes::{
    DescribedStatement, default_graph, move_into_graphs, named_graphs, subjects_with, write_statements,
};
use crate::interchange::converted::Converted;
use crate::rdf::{Base, Reified};

const SINGLETON_PROPERTY_OF: NamedNodeRef<'static> =
    NamedNodeRef::new_unchecked("http://www.w3.org/1999/02/22-rdf-syntax-ns#singletonPropertyOf");

pub fn read(quads: &IndexSet<Quad>) -> Converted {
    let links_by_singleton = quads
        .iter()
        .filter(|quad| quad.predicate == SINGLETON_PROPERTY_OF)
        .into_group_map_by(|link| link.subject.as_ref());
    let mut statements = Vec::new();
    for quad in quads {
        let Some(links) = links_by_singleton.get(&quad.predicate.as_ref().into()) else { continue };
        let [link] = links[..] else { continue };
        let Term::NamedNode(generic_property) = &link.object else { continue };
        let triple = Triple::new(quad.subject.clone(), generic_property.clone(), quad.object.clone());
        let reified = Reified { name: &link.subject, triple, parts: vec![quad, link] };
        statements.push(DescribedStatement { reified, is_asserted: true });
    }
    let used_count = statements.iter().map(|statement| statement.reified.name).unique().count();
    let mut converted = move_into_graphs(quads, statements);
    converted.note(
        links_by_singleton.len() - used_count,
        "singleton",
        "never used, or without exactly one generic property, and so left unchanged",
    );
    converted
}

pub fn write(quads: &IndexSet<Quad>, base: &Base) -> Converted {
    let properties: FxHashSet<_> = quads.iter().map(|quad| &quad.predicate).collect();
    let singletons = subjects_with(quads, &[SINGLETON_PROPERTY_OF]);
    // The node becomes a property, so it must be an IRI that is not one already.
    let can_be_node = |name: &NamedOrBlankNode| match name {
        NamedOrBlankNode::NamedNode(iri) => !properties.contains(iri) && !singletons.contains(name),
        NamedOrBlankNode::BlankNode(_) => false,
    };
    let mut written = Converted::new(default_graph(quads));
    write_statements(&mut written, &named_graphs(quads), base, can_be_node, |written, node, triple| {
        if let NamedOrBlankNode::NamedNode(property) = node {
            written.add(triple.subject.clone(), property.clone(), triple.object.clone());
            written.add(property, SINGLETON_PROPERTY_OF, triple.predicate.clone());
        }
    });
    written
}
