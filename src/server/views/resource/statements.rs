//! Lays out the statements on a resource's page.
//!
//! There are three *sections*: the statements in the graph that the resource names, those that start
//! from the resource, and those that point to it. A section has a *block* for each subject (in the
//! last section, each object), and a block has a *row* for each property, with its values.

use indexmap::{IndexMap, IndexSet};
use oxigraph::model::{NamedNode, NamedNodeRef, NamedOrBlankNodeRef, Quad, TermRef, TripleRef};
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::bundle::{explanation_links, uses_ratio4ta};
use crate::narrate::{Narrator, Role};
use crate::proof::is_list_or_class_syntax;
use crate::rdf::vocab::{rdf, rdfs};
use crate::rdf::{ContentHash, Pattern, as_resource, graph_resource, resource_id};
use crate::server::views::links::{Links, explain_href, triple_href};
use crate::server::views::terms::{TermRenderer, TermView};
use crate::store::{Snapshot, StoreError};

/// Any further values of a property start folded.
const UNFOLDED_VALUES: usize = 25;

#[derive(Serialize)]
pub struct SectionView {
    heading: &'static str,
    blocks: Vec<BlockView>,
}

#[derive(Serialize)]
struct BlockView {
    /// `None` for the page's own resource, which needs no heading.
    subject: Option<TermView>,
    anchor: Option<String>,
    rows: Vec<PropertyView>,
}

#[derive(Serialize)]
struct PropertyView {
    property: TermView,
    /// The unfolded values, and then the folded ones if there are any.
    groups: Vec<Vec<ValueView>>,
    folded: usize,
}

#[derive(Serialize)]
struct ValueView {
    term: TermView,
    /// The links to the triple's explanation and to its sources.
    why: Option<String>,
    sources: Option<String>,
    graphs: Vec<TermView>,
}

/// How a statement relates to the page's resource, which decides its section.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SectionKind {
    Inside,
    Outgoing,
    Incoming,
}

/// How to ask `/explain` about a triple in a derived graph.
#[derive(Clone, Copy)]
enum ExplainBy {
    /// The graph has an IRI and only this triple.
    Graph,
    Triple,
}

/// A value has several quads if its triple is in several graphs.
type QuadsByValue<'a> = IndexMap<TermRef<'a>, Vec<&'a Quad>>;
type ValuesByProperty<'a> = IndexMap<NamedNodeRef<'a>, QuadsByValue<'a>>;

pub struct StatementRenderer<'a> {
    iri: &'a NamedNode,
    quads: &'a [Quad],
    pub terms: TermRenderer<'a>,
    derived_graphs: FxHashMap<NamedOrBlankNodeRef<'a>, ExplainBy>,
}

impl<'a> StatementRenderer<'a> {
    /// `quads` are the description of `iri`.
    pub fn new(
        snapshot: &Snapshot,
        iri: &'a NamedNode,
        quads: &'a [Quad],
        narrator: &'a Narrator<'a>,
        links: Links<'a>,
    ) -> Result<Self, StoreError> {
        let parts_of_proofs = quads
            .iter()
            .filter(|quad| uses_ratio4ta(quad.as_ref().into()) && quad.predicate != rdf::TYPE)
            .flat_map(|quad| [Some(quad.subject.as_ref()), as_resource(quad.object.as_ref())])
            .flatten()
            .collect();
        let block_subjects = quads
            .iter()
            .filter(|quad| !is_list_or_class_syntax(quad.as_ref().into()))
            .map(|quad| quad.subject.as_ref())
            .collect();
        let terms = TermRenderer { links, narrator, parts_of_proofs, block_subjects };
        Ok(Self { iri, quads, terms, derived_graphs: derived_graphs(snapshot, quads)? })
    }

    /// Only those that have statements.
    pub fn sections(&self, is_graph: bool) -> Vec<SectionView> {
        let section = |kind, heading| SectionView { heading, blocks: self.blocks(kind) };
        let mut sections = vec![
            section(SectionKind::Inside, if is_graph { "Statements in this graph" } else { "Statements" }),
            section(SectionKind::Outgoing, if is_graph { "About this graph" } else { "Properties" }),
            section(SectionKind::Incoming, "Referred to by"),
        ];
        sections.retain(|section| !section.blocks.is_empty());
        sections
    }

    /// Blocks, rows and values all keep the order in which they first appear.
    fn blocks(&self, section: SectionKind) -> Vec<BlockView> {
        let mut blocks: IndexMap<Option<NamedOrBlankNodeRef<'a>>, ValuesByProperty<'a>> = IndexMap::new();
        for quad in self.quads.iter().filter(|quad| self.section_of(quad) == section) {
            let (subject, value) = match section {
                SectionKind::Incoming => (as_resource(quad.object.as_ref()), quad.subject.as_ref().into()),
                // Lists and class expressions are put into words where they are used.
                _ if is_list_or_class_syntax(quad.as_ref().into()) => continue,
                _ => (Some(quad.subject.as_ref()), quad.object.as_ref()),
            };
            let subject =
                subject.filter(|subject| section == SectionKind::Inside || *subject != self.iri.into());
            let properties = blocks.entry(subject).or_default();
            let values = properties.entry(quad.predicate.as_ref()).or_default();
            values.entry(value).or_default().push(quad);
        }
        blocks.into_iter().map(|(subject, properties)| self.block(section, subject, properties)).collect()
    }

