//! Reading, whichever kind of store it is.

use itertools::{Either, Itertools};
use oxigraph::model::{
    GraphNameRef, NamedNode, NamedNodeRef, NamedOrBlankNodeRef, Quad, Term, TermRef, Triple,
};
use rustc_hash::FxHashSet;

use super::embedded::{EmbeddedReader, Generation};
use super::error::StoreError;
use super::external::ExternalReader;
use super::ids::{GRAPH, Id, IdPattern, IdQuad, Layer};
use super::revision::Revision;
use super::when::When;
use crate::rdf::{Base, Pattern, Prefixes, graph_resource};

/// An embedded store as it was when the snapshot was taken, whatever is written meanwhile. Of an
/// external store, each part as it was when it was first read.
pub type Snapshot = View<'static>;

/// A snapshot, or the store as an unfinished change would leave it.
#[expect(clippy::large_enum_variant, reason = "boxing would cost each request an allocation")]
pub enum View<'t> {
    Embedded(EmbeddedReader<'t>),
    External(ExternalReader),
}

/// The same expression for either kind of reader or writer.
macro_rules! either {
    ($kind:ident: $value:expr, $name:ident => $expression:expr) => {
        match $value {
            $kind::Embedded($name) => $expression,
            $kind::External($name) => $expression,
        }
    };
}
pub(super) use either;

