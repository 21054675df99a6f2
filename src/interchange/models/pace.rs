//! Provenance context entities, or PaCE (Sahoo and others, 2010).
//!
//! Each source has a *context*: a folder of IRIs with its own *instance* of every term that it uses.
//!
//! ```text
//! <g/s> <g/p> <g/o> .
//! <g/s> a :s ;                  provenir:derives_from :g .
//! <g/p> rdfs:subPropertyOf :p ; provenir:derives_from :g .
//! <g/o> a :o ;                  provenir:derives_from :g .
//! ```
//!
//! The intermediate variant leaves out the object's `derives_from`, and the minimalist one also the
//! predicate's. All three link the subject, so the reader takes a statement's source from its subject.
//! It then replaces each instance by its *original*: the term that it is an instance of.

use std::collections::HashMap;

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{NamedNode, NamedNodeRef, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Triple};
use rustc_hash::{FxHashMap, FxHashSet};

use super::statement_nodes::{default_graph, named_graphs};
use crate::interchange::converted::Converted;
use crate::rdf::vocab::{provenir, rdf, rdfs};
use crate::rdf::{Base, as_resource, local_name, resource_id};

/// The properties that lead from an instance to its original.
const INSTANCE_OF: [NamedNodeRef<'static>; 2] = [rdf::TYPE, rdfs::SUB_PROPERTY_OF];
const MAX_SEGMENT_CHARS: usize = 80;

/// `linked_terms` is 3 for the exhaustive variant, 2 for the intermediate, and 1 for the minimalist.
pub fn write(quads: &IndexSet<Quad>, base: &Base, linked_terms: usize) -> Converted {
    let mut written = Converted::new(default_graph(quads));
    let mut context_names = UniqueSegments::default();
    let mut term_names = UniqueSegments::default();
    let mut unlinked_objects = 0;
    for (graph, triples) in named_graphs(quads) {
        let context = context_names.segment_for(graph.as_ref()) + "/";
        for triple in triples {
            let mut add_instance = |position: usize, term: NamedOrBlankNodeRef<'_>, instance_of| {
                let instance = base.join_segment(&context, &term_names.segment_for(term));
                written.add(instance.clone(), instance_of, term.into_owned());
                if position < linked_terms {
                    written.add(instance.clone(), provenir::DERIVES_FROM, graph.clone());
                }
                instance
            };
            let subject = add_instance(0, triple.subject.as_ref(), rdf::TYPE);
            let predicate = add_instance(1, triple.predicate.as_ref().into(), rdfs::SUB_PROPERTY_OF);
            let object = match as_resource(triple.object.as_ref()) {
                Some(object) => add_instance(2, object, rdf::TYPE).into(),
                None => {
                    unlinked_objects += usize::from(linked_terms == 3);
                    triple.object
                }
            };
            written.add(subject, predicate, object);
        }
    }
    let remark = "a literal or a triple term, which cannot be linked to its source";
    written.note(unlinked_objects, "object", remark);
    written
}

pub fn read(quads: &IndexSet<Quad>) -> Converted {
    let index = PaceIndex::new(quads);
    let with_source = quads
        .iter()
        .filter(|quad| index.source_links.contains_key(&quad.subject.as_ref()) && !is_source_link(quad))
        .collect_vec();
    // Some data has instances of subjects and objects only, and uses ordinary properties.
    let has_instance_predicate = |quad: &Quad| index.is_instance(quad.predicate.as_ref().into(), quad);
    let predicates_are_instances = with_source.iter().any(|quad| has_instance_predicate(quad));

    let mut replaced = FxHashSet::default();
    let mut replacements = Vec::new();
    let mut annotation_count = 0;
    for quad in with_source {
        let subject = quad.subject.as_ref();
        if INSTANCE_OF.into_iter().any(|property| index.link_to_original(subject, property) == Some(quad)) {
            continue;
        }
        let sources = index.sources_of(subject).map(NamedOrBlankNodeRef::into_owned);
        if predicates_are_instances && !has_instance_predicate(quad) {
            annotation_count += 1;
            replacements.extend(sources.map(|source| Quad { subject: source, ..quad.clone() }));
        } else {
            let triple = index.original_triple(quad, &mut replaced);
            replacements.extend(sources.map(|source| triple.clone().in_graph(source)));
        }
        replaced.insert(quad);
    }

    let kept = quads.iter().filter(|quad| !replaced.contains(quad)).cloned();
    let mut converted = Converted::new(kept.chain(replacements).collect());
    converted.note(
        annotation_count,
        "statement",
        "about an instance, with a property outside its context, and so now about its source",
    );
    converted.note(
        converted.quads.iter().filter(|quad| is_source_link(quad)).count(),
        "derives_from link",
        "kept, since no statement has its subject as an instance of a context",
    );
    converted
}

/// The quads that link instances to their sources and originals.
struct PaceIndex<'a> {
    /// The `derives_from` quads, by subject.
    source_links: HashMap<NamedOrBlankNodeRef<'a>, Vec<&'a Quad>>,
    /// The [`INSTANCE_OF`] quads, by subject.
    instance_links: HashMap<NamedOrBlankNodeRef<'a>, Vec<&'a Quad>>,
}

impl<'a> PaceIndex<'a> {
    fn new(quads: &'a IndexSet<Quad>) -> Self {
        let source_links = quads.iter().filter(|quad| is_source_link(quad));
        let instance_links = quads.iter().filter(|quad| INSTANCE_OF.contains(&quad.predicate.as_ref()));
        Self {
            source_links: source_links.into_group_map_by(|quad| quad.subject.as_ref()),
            instance_links: instance_links.into_group_map_by(|quad| quad.subject.as_ref()),
        }
    }

