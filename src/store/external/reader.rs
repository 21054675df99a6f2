//! Reading the store, and what an unfinished change has laid over it.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use itertools::Itertools;
use oxigraph::model::{NamedNode, NamedNodeRef, Quad, Term, TermRef};
use rustc_hash::FxHashSet;

use super::ask;
use super::client::Client;
use super::codec::{self, Held, column};
use super::memory::{BATCH, Coverage, Memory, Wanted};
use super::notes::{Note, fragments_of, topic};
use super::terms::{Index, sort_key};
use crate::fetch::Row;
use crate::rdf::is_minted;
use crate::store::ids::{GRAPH, Id, IdPattern, IdQuad, fits, with_only};
use crate::store::{OPERATOR, Revision, StoreError};

/// What is still missing after so many rounds of a rehearsal is fetched as it is needed.
const MOST_ROUNDS: usize = 48;

type Found<T> = Box<dyn Iterator<Item = Result<T, StoreError>>>;

/// Clones share what they have read.
#[derive(Clone)]
pub struct Reader(Arc<Shared>);

struct Shared {
    memory: Mutex<Memory>,
    edits: Mutex<Edits>,
    prefixes: OnceLock<Vec<(String, String)>>,
    graphs: OnceLock<Vec<Id>>,
}

#[derive(Default)]
pub struct Edits {
    pub added: Index,
    pub removed: FxHashSet<IdQuad>,
    pub cleared: FxHashSet<Id>,
}

impl Edits {
    fn leave(&self, quad: &IdQuad) -> bool {
        !self.cleared.contains(&quad[GRAPH]) && !self.removed.contains(quad) && !self.added.contains(*quad)
    }

    fn is_empty(&self) -> bool {
        self.cleared.is_empty() && self.removed.is_empty() && self.added.scan([None; 4]).next().is_none()
    }
}

impl Reader {
    pub(in crate::store) fn new(client: Arc<Client>) -> Self {
        let memory = Memory::new(client).into();
        Self(Arc::new(Shared {
            memory,
            edits: Mutex::default(),
            prefixes: OnceLock::new(),
            graphs: OnceLock::new(),
        }))
    }

    pub(super) fn memory(&self) -> MutexGuard<'_, Memory> {
        self.0.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn edits(&self) -> MutexGuard<'_, Edits> {
        self.0.edits.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn rehearse<T>(&self, mut work: impl FnMut() -> T) -> Result<bool, StoreError> {
        // Inside another rehearsal, the work itself will say what it lacks.
        if self.memory().wanted.is_some() {
            return Ok(true);
        }
        for _ in 0..MOST_ROUNDS {
            self.memory().wanted = Some(Wanted::default());
            work();
            let mut memory = self.memory();
            let Wanted { patterns, notes, needs_pages } = memory.wanted.take().unwrap_or_default();
            if patterns.is_empty() && notes.is_empty() {
                return Ok(!needs_pages);
            }
            // Writers note a version last, so one that is read first is never newer than its graph.
            memory.fetch_notes(&Vec::from_iter(notes))?;
            memory.fetch(Vec::from_iter(patterns))?;
        }
        Ok(false)
    }

    /// Any term may be in the store, except a blank node that was not given its label by lexplain.
    pub fn id(&self, term: TermRef<'_>) -> Result<Option<Id>, StoreError> {
        let terms = &mut self.memory().terms;
        let is_fresh =
            matches!(term, TermRef::BlankNode(node) if !is_minted(&node.into_owned())) && !terms.has(term);
        Ok((!is_fresh).then(|| terms.id(term)))
    }

    pub fn term(&self, id: Id) -> Result<Term, StoreError> {
        self.memory().terms.term(id).cloned().ok_or_else(|| StoreError::damaged("a term is missing"))
    }

    pub fn quad(&self, quad: IdQuad) -> Result<Quad, StoreError> {
        self.memory().terms.quad(quad).ok_or_else(|| StoreError::damaged("a term stands where it cannot"))
    }

    pub fn scan(&self, pattern: IdPattern) -> Result<Found<IdQuad>, StoreError> {
        let mut quads = self.edits().added.scan(pattern).collect_vec();
        if self.cover(pattern, usize::MAX)? == Coverage::NeedsPages {
            let (reader, other) = (self.clone(), self.clone());
            let stored = self.stream(pattern)?.map(move |held| reader.memory().admit(&held?));
            return Ok(Box::new(
                stored.filter_ok(move |quad| other.edits().leave(quad)).chain(quads.into_iter().map(Ok)),
            ));
        }
        let (memory, edits) = (self.memory(), self.edits());
        quads.extend(memory.held.scan(pattern).filter(|quad| edits.leave(quad)));
        memory.terms.sort(&mut quads);
        Ok(Box::new(quads.into_iter().map(Ok)))
    }

