//! When each source was last read, and whether reading it has failed since.

use std::collections::BTreeMap;

use jiff::Timestamp;
use oxigraph::model::NamedNode;
use serde::{Deserialize, Serialize};

use super::source_version::SourceVersion;
use crate::store::{EmbeddedReader, EmbeddedWriter, StoreError};

const NOTE: &str = "sources";

/// By the source's address. The store keeps it as a JSON list of pairs, in a note, so changing it makes no revision.
#[derive(Default)]
pub struct SourceLog(pub BTreeMap<NamedNode, SourceState>);

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceState {
    /// When the store's copy was last known to be what the source has. `None` if there is no copy.
    pub last_read: Option<Timestamp>,
    /// The responses that the copy was made from.
    pub version: SourceVersion,
    /// The last failure, if nothing has been read since.
    pub failure: Option<SourceFailure>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceFailure {
    pub time: Timestamp,
    pub cause: String,
}

impl SourceLog {
    pub fn read(reader: &EmbeddedReader<'_>) -> Result<Self, StoreError> {
        let Some(json) = reader.note(NOTE)? else { return Ok(Self::default()) };
        let entries: Vec<(NamedNode, SourceState)> = serde_json::from_slice(json)
            .map_err(|_| StoreError::Damaged("its list of sources is unreadable".to_owned()))?;
        Ok(Self(entries.into_iter().collect()))
    }

    pub fn write(&self, writer: &mut EmbeddedWriter<'_>) -> Result<(), StoreError> {
        let json = serde_json::to_vec(&Vec::from_iter(&self.0))
            .map_err(|error| StoreError::Other(error.to_string()))?;
        writer.set_note(NOTE, &json)
    }

    pub fn state(&self, source: &NamedNode) -> SourceState {
        self.0.get(source).cloned().unwrap_or_default()
    }
}

impl SourceState {
    pub fn read_at(time: Timestamp, version: SourceVersion) -> Self {
        Self { last_read: Some(time), version, failure: None }
    }
}
