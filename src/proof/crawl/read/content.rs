//! Separates the statements of a data graph from the statements about it.

use itertools::Itertools;
use oxigraph::model::{
    Dataset, GraphNameRef, NamedOrBlankNodeRef, Quad, QuadRef, TermRef, Triple, TripleRef,
};
use rustc_hash::FxHashSet;

use crate::bundle::{QuadSource, uses_ratio4ta};
use crate::rdf::{Pattern, REIFYING_PROPERTIES, as_resource, reified};
use crate::store::{Snapshot, StoreError};

/// The statements of a node. Each constructor keeps at most `limit` of them.
#[derive(Default)]
pub struct NodeContent {
    /// Sorted, so that every source gives the same order.
    pub statements: Vec<Triple>,
    /// Including those that were not kept.
    pub count: usize,
}

/// What a reifier or an `rdf:Statement` stands for.
pub struct ReifiedContent {
    pub content: NodeContent,
    /// The quads that say so.
    pub reifying_quads: Vec<Quad>,
}

impl NodeContent {
    /// Keeps the first statements that the store gives.
    pub fn of_stored_graph(
        snapshot: &Snapshot,
        data: NamedOrBlankNodeRef<'_>,
        limit: usize,
    ) -> Result<Self, StoreError> {
        let graph = Pattern::any().with_graph(data);
        let mut statements = Vec::new();
        let mut read_count = 0;
        for quad in snapshot.find(graph)?.take(limit) {
            read_count += 1;
            let triple = Triple::from(quad?);
            if !is_own_link(triple.as_ref(), data) {
                statements.push(triple);
            }
        }
        let mut content = Self::sorted(statements, limit);
        if read_count == limit {
            content.count += snapshot.count(graph, usize::MAX)? - read_count;
        }
        Ok(content)
    }

    /// `None` if `data` reifies nothing.
    pub fn of_reifier(
        source: &impl QuadSource,
        data: NamedOrBlankNodeRef<'_>,
        limit: usize,
    ) -> Result<Option<ReifiedContent>, StoreError> {
        let mut reifying_quads = Vec::new();
        for property in REIFYING_PROPERTIES {
            reifying_quads.extend(source.quads(Pattern::any().with_subject(data).with_predicate(property))?);
        }
        let statements: Vec<Triple> = reified(&reifying_quads).map(|each| each.triple).unique().collect();
        if statements.is_empty() {
            return Ok(None);
        }
        reifying_quads.truncate(limit);
        Ok(Some(ReifiedContent { content: Self::sorted(statements, limit), reifying_quads }))
    }

    pub fn of_named_graph(dataset: &Dataset, data: NamedOrBlankNodeRef<'_>, limit: usize) -> Self {
        let triples = dataset.quads_for_graph_name(data).map(TripleRef::from);
        let statements = triples.filter(|triple| !is_own_link(*triple, data)).map(Triple::from);
        Self::sorted(statements.collect(), limit)
    }

    /// A document without graph names mixes the content with statements about it, its bundles'
    /// among them. The content is what does not mention the graph and is not Ratio4TA.
    pub fn of_default_graph(dataset: &Dataset, data: NamedOrBlankNodeRef<'_>, limit: usize) -> Self {
        let metadata_subjects = metadata_subjects(dataset, data);
        let is_content = |quad: &QuadRef<'_>| {
            !metadata_subjects.contains(&quad.subject)
                && quad.object != data.into()
                && !uses_ratio4ta((*quad).into())
        };
        let quads = dataset.quads_for_graph_name(GraphNameRef::DefaultGraph).filter(is_content);
        Self::sorted(quads.map(|quad| TripleRef::from(quad).into()).collect(), limit)
    }

    fn sorted(mut statements: Vec<Triple>, limit: usize) -> Self {
        let count = statements.len();
        if count > 1 {
            statements.sort_by_cached_key(ToString::to_string);
        }
        statements.truncate(limit);
        Self { statements, count }
    }
}

/// `data`, and the blank nodes that are attached to it, since those describe it too.
fn metadata_subjects<'a>(
    dataset: &'a Dataset,
    data: NamedOrBlankNodeRef<'a>,
) -> FxHashSet<NamedOrBlankNodeRef<'a>> {
    let mut waiting: Vec<_> = dataset
        .quads_for_graph_name(GraphNameRef::DefaultGraph)
        .filter(|quad| quad.object == data.into() && quad.subject.is_blank_node())
        .map(|quad| quad.subject)
        .collect();
    waiting.push(data);
    let mut subjects: FxHashSet<_> = waiting.iter().copied().collect();
    while let Some(subject) = waiting.pop() {
        for object in dataset.quads_for_subject(subject).filter_map(|quad| as_resource(quad.object)) {
            if object.is_blank_node() && subjects.insert(object) {
                waiting.push(object);
            }
        }
    }
    subjects
}

/// A graph may contain the link to its own explanation.
fn is_own_link(triple: TripleRef<'_>, data: NamedOrBlankNodeRef<'_>) -> bool {
    (triple.subject == data || triple.object == TermRef::from(data)) && uses_ratio4ta(triple)
}
