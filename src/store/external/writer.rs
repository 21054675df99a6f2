//! Writing the next revision, in an order that loses nothing if it is cut short.

use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::Instant;

use indexmap::IndexMap;
use itertools::Itertools;
use oxigraph::model::{GraphNameRef, NamedNode, Quad, QuadRef, Term, TermRef};
use rustc_hash::FxHashSet;

use super::Reader;
use super::client::{Client, Profile};
use super::codec::{encode, graph_names, is_respelled, spellings};
use super::lease::Lease;
use super::literal::is_floating;
use super::memory::{BATCH, LONGEST_VIRTUOSO_IRI};
use super::notes::{FORMAT_VERSION, Note, State, topic};
use super::reader::Edits;
use super::requests::{Requests, Statement, Step};
use crate::rdf::{Base, graph_resource};
use crate::store::change::MOST_PREFIXES;
use crate::store::ids::{GRAPH, Id, IdQuad, OBJECT, SUBJECT, with_only};
use crate::store::{Authorship, OPERATOR, Outcome, Revision, StoreError};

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

    /// What is new is written before what is old is removed.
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
        let (new_notes, old_notes) = self.notes(&effects)?;
        let usual = if profile.is_virtuoso { VIRTUOSO_STATEMENTS } else { OTHERS_STATEMENTS };
        let mut requests =
            Requests::new(self.client.endpoints.most_statements.unwrap_or(usual), |text: String| {
                self.lease.check()?;
                self.client.update(&text)
            });
        let mut removals = Vec::new();
        for (&graph, effect) in &effects {
            if rewritten.contains(&graph) {
                requests.add(
                    graph_names(self.reader.memory().terms.graph(graph).unwrap_or_default().as_ref())
                        .map(Step::Drop),
                )?;
                continue;
            }
            let (copies, exact): (Vec<_>, Vec<_>) =
                self.quads(&effect.removed)?.iter().map(|quad| forms(quad, profile)).unzip();
            // A copy may have the same value as one that is about to be written.
            requests.add(copies.into_iter().flatten().map(Step::Delete))?;
            removals.push(exact);
        }
        for (graph, effect) in &effects {
            let kept = effect.kept.as_deref().filter(|_| rewritten.contains(graph)).unwrap_or_default();
            let quads = self.quads(&[&effect.added, kept].concat())?;
            requests.add(
                quads.iter().flat_map(statements).sorted_by(|a, b| b.graph.cmp(&a.graph)).map(Step::Insert),
            )?;
        }
        removals
            .into_iter()
            .rev()
            .try_for_each(|exact| requests.add(exact.into_iter().flatten().map(Step::Delete)))?;
        requests
            .add(new_notes.into_iter().map(Step::Insert).chain(old_notes.into_iter().map(Step::Delete)))?;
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
        let unnamable =
            effect.added.iter().find(has_native_blank).or_else(|| effect.removed.iter().find(is_inexact));
        let may_drop = effect.kept.is_some() && !(graph == Id::DEFAULT_GRAPH && profile.has_default_graph);
        match unnamable.and_then(|&quad| memory.terms.quad(quad)) {
            Some(quad) if !may_drop => Err(StoreError::Unsupported(format!(
                "{quad} has a term that another program wrote to the external store, in a form that SPARQL cannot name; replace its whole graph"
            ))),
            Some(_) => Ok(true),
            None => Ok(may_drop
                && effect.added.is_empty()
                && effect.kept.as_ref().is_some_and(Vec::is_empty)
                && effect.removed.len() > 20),
        }
    }

    /// Those to write and those to remove.
    fn notes(
        &mut self,
        effects: &IndexMap<Id, Effect>,
    ) -> Result<(Vec<Statement>, Vec<Statement>), StoreError> {
        let (reader, mut new, mut old) = (&self.reader, Vec::new(), Vec::new());
        reader.rehearse(|| effects.keys().for_each(|&graph| drop(reader.versions(graph))))?;
        for id in effects.values().flat_map(|effect| effect.added.iter().flatten().copied()).unique() {
            if let Some(Term::NamedNode(iri)) = reader.memory().terms.term(id)
                && let Some((document, fragment)) = iri.as_str().split_once('#')
                && let Term::NamedNode(document) = encode(NamedNode::new_unchecked(document).as_ref().into())
            {
                new.push(Note::Fragment(fragment.to_owned()).about(&document));
            }
        }
        for (&graph, effect) in effects {
            let (versions, subject) = (reader.versions(graph)?, reader.memory().topic(graph));
            let is_new =
                effect.kept.as_ref().map_or(reader.count(with_only(GRAPH, graph), 1)? == 0, Vec::is_empty);
            let first = versions.last().map_or(OPERATOR, |(_, author)| author);
            let version = (
                self.revision.number,
                if is_new { &self.revision.authorship.agent } else { first }.to_owned(),
            );
            old.extend(
                versions
                    .into_iter()
                    .filter(|other| *other != version)
                    .map(|(number, author)| Note::Version(number, author).about(&subject)),
            );
            new.push(Note::Version(version.0, version.1).about(&subject));
            self.revision.added += effect.added.len() as u64;
            self.revision.removed += effect.removed.len() as u64;
        }
        if !self.prefixes.is_empty() {
            let known = reader.prefixes()?;
            let fresh = self
                .prefixes
                .iter()
                .filter(|(namespace, _)| !known.iter().any(|(_, known)| known == *namespace));
            let fresh = fresh.take(MOST_PREFIXES.saturating_sub(known.len()));
            new.extend(fresh.map(|(namespace, name)| {
                Note::Prefix(name.clone(), namespace.clone()).about(&topic("prefixes"))
            }));
        }
        let mut memory = reader.memory();
        let State { serial, revision, base, .. } = memory.state()?;
        if !effects.is_empty() || (self.base.is_some() && self.base != base) {
            self.revision.stamp();
            let revision = if effects.is_empty() { revision } else { Some(self.revision.clone()) };
            let state = State {
                format: FORMAT_VERSION,
                serial: serial + 1,
                revision,
                base: self.base.take().or(base),
            };
            new.push(Note::State(state).about(&topic("state")));
            old.extend(
                memory.states()?.iter().map(|state| Note::State(state.clone()).about(&topic("state"))),
            );
        }
        Ok((new, old))
    }

    fn quads(&self, quads: &[IdQuad]) -> Result<Vec<Quad>, StoreError> {
        quads.iter().map(|&quad| self.reader.quad(quad)).collect()
    }
}