    /// Unlike a scan, this keeps nothing of a large result.
    pub fn find(&self, pattern: IdPattern) -> Result<Found<Quad>, StoreError> {
        if self.cover(pattern, usize::MAX)? == Coverage::NeedsPages && self.edits().is_empty() {
            return Ok(Box::new(self.stream(pattern)?.map_ok(|held| held.quad)));
        }
        let reader = self.clone();
        Ok(Box::new(self.scan(pattern)?.map(move |quad| reader.quad(quad?))))
    }

    pub fn count(&self, pattern: IdPattern, limit: usize) -> Result<usize, StoreError> {
        let is_untouched = |edits: &Edits| {
            edits.removed.is_empty() && (edits.cleared.is_empty() || pattern[GRAPH].is_some())
        };
        let needed = if is_untouched(&self.edits()) { limit } else { usize::MAX };
        if self.cover(pattern, needed)? == Coverage::Enough {
            return Ok(limit);
        }
        self.find(pattern)?.take(limit).fold_ok(0, |count, _| count + 1)
    }

    pub fn graph_ids(&self) -> Result<Vec<Id>, StoreError> {
        let stored = match self.0.graphs.get() {
            Some(graphs) => graphs,
            None => self.all_graphs().map(|graphs| self.0.graphs.get_or_init(|| graphs))?,
        };
        let (added, shrunk): (FxHashSet<Id>, FxHashSet<Id>) = {
            let edits = self.edits();
            let shrunk = edits.removed.iter().map(|quad| quad[GRAPH]).chain(edits.cleared.iter().copied());
            (edits.added.scan([None; 4]).map(|quad| quad[GRAPH]).collect(), shrunk.collect())
        };
        let mut graphs = Vec::new();
        for &graph in stored.iter().chain(&added).unique().filter(|&&graph| graph != Id::DEFAULT_GRAPH) {
            if !shrunk.contains(&graph) || self.count(with_only(GRAPH, graph), 1)? == 1 {
                graphs.push(graph);
            }
        }
        let memory = self.memory();
        graphs.sort_by_cached_key(|&graph| memory.terms.term(graph).map(sort_key));
        Ok(graphs)
    }

    pub fn by_graph_except(&self, skipped: &FxHashSet<Id>) -> Result<Found<Quad>, StoreError> {
        let graphs =
            [Id::DEFAULT_GRAPH].into_iter().chain(self.graph_ids()?).filter(|graph| !skipped.contains(graph));
        let batches = graphs.chunks(BATCH).into_iter().map(Vec::from_iter).collect_vec();
        let whole = self.clone();
        let read = move |mut graphs: Vec<Id>| {
            // A reader for each batch, so that memory does not grow with the store.
            let reader = if whole.edits().is_empty() {
                Self::new(whole.memory().client.clone())
            } else {
                whole.clone()
            };
            for graph in graphs.iter_mut().filter(|graph| **graph != Id::DEFAULT_GRAPH) {
                let name = whole.term(*graph)?;
                *graph = reader.memory().terms.id(name.as_ref());
            }
            reader.rehearse(|| {
                graphs.iter().for_each(|&graph| drop(reader.count(with_only(GRAPH, graph), 1)))
            })?;
            Ok(graphs.into_iter().map(move |graph| {
                if !reader.edits().is_empty()
                    || reader.memory().is_whole(with_only(GRAPH, graph))
                    || graph == Id::DEFAULT_GRAPH
                {
                    return reader.find(with_only(GRAPH, graph));
                }
                // And one for each graph that is too large to have come with its batch.
                let (name, own) = (reader.term(graph)?, Self::new(reader.memory().client.clone()));
                let graph = own.memory().terms.id(name.as_ref());
                own.find(with_only(GRAPH, graph))
            }))
        };
        let graphs = batches.into_iter().map(read).flatten_ok().map(Result::flatten);
        Ok(Box::new(graphs.flatten_ok().map(Result::flatten)))
    }

    fn cover(&self, pattern: IdPattern, needed: usize) -> Result<Coverage, StoreError> {
        if pattern[GRAPH].is_some_and(|graph| self.edits().cleared.contains(&graph)) {
            return Ok(Coverage::Whole);
        }
        self.memory().cover(pattern, needed)
    }

