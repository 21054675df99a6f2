//! Finds the candidates for a search with regular expressions, since SPARQL has no standard text index.
//! The expressions match too much, and `store/search.rs` then keeps the real matches.

use itertools::Itertools;
use oxigraph::model::{Literal, Term};

use super::client::{StoreProfile, StoreQuery};
use super::lookup::in_any_graph;
use super::reader::ExternalReader;
use crate::rdf::is_opaque;
use crate::rdf::vocab::prov;
use crate::store::error::StoreError;
use crate::store::limits::MAX_SEARCH_CANDIDATES;
use crate::store::words::{RATIO4TA_PREFIX, SearchCandidates, naming_properties};

const NON_ASCII: &str = "[^ -~]";
const MAX_LETTERS_MATCHED: usize = 6;
/// Makes an expression match only in the last segment of an IRI.
const IN_LOCAL_NAME: &str = "[^/#]*[/#]?$";

impl ExternalReader {
    /// The labels and IRIs that may have `words`, which are the normalised words of `typed`.
    pub(in crate::store) fn candidates(
        &self,
        typed: &str,
        words: &[String],
    ) -> Result<SearchCandidates, StoreError> {
        let mut candidates = SearchCandidates::default();
        if words.is_empty() {
            return Ok(candidates);
        }
        for query in candidate_queries(typed, words, self.client().profile()?) {
            let result = self.cache().select_cached(&query, MAX_SEARCH_CANDIDATES)?;
            candidates.ids.extend(self.ids_in_column(&result.rows, "x"));
            candidates.has_more |= !result.is_complete;
        }
        let cache = self.cache();
        candidates.ids.retain(|&id| match cache.terms.term(id) {
            Some(Term::NamedNode(iri)) => {
                !is_opaque(iri.as_str()) && !iri.as_str().starts_with(RATIO4TA_PREFIX)
            }
            _ => true,
        });
        Ok(candidates)
    }
}

/// Queries for labels, subjects and objects, each as `?x`.
fn candidate_queries(typed: &str, words: &[String], profile: StoreProfile) -> Vec<StoreQuery> {
    let select =
        |bindings: &str, triple| StoreQuery::distinct("?x", in_any_graph(bindings, triple, "?g", profile));
    let has_words = |suffix: &str| {
        let has_word =
            |word: &String| format!("REGEX(STR(?x), {}, \"i\")", Literal::from(word_regex(word) + suffix));
        words.iter().map(has_word).join(" && ")
    };
    let ratio4ta = Literal::from(RATIO4TA_PREFIX);
    let prov = Literal::from(prov::NAMESPACE);
    let is_matching_iri = format!(
        "isIRI(?x) && {} && !STRSTARTS(STR(?p), {ratio4ta}) && !STRSTARTS(STR(?p), {prov})",
        has_words(IN_LOCAL_NAME)
    );
    let labels = select(&format!("VALUES ?p {{ {} }}", naming_properties().join(" ")), "?s ?p ?x");
    let mut queries = vec![
        labels.clone().with_filter(&has_words("")),
        select("", "?x ?p ?o").with_filter(&format!("{is_matching_iri} && !STRSTARTS(STR(?o), {ratio4ta})")),
        select("", "?s ?p ?x").with_filter(&is_matching_iri),
    ];
    // In a script such as Cyrillic, the expressions match every label. So the typed letters are tried too.
    let has_typed_words = typed
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .take(words.len())
        .map(|word| format!("CONTAINS(LCASE(STR(?x)), {})", Literal::from(word.to_lowercase())))
        .join(" && ");
    if !typed.is_ascii() && !has_typed_words.is_empty() {
        queries.push(labels.with_filter(&has_typed_words));
    }
    queries
}

/// Matches the start of the word, with or without accents and percent-escapes. It names no letter
/// outside ASCII, because Virtuoso 7.2 matches bytes and not characters.
fn word_regex(word: &str) -> String {
    // Such a pair may be one letter in the store (ß, œ, æ), so the expression stops after its first half.
    let first_pair = ["ss", "oe", "ae"].iter().filter_map(|pair| word.find(pair)).min();
    let end = first_pair.map_or(word.len(), |start| start + 1);
    let letter_regex = |letter: char| {
        if letter.is_ascii() {
            format!("({letter}|{NON_ASCII}|%..)({NON_ASCII}|%..){{0,3}}")
        } else {
            format!("({NON_ASCII}|%..){{1,4}}")
        }
    };
    word[..end].chars().take(MAX_LETTERS_MATCHED).map(letter_regex).collect()
}