/// What is written for a quad.
fn statements(quad: &Quad) -> Vec<Statement> {
    let ([graph, twin], exact) =
        (graph_names(quad.graph_name.as_ref()), encode(quad.object.as_ref()).to_string());
    if is_respelled(quad.object.as_ref()) {
        vec![statement(quad, &exact, Some(twin)), statement(quad, &quad.object.to_string(), Some(graph))]
    } else {
        vec![statement(quad, &exact, Some(graph))]
    }
}

/// Each way in which the store may have a quad: copies of a literal that it respells, and the others.
fn forms(quad: &Quad, profile: Profile) -> (Vec<Statement>, Vec<Statement>) {
    let ([graph, twin], objects) = (graph_names(quad.graph_name.as_ref()), spellings(quad.object.as_ref()));
    let unnamed = (quad.graph_name.is_default_graph() && profile.has_default_graph).then_some(None);
    let in_graph = |objects: &[String]| {
        let graphs = [Some(graph.clone())].into_iter().chain(unnamed.clone());
        graphs.cartesian_product(objects).map(|(graph, object)| statement(quad, object, graph)).collect()
    };
    if is_respelled(quad.object.as_ref()) {
        (in_graph(&objects[1..]), vec![statement(quad, &objects[0], Some(twin))])
    } else {
        (Vec::new(), in_graph(&objects))
    }
}

fn statement(quad: &Quad, object: &str, graph: Option<NamedNode>) -> Statement {
    Statement {
        graph,
        triple: format!(
            "{} {} {object}",
            encode(quad.subject.as_ref().into()),
            encode(quad.predicate.as_ref().into())
        ),
    }
}
