//! Turns the inferences of a Nemo trace into facts, steps and rules.

use std::io::Read;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::syntax::NemoAtom;
use super::to_rdf::NemoToRdf;
use crate::interchange::proofs::imported::ImportedProof;
use crate::rdf::{Base, Document, Position, ReadError};

/// What Nemo writes in place of a rule for a fact of its input.
const ASSERTED: &str = "Asserted";
/// The text may take one eighth of the memory budget, since its quads take several times as much.
const MEMORY_PER_TEXT_BYTE: usize = 8;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct NemoTrace {
    #[serde(default)]
    final_conclusion: Vec<String>,
    inferences: Vec<NemoInference>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct NemoInference {
    rule: Option<String>,
    /// The rule's text in older output, and its optional name in newer.
    rule_name: Option<String>,
    conclusion: String,
    #[serde(default)]
    premises: Vec<String>,
}

pub fn read(document: &Document, base: &Base, max_memory: usize) -> Result<ImportedProof, ReadError> {
    let text = read_text(document, max_memory)?;
    let trace = parse_trace(document, &text)?;
    let document_key = blake3::hash(&text).to_hex()[..12].to_owned();

    let mut to_rdf = NemoToRdf::new(base, document_key.clone());
    for inference in &trace.inferences {
        for fact in inference.premises.iter().chain([&inference.conclusion]) {
            to_rdf.prescan(&parse_fact(document, fact)?);
        }
    }
    let add_fact = |proof: &mut ImportedProof, fact: &str| -> Result<usize, ReadError> {
        Ok(proof.add_fact(to_rdf.triples(&parse_fact(document, fact)?), fact))
    };

    let mut proof = ImportedProof::new("Nemo", document_key);
    let mut rules = FxHashMap::default();
    for inference in &trace.inferences {
        let conclusion = add_fact(&mut proof, &inference.conclusion)?;
        let Some(rule_text) = inference.rule.as_ref().or(inference.rule_name.as_ref()) else {
            let cause = format!("the inference of {} has neither rule nor ruleName", inference.conclusion);
            return Err(document.error(None, cause));
        };
        if rule_text == ASSERTED && inference.premises.is_empty() {
            proof.mark_asserted(conclusion, None);
            continue;
        }
        let premises = inference.premises.iter().map(|premise| add_fact(&mut proof, premise));
        let premises = premises.collect::<Result<_, _>>()?;
        let rule =
            rules.entry(rule_text).or_insert_with(|| to_rdf.rule(rule_text, inference.rule_name.as_deref()));
        proof.add_step(conclusion, Some(rule.clone()), premises);
    }
    for conclusion in &trace.final_conclusion {
        let fact = add_fact(&mut proof, conclusion)?;
        proof.conclusions.insert(fact);
    }
    proof.note(
        rules.values().filter(|rule| rule.text.is_none()).count(),
        "rule",
        "with negation, aggregates or functions, kept as text; their steps cannot be checked",
    );
    Ok(proof)
}

fn read_text(document: &Document, max_memory: usize) -> Result<Vec<u8>, ReadError> {
    let max_bytes = max_memory / MEMORY_PER_TEXT_BYTE;
    let mut text = Vec::new();
    let mut reader = document.text()?.take(max_bytes as u64);
    reader.read_to_end(&mut text).map_err(|error| document.error(None, error))?;
    if text.len() == max_bytes {
        return Err(document.too_large_error(max_memory));
    }
    Ok(text)
}

fn parse_trace(document: &Document, text: &[u8]) -> Result<NemoTrace, ReadError> {
    serde_json::from_slice(text).map_err(|error| {
        let position = Position { line: error.line() as u64, column: error.column() as u64 };
        let message = error.to_string();
        let without_position = message.split(" at line ").next().unwrap_or_default();
        document.error(Some(position), format!("it is no Nemo trace: {without_position}"))
    })
}

fn parse_fact<'a>(document: &Document, text: &'a str) -> Result<NemoAtom<'a>, ReadError> {
    NemoAtom::parse(text).ok_or_else(|| {
        document.error(None, format!("the fact {text:?} is not of the form predicate(term, …)"))
    })
}
