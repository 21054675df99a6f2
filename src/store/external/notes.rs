//! What lexplain notes for itself, in a graph that readers do not see.

use itertools::Itertools;
use oxigraph::model::{Literal, NamedNode, Term};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::client::{Client, Select, wait_for};
use super::codec::{NAMESPACE, NOTES, column, decode, encode};
use super::requests::Statement;
use crate::store::{Revision, StoreError};

pub const FORMAT_VERSION: u64 = 1;
const PROPERTY: &str = "<urn:lexplain:note>";
const MOST_NOTES: usize = 1_000_000;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Note {
    /// Of the store. A newer one is written before the older is removed.
    State(State),
    /// Of the store: a name and its namespace.
    Prefix(String, String),
    /// Of a graph: the revision that last changed it, and who wrote it first.
    Version(u64, String),
    /// Of a document: the fragment of one of its hash IRIs.
    Fragment(String),
    /// Of the lease: who wants it, and how often they have said so.
    Ticket(String, u64),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct State {
    pub format: u64,
    /// Rises with each write, be it a revision or not.
    pub serial: u64,
    pub revision: Option<Revision>,
    pub base: Option<String>,
}

/// The subject of the notes on the `state`, the `prefixes` or the `lease`.
pub fn topic(name: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("{NAMESPACE}{name}"))
}

/// The subject of the notes on a document's hash IRIs.
pub fn fragments_of(document: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("{document}#"))
}

impl Note {
    pub fn about(&self, subject: &NamedNode) -> Statement {
        let json = Literal::from(serde_json::to_string(self).unwrap_or_default());
        Statement {
            graph: Some(NamedNode::new_unchecked(NOTES)),
            triple: format!("{subject} {PROPERTY} {}", encode(json.as_ref().into())),
        }
    }
}

impl Client {
    pub(super) fn notes_on(&self, subject: NamedNode) -> Result<Vec<Note>, StoreError> {
        self.profile()?;
        Ok(wait_for(self.notes(&[subject]))?.into_values().flatten().collect())
    }

    pub(super) async fn notes(
        &self,
        subjects: &[NamedNode],
    ) -> Result<FxHashMap<NamedNode, Vec<Note>>, StoreError> {
        let pattern =
            format!("VALUES ?s {{ {} }} GRAPH <{NOTES}> {{ ?s {PROPERTY} ?o }}", subjects.iter().join(" "));
        let mut notes = FxHashMap::<_, Vec<_>>::default();
        let selected = self.select(&Select::all("?s ?o", pattern), MOST_NOTES).await?;
        if !selected.is_whole {
            return Err(StoreError::Unsupported(format!("a document has over {MOST_NOTES} hash IRIs")));
        }
        for row in selected.rows {
            if let (Some(Term::NamedNode(subject)), Some(Term::Literal(json))) =
                (column(&row, "s"), column(&row, "o").cloned().map(decode))
            {
                notes.entry(subject.clone()).or_default().push(parse(json.value())?);
            }
        }
        Ok(notes)
    }
}

fn parse(json: &str) -> Result<Note, StoreError> {
    let value: serde_json::Value = serde_json::from_str(json).unwrap_or_default();
    match value["state"]["format"].as_u64() {
        Some(found) if found > FORMAT_VERSION => Err(StoreError::Newer { found, supported: FORMAT_VERSION }),
        _ => serde_json::from_value(value)
            .map_err(|_| StoreError::Damaged(format!("a note in <{NOTES}> is unreadable"))),
    }
}