impl<'t> View<'t> {
    /// The reader that knows past revisions, which only an embedded store has.
    pub fn history(&self) -> Result<&EmbeddedReader<'t>, StoreError> {
        if let Self::Embedded(reader) = self { Ok(reader) } else { Err(StoreError::no_history()) }
    }

    /// The store as it was then. Prefixes and the base have no history, and stay today's.
    pub fn at(self, when: When) -> Result<Self, StoreError> {
        if let Self::Embedded(reader) = self {
            reader.at(when).map(Self::Embedded)
        } else {
            Err(StoreError::no_history())
        }
    }

    /// The revision that is read, if it was chosen with [`Self::at`].
    pub fn past(&self) -> Option<u64> {
        if let Self::Embedded(reader) = self { reader.past } else { None }
    }

    pub fn generation(&self) -> Option<Generation> {
        if let Self::Embedded(reader) = self { Some(reader.generation()) } else { None }
    }

    /// The number of the revision that is read; 0 before the first write.
    pub fn number(&self) -> Result<u64, StoreError> {
        either!(View: self, reader => reader.number())
    }

    /// The revision that is read; `None` before the first write.
    pub fn revision(&self) -> Result<Option<Revision>, StoreError> {
        either!(View: self, reader => reader.revision())
    }

    /// Lets an external store fetch in a few requests all that `work` will read. `work` is run several
    /// times on what has been fetched so far, so it must have no effects. Returns whether all was fetched.
    pub fn prefetch<T>(&self, work: impl FnMut() -> T) -> Result<bool, StoreError> {
        if let Self::External(reader) = self { reader.prefetch(work) } else { Ok(true) }
    }

    /// The quads that match, in an order that is the same on every call. With no graph in the
    /// pattern, the quads of one triple are adjacent.
    pub fn find<'s>(
        &'s self,
        pattern: Pattern<'_>,
    ) -> Result<impl Iterator<Item = Result<Quad, StoreError>> + use<'s, 't>, StoreError> {
        let find = |ids| match self {
            Self::Embedded(reader) => reader.scan(ids).map(|quads| Either::Left(reader.decode(quads))),
            Self::External(reader) => reader.find(ids).map(Either::Right),
        };
        Ok(self.encode(pattern)?.map(find).transpose()?.into_iter().flatten())
    }

    /// The same without what the reasoner keeps apart in an embedded store. Only for the latest revision.
    pub fn find_plain(&self, pattern: Pattern<'_>) -> Result<Vec<Quad>, StoreError> {
        let Self::Embedded(reader) = self else { return self.find(pattern)?.collect() };
        let Some(ids) = self.encode(pattern)? else { return Ok(Vec::new()) };
        reader.decode(reader.scan_layer(Layer::Plain, ids)?).collect()
    }

    /// Every quad, graph by graph, the default graph first.
    pub fn by_graph(&self) -> Result<impl Iterator<Item = Result<Quad, StoreError>>, StoreError> {
        self.by_graph_except(&FxHashSet::default())
    }

    /// The same without some graphs, which cost almost nothing to pass over.
    pub fn by_graph_except<'s>(
        &'s self,
        graphs: &FxHashSet<NamedNode>,
    ) -> Result<impl Iterator<Item = Result<Quad, StoreError>> + use<'s, 't>, StoreError> {
        let skipped: FxHashSet<Id> =
            graphs.iter().filter_map(|graph| self.id(graph.into()).transpose()).try_collect()?;
        Ok(match self {
            Self::Embedded(reader) => Either::Left(
                reader.decode(reader.by_graph()?.filter_ok(move |quad| !skipped.contains(&quad[GRAPH]))),
            ),
            Self::External(reader) => Either::Right(reader.by_graph_except(&skipped)?),
        })
    }

    /// Counts the quads that match, stopping at `limit`.
    pub fn count(&self, pattern: Pattern<'_>, limit: usize) -> Result<usize, StoreError> {
        self.encode(pattern)?.map_or(Ok(0), |ids| self.count_ids(ids, limit))
    }

    pub fn has_graph<'a>(&self, graph: impl Into<GraphNameRef<'a>>) -> Result<bool, StoreError> {
        Ok(self.count(Pattern::any().with_graph(graph), 1)? == 1)
    }

    /// The first of these IRIs that names a graph.
    pub fn first_graph<'a>(&self, iris: &'a [NamedNode]) -> Result<Option<&'a NamedNode>, StoreError> {
        for iri in iris {
            if self.has_graph(iri)? {
                return Ok(Some(iri));
            }
        }
        Ok(None)
    }

    pub fn has_or_had_graph(&self, graph: NamedNodeRef<'_>) -> Result<bool, StoreError> {
        let Some(id) = self.id(graph.into())? else { return Ok(false) };
        Ok(self.has_graph(graph)? || either!(View: self, reader => reader.had_graph(id))?)
    }

    /// What these subjects have for these properties, in any graph; at most `limit` values for each pair.
    pub fn values<'a>(
        &self,
        subjects: impl IntoIterator<Item = NamedOrBlankNodeRef<'a>>,
        properties: &[NamedNodeRef<'_>],
        limit: usize,
    ) -> Result<Vec<Triple>, StoreError> {
        let known = |term| self.id(term).transpose();
        let properties: Vec<Id> =
            properties.iter().filter_map(|&iri| self.id(iri.into()).transpose()).try_collect()?;
        let subjects: Vec<Id> = subjects.into_iter().map(Into::into).filter_map(known).try_collect()?;
        let look_up = || {
            let mut found = Vec::new();
            for (&subject, &property) in subjects.iter().cartesian_product(&properties) {
                for quad in self.scan([Some(subject), Some(property), None, None])?.take(limit) {
                    let [subject, property, value, _] = quad?;
                    found.push([subject, property, value, Id::DEFAULT_GRAPH]);
                }
            }
            Ok::<_, StoreError>(found)
        };
        self.prefetch(look_up)?;
        Ok(self.decode(look_up()?)?.into_iter().map(Triple::from).collect())
    }

    /// Some quads with this property. An embedded store gives those with the newest objects.
    pub fn newest(&self, property: NamedNodeRef<'_>, limit: usize) -> Result<Vec<Quad>, StoreError> {
        let Some(id) = self.id(property.into())? else { return Ok(Vec::new()) };
        self.decode(either!(View: self, reader => reader.newest(id, limit))?)
    }

    /// The names of some graphs. An embedded store gives the oldest.
    pub fn graph_names(&self, limit: usize) -> Result<Vec<NamedNode>, StoreError> {
        match self {
            Self::Embedded(reader) => self.iris(reader.graph_ids().take(limit)),
            Self::External(reader) => self.iris(reader.some_graphs(limit)?.into_iter().map(Ok)),
        }
    }

    pub fn properties(&self, limit: usize) -> Result<Vec<NamedNode>, StoreError> {
        match self {
            Self::Embedded(reader) => self.iris(reader.property_ids().take(limit)),
            Self::External(reader) => self.iris(reader.some_properties(limit)?.into_iter().map(Ok)),
        }
    }

    pub fn quad_count(&self) -> Result<u64, StoreError> {
        either!(View: self, reader => reader.quad_count())
    }

    /// The last revision that changed a graph, which may have left it empty.
    pub fn graph_version(&self, graph: GraphNameRef<'_>) -> Result<Option<u64>, StoreError> {
        let Some([.., Some(id)]) = self.encode(Pattern::any().with_graph(graph))? else { return Ok(None) };
        self.version_of(id)
    }

    /// The agent who wrote the oldest of the quads that match.
    pub fn author_of(&self, pattern: Pattern<'_>) -> Result<Option<String>, StoreError> {
        self.encode(pattern)?.map_or(Ok(None), |ids| either!(View: self, reader => reader.author_of(ids)))
    }

    pub fn base(&self) -> Result<Option<Base>, StoreError> {
        let text = either!(View: self, reader => reader.base())?;
        text.map(|text| text.parse().map_err(|_| StoreError::damaged("its base is unreadable"))).transpose()
    }

    /// The well-known prefixes, and those that loaded documents declared.
    pub fn prefixes(&self) -> Result<Prefixes, StoreError> {
        let mut prefixes = Prefixes::well_known();
        for (name, namespace) in either!(View: self, reader => reader.prefixes())? {
            prefixes.insert(&name, &namespace);
        }
        Ok(prefixes)
    }

    /// The prefixes worth declaring for these quads. Failing to find one costs only brevity.
    pub fn prefixes_for(&self, quads: &[Quad], base: Option<&Base>) -> Prefixes {
        let quads = quads.iter().map(Quad::as_ref);
        match self {
            Self::Embedded(reader) => Prefixes::choose(quads, base, |namespace| reader.prefix_of(namespace)),
            Self::External(reader) => {
                let declared = reader.prefixes().unwrap_or_default();
                Prefixes::choose(quads, base, |namespace| {
                    declared.iter().find(|(_, known)| known == namespace).map(|(name, _)| name.as_str())
                })
            }
        }
    }
}

