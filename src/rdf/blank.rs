//! Blank node labels that are the same each time a document is read, and differ between documents.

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

/// Replaces each blank node of a quad, those in triple terms too.
pub fn rename_blank_nodes(quad: &mut Quad, rename: &mut impl FnMut(&BlankNode) -> NamedOrBlankNode) {
    let (mut subject, mut object) = (&mut quad.subject, &mut quad.object);
    loop {
        if let NamedOrBlankNode::BlankNode(node) = subject {
            *subject = rename(node);
        }
        match object {
            Term::Triple(inner) => (subject, object) = (&mut inner.subject, &mut inner.object),
            Term::BlankNode(node) => break *object = rename(node).into(),
            _ => break,
        }
    }
    if let GraphName::BlankNode(node) = &quad.graph_name {
        quad.graph_name = rename(node).into();
    }
}

/// The same for one term.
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

/// The blank nodes of one document.
pub(super) struct Scope {
    key: String,
    /// Parsers give `[]` a random id, which is replaced by its rank in the document.
    ranks: FxHashMap<u128, u64>,
}

impl Scope {
    pub fn new(fingerprint: &blake3::Hash, salt: &str) -> Self {
        Self { key: mint_label(&[fingerprint.as_bytes(), salt.as_bytes()]), ranks: FxHashMap::default() }
    }

    pub fn rename(&mut self, node: &BlankNode) -> BlankNode {
        let key = self.key.as_bytes();
        BlankNode::new_unchecked(match node.as_ref().unique_id().filter(|_| Self::is_anonymous(node)) {
            Some(id) => {
                let next = self.ranks.len() as u64;
                mint_label(&[key, b"rank", &self.ranks.entry(id).or_insert(next).to_le_bytes()])
            }
            None => mint_label(&[key, b"label", node.as_str().as_bytes()]),
        })
    }

    /// Whether the label looks like one that a parser made up.
    pub fn is_anonymous(node: &BlankNode) -> bool {
        node.as_ref().unique_id().is_some_and(|id| id >> 64 != 0)
    }
}

pub fn is_minted(node: &BlankNode) -> bool {
    node.as_str().strip_prefix(MINTED_PREFIX).is_some_and(|digits| {
        digits.len() == MINTED_DIGITS && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
    })
}
