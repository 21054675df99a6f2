//! Terms and quads as numbers, and the orders in which they are sorted.

use oxigraph::model::{GraphName, NamedOrBlankNode, Quad, Term, Triple};

use super::StoreError;

/// Twice a term's rank of arrival, plus one for a blank node, so that ids alone tell blank nodes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Id(pub u32);

impl Id {
    pub const DEFAULT_GRAPH: Self = Self(0);

    pub fn is_blank(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, StoreError> {
        let bytes = bytes.last_chunk().ok_or_else(|| StoreError::damaged("a term id is too short"))?;
        Ok(Self(u32::from_be_bytes(*bytes)))
    }
}

/// Subject, predicate, object and graph.
pub type IdQuad = [Id; 4];
pub type IdPattern = [Option<Id>; 4];

pub const SUBJECT: usize = 0;
pub const PREDICATE: usize = 1;
pub const OBJECT: usize = 2;
pub const GRAPH: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Spog,
    Opsg,
    Posg,
    Gspo,
}

impl Order {
    pub const ALL: [Self; 4] = [Self::Spog, Self::Opsg, Self::Posg, Self::Gspo];

    pub fn places(self) -> [usize; 4] {
        match self {
            Self::Spog => [SUBJECT, PREDICATE, OBJECT, GRAPH],
            Self::Opsg => [OBJECT, PREDICATE, SUBJECT, GRAPH],
            Self::Posg => [PREDICATE, OBJECT, SUBJECT, GRAPH],
            Self::Gspo => [GRAPH, SUBJECT, PREDICATE, OBJECT],
        }
    }

    /// The order whose keys start with the most of what the pattern fixes.
    pub fn best_for(pattern: IdPattern) -> Self {
        let fixed =
            |order: &Self| order.places().iter().take_while(|&&place| pattern[place].is_some()).count();
        // Of equals, the last wins.
        [Self::Posg, Self::Gspo, Self::Opsg, Self::Spog].into_iter().max_by_key(fixed).unwrap_or(Self::Spog)
    }

    /// A number that sorts as its big-endian bytes do in the table.
    pub fn key(self, quad: IdQuad) -> u128 {
        self.places().iter().fold(0, |key, &place| key << 32 | u128::from(quad[place].0))
    }

    pub fn quad(self, key: u128) -> IdQuad {
        let mut quad = [Id::DEFAULT_GRAPH; 4];
        for (rank, place) in self.places().into_iter().enumerate() {
            quad[place] = Id((key >> (96 - 32 * rank)) as u32);
        }
        quad
    }

    /// The first and the last key that may match.
    pub fn bounds(self, pattern: IdPattern) -> (u128, u128) {
        let fixed = self.places().iter().take_while(|&&place| pattern[place].is_some()).count() as u32;
        let open = u128::MAX.checked_shr(32 * fixed).unwrap_or(0);
        let first = self.key(pattern.map(|id| id.unwrap_or(Id(0)))) & !open;
        (first, first | open)
    }

    pub fn parse(self, key: &[u8]) -> Result<IdQuad, StoreError> {
        let bytes = key.first_chunk().ok_or_else(|| StoreError::damaged("an index key is too short"))?;
        Ok(self.quad(u128::from_be_bytes(*bytes)))
    }
}

pub fn fits(pattern: IdPattern, quad: IdQuad) -> bool {
    pattern.iter().zip(quad).all(|(wanted, id)| wanted.is_none_or(|wanted| wanted == id))
}

/// The pattern that fixes one place.
pub fn with_only(place: usize, id: Id) -> IdPattern {
    std::array::from_fn(|index| (index == place).then_some(id))
}

/// `None` if a term stands where it cannot.
pub fn assemble([subject, predicate, object]: [Term; 3], graph: Option<Term>) -> Option<Quad> {
    let graph = match graph {
        None => GraphName::DefaultGraph,
        Some(name) => NamedOrBlankNode::try_from(name).ok()?.into(),
    };
    Some(Triple::from_terms(subject, predicate, object).ok()?.in_graph(graph))
}
