//! Writing the next revision, in an order that lets it be sent again if it is cut short.

mod forms;
mod notes;

use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::Instant;

use indexmap::IndexMap;
use itertools::Itertools;
use oxigraph::model::{GraphNameRef, Quad, QuadRef, Term, TermRef};
use rustc_hash::FxHashSet;

use forms::{forms, statements};

use super::Reader;
use super::client::{Client, Profile};
use super::codec::{INVALID, graph_names, is_respelled};
use super::lease::Lease;
use super::literal::is_floating;
use super::memory::{BATCH, LONGEST_VIRTUOSO_IRI};
use super::reader::Edits;
use super::requests::{Requests, Step};
use crate::rdf::{Base, graph_resource};
use crate::store::ids::{GRAPH, Id, IdQuad, OBJECT, SUBJECT, with_only};
use crate::store::{Authorship, Outcome, Revision, StoreError};

/// Virtuoso compiles the statements of an update, and gives up at a few thousand.
const VIRTUOSO_STATEMENTS: usize = 1500;
const OTHERS_STATEMENTS: usize = 50_000;

pub struct Writer<'s> {
    client: &'s Client,
    reader: Reader,
    revision: Revision,
    base: Option<String>,
    /// By namespace.
    prefixes: IndexMap<String, String>,
    lease: Lease,
    _turn: MutexGuard<'s, ()>,
}

/// The net effect on one graph.
#[derive(Default)]
struct Effect {
    added: Vec<IdQuad>,
    removed: Vec<IdQuad>,
    /// If the graph was cleared, what was added again.
    kept: Option<Vec<IdQuad>>,
}

impl Effect {
    fn empties(&self) -> bool {
        self.added.is_empty() && self.kept.as_ref().is_some_and(Vec::is_empty)
    }
}

impl<'s> Writer<'s> {
    pub fn new(client: &'s Arc<Client>, authorship: Authorship) -> Result<Self, StoreError> {
        let deadline = Instant::now() + client.endpoints.timeout;
        client.profile()?;
        let turn = client.turn.lock().unwrap_or_else(PoisonError::into_inner);
        let (lease, reader) = (Lease::take(client, deadline)?, Reader::new(client.clone()));
        reader.memory().bytes_left = None;
        let revision =
            Revision::after(reader.revision()?.as_ref(), Authorship { message: String::new(), ..authorship });
        Ok(Self { client, reader, revision, base: None, prefixes: IndexMap::new(), lease, _turn: turn })
    }

    pub fn insert(&mut self, quad: QuadRef<'_>) -> Result<(), StoreError> {
        let terms = [quad.subject.into(), quad.predicate.into(), quad.object]
            .into_iter()
            .chain(graph_resource(quad.graph_name).map(Into::into));
        for term in terms {
            if let TermRef::NamedNode(iri) = term
                && iri.as_str().len() > LONGEST_VIRTUOSO_IRI
                && self.client.profile()?.is_virtuoso
            {
                let start = &iri.as_str()[..iri.as_str().floor_char_boundary(80)];
                return Err(StoreError::Unsupported(format!(
                    "Virtuoso would cut the IRI <{start}…>, which has over {LONGEST_VIRTUOSO_IRI} bytes"
                )));
            }
        }
        let (quad, mut edits) = (self.reader.memory().terms.ids(quad), self.reader.edits());
        edits.removed.remove(&quad);
        edits.added.insert(quad);
        Ok(())
    }

    pub fn remove(&mut self, quad: QuadRef<'_>) -> Result<(), StoreError> {
        let (quad, mut edits) = (self.reader.memory().terms.ids(quad), self.reader.edits());
        edits.added.remove(quad);
        edits.removed.insert(quad);
        Ok(())
    }

    pub fn clear_graph(&mut self, graph: GraphNameRef<'_>) -> Result<(), StoreError> {
        let id = graph_resource(graph)
            .map_or(Id::DEFAULT_GRAPH, |name| self.reader.memory().terms.id(name.into()));
        self.clear(id)
    }