    fn sources_of(&self, term: NamedOrBlankNodeRef<'a>) -> impl Iterator<Item = NamedOrBlankNodeRef<'a>> {
        let links = self.source_links.get(&term).into_iter().flatten();
        links.filter_map(|link| as_resource(link.object.as_ref()))
    }

    /// Whether a term of this statement is an instance in the context of the statement's subject.
    fn is_instance(&self, term: NamedOrBlankNodeRef<'a>, statement: &'a Quad) -> bool {
        if self.source_links.contains_key(&term) {
            return true;
        }
        let folder = |term| resource_id(term).rsplit_once('/').map(|(folder, _)| folder.to_owned());
        let context = folder(statement.subject.as_ref());
        if context.is_none() || folder(term) != context {
            return false;
        }
        INSTANCE_OF.into_iter().any(|property| self.link_to_original(term, property).is_some())
            || self.without_context(term, statement).is_some()
    }

    /// An instance may have other classes too. Its original is the one that it is named after.
    fn link_to_original(
        &self,
        instance: NamedOrBlankNodeRef<'a>,
        property: NamedNodeRef<'_>,
    ) -> Option<&'a Quad> {
        let links = self.instance_links.get(&instance)?;
        let name = safe_segment(&local_name(&resource_id(instance)));
        let mut candidates = links.iter().copied().filter(|link| link.predicate == property);
        candidates.find(|link| {
            as_resource(link.object.as_ref()).is_some_and(|original| name.starts_with(&short_name(original)))
        })
    }

    /// The statement with originals in place of instances. Their links are added to `replaced`.
    fn original_triple(&self, statement: &'a Quad, replaced: &mut FxHashSet<&'a Quad>) -> Triple {
        let mut original = |term: NamedOrBlankNodeRef<'a>, property| -> NamedOrBlankNode {
            if !self.is_instance(term, statement) {
                return term.into_owned();
            }
            let link = self.link_to_original(term, property);
            let linked = link.and_then(|link| as_resource(link.object.as_ref())).map(Into::into);
            let Some(original) = linked.or_else(|| self.without_context(term, statement).map(Into::into))
            else {
                // The term stands for itself, so its `derives_from` may be an ordinary fact, and is kept.
                return term.into_owned();
            };
            replaced.extend(self.source_links.get(&term).into_iter().flatten().copied());
            replaced.extend(link);
            original
        };
        let subject = original(statement.subject.as_ref(), rdf::TYPE);
        let predicate = match original(statement.predicate.as_ref().into(), rdfs::SUB_PROPERTY_OF) {
            NamedOrBlankNode::NamedNode(iri) => iri,
            NamedOrBlankNode::BlankNode(_) => statement.predicate.clone(),
        };
        let object = match as_resource(statement.object.as_ref()) {
            Some(object) => original(object, rdf::TYPE).into(),
            None => statement.object.clone(),
        };
        Triple::new(subject, predicate, object)
    }

    /// Guesses an original from the IRI alone. `…/PUBMED_17209178/lipoprotein` gives `…/lipoprotein`,
    /// if a source of the statement ends in `17209178`.
    fn without_context(&self, term: NamedOrBlankNodeRef<'_>, statement: &'a Quad) -> Option<NamedNode> {
        let NamedOrBlankNodeRef::NamedNode(iri) = term else { return None };
        let [name, context, base] = iri.as_str().rsplitn(3, '/').collect_array()?;
        let source_key = context.rsplit(['_', '-']).next()?;
        // The base ends in a slash if what looked like a context is the IRI's host.
        if source_key.is_empty() || base.ends_with('/') {
            return None;
        }
        let mut sources = self.sources_of(statement.subject.as_ref());
        if !sources.any(|source| resource_id(source).ends_with(source_key)) {
            return None;
        }
        NamedNode::new(format!("{base}/{name}")).ok()
    }
}

/// Any namespace will do, because the Provenir ontology has had several.
fn is_source_link(quad: &Quad) -> bool {
    local_name(quad.predicate.as_str()) == "derives_from" && as_resource(quad.object.as_ref()).is_some()
}

fn short_name(term: NamedOrBlankNodeRef<'_>) -> String {
    if term.is_blank_node() { "node".to_owned() } else { safe_segment(&local_name(&resource_id(term))) }
}

/// A segment of a path that needs no escaping. It is never `-`, under which the server has its own routes.
fn safe_segment(name: &str) -> String {
    if name.is_empty() || name == "-" {
        return "_".to_owned();
    }
    let safe = |letter: char| if letter.is_ascii_alphanumeric() || letter == '-' { letter } else { '_' };
    name.chars().take(MAX_SEGMENT_CHARS).map(safe).collect()
}

/// Gives each term a short path segment. Terms with the same local name get `name`, `name~2` and so on.
#[derive(Default)]
struct UniqueSegments {
    by_term: FxHashMap<NamedOrBlankNode, String>,
    uses_of_name: FxHashMap<String, usize>,
}

impl UniqueSegments {
    fn segment_for(&mut self, term: NamedOrBlankNodeRef<'_>) -> String {
        let segment = self.by_term.entry(term.into_owned()).or_insert_with(|| {
            let name = short_name(term);
            let uses = self.uses_of_name.entry(name.clone()).or_default();
            *uses += 1;
            if *uses == 1 { name } else { format!("{name}~{uses}") }
        });
        segment.clone()
    }
}
