//! Triples in memory, as numbers, indexed for joins.
//!
//! Facts are only ever added, and are numbered as they arrive. Each index links the facts that share a
//! key into a list in that order. So a join can count its candidates at once, and can leave out the
//! newest facts by stopping early.

use indexmap::IndexSet;
use oxigraph::model::{Term, Triple, TripleRef};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::rdf::{TermInterner, as_resource};

/// The number of a term in a [`TermInterner`].
pub type TermIndex = u32;
/// Subject, predicate and object. Unlike in RDF, any term can stand anywhere.
pub type Fact = [TermIndex; 3];
/// A fact in which `None` matches any term.
pub type FactPattern = [Option<TermIndex>; 3];
/// The number of a fact, counted from 0 as facts are added.
pub type FactId = u32;

/// Ends a list of facts.
const NO_FACT: FactId = FactId::MAX;
/// The positions that each index is keyed by, the most selective first. A key of one position names it twice.
const INDEX_KEYS: [[usize; 2]; 5] = [[0, 1], [1, 2], [0, 0], [2, 2], [1, 1]];

/// Fewer facts are indexed on one thread.
const MIN_PARALLEL_FACTS: usize = 10_000;

pub fn intern_fact(terms: &mut TermInterner, triple: Triple) -> Fact {
    [terms.intern(triple.subject), terms.intern(triple.predicate), terms.intern(triple.object)]
}

/// Whether RDF can hold the fact, which it cannot if the subject is a literal, say.
pub fn is_rdf_triple(terms: &TermInterner, [subject, predicate, _]: Fact) -> bool {
    matches!(terms.term(subject), Term::NamedNode(_) | Term::BlankNode(_))
        && terms.term(predicate).is_named_node()
}

/// `None` if RDF cannot hold the fact.
pub fn triple_ref(terms: &TermInterner, [subject, predicate, object]: Fact) -> Option<TripleRef<'_>> {
    let Term::NamedNode(predicate) = terms.term(predicate) else { return None };
    Some(TripleRef::new(as_resource(terms.term(subject).as_ref())?, predicate, terms.term(object)))
}

pub fn to_triple(terms: &TermInterner, fact: Fact) -> Option<Triple> {
    triple_ref(terms, fact).map(TripleRef::into_owned)
}

#[derive(Default)]
pub struct Facts {
    all: FactSet,
    indexes: [FactIndex; INDEX_KEYS.len()],
}

/// Facts without indexes. The place of each is its [`FactId`].
pub type FactSet = IndexSet<Fact, FxBuildHasher>;

#[derive(Default)]
struct FactIndex {
    lists: FxHashMap<[TermIndex; 2], FactList>,
    /// For each fact, the next in its list.
    next: Vec<FactId>,
}

#[derive(Clone, Copy)]
struct FactList {
    first: FactId,
    last: FactId,
    length: u32,
}

/// The facts that may match a pattern, the oldest first.
#[derive(Clone, Copy)]
pub struct FactCandidates<'f> {
    next: FactId,
    remaining: u32,
    /// The links to follow. `None` for facts with consecutive ids.
    links: Option<&'f [FactId]>,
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

    /// Adds those that are new.
    pub fn extend(&mut self, facts: impl IntoIterator<Item = Fact>) {
        self.all.extend(facts);
        self.index_new_facts();
    }

    /// Frees the indexes.
    pub fn into_set(self) -> FactSet {
        self.all
    }

    pub fn candidates(&self, pattern: FactPattern) -> FactCandidates<'_> {
        if let [Some(subject), Some(predicate), Some(object)] = pattern {
            let found = self.find([subject, predicate, object]);
            return FactCandidates {
                next: found.unwrap_or(NO_FACT),
                remaining: found.is_some().into(),
                links: None,
            };
        }
        for (index, [a, b]) in self.indexes.iter().zip(INDEX_KEYS) {
            if let (Some(a), Some(b)) = (pattern[a], pattern[b]) {
                return match index.lists.get(&[a, b]) {
                    Some(list) => {
                        FactCandidates { next: list.first, remaining: list.length, links: Some(&index.next) }
                    }
                    None => FactCandidates { next: NO_FACT, remaining: 0, links: None },
                };
            }
        }
        FactCandidates { next: 0, remaining: self.len(), links: None }
    }

    fn index_new_facts(&mut self) {
        let all = &self.all;
        let update = |(index, positions): (&mut FactIndex, [usize; 2])| index.update(all, positions);
        if all.len() - self.indexes[0].next.len() < MIN_PARALLEL_FACTS {
            self.indexes.iter_mut().zip(INDEX_KEYS).for_each(update);
        } else {
            self.indexes.par_iter_mut().zip(INDEX_KEYS).with_max_len(1).for_each(update);
        }
    }
}

impl From<FactSet> for Facts {
    fn from(all: FactSet) -> Self {
        let mut facts = Self { all, indexes: Default::default() };
        facts.index_new_facts();
        facts
    }
}

impl FactIndex {
    /// Adds the facts that it lacks.
    fn update(&mut self, all: &FactSet, positions: [usize; 2]) {
        let first_new = self.next.len();
        self.next.resize(all.len(), NO_FACT);
        for (id, fact) in (first_new as FactId..).zip(&all[first_new..]) {
            let key = positions.map(|position| fact[position]);
            let list = self.lists.entry(key).or_insert(FactList { first: id, last: id, length: 0 });
            if list.length > 0 {
                self.next[list.last as usize] = id;
            }
            list.last = id;
            list.length += 1;
        }
    }
}

impl Iterator for FactCandidates<'_> {
    type Item = FactId;

    fn next(&mut self) -> Option<FactId> {
        self.remaining = self.remaining.checked_sub(1)?;
        let id = self.next;
        self.next = self.links.map_or(id + 1, |links| links[id as usize]);
        Some(id)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining as usize, Some(self.remaining as usize))
    }
}

impl ExactSizeIterator for FactCandidates<'_> {}
