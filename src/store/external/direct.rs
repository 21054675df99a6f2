//! Lets the store evaluate a whole query. That is faster than fetching its patterns, if they are large.

use oxigraph::model::{GraphNameRef, NamedNode, TermRef};

use super::client::ExternalClient;
use super::codec::{decode, encode, encode_graph, hidden_graphs, may_be_normalized};
use super::iris::EXACT_GRAPH_PREFIX;
use super::reader::ExternalReader;
use super::transport::wait_for;
use crate::fetch::Row;
use crate::fetch::paging::{RowBatch, SparqlTransport};
use crate::store::error::StoreError;

/// What a query must know to find the data in the store.
pub struct ExternalLayout {
    /// The named graph that holds the default graph.
    pub default_graph: NamedNode,
    /// Whether the store's own default graph is a part of ours.
    pub has_unnamed_graph: bool,
    /// Whether `"a"` does not match `"a"^^xsd:string` there.
    pub distinguishes_xsd_string: bool,
    /// The graphs that a query must skip.
    pub hidden_graphs: Vec<NamedNode>,
    /// It must also skip those whose names start with this.
    pub hidden_graph_prefix: &'static str,
}

impl ExternalLayout {
    /// Whether a query finds the term without encoding it.
    pub fn is_verbatim(term: TermRef<'_>) -> bool {
        may_be_normalized(term) || encode(term).as_ref() == term
    }
}

impl ExternalReader {
    pub fn layout(&self) -> Result<ExternalLayout, StoreError> {
        let profile = self.client().profile()?;
        Ok(ExternalLayout {
            default_graph: encode_graph(GraphNameRef::DefaultGraph),
            has_unnamed_graph: profile.has_default_graph,
            distinguishes_xsd_string: profile.is_virtuoso,
            hidden_graphs: hidden_graphs().map(NamedNode::new_unchecked).collect(),
            hidden_graph_prefix: EXACT_GRAPH_PREFIX,
        })
    }

    /// The rows of a `SELECT`. `None` if the store refuses it, or does not send them all.
    pub fn select(&self, text: &str) -> Result<Option<Vec<Row>>, StoreError> {
        match wait_for(select_unless_capped(&self.client(), text)) {
            Err(StoreError::Refused(_) | StoreError::Oversized(_)) => Ok(None),
            result => result,
        }
    }
}

async fn select_unless_capped(client: &ExternalClient, text: &str) -> Result<Option<Vec<Row>>, StoreError> {
    let RowBatch { rows, may_be_capped } = client.transport.query(text).await?;
    if may_be_capped && client.has_row(&format!("SELECT * WHERE {{ {text} }}"), rows.len()).await? {
        return Ok(None);
    }
    let decode_terms = |row: Row| row.into_iter().map(|(name, term)| (name, decode(term))).collect();
    Ok(Some(rows.into_iter().map(decode_terms).collect()))
}
