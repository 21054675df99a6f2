//! Triples in memory, as numbers, indexed for joins.
//!
//! Facts are only ever added, and are numbered as they arrive. Each index links the facts that share a
//! key into a list in that order. So a join can count its candidates at once, and can leave out the
//! newest facts by stopping early.

use indexmap::IndexSet;
use oxigraph::model::{Term, Triple};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::rdf::TermInterner;

/// The number of a term in a [`TermInterner`].
pub type TermIndex = u32;
/// Subject, predicate and object. Unlike in RDF, any term can stand anywhere.
pub type Fact = [TermIndex; 3];
/// The number of a fact, counted from 0 as facts are added.
pub type FactId = u32;

/// Ends a list of facts.
const NO_FACT: FactId = FactId::MAX;
/// The positions that each index is keyed by, the most selective first. A key of one position names it twice.
const INDEX_KEYS: [[usize; 2]; 5] = [[0, 1], [1, 2], [0, 0], [2, 2], [1, 1]];

pub fn intern_fact(terms: &mut TermInterner, triple: Triple) -> Fact {
    [terms.intern(triple.subject), terms.intern(triple.predicate), terms.intern(triple.object)]
}

/// Whether RDF can hold the fact, which it cannot if the subject is a literal, say.
pub fn is_rdf_triple(terms: &TermInterner, [subject, predicate, _]: Fact) -> bool {
    matches!(terms.term(subject), Term::NamedNode(_) | Term::BlankNode(_))
        && terms.term(predicate).is_named_node()
}

/// `None` if RDF cannot hold the fact.
pub fn to_triple(terms: &TermInterner, fact: Fact) -> Option<Triple> {
    let [subject, predicate, object] = fact.map(|index| terms.term(index).clone());
    Triple::from_terms(subject, predicate, object).ok()
}

#[derive(Default)]
pub struct Facts {
    all: IndexSet<Fact, FxBuildHasher>,
    /// For each index, the list of facts of each key.
    lists: [FxHashMap<[TermIndex; 2], FactList>; INDEX_KEYS.len()],
    /// For each fact and index, the next fact in its list.
    next: Vec<[FactId; INDEX_KEYS.len()]>,
}

#[derive(Clone, Copy)]
struct FactList {
    first: FactId,
    last: FactId,
    length: u32,
}

/// The facts that may match a pattern.
#[derive(Clone, Copy)]
pub struct FactCandidates {
    first: FactId,
    pub count: u32,
    /// The index whose links to follow. `None` for facts with consecutive ids.
    index: Option<usize>,
}

impl Facts {
    pub fn len(&self) -> FactId {
        self.all.len() as FactId
    }

    pub fn get(&self, id: FactId) -> Fact {
        self.all[id as usize]
    }

    pub fn find(&self, fact: Fact) -> Option<FactId> {
        self.all.get_index_of(&fact).map(|index| index as FactId)
    }

    /// Returns the fact's id, old or new.
    pub fn insert(&mut self, fact: Fact) -> FactId {
        let (id, is_new) = self.all.insert_full(fact);
        let id = id as FactId;
        if !is_new {
            return id;
        }
        self.next.push([NO_FACT; INDEX_KEYS.len()]);
        for (index, positions) in INDEX_KEYS.iter().enumerate() {
            let key = positions.map(|position| fact[position]);
            let list = self.lists[index].entry(key).or_insert(FactList { first: id, last: id, length: 0 });
            if list.length > 0 {
                self.next[list.last as usize][index] = id;
            }
            list.last = id;
            list.length += 1;
        }
        id
    }

    pub fn candidates(&self, pattern: [Option<TermIndex>; 3]) -> FactCandidates {
        if let [Some(subject), Some(predicate), Some(object)] = pattern {
            let found = self.find([subject, predicate, object]);
            return FactCandidates {
                first: found.unwrap_or(NO_FACT),
                count: found.is_some().into(),
                index: None,
            };
        }
        for (index, &[a, b]) in INDEX_KEYS.iter().enumerate() {
            if let (Some(a), Some(b)) = (pattern[a], pattern[b]) {
                return match self.lists[index].get(&[a, b]) {
                    Some(list) => {
                        FactCandidates { first: list.first, count: list.length, index: Some(index) }
                    }
                    None => FactCandidates { first: NO_FACT, count: 0, index: None },
                };
            }
        }
        FactCandidates { first: 0, count: self.len(), index: None }
    }

    /// The oldest first.
    pub fn iter(&self, candidates: FactCandidates) -> impl Iterator<Item = FactId> {
        let after = move |&id: &FactId| match candidates.index {
            Some(index) => self.next.get(id as usize).map(|next| next[index]),
            None => id.checked_add(1),
        };
        std::iter::successors(Some(candidates.first), after).take(candidates.count as usize)
    }

    /// The facts that match exactly.
    pub fn matching(&self, pattern: [Option<TermIndex>; 3]) -> impl Iterator<Item = (FactId, Fact)> {
        let facts = self.iter(self.candidates(pattern)).map(|id| (id, self.get(id)));
        facts.filter(move |(_, fact)| {
            pattern.iter().zip(fact).all(|(wanted, term)| wanted.is_none_or(|wanted| wanted == *term))
        })
    }
}
