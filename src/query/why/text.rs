//! Writes a why-provenance report as plain text, for the command line.

use indexmap::IndexMap;
use itertools::Itertools;

use super::report::{Absent, RowReport, WhyReport, WitnessTriple};
use crate::narrate::{count, printable};
use crate::query::messages::job::LOCAL;

pub fn to_text(report: &WhyReport) -> String {
    let mut lines = Vec::new();
    for row in &report.rows {
        add_row(&mut lines, row);
    }
    let only_some = if report.more_rows { "Only the first " } else { "" };
    lines.push(format!("{only_some}{}.", count(report.rows.len(), "row")));
    lines.iter().map(|line| printable(line).to_string() + "\n").collect()
}

fn add_row(lines: &mut Vec<String>, row: &RowReport) {
    if row.bindings.is_empty() {
        lines.push("The pattern has a match.".to_owned());
    } else {
        lines.push(assignments(&row.bindings));
    }
    for (index, witness) in row.witnesses.iter().enumerate() {
        lines.push(format!("  Witness {} of {}", index + 1, row.witnesses.len()));
        add_witness(lines, witness);
        for absent in row.absent_in(index) {
            lines.push(format!("    Nothing matches {{ {} }}{}.", absent.pattern, absent.circumstances()));
        }
    }
    lines.push(format!("  How: {}", row.how));
    if let Some(problem) = &row.problem {
        lines.push(format!("  Incomplete: {problem}."));
    }
    lines.push(String::new());
}

fn add_witness(lines: &mut Vec<String>, witness: &[WitnessTriple]) {
    for (source, by_pattern) in RowReport::grouped(witness) {
        if source != LOCAL {
            lines.push(format!("    From {source}"));
        }
        for entry in by_pattern.values().flatten() {
            let sentence: String = entry.sentence.iter().map(|(text, _)| text.as_str()).collect();
            lines.push(format!("    {:<3} {sentence}  ({})", entry.id, entry.pattern));
            if let Some(url) = &entry.explanation {
                lines.push(format!("        derived: {url}"));
            }
        }
    }
}

impl Absent {
    /// What follows "nothing matches" and the pattern, such as " with ?x = 1 in the graph G".
    pub fn circumstances(&self) -> String {
        let mut text = String::new();
        if !self.bindings.is_empty() {
            text += &format!(" with {}", assignments(&self.bindings));
        }
        if let Some(graph) = &self.graph {
            text += &format!(" in the graph {graph}");
        }
        text
    }
}

fn assignments(bindings: &IndexMap<String, String>) -> String {
    let each = bindings.iter().map(|(name, term)| format!("?{name} = {}", abbreviate_datatype(term)));
    each.collect_vec().join(", ")
}

fn abbreviate_datatype(term: &str) -> String {
    if let Some((value, datatype)) = term.rsplit_once("^^<http://www.w3.org/2001/XMLSchema#")
        && let Some(name) = datatype.strip_suffix('>')
    {
        return format!("{value}^^xsd:{name}");
    }
    term.to_owned()
}