    pub fn clear(&mut self, graph: Id) -> Result<(), StoreError> {
        let mut edits = self.reader.edits();
        edits
            .added
            .scan(with_only(GRAPH, graph))
            .collect_vec()
            .into_iter()
            .for_each(|quad| edits.added.remove(quad));
        edits.cleared.insert(graph);
        Ok(())
    }

    pub fn number(&self) -> u64 {
        self.revision.number
    }

    pub fn reader(&self) -> Reader {
        self.reader.clone()
    }

    pub fn edited(&mut self) -> Result<Vec<Quad>, StoreError> {
        let quads = self.effects()?.into_values().flat_map(|effect| [effect.removed, effect.added].concat());
        quads.map(|quad| self.reader.quad(quad)).collect()
    }

    pub fn remember_prefix(&mut self, name: &str, namespace: &str) -> Result<(), StoreError> {
        self.prefixes.entry(namespace.to_owned()).or_insert_with(|| name.to_owned());
        Ok(())
    }

    pub fn remember_base(&mut self, base: &Base) -> Result<(), StoreError> {
        self.base = Some(base.to_string());
        Ok(())
    }

    /// What is new is written before what is old is removed, except in a graph that must be written anew.
    pub fn commit(mut self) -> Result<Outcome, StoreError> {
        let (effects, profile) = (self.effects()?, self.client.profile()?);
        *self.reader.edits() = Edits::default();
        let rewritten: FxHashSet<Id> = effects
            .iter()
            .map(|(&graph, effect)| {
                Ok::<_, StoreError>(self.must_drop(graph, effect, profile)?.then_some(graph))
            })
            .flatten_ok()
            .try_collect()?;
        let (first_notes, last_notes) = (self.first_notes(&effects)?, self.last_notes(&effects)?);
        let usual = if profile.is_virtuoso { VIRTUOSO_STATEMENTS } else { OTHERS_STATEMENTS };
        let mut requests =
            Requests::new(self.client.endpoints.most_statements.unwrap_or(usual), |text: String| {
                self.lease.check()?;
                self.client.update(&text)
            });
        requests.add(first_notes)?;
        let mut removals = Vec::new();
        for (&graph, effect) in &effects {
            if rewritten.contains(&graph) {
                let drops = graph_names(self.reader.memory().terms.graph(graph).unwrap_or_default().as_ref())
                    .map(Step::Drop);
                if effect.empties() {
                    removals.push(drops.into())
                } else {
                    requests.add(drops)?
                }
                continue;
            }
            let (copies, exact): (Vec<_>, Vec<_>) =
                self.quads(&effect.removed)?.iter().map(|quad| forms(quad, profile)).unzip();
            // A copy may have the same value as one that is about to be written.
            requests.add(copies.into_iter().flatten().map(Step::Delete))?;
            removals.push(exact.into_iter().flatten().map(Step::Delete).collect_vec());
        }
        for (graph, effect) in &effects {
            let kept = effect.kept.as_deref().filter(|_| rewritten.contains(graph)).unwrap_or_default();
            let quads = self.quads(&[&effect.added, kept].concat())?;
            requests.add(
                quads.iter().flat_map(statements).sorted_by(|a, b| b.graph.cmp(&a.graph)).map(Step::Insert),
            )?;
        }
        removals.into_iter().rev().try_for_each(|steps| requests.add(steps))?;
        requests.add(last_notes)?;
        requests.flush()?;
        let Revision { number, added, removed, .. } = self.revision;
        Ok(Outcome { revision: number - u64::from(effects.is_empty()), added, removed })
    }

    /// Graphs that speak of others come first. Data that is seen before its bundle would pass for asserted.
    fn effects(&self) -> Result<IndexMap<Id, Effect>, StoreError> {
        let edits = std::mem::take(&mut *self.reader.edits());
        let effects = self.compare(&edits);
        *self.reader.edits() = edits;
        let mut effects = effects?;
        effects.retain(|_, effect| !effect.added.is_empty() || !effect.removed.is_empty());
        let graphs: FxHashSet<Id> = effects.keys().copied().collect();
        effects.sort_by_cached_key(|graph, effect| {
            !effect
                .added
                .iter()
                .chain(&effect.removed)
                .any(|quad| quad[SUBJECT] != *graph && graphs.contains(&quad[SUBJECT]))
        });
        Ok(effects)
    }

