//! The notes that go with a change.

use indexmap::IndexMap;
use itertools::Itertools;
use oxigraph::model::Term;

use super::{Effect, Writer};
use crate::store::change::MOST_PREFIXES;
use crate::store::external::codec::encode;
use crate::store::external::notes::{FORMAT_VERSION, Note, State, fragments_of, topic};
use crate::store::external::requests::{Step, exchange};
use crate::store::ids::{GRAPH, Id, with_only};
use crate::store::{OPERATOR, StoreError};

impl Writer<'_> {
    /// What a second try could not tell was missing: hash IRIs, and who began each new graph.
    pub(super) fn first_notes(&self, effects: &IndexMap<Id, Effect>) -> Result<Vec<Step>, StoreError> {
        let (reader, mut new, mut old) = (&self.reader, Vec::new(), Vec::new());
        reader.rehearse(|| effects.keys().for_each(|&graph| drop(reader.versions(graph))))?;
        for id in effects.values().flat_map(|effect| effect.added.iter().flatten().copied()).unique() {
            if let Some(Term::NamedNode(iri)) = reader.memory().terms.term(id)
                && let Some((document, fragment)) = iri.as_str().split_once('#')
                && let Term::NamedNode(document) = encode(fragments_of(document).as_ref().into())
            {
                new.push(Note::Fragment(fragment.to_owned()).about(&document));
            }
        }
        for &graph in effects.keys() {
            if let Some(claim) = self.claim(graph)? {
                let subject = reader.memory().topic(graph);
                new.push(claim.about(&subject));
                old.extend(
                    reader
                        .versions(graph)?
                        .into_iter()
                        .map(|(number, author)| Note::Version(number, author).about(&subject)),
                );
            }
        }
        Ok(exchange(new, old))
    }

    /// The version that an empty graph has, in this writer's name if it is not in that already.
    fn claim(&self, graph: Id) -> Result<Option<Note>, StoreError> {
        let (number, author) = self.reader.versions(graph)?.pop().unwrap_or_else(|| (0, OPERATOR.to_owned()));
        let agent = &self.revision.authorship.agent;
        let is_needed = author != *agent && self.reader.count(with_only(GRAPH, graph), 1)? == 0;
        Ok(is_needed.then(|| Note::Version(number, agent.clone())))
    }

    /// A version comes last, so that it is never newer than its graph.
    pub(super) fn last_notes(&mut self, effects: &IndexMap<Id, Effect>) -> Result<Vec<Step>, StoreError> {
        let (reader, mut new, mut old) = (&self.reader, Vec::new(), Vec::new());
        for (&graph, effect) in effects {
            let (versions, subject) = (reader.versions(graph)?, reader.memory().topic(graph));
            let is_new =
                effect.kept.as_ref().map_or(reader.count(with_only(GRAPH, graph), 1)? == 0, Vec::is_empty);
            let first = versions.last().map_or(OPERATOR, |(_, author)| author);
            let version = (
                self.revision.number,
                if is_new { &self.revision.authorship.agent } else { first }.to_owned(),
            );
            let others = versions.into_iter().filter(|other| *other != version);
            let others = others.map(|(number, author)| Note::Version(number, author));
            let claim = self
                .claim(graph)?
                .filter(|claim| !matches!(claim, Note::Version(number, _) if *number == version.0));
            old.extend(others.chain(claim).map(|note| note.about(&subject)));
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
        Ok(exchange(new, old))
    }
}
