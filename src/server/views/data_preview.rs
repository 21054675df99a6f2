//! Shows a data graph as one sentence, for the lists of conclusions and premises on pages.

use itertools::Itertools;
use oxigraph::model::{NamedNode, Quad, Triple, TripleRef};
use serde::Serialize;

use super::links::{Links, explain_href, local_href};
use super::terms::triple_mentioning;
use crate::bundle::{QuadSource, explanation_links, uses_ratio4ta};
use crate::narrate::{Narrator, Role};
use crate::proof::is_list_or_class_syntax;
use crate::rdf::{Pattern, reified};
use crate::store::{Snapshot, StoreError};

/// The most items in one list on a page.
pub const MAX_LISTED: usize = 12;
/// A preview's statement is chosen from this many quads in the graph.
const MAX_CONTENT_QUADS: usize = 20;
/// If there is no such graph, this many quads about the IRI are read, in case it reifies a statement.
const MAX_DESCRIPTION_QUADS: usize = 100;

pub struct DataPreview {
    data: NamedNode,
    /// The one that represents the data. `None` if the store has none.
    pub statement: Option<Triple>,
    is_derived: bool,
    /// Whether the IRI is not a graph but something that the store describes, such as a PROV entity.
    is_entity: bool,
}

#[derive(Serialize)]
pub struct DataPreviewView {
    text: String,
    href: String,
    /// The link to its explanation.
    why: Option<String>,
}

impl DataPreview {
    /// Previews of the first [`MAX_LISTED`] distinct IRIs.
    pub fn list(
        snapshot: &Snapshot,
        iris: impl IntoIterator<Item = NamedNode>,
    ) -> Result<Vec<Self>, StoreError> {
        iris.into_iter().unique().take(MAX_LISTED).map(|data| Self::read(snapshot, data)).collect()
    }

    fn read(snapshot: &Snapshot, data: NamedNode) -> Result<Self, StoreError> {
        let content: Vec<Quad> =
            snapshot.find(Pattern::any().with_graph(&data))?.take(MAX_CONTENT_QUADS).try_collect()?;
        let description_limit = if content.is_empty() { MAX_DESCRIPTION_QUADS } else { 0 };
        let description = snapshot.some_quads(Pattern::any().with_subject(&data), description_limit)?;
        let asserted = content.into_iter().map(Triple::from).filter(|triple| !uses_ratio4ta(triple.as_ref()));
        let statements = asserted.chain(reified(&description).map(|reification| reification.triple));
        // The first statement, but not one that only builds a list or a class expression, if possible.
        let statement = statements.min_by_key(|triple| is_list_or_class_syntax(triple.as_ref()));
        let is_entity =
            !description.is_empty() && !description.iter().any(|quad| uses_ratio4ta(quad.as_ref().into()));
        let is_derived = !explanation_links(snapshot, (&data).into())?.is_empty();
        Ok(Self { data, statement, is_derived, is_entity })
    }

    /// The triple whose terms the narrator of [`Self::view`] must have labels for.
    pub fn triple_to_describe(&self) -> TripleRef<'_> {
        self.statement.as_ref().map_or(triple_mentioning(self.data.as_ref()), Triple::as_ref)
    }

    pub fn view(&self, narrator: &Narrator<'_>, links: Links<'_>) -> DataPreviewView {
        let iri = self.data.as_str();
        let text = match &self.statement {
            Some(triple) => narrator.sentence(triple.as_ref()).to_string(),
            None if self.is_entity => narrator.name((&self.data).into(), Role::Thing),
            None => format!("Not stored here: {iri}"),
        };
        // Data that is not stored here may have an explanation on its own host.
        let may_have_explanation = self.is_derived || self.statement.is_none();
        DataPreviewView {
            text,
            href: local_href(links, iri),
            why: may_have_explanation.then(|| explain_href(links, iri)),
        }
    }
}
