//! Turns the derivations of rows into witnesses and polynomials. These types are the JSON that users get.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use oxigraph::model::{GraphName, Triple, Variable};
use serde::{Deserialize, Serialize};

use super::context::WitnessGap;
use super::monomial::{Factor, Monomial, Operator};
use super::plan::TracedRow;
use super::polynomial::{LocatedTriple, LocatedTriples, PolynomialWriter};
use crate::query::messages::failure::QueryError;
use crate::query::row::Row;
use crate::query::sources::data_source::{RowSource, TripleLocation};
use crate::rdf::{graph_resource, resource_id};
use crate::sparql::variables::original_name;

#[derive(Serialize, Deserialize)]
pub struct WhyReport {
    pub rows: Vec<RowReport>,
    /// Whether every row is there, with all its witnesses.
    pub complete: bool,
    pub more_rows: bool,
    /// Whether the engine gave a row, but then no derivation of it.
    #[serde(skip)]
    pub(in crate::query) lacks_a_derivation: bool,
}

#[derive(Serialize, Deserialize)]
pub struct RowReport {
    pub bindings: IndexMap<String, String>,
    /// Sets of triples that are each enough to give the row, the smallest first.
    pub witnesses: Vec<Vec<WitnessTriple>>,
    pub absent: Vec<Absent>,
    /// The provenance polynomial.
    pub how: String,
    pub complete: bool,
    /// Why the row is not complete.
    pub problem: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct WitnessTriple {
    /// Its name in the polynomial.
    pub id: String,
    pub subject: String,
    pub predicate: String,
    pub object: String,
    pub graph: Option<String>,
    pub source: String,
    pub pattern: String,
    pub explanation: Option<String>,
    /// For pages: pieces of text, each with the IRI that it names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sentence: Vec<(String, Option<String>)>,
    #[serde(skip)]
    pub(super) triple: Option<Triple>,
}

#[derive(Serialize, Deserialize)]
pub struct Absent {
    /// The index of the witness that needs it.
    pub witness: usize,
    pub operator: Operator,
    pub pattern: String,
    pub bindings: IndexMap<String, String>,
    pub graph: Option<String>,
}

/// Gives the URL that explains a derived triple.
pub type ExplainUrl<'a> = dyn Fn(&Triple, &TripleLocation) -> String + 'a;

impl WhyReport {
    pub(super) fn new(
        columns: &[Variable],
        rows: &[Row],
        traced: Vec<TracedRow>,
        more_rows: bool,
        source: &dyn RowSource,
        explain_url: &ExplainUrl<'_>,
    ) -> Result<Self, QueryError> {
        let monomials = traced.iter().flat_map(|row| &row.monomials);
        let quads = monomials.flat_map(Monomial::quads).unique().cloned().collect_vec();
        let mut located = LocatedTriples::new();
        for (location, quad) in source.locate(&quads)?.into_iter().zip(quads) {
            let triple = Triple::from(quad.clone());
            let explanation = location.derived_in.is_some().then(|| explain_url(&triple, &location));
            located.insert(quad, LocatedTriple { triple, location, explanation });
        }
        let lacks_a_derivation = traced.iter().any(|row| row.gaps.contains(&WitnessGap::NotFoundAgain));
        let rows = rows.iter().zip(traced);
        let rows = rows.map(|(row, traced)| RowReport::new(columns, row, traced, &located)).collect_vec();
        let complete = !more_rows && rows.iter().all(|row| row.complete);
        Ok(Self { rows, complete, more_rows, lacks_a_derivation })
    }

    pub(in crate::query) fn has_same_rows(&self, other: &Self) -> bool {
        let [own, others] =
            [self, other].map(|report| report.rows.iter().map(|row| row.bindings.as_slice()).sorted());
        own.eq(others)
    }
}

impl RowReport {
    fn new(columns: &[Variable], row: &Row, traced: TracedRow, located: &LocatedTriples) -> Self {
        let TracedRow { mut monomials, gaps } = traced;
        // By size, and then by text, so that the order does not depend on the engine.
        monomials.sort_by_cached_key(|monomial| {
            let quads = monomial.quads().unique().map(ToString::to_string).collect_vec();
            (quads.len(), quads)
        });
        let mut polynomial = PolynomialWriter::new(located);
        let mut witnesses = Vec::new();
        let mut absent = Vec::new();
        let mut seen = IndexSet::new();
        for monomial in &monomials {
            let mut triples = IndexMap::new();
            let mut absences = IndexSet::new();
            for leaf in monomial.leaves() {
                match leaf {
                    Factor::Triple(matched) => {
                        triples.entry(polynomial.number(&matched.quad)).or_insert(matched);
                    }
                    Factor::Absent(absence) => {
                        absences.insert(absence);
                    }
                    _ => {}
                }
            }
            // Another derivation from the same triples is the same witness.
            if !seen.insert(triples.keys().copied().sorted().collect_vec()) {
                continue;
            }
            absent.extend(absences.into_iter().map(|absence| Absent {
                witness: witnesses.len(),
                operator: absence.operator,
                pattern: absence.pattern.to_string(),
                bindings: binding_texts(absence.bindings.keys(), &absence.bindings),
                graph: graph_id(&absence.graph),
            }));
            let entries = triples.into_iter().map(|(number, matched)| {
                WitnessTriple::new(number, &located[&matched.quad], &matched.pattern)
            });
            witnesses.push(entries.collect());
        }
        Self {
            bindings: binding_texts(columns, row),
            witnesses,
            absent,
            how: polynomial.sum(&monomials, !gaps.is_empty()),
            complete: gaps.is_empty(),
            problem: (!gaps.is_empty()).then(|| gaps.iter().join("; ")),
        }
    }

    /// The triples of a witness by source, and then by pattern.
    pub fn grouped(witness: &[WitnessTriple]) -> IndexMap<&str, IndexMap<&str, Vec<&WitnessTriple>>> {
        let mut groups: IndexMap<&str, IndexMap<&str, Vec<_>>> = IndexMap::new();
        for entry in witness {
            let by_pattern = groups.entry(&entry.source).or_default();
            by_pattern.entry(&entry.pattern).or_default().push(entry);
        }
        groups
    }

    pub fn absent_in(&self, witness: usize) -> impl Iterator<Item = &Absent> {
        self.absent.iter().filter(move |absent| absent.witness == witness)
    }
}

impl WitnessTriple {
    fn new(number: usize, located: &LocatedTriple, pattern: &str) -> Self {
        let LocatedTriple { triple, location, explanation } = located;
        Self {
            id: format!("t{number}"),
            subject: triple.subject.to_string(),
            predicate: triple.predicate.to_string(),
            object: triple.object.to_string(),
            graph: graph_id(&location.graph),
            source: location.source.clone(),
            pattern: pattern.to_owned(),
            explanation: explanation.clone(),
            sentence: Vec::new(),
            triple: Some(triple.clone()),
        }
    }
}

/// The values of the variables that the user wrote, by their names.
fn binding_texts<'a>(
    variables: impl IntoIterator<Item = &'a Variable>,
    row: &Row,
) -> IndexMap<String, String> {
    let mut texts = IndexMap::new();
    for variable in variables {
        let name = original_name(variable);
        if !name.is_empty()
            && let Some(term) = row.get(variable)
        {
            texts.insert(name.to_owned(), term.to_string());
        }
    }
    texts
}

fn graph_id(graph: &GraphName) -> Option<String> {
    graph_resource(graph.as_ref()).map(|name| resource_id(name).into_owned())
}
