//! Blank node labels that are the same each time a document is read, and differ between documents.
//!
//! Such a *minted* label is `lx` and a hash. So loading a file twice adds nothing, and `_:a` in two
//! files is two nodes.

use oxigraph::model::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term, Triple};
use rustc_hash::FxHashMap;

const MINTED_PREFIX: &str = "lx";
const MINTED_DIGITS: usize = 30;

/// A label made of a hash of `parts`.
pub fn mint_label(parts: &[&[u8]]) -> String {
    let mut hasher = blake3::Hasher::new();
    for part in parts {
        hasher.update(&(part.len() as u64).to_le_bytes()).update(part);
    }
    format!("{MINTED_PREFIX}{}", &hasher.finalize().to_hex()[..MINTED_DIGITS])
}

pub fn is_minted(node: &BlankNode) -> bool {
    node.as_str().strip_prefix(MINTED_PREFIX).is_some_and(|digits| {
        digits.len() == MINTED_DIGITS && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
    })
}

/// Replaces each blank node of a quad, including those in triple terms.
pub fn rename_blank_nodes(quad: &mut Quad, rename: &mut impl FnMut(&BlankNode) -> NamedOrBlankNode) {
    let mut subject = &mut quad.subject;
    let mut object = &mut quad.object;
    loop {
        if let NamedOrBlankNode::BlankNode(node) = subject {
            *subject = rename(node);
        }
        if let Term::BlankNode(node) = object {
            *object = rename(node).into();
        }
        let Term::Triple(inner) = object else { break };
        subject = &mut inner.subject;
        object = &mut inner.object;
    }
    if let GraphName::BlankNode(node) = &quad.graph_name {
        quad.graph_name = rename(node).into();
    }
}

/// Replaces a term if it is a blank node, or the blank nodes in it if it is a triple term.
pub fn relabel(term: Term, rename: &mut impl FnMut(&BlankNode) -> BlankNode) -> Term {
    match term {
        Term::BlankNode(node) => rename(&node).into(),
        Term::Triple(triple) => {
            let mut quad = triple.in_graph(GraphName::DefaultGraph);
            rename_blank_nodes(&mut quad, &mut |node| rename(node).into());
            Triple::from(quad).into()
        }
        term => term,
    }
}

/// Mints the labels of one document's blank nodes.
pub(super) struct BlankNodeLabeler {
    document_key: String,
    /// Parsers give each `[]` a random id. Its index among those of the document is stable.
    index_by_id: FxHashMap<u128, u64>,
}

impl BlankNodeLabeler {
    pub fn new(fingerprint: &blake3::Hash, salt: &str) -> Self {
        let document_key = mint_label(&[fingerprint.as_bytes(), salt.as_bytes()]);
        Self { document_key, index_by_id: FxHashMap::default() }
    }

    pub fn rename(&mut self, node: &BlankNode) -> BlankNode {
        let key = self.document_key.as_bytes();
        // "rank" and "label" are hashed into stored labels, so they cannot change.
        let label = match anonymous_id(node) {
            Some(id) => {
                let next_index = self.index_by_id.len() as u64;
                let index = self.index_by_id.entry(id).or_insert(next_index);
                mint_label(&[key, b"rank", &index.to_le_bytes()])
            }
            None => mint_label(&[key, b"label", node.as_str().as_bytes()]),
        };
        BlankNode::new_unchecked(label)
    }
}

/// The random id of a node that a parser made up. Short labels such as `_:b1` are also numbers in
/// hexadecimal, but small ones.
pub(super) fn anonymous_id(node: &BlankNode) -> Option<u128> {
    node.as_ref().unique_id().filter(|id| id >> 64 != 0)
}
