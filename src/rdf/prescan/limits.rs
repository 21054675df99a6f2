//! The limits that the checks of all syntaxes share, and their messages.

/// Triple terms and JSON-LD values are cloned, compared and dropped recursively.
pub const MAX_NESTING: usize = 64;
/// What a parser may hold in copies of namespaces.
pub const MAX_COPIED_BYTES: u64 = 64 << 20;
pub const MAX_TOKEN_BYTES: u64 = 16 << 20;
/// How much text is read at a time.
pub const CHUNK_BYTES: u64 = 64 * 1024;

pub fn too_deep(max_depth: usize) -> String {
    format!("nested more than {max_depth} levels deep")
}

pub fn token_too_long() -> String {
    format!("a token is longer than {} MiB", MAX_TOKEN_BYTES >> 20)
}

pub fn too_many_copies() -> String {
    "its namespaces are so long, and used so often, that they expand to many times its size".to_owned()
}
