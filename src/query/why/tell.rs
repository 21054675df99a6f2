//! Witnesses in words.

use std::fmt::Write;

use indexmap::IndexMap;
use itertools::Itertools;
use oxigraph::model::{Term, Triple};
use spargebra::algebra::{Expression, GraphPattern};

use super::report::{Absent, Entry, Report, RowReport};
use crate::narrate::{Languages, Narrator, count, printable};
use crate::proof::TermDescriptions;
use crate::query::algebra::{distinct, join, limit, one_of, triple_pattern};
use crate::query::endpoint::BATCH;
use crate::query::remote::wait_for;
use crate::query::row::fill;
use crate::query::source::Member;
use crate::query::{Failure, LOCAL, scope};
use crate::rdf::resources;
use crate::rdf::vocab::LABEL_PROPERTIES;
use crate::store::Snapshot;

/// How many things the endpoints are asked for the names of.
const MOST_NAMED: usize = 1000;

/// Gives each triple its sentence.
pub fn tell(
    report: &mut Report,
    snapshot: &Snapshot,
    members: &[Member<'_>],
    languages: &Languages,
) -> Result<(), Failure> {
    let entries = report.rows.iter_mut().flat_map(|row| &mut row.witnesses).flatten().collect_vec();
    let triples = entries.iter().filter_map(|entry| entry.triple.clone()).unique().collect_vec();
    let mut descriptions = TermDescriptions::stored(snapshot, triples.iter().map(Triple::as_ref))?;
    labels(&triples, members).iter().for_each(|label| descriptions.add(label.as_ref()));
    let narrator = Narrator::new(&descriptions, languages, triples.iter().map(Triple::as_ref));
    for entry in entries {
        let parts = entry.triple.iter().flat_map(|triple| narrator.sentence(triple.as_ref()).parts);
        entry.sentence = parts.map(|part| (part.text, part.names.map(|iri| iri.into_string()))).collect();
    }
    Ok(())
}

/// An endpoint that fails here costs only the wording.
fn labels(triples: &[Triple], members: &[Member<'_>]) -> Vec<Triple> {
    let things =
        triples.iter().flat_map(|triple| resources(triple.as_ref())).filter(|thing| thing.is_named_node());
    let things = things.unique().take(MOST_NAMED).map(|thing| Term::from(thing.into_owned())).collect_vec();
    let [s, p, o] = ["s", "p", "o"].map(scope::helper);
    let pattern = triple_pattern(s.clone(), p.clone(), o);
    let request = |batch: &[Term]| {
        let inner = join(one_of(&s, batch), GraphPattern::Bgp { patterns: vec![pattern.clone()] }).into();
        let properties = LABEL_PROPERTIES.iter().map(|iri| iri.into_owned().into()).collect();
        let expr = Expression::In(Box::new(p.clone().into()), properties);
        limit(distinct(GraphPattern::Filter { expr, inner }), 50 * BATCH)
    };
    let endpoints = members
        .iter()
        .filter_map(|member| if let Member::Remote(endpoint) = member { Some(endpoint) } else { None });
    let answers = endpoints.map(|endpoint| endpoint.select_all(things.chunks(BATCH).map(request)));
    let rows = wait_for(futures_util::future::join_all(answers)).into_iter().flatten().flatten();
    rows.filter_map(|row| fill(&pattern, &row)).collect()
}

impl RowReport {
    /// A witness by source, and then by pattern.
    pub fn grouped(witness: &[Entry]) -> IndexMap<&str, IndexMap<&str, Vec<&Entry>>> {
        let mut groups: IndexMap<&str, IndexMap<&str, Vec<_>>> = IndexMap::new();
        witness.iter().for_each(|entry| {
            groups.entry(&entry.source).or_default().entry(&entry.pattern).or_default().push(entry)
        });
        groups
    }

    pub fn absent_in(&self, witness: usize) -> impl Iterator<Item = &Absent> {
        self.absent.iter().filter(move |absent| absent.witness == witness)
    }
}

impl Absent {
    /// What follows "nothing matches" and the pattern.
    pub fn circumstances(&self) -> String {
        let values = Some(assignments(&self.bindings)).filter(|values| !values.is_empty());
        let graph = self.graph.as_ref().map(|graph| format!(" in the graph {graph}"));
        values.map(|values| format!(" with {values}")).into_iter().chain(graph).collect()
    }
}

pub fn to_text(report: &Report) -> String {
    let mut out = String::new();
    let mut line = |text: String| _ = writeln!(out, "{}", printable(&text));
    for row in &report.rows {
        line(
            Some(assignments(&row.bindings))
                .filter(|text| !text.is_empty())
                .unwrap_or_else(|| "The pattern has a match.".to_owned()),
        );
        for (index, witness) in row.witnesses.iter().enumerate() {
            line(format!("  Witness {} of {}", index + 1, row.witnesses.len()));
            for (source, patterns) in RowReport::grouped(witness) {
                if source != LOCAL {
                    line(format!("    From {source}"));
                }
                for entry in patterns.values().flatten() {
                    let sentence = entry.sentence.iter().map(|(text, _)| text).join("");
                    line(format!("    {:<3} {sentence}  ({})", entry.id, entry.pattern));
                    entry.explanation.iter().for_each(|url| line(format!("        derived: {url}")));
                }
            }
            for absent in row.absent_in(index) {
                line(format!("    Nothing matches {{ {} }}{}.", absent.pattern, absent.circumstances()));
            }
        }
        line(format!("  How: {}", row.how));
        row.problem.iter().for_each(|problem| line(format!("  Incomplete: {problem}.")));
        line(String::new());
    }
    line(format!(
        "{}{}.",
        if report.more_rows { "Only the first " } else { "" },
        count(report.rows.len(), "row")
    ));
    out
}

fn assignments(bindings: &IndexMap<String, String>) -> String {
    let short = |term: &String| match term.rsplit_once("^^<http://www.w3.org/2001/XMLSchema#") {
        Some((value, datatype)) if let Some(name) = datatype.strip_suffix('>') => {
            format!("{value}^^xsd:{name}")
        }
        _ => term.clone(),
    };
    bindings.iter().map(|(name, term)| format!("?{name} = {}", short(term))).join(", ")
}
