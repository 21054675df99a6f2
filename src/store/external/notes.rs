//! Notes: lexplain's own metadata, stored as JSON literals in a hidden graph.
//!
//! Each is one statement, such as `<graph> <urn:lexplain:note> '{"version":[7,"ann"]}'`. The JSON is
//! part of layout 1, so the names and shapes of the serialised types cannot change.

use itertools::Itertools;
use oxigraph::model::{Literal, NamedNode, Term};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::client::{ExternalClient, StoreQuery};
use super::codec::{decode, encode};
use super::iris::{NOTE_PROPERTY, NOTES_GRAPH};
use super::rows::column;
use super::transport::wait_for;
use super::updates::EncodedQuad;
use crate::store::error::StoreError;
use crate::store::revision::Revision;

pub const FORMAT_VERSION: u64 = 1;
const MAX_NOTES: usize = 1_000_000;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Note {
    /// On the store. A newer one is written before the older is removed.
    State(StoreState),
    /// On the store: a prefix name and its namespace.
    Prefix(String, String),
    /// On a graph: the fields of a [`GraphVersion`].
    Version(u64, String),
    /// On a document: the fragment of one of its hash IRIs.
    Fragment(String),
    /// On the lease: the writer that wants it, and how often it has renewed this ticket.
    Ticket(String, u64),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct StoreState {
    pub format: u64,
    /// Rises with each write, even one that makes no revision.
    pub serial: u64,
    pub revision: Option<Revision>,
    pub base: Option<String>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct GraphVersion {
    /// The revision that last changed the graph.
    pub number: u64,
    /// Who first wrote to it.
    pub author: String,
}

/// The subject of the notes on a document's hash IRIs.
pub fn fragments_subject(document: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("{document}#"))
}

impl Note {
    /// The statement that stores this note on an IRI.
    pub fn on(&self, subject: &str) -> EncodedQuad {
        let json = Literal::from(serde_json::to_string(self).unwrap_or_default());
        EncodedQuad {
            graph: Some(NamedNode::new_unchecked(NOTES_GRAPH)),
            triple: format!("<{subject}> <{NOTE_PROPERTY}> {}", encode(json.as_ref().into())),
        }
    }

    fn parse(json: &str) -> Result<Self, StoreError> {
        let value: serde_json::Value = serde_json::from_str(json).unwrap_or_default();
        if let Some(found) = value["state"]["format"].as_u64()
            && found > FORMAT_VERSION
        {
            return Err(StoreError::Newer { found, supported: FORMAT_VERSION });
        }
        serde_json::from_value(value)
            .map_err(|_| StoreError::Damaged(format!("a note in <{NOTES_GRAPH}> is unreadable")))
    }
}

impl GraphVersion {
    pub fn on(&self, graph: &NamedNode) -> EncodedQuad {
        Note::Version(self.number, self.author.clone()).on(graph.as_str())
    }
}

impl ExternalClient {
    pub(super) fn notes_on(&self, subject: &str) -> Result<Vec<Note>, StoreError> {
        self.profile()?;
        let notes = wait_for(self.notes(&[NamedNode::new_unchecked(subject)]))?;
        Ok(notes.into_values().flatten().collect())
    }

    pub(super) async fn notes(
        &self,
        subjects: &[NamedNode],
    ) -> Result<FxHashMap<NamedNode, Vec<Note>>, StoreError> {
        let subjects = subjects.iter().join(" ");
        let pattern =
            format!("VALUES ?s {{ {subjects} }} GRAPH <{NOTES_GRAPH}> {{ ?s <{NOTE_PROPERTY}> ?o }}");
        let result = self.select(&StoreQuery::all("?s ?o", pattern), MAX_NOTES).await?;
        if !result.is_complete {
            return Err(StoreError::Unsupported(format!("a document has over {MAX_NOTES} hash IRIs")));
        }
        let mut notes = FxHashMap::<_, Vec<_>>::default();
        for row in result.rows {
            if let Some(Term::NamedNode(subject)) = column(&row, "s")
                && let Some(Term::Literal(json)) = column(&row, "o").cloned().map(decode)
            {
                notes.entry(subject.clone()).or_default().push(Note::parse(json.value())?);
            }
        }
        Ok(notes)
    }
}