    fn compare(&self, edits: &Edits) -> Result<IndexMap<Id, Effect>, StoreError> {
        let stored = &self.reader;
        let single = || {
            edits
                .added
                .scan([None; 4])
                .chain(edits.removed.iter().copied())
                .filter(|quad| !edits.cleared.contains(&quad[GRAPH]))
        };
        let graphs =
            single().map(|quad| quad[GRAPH]).chain(edits.cleared.iter().copied()).unique().collect_vec();
        // One request shows that a store is empty, and one for many graphs that they are new.
        if graphs.len() > BATCH {
            stored.count([None; 4], 1)?;
        }
        stored
            .rehearse(|| graphs.iter().for_each(|&graph| drop(stored.count(with_only(GRAPH, graph), 1))))?;
        stored.rehearse(|| single().for_each(|quad| drop(stored.count(quad.map(Some), 1))))?;
        let mut effects: IndexMap<Id, Effect> =
            graphs.iter().map(|&graph| (graph, Effect::default())).collect();
        for quad in single() {
            match (edits.added.contains(quad), stored.count(quad.map(Some), 1)?) {
                (true, 0) => effects[&quad[GRAPH]].added.push(quad),
                (false, 1) => effects[&quad[GRAPH]].removed.push(quad),
                _ => {}
            }
        }
        for &graph in &edits.cleared {
            let held: FxHashSet<IdQuad> = stored.scan(with_only(GRAPH, graph))?.try_collect()?;
            let (kept, added) =
                edits.added.scan(with_only(GRAPH, graph)).partition(|quad| held.contains(quad));
            let removed = held.into_iter().filter(|&quad| !edits.added.contains(quad)).collect();
            effects[&graph] = Effect { added, removed, kept: Some(kept) };
        }
        Ok(effects)
    }

    /// Whether to drop the graph and write it anew. Otherwise, each statement to change must be one that a request can name.
    fn must_drop(&self, graph: Id, effect: &Effect, profile: Profile) -> Result<bool, StoreError> {
        let memory = self.reader.memory();
        let has_native_blank = |quad: &&IdQuad| {
            memory.graphs_with_blanks.contains(&graph)
                && quad.iter().any(|id| memory.native_blanks.contains(id))
        };
        let is_inexact = |quad: &&IdQuad| {
            memory.native.contains(*quad)
                && memory.terms.term(quad[OBJECT]).is_some_and(|object| match object {
                    // Virtuoso sends only six digits.
                    Term::Literal(literal) if is_respelled(object.as_ref()) => {
                        profile.is_virtuoso && is_floating(literal.as_ref())
                    }
                    _ => true,
                })
        };
        let has_stand_in = |quad: &&IdQuad| {
            quad.iter().filter_map(|&id| memory.terms.term(id)).any(|term| match term {
                Term::NamedNode(iri) => iri.as_str().starts_with(INVALID),
                Term::Literal(literal) => literal.datatype().as_str().starts_with(INVALID),
                _ => false,
            })
        };
        let is_unnamable = |quad: &&IdQuad| is_inexact(quad) || has_stand_in(quad);
        let unnamable =
            effect.added.iter().find(has_native_blank).or_else(|| effect.removed.iter().find(is_unnamable));
        let may_drop = effect.kept.is_some() && !(graph == Id::DEFAULT_GRAPH && profile.has_default_graph);
        match unnamable.and_then(|&quad| memory.terms.quad(quad)) {
            Some(quad) if !may_drop => Err(StoreError::Unsupported(format!(
                "{quad} has a term that another program wrote to the external store, in a form that SPARQL cannot name; replace its whole graph"
            ))),
            Some(_) => Ok(true),
            None => Ok(may_drop && effect.empties() && effect.removed.len() > 20),
        }
    }

    fn quads(&self, quads: &[IdQuad]) -> Result<Vec<Quad>, StoreError> {
        quads.iter().map(|&quad| self.reader.quad(quad)).collect()
    }
}