/// Reading by ids, which spares a join from decoding terms that it only compares.
impl View<'_> {
    pub fn id(&self, term: TermRef<'_>) -> Result<Option<Id>, StoreError> {
        either!(View: self, reader => reader.id(term))
    }

    pub fn term(&self, id: Id) -> Result<Term, StoreError> {
        either!(View: self, reader => reader.term(id))
    }

    pub fn quad(&self, quad: IdQuad) -> Result<Quad, StoreError> {
        Ok(self.decode(vec![quad])?.remove(0))
    }

    pub(super) fn decode(&self, quads: Vec<IdQuad>) -> Result<Vec<Quad>, StoreError> {
        match self {
            Self::Embedded(reader) => reader.decode(quads.into_iter().map(Ok)).collect(),
            Self::External(reader) => quads.into_iter().map(|quad| reader.quad(quad)).collect(),
        }
    }

    /// With no graph in the pattern, the quads of one triple are adjacent.
    pub fn scan(
        &self,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>>, StoreError> {
        Ok(match self {
            Self::Embedded(reader) => Either::Left(reader.scan(pattern)?),
            Self::External(reader) => Either::Right(reader.scan(pattern)?),
        })
    }

    pub fn has(&self, pattern: IdPattern) -> Result<bool, StoreError> {
        Ok(self.count_ids(pattern, 1)? == 1)
    }

    /// The named graphs.
    pub fn graph_ids(&self) -> impl Iterator<Item = Result<Id, StoreError>> {
        match self {
            Self::Embedded(reader) => Either::Left(reader.graph_ids()),
            Self::External(reader) => Either::Right([reader.graph_ids()].into_iter().flatten_ok()),
        }
    }

    /// `None` if the pattern has a term that the store has never seen.
    pub fn encode(&self, pattern: Pattern<'_>) -> Result<Option<IdPattern>, StoreError> {
        let graph = pattern.graph.and_then(graph_resource).map(Into::into);
        let terms =
            [pattern.subject.map(Into::into), pattern.predicate.map(Into::into), pattern.object, graph];
        let mut ids = [None, None, None, pattern.graph.map(|_| Id::DEFAULT_GRAPH)];
        for (id, term) in ids.iter_mut().zip(terms) {
            let Some(term) = term else { continue };
            *id = self.id(term)?;
            if id.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(ids))
    }

    pub(super) fn version_of(&self, graph: Id) -> Result<Option<u64>, StoreError> {
        either!(View: self, reader => reader.version_of(graph))
    }

    fn count_ids(&self, pattern: IdPattern, limit: usize) -> Result<usize, StoreError> {
        match self {
            Self::Embedded(reader) => reader.scan(pattern)?.take(limit).fold_ok(0, |count, _| count + 1),
            Self::External(reader) => reader.count(pattern, limit),
        }
    }

    fn iris(&self, ids: impl Iterator<Item = Result<Id, StoreError>>) -> Result<Vec<NamedNode>, StoreError> {
        ids.map(|id| self.term(id?)).filter_map_ok(|term| NamedNode::try_from(term).ok()).collect()
    }
}
