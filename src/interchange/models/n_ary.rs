//! N-ary relations, in which a node stands between a statement's subject and its value:
//! `:s :p :g . :g rdf:value :o`.
//!
//! Nothing marks a node as a relation, so the reader goes by its shape. Exactly one statement, the
//! *link*, has the node as its object. The node has one `rdf:value`, or else repeats the link's
//! property, as in `:s :p :g . :g :p :o`. The second shape is a guess, and is counted in a note.

use std::collections::HashMap;

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{NamedNodeRef, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Term, Triple};
use rustc_hash::FxHashSet;

use super::statement_nodes::{
    DescribedStatement, default_graph, move_into_graphs, named_graphs, subjects_with, write_statements,
};
use crate::interchange::converted::Converted;
use crate::rdf::vocab::{prov, rdf};
use crate::rdf::{Base, Reified, as_resource};

pub fn read(quads: &IndexSet<Quad>) -> Converted {
    let finder = RelationFinder {
        by_subject: quads.iter().into_group_map_by(|quad| quad.subject.as_ref()),
        uses_as_object: quads.iter().filter_map(|quad| as_resource(quad.object.as_ref())).counts(),
    };
    // A quad can be part of one relation only, so the certain shape is tried before the guess.
    let by_value = quads.iter().map(|link| (link, rdf::VALUE));
    let by_repeated_property = quads.iter().map(|link| (link, link.predicate.as_ref()));
    let mut used = FxHashSet::default();
    let mut relations = Vec::new();
    let mut guesses = Vec::new();
    for (link, property) in by_value.chain(by_repeated_property) {
        let Some(value) = finder.value_quad(link, property) else { continue };
        if used.contains(link) || used.contains(value) {
            continue;
        }
        used.extend([link, value]);
        let triple = Triple::new(link.subject.clone(), link.predicate.clone(), value.object.clone());
        if property != rdf::VALUE {
            guesses.push(triple.clone());
        }
        let reified = Reified { name: &value.subject, triple, parts: vec![link, value] };
        relations.push(DescribedStatement { reified, is_asserted: true });
    }
    let mut converted = move_into_graphs(quads, relations);
    converted.note_with_example(&guesses, "statement", "taken for a relation because a property repeats");
    converted
}

pub fn write(quads: &IndexSet<Quad>, base: &Base) -> Converted {
    let objects: FxHashSet<_> = quads.iter().filter_map(|quad| as_resource(quad.object.as_ref())).collect();
    let with_value = subjects_with(quads, &[rdf::VALUE]);
    // A second link or a second value would hide the relation from the reader.
    let can_be_node =
        |name: &NamedOrBlankNode| !objects.contains(&name.as_ref()) && !with_value.contains(name);
    let mut written = Converted::new(default_graph(quads));
    write_statements(&mut written, &named_graphs(quads), base, can_be_node, |written, node, triple| {
        written.add(triple.subject.clone(), triple.predicate.clone(), node.clone());
        written.add(node, rdf::VALUE, triple.object.clone());
    });
    written
}

struct RelationFinder<'a> {
    by_subject: HashMap<NamedOrBlankNodeRef<'a>, Vec<&'a Quad>>,
    uses_as_object: HashMap<NamedOrBlankNodeRef<'a>, usize>,
}

impl<'a> RelationFinder<'a> {
    /// If the link's object is a relation that gives its value by `property`, the quad that does so.
    fn value_quad(&self, link: &'a Quad, property: NamedNodeRef<'_>) -> Option<&'a Quad> {
        // Every list repeats its properties.
        if property == rdf::FIRST || property == rdf::REST || link.predicate == rdf::VALUE {
            return None;
        }
        let node = as_resource(link.object.as_ref()).filter(|node| self.uses_as_object[node] == 1)?;
        let about_node = self.by_subject.get(&node)?;
        let values = about_node.iter().filter(|quad| quad.predicate == property && **quad != link);
        let value = *values.exactly_one().ok()?;
        if property == rdf::VALUE {
            return Some(value);
        }
        // Without one of these signs, `:a :knows :b . :b :knows :c` would be a relation.
        // PROV often chains one property through blank nodes.
        let is_blank_outside_prov =
            node.is_blank_node() && !link.predicate.as_str().starts_with(prov::NAMESPACE);
        let is_relation = value.object.is_literal()
            || is_blank_outside_prov
            || about_node.iter().any(|quad| gives_relation_class(quad));
        is_relation.then_some(value)
    }
}

fn gives_relation_class(quad: &Quad) -> bool {
    quad.predicate == rdf::TYPE
        && matches!(&quad.object, Term::NamedNode(class) if class.as_str().ends_with("Relation"))
}
