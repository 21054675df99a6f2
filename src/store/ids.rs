//! Terms and quads as numbers, and the orders in which they are sorted.

use oxigraph::model::{GraphName, NamedOrBlankNode, Quad, Term, Triple};

use super::error::StoreError;

/// The number of a term in a store. Terms are counted as they arrive. An id is twice that count, plus
/// one for a blank node, so that a blank node can be recognised without looking it up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub u32);

impl Id {
    pub const DEFAULT_GRAPH: Self = Self(0);

    pub fn is_blank(self) -> bool {
        self.0 & 1 == 1
    }

    /// How many terms the store had once this one arrived.
    pub(super) fn count(self) -> u32 {
        self.0 >> 1
    }

    /// The id of a term that arrived so many terms later, if neither is a blank node.
    pub(super) fn after(self, terms: usize) -> Self {
        Self(self.0.wrapping_add(2 * terms as u32))
    }

    pub fn to_bytes(self) -> [u8; 4] {
        self.0.to_be_bytes()
    }

    /// Reads the last four bytes.
    pub fn parse(bytes: &[u8]) -> Result<Self, StoreError> {
        let bytes = bytes.last_chunk().ok_or_else(|| StoreError::damaged("a term id is too short"))?;
        Ok(Self(u32::from_be_bytes(*bytes)))
    }
}

/// Subject, predicate, object and graph.
pub type IdQuad = [Id; 4];
/// A quad in which `None` matches any term.
pub type IdPattern = [Option<Id>; 4];

pub const SUBJECT: usize = 0;
pub const PREDICATE: usize = 1;
pub const OBJECT: usize = 2;
pub const GRAPH: usize = 3;

/// The sets of quads that a store in a folder keeps apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layer {
    /// What was loaded, published or written by an update.
    Plain,
    /// What the reasoner wrote. Readers see it, and no other writer can change it.
    Derived,
    /// Copies of other hosts' data. Only the reasoner sees them, and they have no history.
    Remote,
}

/// The order in which an index sorts quads: `Posg` is by predicate, object, subject and graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Spog,
    Opsg,
    Posg,
    Gspo,
}

impl Order {
    pub const ALL: [Self; 4] = [Self::Spog, Self::Opsg, Self::Posg, Self::Gspo];

    pub fn positions(self) -> [usize; 4] {
        match self {
            Self::Spog => [SUBJECT, PREDICATE, OBJECT, GRAPH],
            Self::Opsg => [OBJECT, PREDICATE, SUBJECT, GRAPH],
            Self::Posg => [PREDICATE, OBJECT, SUBJECT, GRAPH],
            Self::Gspo => [GRAPH, SUBJECT, PREDICATE, OBJECT],
        }
    }

    /// The order whose keys start with the most of what the pattern fixes.
    pub fn best_for(pattern: IdPattern) -> Self {
        // Of equally good orders, `max_by_key` takes the last.
        let orders = [Self::Posg, Self::Gspo, Self::Opsg, Self::Spog];
        orders.into_iter().max_by_key(|order| order.fixed_prefix(pattern)).unwrap_or(Self::Spog)
    }

    /// How many of the leading positions of a key the pattern fixes.
    fn fixed_prefix(self, pattern: IdPattern) -> usize {
        self.positions().iter().take_while(|&&position| pattern[position].is_some()).count()
    }

    /// A number that sorts as its big-endian bytes do in the table.
    pub fn key(self, quad: IdQuad) -> u128 {
        self.positions().iter().fold(0, |key, &position| key << 32 | u128::from(quad[position].0))
    }

    /// The reverse of [`Self::key`].
    pub fn quad(self, key: u128) -> IdQuad {
        let mut quad = [Id::DEFAULT_GRAPH; 4];
        for (index, position) in self.positions().into_iter().enumerate() {
            quad[position] = Id((key >> (96 - 32 * index)) as u32);
        }
        quad
    }

    /// The first and the last key that may match.
    pub fn bounds(self, pattern: IdPattern) -> (u128, u128) {
        let free_bits = u128::MAX.checked_shr(32 * self.fixed_prefix(pattern) as u32).unwrap_or(0);
        let first = self.key(pattern.map(|id| id.unwrap_or(Id(0)))) & !free_bits;
        (first, first | free_bits)
    }

    pub fn parse(self, key: &[u8]) -> Result<IdQuad, StoreError> {
        let bytes = key.first_chunk().ok_or_else(|| StoreError::damaged("an index key is too short"))?;
        Ok(self.quad(u128::from_be_bytes(*bytes)))
    }
}

pub fn matches_pattern(pattern: IdPattern, quad: IdQuad) -> bool {
    pattern.iter().zip(quad).all(|(wanted, id)| wanted.is_none_or(|wanted| wanted == id))
}

/// The pattern that fixes one position.
pub fn with_only(position: usize, id: Id) -> IdPattern {
    std::array::from_fn(|other| (other == position).then_some(id))
}

/// `None` if a term stands where it cannot.
pub fn quad_of_terms([subject, predicate, object]: [Term; 3], graph: Option<Term>) -> Option<Quad> {
    let graph = match graph {
        None => GraphName::DefaultGraph,
        Some(name) => NamedOrBlankNode::try_from(name).ok()?.into(),
    };
    Some(Triple::from_terms(subject, predicate, object).ok()?.in_graph(graph))
}
