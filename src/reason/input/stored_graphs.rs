//! Looks up what one stored graph is to the reasoner, without reading the whole store.

use oxigraph::model::{NamedNode, NamedNodeRef};
use rustc_hash::FxHashMap;

use super::given::proof_name_of;
use super::holders::{Holder, HolderKind};
use super::remote_graph::RemoteGraph;
use crate::bundle::GraphRole;
use crate::rdf::TermInterner;
use crate::reason::rules::Program;
use crate::store::{EmbeddedReader, Id, Layer, StoreError};

pub struct StoredGraphs<'r> {
    reader: &'r EmbeddedReader<'r>,
    program: &'r Program,
    /// The ids of plain and of remote graphs never coincide.
    holders: FxHashMap<Id, Option<Holder>>,
}

impl<'r> StoredGraphs<'r> {
    pub fn new(reader: &'r EmbeddedReader<'r>, program: &'r Program) -> Self {
        Self { reader, program, holders: FxHashMap::default() }
    }

    /// `None` if nothing is reasoned from the graph.
    pub fn holder(
        &mut self,
        layer: Layer,
        graph: Id,
        terms: &mut TermInterner,
    ) -> Result<Option<Holder>, StoreError> {
        if let Some(&holder) = self.holders.get(&graph) {
            return Ok(holder);
        }
        let holder = if layer == Layer::Remote {
            RemoteGraph::read(self.reader, graph)?.holder(self.program, terms)
        } else {
            let name = self.name(layer, graph)?;
            let kind = HolderKind::of_local(name.as_ref(), self.role(name.as_ref())?, self.program);
            kind.map(|kind| Holder { name: terms.intern(name), kind, is_remote: false })
        };
        self.holders.insert(graph, holder);
        Ok(holder)
    }

    /// The IRI by which proofs know the graph.
    pub fn name(&self, layer: Layer, graph: Id) -> Result<NamedNode, StoreError> {
        if layer == Layer::Remote {
            return Ok(RemoteGraph::read(self.reader, graph)?.name);
        }
        proof_name_of(self.reader, graph, self.program)
    }

    /// What the plain quads say that a graph is.
    fn role(&self, name: NamedNodeRef<'_>) -> Result<GraphRole, StoreError> {
        let mut role = GraphRole::default();
        let Some(graph) = self.reader.id(name.into())? else { return Ok(role) };
        let as_subject = GraphRole::subject_properties().map(|property| (Some(graph), property, None));
        let as_object = GraphRole::object_properties().map(|property| (None, property, Some(graph)));
        for (subject, property, object) in as_subject.chain(as_object) {
            let Some(property) = self.reader.id(property.into())? else { continue };
            let quads = self.reader.scan_layer(Layer::Plain, [subject, Some(property), object, None])?;
            for quad in self.reader.decode(quads) {
                let quad = quad?;
                let given = GraphRole::given_by(quad.as_ref().into()).filter(|(other, _)| *other == name);
                // Other statements with this property in this direction could add nothing.
                if let Some(given) = given.map(|(_, role)| role).max() {
                    role = role.max(given);
                    break;
                }
            }
        }
        Ok(role)
    }
}
