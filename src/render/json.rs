//! A proof as JSON. Programs rely on these fields: add to them, but never change one.

use std::borrow::Cow;

use oxigraph::model::NamedOrBlankNode;
use serde::Serialize;

use crate::narrate::{NarratedProof, Narrator, check_reason, reread_problem};
use crate::proof::{Derivation, Gap, NodeKind, NodeStatus, Proof, ProofNode, RankedStatement, UsedSource};
use crate::rdf::resource_id;

pub fn to_json(narrated: &NarratedProof<'_>) -> String {
    let NarratedProof { proof, narrator, .. } = narrated;
    let summary_line = |RankedStatement { node, statement, score }| SummaryLineJson {
        id: id(&proof.nodes[node].id),
        statement,
        score,
    };
    let summary = narrated.summary().map(|summary| summary.into_iter().map(summary_line).collect());
    let nodes = proof.nodes.iter().map(|node| NodeJson::new(node, proof, narrator)).collect();
    let at = proof.past.as_ref().map(|past| PastRevisionJson {
        revision: past.number,
        time: past.time,
        note: narrated.revision_notes().join(" "),
    });
    let sources = proof.used_sources.iter().map(SourceJson::new).collect();
    let json =
        ProofJson { root: id(&proof.root().id), complete: proof.is_complete(), at, sources, nodes, summary };
    serde_json::to_string_pretty(&json).expect("strings and numbers always serialise") + "\n"
}

#[derive(Serialize)]
struct ProofJson<'a> {
    root: Cow<'a, str>,
    complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<PastRevisionJson>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sources: Vec<SourceJson<'a>>,
    nodes: Vec<NodeJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    summary: Option<Vec<SummaryLineJson<'a>>>,
}

#[derive(Serialize)]
struct PastRevisionJson {
    revision: u64,
    time: jiff::Timestamp,
    note: String,
}

#[derive(Serialize)]
struct SourceJson<'a> {
    url: &'a str,
    last_read: jiff::Timestamp,
    failed_at: Option<jiff::Timestamp>,
}

#[derive(Serialize)]
struct SummaryLineJson<'a> {
    id: Cow<'a, str>,
    statement: usize,
    score: f64,
}

#[derive(Serialize)]
struct NodeJson<'a> {
    id: Cow<'a, str>,
    kind: NodeKind,
    level: usize,
    status: NodeStatus,
    source: String,
    text: String,
    statement_count: usize,
    statements: Vec<StatementJson>,
    derivations: Vec<DerivationJson<'a>>,
    problem: Option<String>,
    quoted_from: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reread: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reread_problem: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    last_read: Option<jiff::Timestamp>,
}

#[derive(Serialize)]
struct StatementJson {
    subject: String,
    predicate: String,
    object: String,
    text: String,
}

#[derive(Serialize)]
struct DerivationJson<'a> {
    bundle: Cow<'a, str>,
    source: String,
    rule: Option<Cow<'a, str>>,
    reasoner: Option<Cow<'a, str>>,
    premises: Vec<Cow<'a, str>>,
    check: &'static str,
    check_reason: Option<String>,
    circular: bool,
}

impl<'a> SourceJson<'a> {
    fn new(source: &'a UsedSource) -> Self {
        Self { url: source.url.as_str(), last_read: source.last_read, failed_at: source.failed_at }
    }
}

impl<'a> NodeJson<'a> {
    fn new(node: &'a ProofNode, proof: &'a Proof, narrator: &Narrator<'_>) -> Self {
        let statements = node.listed_statements().iter().map(|triple| StatementJson {
            subject: triple.subject.to_string(),
            predicate: triple.predicate.to_string(),
            object: triple.object.to_string(),
            text: narrator.sentence(triple.as_ref()).to_string(),
        });
        Self {
            id: id(&node.id),
            kind: node.kind,
            level: node.level,
            status: node.status(),
            source: node.source.to_string(),
            text: narrator.node_text(node),
            statement_count: node.statement_count,
            statements: statements.collect(),
            derivations: node
                .derivations
                .iter()
                .map(|derivation| DerivationJson::new(derivation, proof))
                .collect(),
            problem: node.gap.as_ref().map(Gap::to_string),
            quoted_from: node.quoted_from.iter().map(|graph| graph.as_str()).collect(),
            reread: node.reread.is_some().then(|| !node.is_not_reread()),
            reread_problem: node.reread.as_ref().and_then(reread_problem),
            last_read: node.last_read,
        }
    }
}

impl<'a> DerivationJson<'a> {
    fn new(derivation: &'a Derivation, proof: &'a Proof) -> Self {
        Self {
            bundle: id(&derivation.bundle),
            source: derivation.source.to_string(),
            rule: derivation.rule.as_ref().map(id),
            reasoner: derivation.reasoner.as_ref().map(id),
            premises: derivation.premises.iter().map(|&premise| id(&proof.nodes[premise].id)).collect(),
            check: derivation.check.name(),
            check_reason: check_reason(&derivation.check),
            circular: derivation.is_circular,
        }
    }
}

fn id(resource: &NamedOrBlankNode) -> Cow<'_, str> {
    resource_id(resource.as_ref())
}