    fn block(
        &self,
        section: SectionKind,
        subject: Option<NamedOrBlankNodeRef<'_>>,
        properties: ValuesByProperty<'_>,
    ) -> BlockView {
        let anchor = match subject {
            _ if section == SectionKind::Incoming => None,
            Some(NamedOrBlankNodeRef::NamedNode(iri)) => {
                fragment_in(self.iri, iri).filter(|fragment| !fragment.is_empty())
            }
            Some(NamedOrBlankNodeRef::BlankNode(node)) => Some(node.as_str()),
            None => None,
        };
        BlockView {
            subject: subject.map(|subject| self.terms.term(subject.into(), Role::Thing)),
            anchor: anchor.map(str::to_owned),
            rows: properties
                .into_iter()
                .map(|(property, values)| self.row(section, property, values))
                .collect(),
        }
    }

    fn row(
        &self,
        section: SectionKind,
        property: NamedNodeRef<'_>,
        values: QuadsByValue<'_>,
    ) -> PropertyView {
        let has_classes =
            property == rdfs::SUB_CLASS_OF || (property == rdf::TYPE && section != SectionKind::Incoming);
        let role = if has_classes { Role::Class } else { Role::Thing };
        let mut unfolded: Vec<ValueView> =
            values.into_iter().map(|(value, quads)| self.value(value, role, &quads)).collect();
        let folded = unfolded.split_off(unfolded.len().min(UNFOLDED_VALUES));
        PropertyView {
            property: self.terms.property(property),
            folded: folded.len(),
            groups: [unfolded, folded].into_iter().filter(|group| !group.is_empty()).collect(),
        }
    }

    /// `quads` are one triple in one or more graphs.
    fn value(&self, value: TermRef<'_>, role: Role, quads: &[&Quad]) -> ValueView {
        let triple = TripleRef::from(quads[0].as_ref());
        let graphs = || quads.iter().filter_map(|quad| graph_resource(quad.graph_name.as_ref()));
        let listed_graphs = graphs().filter(|graph| self.is_worth_listing(*graph));
        let mut view = ValueView {
            term: self.terms.term(value, role),
            why: None,
            sources: None,
            graphs: listed_graphs.map(|graph| self.terms.address(&resource_id(graph))).collect(),
        };
        if !uses_ratio4ta(triple) {
            view.why = graphs().find_map(|graph| self.explanation_link(graph, triple));
            view.sources = Some(triple_href(self.terms.links, "-/sources", triple));
        }
        view
    }

    /// `None` if the graph is not derived.
    fn explanation_link(&self, graph: NamedOrBlankNodeRef<'_>, triple: TripleRef<'_>) -> Option<String> {
        Some(match self.derived_graphs.get(&graph)? {
            ExplainBy::Graph => explain_href(self.terms.links, &resource_id(graph)),
            ExplainBy::Triple => triple_href(self.terms.links, "explain", triple),
        })
    }

    /// A graph named by a hash is either a conclusion, which has a "why?" link, or a copy of
    /// a triple of another graph, and then that graph is listed instead.
    fn is_worth_listing(&self, graph: NamedOrBlankNodeRef<'_>) -> bool {
        graph.is_named_node()
            && graph != self.iri.into()
            && ContentHash::claimed_by(&resource_id(graph)).is_none()
    }

    fn section_of(&self, quad: &Quad) -> SectionKind {
        let is_on_page = |term: TermRef<'_>| matches!(term, TermRef::NamedNode(iri) if fragment_in(self.iri, iri).is_some());
        if graph_resource(quad.graph_name.as_ref()).is_some_and(|graph| is_on_page(graph.into())) {
            SectionKind::Inside
        } else if is_on_page(quad.object.as_ref()) && !is_on_page(quad.subject.as_ref().into()) {
            SectionKind::Incoming
        } else {
            SectionKind::Outgoing
        }
    }
}

/// Those graphs of the quads that have an explanation.
fn derived_graphs<'a>(
    snapshot: &Snapshot,
    quads: &'a [Quad],
) -> Result<FxHashMap<NamedOrBlankNodeRef<'a>, ExplainBy>, StoreError> {
    let graphs: IndexSet<_> = quads
        .iter()
        .filter(|quad| !uses_ratio4ta(quad.as_ref().into()))
        .filter_map(|quad| graph_resource(quad.graph_name.as_ref()))
        .collect();
    let mut derived = FxHashMap::default();
    for graph in graphs {
        if explanation_links(snapshot, graph)?.is_empty() {
            continue;
        }
        let names_one_triple =
            graph.is_named_node() && snapshot.count(Pattern::any().with_graph(graph), 2)? == 1;
        derived.insert(graph, if names_one_triple { ExplainBy::Graph } else { ExplainBy::Triple });
    }
    Ok(derived)
}

/// `Some("a")` if the IRI is `document#a`, and `Some("")` if it is the document itself.
fn fragment_in<'a>(document: &NamedNode, iri: NamedNodeRef<'a>) -> Option<&'a str> {
    let rest = iri.as_str().strip_prefix(document.as_str())?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('#') }
}
