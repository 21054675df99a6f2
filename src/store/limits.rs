//! Bounds that both kinds of store keep to.

/// How many of the prefixes of loaded documents a store remembers.
pub const MAX_PREFIXES: usize = 1000;
/// How many labels and IRIs one search looks at.
pub const MAX_SEARCH_CANDIDATES: usize = 20_000;
