//! Where one triple comes from.

use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNodeRef, Triple};
use rustc_hash::FxHashMap;

use super::{Crawler, Kind, Sources};
use crate::bundle::{leads, reifiers_of};
use crate::rdf::{Base, ContentHash, Pattern, graph_resource, resource_id};
use crate::store::{Snapshot, StoreError};

const MOST_HOLDERS: usize = 100;

#[derive(Default)]
pub struct Whence {
    pub holders: Vec<Holder>,
    pub sources: Sources,
}

/// A graph that holds the triple, or a resource that reifies it.
pub struct Holder {
    pub name: GraphName,
    pub kind: Kind,
    pub is_derived: bool,
}

impl Crawler {
    pub async fn whence(&self, triple: &Triple, base: &Base) -> Result<Whence, StoreError> {
        let mut names: Vec<GraphName> = Vec::new();
        if let Some(snapshot) = self.snapshot() {
            names = snapshot
                .find(Pattern::triple(triple.as_ref()))?
                .take(MOST_HOLDERS + 1)
                .map_ok(|quad| quad.graph_name)
                .try_collect()?;
            names.extend(reifiers_of(&*snapshot, triple.as_ref())?.into_iter().map(GraphName::from));
        }
        let mut whence = Whence::default();
        whence.sources.is_incomplete = names.len() > MOST_HOLDERS;
        for name in names.into_iter().unique().take(MOST_HOLDERS) {
            let (kind, is_derived, sources) = match graph_resource(name.as_ref()) {
                None => (
                    Kind::Graph,
                    false,
                    Sources { sets: vec![[base.default_graph().into_string()].into()], is_incomplete: false },
                ),
                Some(data) => {
                    let proof = self.crawl_unnamed(data).await?;
                    let root = proof.root();
                    // A reasoner's quote adds nothing to the graph that it was taken from.
                    if root.derivations.is_empty()
                        && !root.quoted_from.is_empty()
                        && ContentHash::claimed_by(&resource_id(data)).is_some()
                        && root.gap.is_none()
                    {
                        whence.sources = whence.sources.or(Sources::of(&proof));
                        continue;
                    }
                    let is_bare =
                        root.kind == Kind::Statement && root.derivations.is_empty() && root.gap.is_none();
                    (
                        root.kind,
                        !root.derivations.is_empty(),
                        if is_bare { Sources::default() } else { Sources::of(&proof) },
                    )
                }
            };
            whence.sources = whence.sources.or(sources);
            whence.holders.push(Holder { name, kind, is_derived });
        }
        whence.sources = self.beyond_quotes(whence.sources).await?;
        Ok(whence)
    }

    /// A proof ends at a quote, but the graph that was quoted may have sources of its own.
    async fn beyond_quotes(&self, sources: Sources) -> Result<Sources, StoreError> {
        let mut further = FxHashMap::default();
        for name in sources.sets.iter().flatten().unique().take(MOST_HOLDERS) {
            let Ok(graph) = NamedNodeRef::new(name) else { continue };
            let goes_on = |snapshot: &Snapshot| {
                Ok::<_, StoreError>(snapshot.has_graph(graph)? && !leads(snapshot, graph.into())?.is_empty())
            };
            if self.snapshot().map_or(Ok(false), |snapshot| goes_on(&snapshot))? {
                further.insert(name.clone(), Sources::of(&self.crawl_unnamed(graph.into()).await?));
            }
        }
        Ok(sources.replacing(&further))
    }
}
