//! Questions about the whole store, which it must scan to answer.

use std::sync::Arc;

use itertools::Itertools;
use oxigraph::model::{Literal, Term};

use super::Reader;
use super::ask::{self, Ask, anywhere};
use super::client::{Select, Selected, wait_for};
use super::codec::{self, TWIN, column, decode, decode_graph, is_data};
use super::memory::MANY;
use super::terms::sort_key;
use crate::fetch::Row;
use crate::rdf::vocab::prov;
use crate::rdf::{graph_resource, is_opaque};
use crate::store::StoreError;
use crate::store::ids::{Id, IdQuad};
use crate::store::search::{Candidates, MOST_CANDIDATES, OF_PROOFS, naming_properties};

impl Reader {
    pub fn quad_count(&self) -> Result<u64, StoreError> {
        let profile = self.memory().client.profile()?;
        let quads = format!(
            "{} FILTER(!BOUND(?g) || !STRSTARTS(STR(?g), {}))",
            anywhere("", "?s ?p ?o", "?g", profile),
            Literal::from(TWIN)
        );
        let selected = self.recall(&Select::all("(COUNT(*) AS ?n)", quads), 1)?;
        match selected.rows.first().and_then(|row| column(row, "n")) {
            Some(Term::Literal(number)) if let Ok(number) = number.value().parse() => Ok(number),
            _ => Err(StoreError::Refused("it did not count its statements".to_owned())),
        }
    }

    pub fn some_graphs(&self, limit: usize) -> Result<Vec<Id>, StoreError> {
        Ok(self.graphs_in(&self.recall(&graphs(), 2 * limit + 2)?.rows).into_iter().take(limit).collect())
    }

    pub(super) fn all_graphs(&self) -> Result<Vec<Id>, StoreError> {
        let client = self.memory().client.clone();
        client.profile()?;
        let Selected { mut rows, is_whole } = wait_for(client.select(&graphs(), MANY))?;
        if !is_whole {
            rows = client.stream(graphs()).try_collect()?;
        }
        Ok(self.graphs_in(&rows))
    }

    pub fn some_properties(&self, limit: usize) -> Result<Vec<Id>, StoreError> {
        let profile = self.memory().client.profile()?;
        Ok(self.ids_in(
            &self.recall(&Select::distinct("?x", anywhere("", "?s ?x ?o", "?g", profile)), limit)?.rows,
        ))
    }

    /// The store does not know which came last, so these are any.
    pub fn newest(&self, property: Id, limit: usize) -> Result<Vec<IdQuad>, StoreError> {
        let (ask, profile) = (
            Ask { terms: [None, Some(self.term(property)?), None], graph: None },
            self.memory().client.profile()?,
        );
        let held = codec::quads(&self.recall(&ask::matching(&[ask], profile), limit)?.rows);
        let mut memory = self.memory();
        let mut quads = held.iter().map(|held| memory.terms.ids(held.quad.as_ref())).collect_vec();
        memory.terms.sort(&mut quads);
        Ok(quads)
    }

    /// Labels and things whose names may have these words, which come of `query`.
    pub(in crate::store) fn candidates(
        &self,
        query: &str,
        words: &[String],
    ) -> Result<Candidates, StoreError> {
        if words.is_empty() {
            return Ok(Candidates::default());
        }
        let profile = self.memory().client.profile()?;
        let alike = |ending: &str| {
            words
                .iter()
                .map(|word| format!("REGEX(STR(?x), {}, \"i\")", Literal::from(loosely(word) + ending)))
                .join(" && ")
        };
        // In another script, every label is alike, so those with the very letters are asked for too.
        let typed = query
            .split(|letter: char| !letter.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .take(words.len());
        let same = typed
            .map(|word| format!("CONTAINS(LCASE(STR(?x)), {})", Literal::from(word.to_lowercase())))
            .join(" && ");
        let labels = anywhere(
            &format!("VALUES ?p {{ {} }}", naming_properties().join(" ")),
            "?s ?p ?x",
            "?g",
            profile,
        );
        let is_named = format!(
            "isIRI(?x) && {} && !STRSTARTS(STR(?p), {proofs}) && !STRSTARTS(STR(?p), {})",
            alike("[^/#]*[/#]?$"),
            Literal::from(prov::NAMESPACE),
            proofs = Literal::from(OF_PROOFS),
        );
        let is_thing = format!("{is_named} && !STRSTARTS(STR(?o), {})", Literal::from(OF_PROOFS));
        let patterns = [
            (labels.clone(), alike("")),
            (anywhere("", "?x ?p ?o", "?g", profile), is_thing),
            (anywhere("", "?s ?p ?x", "?g", profile), is_named),
        ];
        let mut found = Candidates::default();
        for (pattern, condition) in
            patterns.into_iter().chain((!query.is_ascii() && !same.is_empty()).then_some((labels, same)))
        {
            let selected = self
                .recall(&Select::distinct("?x", format!("{pattern} FILTER({condition})")), MOST_CANDIDATES)?;
            found.ids.extend(self.ids_in(&selected.rows));
            found.has_more |= !selected.is_whole;
        }
        let memory = self.memory();
        found.ids.retain(|&id| !matches!(memory.terms.term(id), Some(Term::NamedNode(iri)) if is_opaque(iri.as_str()) || iri.as_str().starts_with(OF_PROOFS)));
        Ok(found)
    }

    fn recall(&self, select: &Select, limit: usize) -> Result<Arc<Selected>, StoreError> {
        let mut memory = self.memory();
        let serial = memory.state()?.serial;
        memory.client.recall(select, limit, serial)
    }

    fn ids_in(&self, rows: &[Row]) -> Vec<Id> {
        self.sorted_ids(rows.iter().filter_map(|row| column(row, "x").cloned().map(decode)).collect())
    }

    fn graphs_in(&self, rows: &[Row]) -> Vec<Id> {
        let graphs = rows.iter().filter_map(|row| decode_graph(column(row, "g")));
        self.sorted_ids(graphs.filter_map(|graph| Some(graph_resource(graph.as_ref())?.into())).collect())
    }

    fn sorted_ids(&self, mut terms: Vec<Term>) -> Vec<Id> {
        terms.sort_by(|a, b| sort_key(a).cmp(&sort_key(b)));
        let mut memory = self.memory();
        terms.iter().dedup().map(|term| memory.terms.id(term.as_ref())).collect()
    }
}

fn graphs() -> Select {
    Select::distinct("?g", format!("GRAPH ?g {{ ?s ?p ?o }} FILTER({})", is_data("?g")))
}

/// An expression that fits the start of the word, with or without accents. Virtuoso matches bytes,
/// so it names no letter outside ASCII.
fn loosely(word: &str) -> String {
    const OTHER: &str = "[^ -~]";
    // What follows one of these pairs is unsure, since the two may be one letter.
    let end = ["ss", "oe", "ae"]
        .iter()
        .filter_map(|pair| word.find(pair))
        .min()
        .map_or(word.len(), |start| start + 1);
    let letters = word[..end].chars().take(6).map(|letter| match letter {
        _ if letter.is_ascii() => format!("({letter}|{OTHER}|%..)({OTHER}|%..){{0,3}}"),
        _ => format!("({OTHER}|%..){{1,4}}"),
    });
    letters.collect()
}