    /// In the store's order, and then those with native blank nodes.
    fn stream(&self, pattern: IdPattern) -> Result<Found<Held>, StoreError> {
        let (client, ask) = {
            let memory = self.memory();
            (memory.client.clone(), memory.terms.ask(pattern))
        };
        let Some(ask) = ask else { return Ok(Box::new(std::iter::empty())) };
        let select = ask::matching(std::slice::from_ref(&ask), client.profile()?);
        let is_beside = |a: &Row, b: &Row| ["s", "p"].iter().all(|name| column(a, name) == column(b, name));
        // A literal must be read together with its twin.
        let groups = client.stream(select).peekable().batching(move |rows| {
            Some(rows.next()?.map(|first| {
                let mut group = vec![first];
                while column(&group[0], "o").is_some_and(Term::is_literal)
                    && let Some(Ok(row)) =
                        rows.next_if(|row| row.as_ref().is_ok_and(|row| is_beside(row, &group[0])))
                {
                    group.push(row);
                }
                codec::quads(&group)
                    .into_iter()
                    .sorted_by(|a, b| sort_key(&a.quad.object).cmp(&sort_key(&b.quad.object)))
            }))
        });
        let fitting = groups.flatten_ok().filter_ok(move |Held { quad, has_native_blank, .. }| {
            let [subject, predicate, object] =
                ask.terms.each_ref().map(|term| term.as_ref().map(Term::as_ref));
            subject.is_none_or(|subject| subject == quad.subject.as_ref().into())
                && predicate.is_none_or(|predicate| predicate == quad.predicate.as_ref().into())
                && object.is_none_or(|object| object == quad.object.as_ref() || *has_native_blank)
                && ask.graph.as_ref().is_none_or(|graph| *graph == quad.graph_name)
        });
        let (reader, later) = (self.clone(), self.clone());
        let named = fitting.filter_map(move |held| match held {
            Ok(held) if held.has_native_blank => {
                reader.memory().fetch_native_blanks(&held.quad.graph_name).err().map(Err)
            }
            held => Some(held),
        });
        let blanks = std::iter::once_with(move || {
            let memory = later.memory();
            let has_blank = |quad: &IdQuad| {
                fits(pattern, *quad) && quad.iter().any(|id| memory.native_blanks.contains(id))
            };
            let mut quads = memory.native.iter().copied().filter(has_blank).collect_vec();
            memory.terms.sort(&mut quads);
            let quads = quads.into_iter().filter_map(|quad| memory.terms.quad(quad));
            quads
                .map(|quad| Ok(Held { quad, has_native_blank: true, has_native_literal: false }))
                .collect_vec()
        });
        Ok(Box::new(named.chain(blanks.flatten())))
    }
}

/// What the notes tell.
impl Reader {
    pub fn revision(&self) -> Result<Option<Revision>, StoreError> {
        Ok(self.memory().state()?.revision)
    }

    pub fn number(&self) -> Result<u64, StoreError> {
        Ok(self.revision()?.map_or(0, |revision| revision.number))
    }

    pub fn base(&self) -> Result<Option<String>, StoreError> {
        Ok(self.memory().state()?.base)
    }

    /// Names with their namespaces.
    pub fn prefixes(&self) -> Result<Vec<(String, String)>, StoreError> {
        if let Some(prefixes) = self.0.prefixes.get() {
            return Ok(prefixes.clone());
        }
        let notes = self.memory().client.notes_on(topic("prefixes"))?.into_iter();
        let prefixes = notes.filter_map(|note| {
            if let Note::Prefix(name, namespace) = note { Some((name, namespace)) } else { None }
        });
        Ok(self.0.prefixes.get_or_init(|| prefixes.sorted_by(|a, b| a.1.cmp(&b.1)).collect()).clone())
    }

    pub fn hash_iris(&self, document: NamedNodeRef<'_>) -> Result<Vec<Id>, StoreError> {
        let mut memory = self.memory();
        let id = memory.terms.id(fragments_of(document.as_str()).as_ref().into());
        let fragments = memory
            .notes(id)?
            .iter()
            .filter_map(|note| if let Note::Fragment(name) = note { Some(name) } else { None });
        let iris = fragments
            .filter_map(|name| NamedNode::new(format!("{}#{name}", document.as_str())).ok())
            .sorted();
        Ok(iris.map(|iri| memory.terms.id(iri.as_ref().into())).collect())
    }

    /// A graph that lexplain never wrote to is at 0.
    pub fn version_of(&self, graph: Id) -> Result<Option<u64>, StoreError> {
        Ok(Some(self.versions(graph)?.pop().map_or(0, |(number, _)| number)))
    }

    pub fn had_graph(&self, graph: Id) -> Result<bool, StoreError> {
        Ok(!self.versions(graph)?.is_empty())
    }

    /// Authors are noted by graph. Other programs' graphs, and the default one, are the operator's.
    pub fn author_of(&self, pattern: IdPattern) -> Result<Option<String>, StoreError> {
        let graph = match pattern[GRAPH] {
            Some(graph) => (self.count(pattern, 1)? == 1).then_some(graph),
            None => self.scan(pattern)?.next().transpose()?.map(|quad| quad[GRAPH]),
        };
        let author = |graph| {
            Ok(self
                .versions(graph)?
                .pop()
                .filter(|_| graph != Id::DEFAULT_GRAPH)
                .map_or_else(|| OPERATOR.to_owned(), |(_, author)| author))
        };
        graph.map(author).transpose()
    }

    /// The latest last.
    pub(super) fn versions(&self, graph: Id) -> Result<Vec<(u64, String)>, StoreError> {
        let mut memory = self.memory();
        let notes = memory.notes(graph)?.iter();
        Ok(notes
            .filter_map(|note| {
                if let Note::Version(number, author) = note { Some((*number, author.clone())) } else { None }
            })
            .sorted()
            .collect())
    }
}
