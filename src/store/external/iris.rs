//! The IRIs that lexplain reserves in an external store. They are part of layout 1, and cannot change.

pub const NAMESPACE: &str = "urn:lexplain:";

pub const DEFAULT_GRAPH: &str = "urn:lexplain:default";
pub const NOTES_GRAPH: &str = "urn:lexplain:notes";
pub const NOTE_PROPERTY: &str = "urn:lexplain:note";
/// The datatype of a literal whose text is another term, in N-Triples.
pub const WRAPPER_DATATYPE: &str = "urn:lexplain:term";

/// The subjects of the notes that are about the whole store.
pub const STATE: &str = "urn:lexplain:state";
pub const PREFIXES: &str = "urn:lexplain:prefixes";
pub const LEASE: &str = "urn:lexplain:lease";

/// Followed by a graph's name, it names that graph's exact graph.
pub const EXACT_GRAPH_PREFIX: &str = "urn:lexplain:exact:";
/// Followed by the label of a blank node.
pub const BLANK_NODE_PREFIX: &str = "urn:lexplain:blank:";
/// Followed by an IRI of the data that would be mistaken for a reserved one.
pub const ESCAPED_IRI_PREFIX: &str = "urn:lexplain:iri:";
/// Followed by a foreign IRI or language tag that is invalid. Such a placeholder is only read, never stored.
pub const INVALID_PREFIX: &str = "urn:lexplain:invalid:";
