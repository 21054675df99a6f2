//! A contradiction is the statement that something is an `owl:Nothing`.

use indexmap::{IndexMap, IndexSet};
use oxigraph::model::{NamedNode, Term, Triple};

use super::edits::InputEdits;
use super::input::{HolderKind, StoredGraphs};
use super::records::StoredProofs;
use super::rules::Program;
use crate::rdf::vocab::{owl, rdf};
use crate::rdf::{Base, TermInterner};
use crate::rule::Fact;
use crate::store::{GRAPH, Id, IdQuad, Layer, SUBJECT, StoreError};

/// Only the first few contradictions of a write are told with their premises.
const MAX_TOLD: usize = 5;
const MAX_PREMISES_TOLD: usize = 20;
const MAX_NODES_VISITED: usize = 1000;

#[derive(Debug)]
pub struct Contradiction {
    pub triple: Triple,
    /// Where it is explained, once it is committed.
    pub url: String,
    /// What its proof rests on: assertions, and graphs that it cites. `None` if that was not looked up.
    pub grounds: Option<ProofGrounds>,
}

#[derive(Debug, Default)]
pub struct ProofGrounds {
    pub rules: IndexSet<NamedNode>,
    pub statements: Vec<Triple>,
    pub graphs: Vec<Term>,
    pub is_complete: bool,
}

impl Contradiction {
    /// `data` is the graph that holds the triple.
    pub fn new(triple: Triple, data: &NamedNode, base: &Base) -> Self {
        let data =
            data.as_str().replace('%', "%25").replace('&', "%26").replace('#', "%23").replace('+', "%2B");
        Self { triple, url: format!("{base}explain?data={data}"), grounds: None }
    }
}

pub fn is_contradiction(terms: &TermInterner, [_, predicate, object]: Fact) -> bool {
    terms.term(predicate).as_ref() == rdf::TYPE.into() && terms.term(object).as_ref() == owl::NOTHING.into()
}

/// The quads that stand for one contradiction in proofs.
struct Occurrence {
    layer: Layer,
    quad: IdQuad,
    is_new: bool,
}

/// All the contradictions of the store, or those that the edits brought.
pub fn list_contradictions(
    proofs: StoredProofs<'_>,
    program: &Program,
    edits: Option<InputEdits<'_>>,
) -> Result<Vec<Contradiction>, StoreError> {
    let reader = proofs.reader;
    let (Some(has_type), Some(nothing)) = (reader.id(rdf::TYPE.into())?, reader.id(owl::NOTHING.into())?)
    else {
        return Ok(Vec::new());
    };
    let mut graphs = StoredGraphs::new(reader, program);
    let mut terms = TermInterner::default();
    let mut by_subject = IndexMap::<Id, Occurrence>::new();
    let layers = [Layer::Derived, Layer::Plain, Layer::Remote];
    for found in reader.scan_layers(&layers, [None, Some(has_type), Some(nothing), None])? {
        let (layer, quad) = found?;
        let is_cited = |kind| kind != HolderKind::Quoted;
        if layer != Layer::Derived
            && !graphs.holder(layer, quad[GRAPH], &mut terms)?.is_some_and(|holder| is_cited(holder.kind))
        {
            continue;
        }
        let is_new = edits.map_or(Ok(true), |edits| edits.has_added(layer, quad))?;
        let known = by_subject.entry(quad[SUBJECT]).or_insert(Occurrence { layer, quad, is_new });
        known.is_new &= is_new;
        if layer == Layer::Derived {
            *known = Occurrence { layer, quad, ..*known };
        }
    }

    let mut contradictions = Vec::new();
    for Occurrence { layer, quad, .. } in by_subject.into_values().filter(|occurrence| occurrence.is_new) {
        let data = graphs.name(layer, quad[GRAPH])?;
        let mut contradiction = Contradiction::new(triple_of(proofs, quad)?, &data, &program.base);
        if layer == Layer::Derived && contradictions.len() < MAX_TOLD {
            contradiction.grounds = Some(grounds_of(proofs, quad[GRAPH])?);
        }
        contradictions.push(contradiction);
    }
    Ok(contradictions)
}

fn grounds_of(proofs: StoredProofs<'_>, node: Id) -> Result<ProofGrounds, StoreError> {
    let mut grounds = ProofGrounds::default();
    let mut nodes = IndexSet::from([node]);
    for next in 0..MAX_NODES_VISITED {
        let Some(&node) = nodes.get_index(next) else {
            grounds.is_complete = true;
            break;
        };
        if grounds.statements.len() + grounds.graphs.len() == MAX_PREMISES_TOLD {
            break;
        }
        let Some(quad) = proofs.node(node)? else {
            grounds.graphs.push(proofs.reader.term(node)?);
            continue;
        };
        let steps = proofs.steps_of(node)?;
        if steps.is_empty() {
            grounds.statements.push(triple_of(proofs, quad)?);
        }
        for step in steps {
            grounds.rules.extend(NamedNode::try_from(proofs.reader.term(step.rule())?).ok());
            nodes.extend(step.premises());
        }
    }
    Ok(grounds)
}

fn triple_of(
    proofs: StoredProofs<'_>,
    [subject, predicate, object, _]: IdQuad,
) -> Result<Triple, StoreError> {
    let [subject, predicate, object] = [subject, predicate, object].map(|id| proofs.reader.term(id));
    Triple::from_terms(subject?, predicate?, object?).map_err(|error| StoreError::Damaged(error.to_string()))
}
