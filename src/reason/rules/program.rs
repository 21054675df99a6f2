//! What `reason` was told, which the store keeps and every later write obeys.

use oxigraph::model::{NamedNode, NamedNodeRef};
use serde::{Deserialize, Serialize};

use super::rule_set::RuleSet;
use crate::rdf::Base;
use crate::store::StoreError;

/// It is stored as JSON, so the names of its fields are part of the store's format.
#[derive(Serialize, Deserialize)]
pub struct Program {
    /// Conclusions are named under it.
    #[serde(with = "base_as_text")]
    pub base: Base,
    pub rules: RuleSet,
    /// If there are any, the only graphs to reason from.
    pub graphs: Vec<NamedNode>,
    /// The addresses of other hosts' data.
    pub sources: Vec<NamedNode>,
    /// Derivations kept for each conclusion besides the first.
    pub alternatives: usize,
    pub max_triples: Option<usize>,
}

impl Program {
    pub fn uses_graph(&self, name: NamedNodeRef<'_>) -> bool {
        self.graphs.is_empty() || self.graphs.iter().any(|graph| *graph == name)
    }
    pub fn decode(bytes: &[u8]) -> Result<Self, StoreError> {
        serde_json::from_slice(bytes)
            .map_err(|_| StoreError::Damaged("its rule set is unreadable".to_owned()))
    }

    pub fn encode(&self) -> Result<Vec<u8>, StoreError> {
        serde_json::to_vec(self).map_err(|error| StoreError::Other(error.to_string()))
    }
}

mod base_as_text {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    use crate::rdf::Base;

    pub fn serialize<S: Serializer>(base: &Base, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(base.as_str())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Base, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
    }
}
