//! Letting the store answer a query by itself.

use oxigraph::model::{GraphNameRef, NamedNode, TermRef};

use super::Reader;
use super::client::wait_for;
use super::codec::{self, TWIN, decode, encode, graph_names, is_respelled};
use crate::fetch::Row;
use crate::store::StoreError;

/// Where in the store a query finds the data.
pub struct Layout {
    /// The named graph that stands for the default one.
    pub default_graph: NamedNode,
    /// Whether the store's own default graph is a part of ours.
    pub has_unnamed_graph: bool,
    /// Whether `"a"` does not match `"a"^^xsd:string` there.
    pub tells_strings_apart: bool,
    /// Graphs to pass over, and the start of the names of more.
    pub hidden: Vec<NamedNode>,
    pub hidden_start: &'static str,
}

impl Layout {
    /// Whether the store has the term under the same name, or by the same value.
    pub fn is_verbatim(term: TermRef<'_>) -> bool {
        is_respelled(term) || encode(term).as_ref() == term
    }
}

impl Reader {
    pub fn layout(&self) -> Result<Layout, StoreError> {
        let [default_graph, _] = graph_names(GraphNameRef::DefaultGraph);
        let profile = self.memory().client.profile()?;
        Ok(Layout {
            default_graph,
            has_unnamed_graph: profile.has_default_graph,
            tells_strings_apart: profile.is_virtuoso,
            hidden: codec::hidden_graphs().map(NamedNode::new_unchecked).collect(),
            hidden_start: TWIN,
        })
    }

    /// The rows of a `SELECT`. `None` if the store refuses it, or does not send them all.
    pub fn select(&self, text: &str) -> Result<Option<Vec<Row>>, StoreError> {
        let client = self.memory().client.clone();
        let answer = wait_for(async {
            let (rows, may_be_cut) = client.query_once(text).await?;
            let is_cut =
                may_be_cut && client.has_row(&format!("SELECT * WHERE {{ {text} }}"), rows.len()).await?;
            Ok((!is_cut).then_some(rows))
        });
        let decoded = |row: Row| row.into_iter().map(|(name, term)| (name, decode(term))).collect();
        match answer {
            Err(StoreError::Refused(_) | StoreError::Oversized(_)) => Ok(None),
            answer => Ok(answer?.map(|rows| rows.into_iter().map(decoded).collect())),
        }
    }
}
