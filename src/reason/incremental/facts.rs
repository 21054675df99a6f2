//! The facts that hold in the middle of an update: the store's, less those retracted, plus those gained.

use std::cell::RefCell;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bundle::uses_ratio4ta;
use crate::rdf::TermInterner;
use crate::reason::input::{Holders, StoreIds, StoredGraphs};
use crate::reason::records::StoredProofs;
use crate::reason::rules::Program;
use crate::rule::{
    Fact, FactCandidates, FactId, FactPattern, FactSet, FactSource, Facts, Halt, JoinContext, triple_ref,
};
use crate::store::{GRAPH, Id, IdPattern, IdQuad, Layer, LayerQuads, StoreError};

/// How many of a pattern's quads are read to estimate it, and kept.
const SAMPLE_SIZE: usize = 32;

type LayerQuad = (Layer, IdQuad);

pub struct StoredFacts<'r> {
    pub proofs: StoredProofs<'r>,
    layers: &'static [Layer],
    /// Whether conclusions and quotes count.
    pub includes_nodes: bool,
    pub retracted: FxHashSet<Id>,
    /// The conclusions that have no node yet.
    pub gained: Facts,
    pub ids: RefCell<StoreIds>,
    pub graphs: RefCell<StoredGraphs<'r>>,
    /// Gives each fact that has been seen its [`FactId`].
    pub numbers: RefCell<FactSet>,
    /// The first quads of each pattern. The store does not change meanwhile.
    samples: RefCell<FxHashMap<FactPattern, Rc<[LayerQuad]>>>,
    /// The cause of a [`Halt::Unreadable`].
    pub error: RefCell<Option<StoreError>>,
}

pub struct StoredCursor<'s> {
    stored: LayerQuads<'s>,
    /// The fact that was given last. Its other quads follow it.
    latest: Option<[Id; 3]>,
    gained: FactCandidates<'s>,
}

/// What the store has of one fact.
#[derive(Default)]
pub struct StoredFact {
    pub holders: Holders,
    /// The quad of its node, retracted or not.
    pub node: Option<IdQuad>,
}

impl<'r> StoredFacts<'r> {
    pub fn new(proofs: StoredProofs<'r>, program: &'r Program) -> Self {
        let layers: &[Layer] = if program.sources.is_empty() {
            &[Layer::Plain, Layer::Derived]
        } else {
            &[Layer::Plain, Layer::Derived, Layer::Remote]
        };
        Self {
            proofs,
            layers,
            includes_nodes: true,
            retracted: FxHashSet::default(),
            gained: Facts::default(),
            ids: RefCell::default(),
            graphs: StoredGraphs::new(proofs.reader, program).into(),
            numbers: RefCell::default(),
            samples: RefCell::default(),
            error: RefCell::default(),
        }
    }

    pub fn number(&self, fact: Fact) -> FactId {
        self.numbers.borrow_mut().insert_full(fact).0 as FactId
    }

    pub fn get(&self, id: FactId) -> Fact {
        self.numbers.borrow()[id as usize]
    }

    /// The number of a quad's triple.
    pub fn number_of(&self, quad: IdQuad, terms: &mut TermInterner) -> Result<FactId, StoreError> {
        Ok(self.number(self.ids.borrow_mut().fact(self.proofs.reader, terms, quad)?))
    }

    pub fn look_up(&self, id: FactId, terms: &mut TermInterner) -> Result<StoredFact, StoreError> {
        let fact = self.get(id);
        let is_statement = is_statement(fact, terms);
        let mut found = StoredFact::default();
        for quad in self.quads(fact.map(Some), terms)? {
            match quad? {
                (Layer::Derived, quad) if quad[GRAPH] != self.proofs.templates.process_graph => {
                    found.node = Some(quad)
                }
                (Layer::Derived, _) => {}
                _ if !is_statement => {}
                (layer, quad) => {
                    found.holders.0.extend(self.graphs.borrow_mut().holder(layer, quad[GRAPH], terms)?)
                }
            }
        }
        Ok(found)
    }

