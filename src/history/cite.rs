//! Citations of a resource or an explanation (De Nart and others, section 1).
//!
//! Data changes, so a citation has a link that is pinned to one revision, and a hash with which a reader
//! can check what the link gives. It also credits the agents and reasoners behind the statements.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;
use jiff::Timestamp;
use oxigraph::model::{NamedNode, NamedOrBlankNode, Quad, TripleRef};
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::bundle::{ExplanationLink, bundle_contents, data_and_bundle, explanation_links};
use crate::narrate::{Languages, NarratedProof, Narrator, Role};
use crate::proof::{Origin, TermDescriptions};
use crate::rdf::vocab::rdf;
use crate::rdf::{Pattern, as_resource, graph_resource, resource_id};
use crate::render::proof_quads;
use crate::store::{Snapshot, StoreError};

/// The hash needs all the statements in memory, to sort them.
const MAX_STATEMENTS: usize = 1_000_000;

/// Programs rely on these fields: add to them, but never change one.
#[derive(Serialize)]
pub struct Citation {
    pub title: String,
    pub iri: String,
    /// Pinned to the revision.
    pub url: String,
    pub revision: u64,
    pub time: Timestamp,
    /// The hash of the link's N-Quads, sorted and without duplicate lines.
    pub sha256: String,
    pub statements: usize,
    /// Who added the statements, the earliest first.
    pub agents: Vec<String>,
    pub reasoners: Vec<CitedReasoner>,
    /// Other hosts that supplied parts of an explanation. Those parts may change in spite of the link.
    pub unpinned_hosts: Vec<String>,
    /// False for an explanation with a gap.
    pub complete: bool,
}

#[derive(Serialize)]
pub struct CitedReasoner {
    pub iri: String,
    pub name: String,
}