    fn sample(&self, pattern: FactPattern, terms: &TermInterner) -> Result<Rc<[LayerQuad]>, StoreError> {
        if let Some(sample) = self.samples.borrow().get(&pattern) {
            return Ok(sample.clone());
        }
        let sample: Rc<[LayerQuad]> = self.scan(pattern, terms)?.take(SAMPLE_SIZE).try_collect()?;
        self.samples.borrow_mut().insert(pattern, sample.clone());
        Ok(sample)
    }

    fn quads(&self, pattern: FactPattern, terms: &TermInterner) -> Result<LayerQuads<'r>, StoreError> {
        let sample = self.sample(pattern, terms)?;
        if sample.len() == SAMPLE_SIZE {
            return self.scan(pattern, terms);
        }
        Ok(Box::new((0..sample.len()).map(move |index| Ok(sample[index]))))
    }

    fn scan(&self, pattern: FactPattern, terms: &TermInterner) -> Result<LayerQuads<'r>, StoreError> {
        let mut ids: IdPattern = [None; 4];
        for (id, index) in ids.iter_mut().zip(pattern) {
            let Some(index) = index else { continue };
            *id = self.ids.borrow_mut().id(self.proofs.reader, terms, index)?;
            if id.is_none() {
                return Ok(Box::new(std::iter::empty()));
            }
        }
        self.proofs.reader.scan_layers(self.layers, ids)
    }

    /// The fact of a quad, if that quad makes it hold.
    fn fact_held_by(
        &self,
        (layer, quad): LayerQuad,
        terms: &mut TermInterner,
    ) -> Result<Option<Fact>, StoreError> {
        let graph = quad[GRAPH];
        let counts = if layer == Layer::Derived {
            self.includes_nodes
                && graph != self.proofs.templates.process_graph
                && !self.retracted.contains(&graph)
        } else {
            self.graphs.borrow_mut().holder(layer, graph, terms)?.is_some()
        };
        if !counts {
            return Ok(None);
        }
        let fact = self.ids.borrow_mut().fact(self.proofs.reader, terms, quad)?;
        Ok((layer == Layer::Derived || is_statement(fact, terms)).then_some(fact))
    }

    fn halt(&self, error: StoreError) -> Halt {
        self.error.replace(Some(error));
        Halt::Unreadable
    }
}

impl FactSource for StoredFacts<'_> {
    type Cursor<'s>
        = StoredCursor<'s>
    where
        Self: 's;

    fn estimate(&self, pattern: FactPattern, context: &mut JoinContext) -> Result<u64, Halt> {
        let sampled = self.sample(pattern, context.terms()).map_err(|error| self.halt(error))?.len();
        // Of two patterns with many quads, the one that fixes more probably has fewer, above all if that is the subject.
        let factors = [100, 3, 10].into_iter().zip(pattern).filter(|(_, term)| term.is_none());
        let factor: usize =
            if sampled == SAMPLE_SIZE { factors.map(|(factor, _)| factor).product() } else { 1 };
        Ok((sampled * factor + self.gained.candidates(pattern).len()) as u64)
    }

    fn open(&self, pattern: FactPattern, context: &mut JoinContext) -> Result<StoredCursor<'_>, Halt> {
        let stored = self.quads(pattern, context.terms()).map_err(|error| self.halt(error))?;
        Ok(StoredCursor { stored, latest: None, gained: self.gained.candidates(pattern) })
    }

    fn next(
        &self,
        cursor: &mut StoredCursor<'_>,
        context: &mut JoinContext,
    ) -> Result<Option<(FactId, Fact)>, Halt> {
        for quad in &mut cursor.stored {
            context.spend(1)?;
            let quad @ (_, [subject, predicate, object, _]) = quad.map_err(|error| self.halt(error))?;
            let triple = Some([subject, predicate, object]);
            if triple != cursor.latest
                && let Some(fact) =
                    self.fact_held_by(quad, context.terms_mut()).map_err(|error| self.halt(error))?
            {
                cursor.latest = triple;
                return Ok(Some((self.number(fact), fact)));
            }
        }
        let gained = cursor.gained.next().map(|id| self.gained.get(id));
        Ok(gained.map(|fact| (self.number(fact), fact)))
    }
}

/// Ratio4TA statements are not reasoned from.
fn is_statement(fact: Fact, terms: &TermInterner) -> bool {
    !triple_ref(terms, fact).is_some_and(uses_ratio4ta)
}