#[derive(Debug, thiserror::Error)]
pub enum CiteError {
    #[error("nothing is published here about {0}")]
    Unknown(NamedNode),
    #[error("a citation covers at most {MAX_STATEMENTS} statements, and this has more")]
    TooLarge,
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl Citation {
    pub fn of_description(
        snapshot: &Snapshot,
        iri: &NamedNode,
        url: String,
        languages: &Languages,
    ) -> Result<Self, CiteError> {
        let description = snapshot
            .describe(iri.as_ref(), 1, MAX_STATEMENTS)?
            .ok_or_else(|| CiteError::Unknown(iri.clone()))?;
        if description.has_next {
            return Err(CiteError::TooLarge);
        }
        let reasoners = reasoners_of(snapshot, &description.quads)?;
        // Labels are looked up for the terms of triples, so each resource is put in a dummy one.
        let to_label = reasoners.iter().map(NamedOrBlankNode::as_ref).chain([iri.into()]);
        let dummy_triples = to_label.map(|resource| TripleRef::new(resource, rdf::VALUE, resource));
        let descriptions = TermDescriptions::stored(snapshot, dummy_triples)?;
        let narrator = Narrator::new(&descriptions, languages, []);
        Ok(Self {
            title: narrator.label(iri.into()).map_or(iri.as_str(), |label| label.value()).to_owned(),
            reasoners: with_names(&reasoners, &narrator),
            ..Self::new(snapshot, iri.as_str(), url, &description.quads)?
        })
    }

    pub fn of_explanation(
        snapshot: &Snapshot,
        narrated: &NarratedProof<'_>,
        url: String,
    ) -> Result<Self, CiteError> {
        let proof = narrated.proof;
        let reasoners = proof.derivations().filter_map(|step| step.reasoner.clone()).collect();
        let other_hosts = narrated.hosts().into_iter().filter(|host| **host != Origin::Local);
        Ok(Self {
            title: format!("Why it holds: {}", narrated.narrator.node_text(proof.root())),
            reasoners: with_names(&reasoners, &narrated.narrator),
            unpinned_hosts: other_hosts.map(ToString::to_string).collect(),
            complete: proof.is_complete(),
            ..Self::new(snapshot, &resource_id(proof.root().id.as_ref()), url, &proof_quads(proof))?
        })
    }

    /// The parts that depend only on the statements.
    fn new(snapshot: &Snapshot, iri: &str, url: String, quads: &[Quad]) -> Result<Self, StoreError> {
        let lines: BTreeSet<String> = quads.iter().map(|quad| format!("{quad} .\n")).collect();
        let hash = lines.iter().fold(Sha256::new(), Digest::chain_update).finalize();
        let revision = snapshot.history()?.revision_numbered(snapshot.number()?)?;
        Ok(Self {
            title: String::new(),
            iri: iri.to_owned(),
            url,
            revision: revision.number,
            time: revision.time,
            sha256: format!("{:02x}", hash.iter().format("")),
            statements: lines.len(),
            agents: agents_of(snapshot, quads)?,
            reasoners: Vec::new(),
            unpinned_hosts: Vec::new(),
            complete: true,
        })
    }

    /// The names of the agents, and then of the reasoners.
    pub fn credited(&self) -> impl Iterator<Item = &str> {
        let reasoners = self.reasoners.iter().map(|reasoner| &reasoner.name);
        self.agents.iter().chain(reasoners).map(String::as_str).unique()
    }

    pub fn to_bibtex(&self) -> String {
        let mut note = format!("Revision {}, SHA-256 {}", self.revision, self.sha256);
        if !self.unpinned_hosts.is_empty() {
            note += &format!(". Parts from {} may have changed", self.unpinned_hosts.join(", "));
        }
        if !self.complete {
            note += ". The proof is incomplete";
        }
        // Braces keep a name from being split, and a title from losing its capitals.
        let fields = [
            ("author", self.credited().map(|name| format!("{{{}}}", escape_tex(name))).join(" and ")),
            ("title", format!("{{{}}}", escape_tex(&self.title))),
            ("year", self.time.strftime("%Y").to_string()),
            ("date", self.time.strftime("%F").to_string()),
            ("url", self.url.clone()),
            ("note", escape_tex(&note)),
        ];
        let fields = fields.iter().map(|(name, value)| format!("  {name} = {{{value}}}")).join(",\n");
        format!("@misc{{lexplain-{},\n{fields}\n}}\n", &self.sha256[..12])
    }
}

/// The agents of the revisions that added these quads, the earliest first.
fn agents_of(snapshot: &Snapshot, quads: &[Quad]) -> Result<Vec<String>, StoreError> {
    let mut revisions = BTreeSet::new();
    for quad in quads {
        let pattern = Pattern::triple(quad.as_ref().into()).with_graph(&quad.graph_name);
        if let Some(pattern) = snapshot.encode(pattern)? {
            revisions.extend(snapshot.history()?.additions(pattern)?.next().transpose()?);
        }
    }
    let mut agents = IndexSet::new();
    for number in revisions {
        agents.insert(snapshot.history()?.revision_numbered(number)?.authorship.agent);
    }
    Ok(agents.into_iter().collect())
}

/// The reasoners that derived the graphs that the quads are in, or the data that they link to an explanation.
fn reasoners_of(snapshot: &Snapshot, quads: &[Quad]) -> Result<IndexSet<NamedOrBlankNode>, StoreError> {
    let mut data_graphs = IndexSet::new();
    for quad in quads {
        data_graphs.extend(graph_resource(quad.graph_name.as_ref()));
        data_graphs.extend(data_and_bundle(quad.as_ref().into()).map(|(data, _)| data));
    }
    let mut reasoners = IndexSet::new();
    for data in data_graphs {
        for link in explanation_links(snapshot, data)? {
            let bundle = match &link {
                ExplanationLink::Link(bundle, _) => as_resource(bundle.as_ref()).map(Into::into),
                ExplanationLink::Inline(graph) => Some(graph.as_ref()),
            };
            let Some(bundle) = bundle else { continue };
            let steps = bundle_contents(snapshot, data, bundle)?.steps;
            reasoners.extend(steps.into_iter().filter_map(|step| step.reasoner));
        }
    }
    Ok(reasoners)
}

fn with_names(reasoners: &IndexSet<NamedOrBlankNode>, narrator: &Narrator<'_>) -> Vec<CitedReasoner> {
    let with_name = |reasoner: &NamedOrBlankNode| CitedReasoner {
        iri: resource_id(reasoner.as_ref()).into_owned(),
        name: narrator.name(reasoner.as_ref(), Role::Thing),
    };
    reasoners.iter().map(with_name).collect()
}

/// BibTeX needs even escaped braces to be balanced, so braces are written as commands.
fn escape_tex(text: &str) -> String {
    let escape = |letter: char| match letter {
        '\\' => r"\textbackslash{}".to_owned(),
        '{' => r"\textbraceleft{}".to_owned(),
        '}' => r"\textbraceright{}".to_owned(),
        '~' | '^' => format!(r"\{letter}{{}}"),
        '#' | '$' | '%' | '&' | '_' => format!(r"\{letter}"),
        _ if letter.is_control() => " ".to_owned(),
        _ => letter.to_string(),
    };
    text.chars().map(escape).collect()
}
