//! Citations: a lasting link, a hash of what it gives, and credit (De Nart et al., section 1).

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;
use jiff::Timestamp;
use oxigraph::model::{NamedNode, NamedOrBlankNode, Quad, TripleRef};
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::bundle::{Lead, account, explained_by, leads};
use crate::narrate::{Languages, Narrator, Role, Story};
use crate::proof::{Glossary, Origin};
use crate::rdf::vocab::rdf;
use crate::rdf::{Pattern, as_resource, graph_resource, resource_id};
use crate::store::{Snapshot, StoreError};

/// The lines are sorted in memory.
const MOST_STATEMENTS: usize = 1_000_000;

/// Programs rely on these fields: add to them, but never change one.
#[derive(Serialize)]
pub struct Citation {
    pub title: String,
    pub iri: String,
    /// Pinned to the revision.
    pub url: String,
    pub revision: u64,
    pub time: Timestamp,
    /// Of the link's N-Quads, each line once, sorted.
    pub sha256: String,
    pub statements: usize,
    /// Who wrote the statements, in order of their first.
    pub agents: Vec<String>,
    pub reasoners: Vec<Reasoner>,
    /// The hosts whose parts of an explanation the link cannot pin.
    pub unpinned_hosts: Vec<String>,
    /// False for an explanation with a gap.
    pub complete: bool,
}

#[derive(Serialize)]
pub struct Reasoner {
    pub iri: String,
    pub name: String,
}

#[derive(Debug, thiserror::Error)]
pub enum CiteError {
    #[error("nothing is published here about {0}")]
    Unknown(NamedNode),
    #[error("a citation covers at most {MOST_STATEMENTS} statements, and this has more")]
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
            .describe(iri.as_ref(), 1, MOST_STATEMENTS)?
            .ok_or_else(|| CiteError::Unknown(iri.clone()))?;
        if description.has_next {
            return Err(CiteError::TooLarge);
        }
        let reasoners = reasoners_of(snapshot, &description.quads)?;
        let named = reasoners.iter().map(NamedOrBlankNode::as_ref).chain([iri.into()]);
        let glossary =
            Glossary::stored(snapshot, named.map(|thing| TripleRef::new(thing, rdf::VALUE, thing)))?;
        let narrator = Narrator::new(&glossary, languages, []);
        Ok(Self {
            title: narrator.label(iri.into()).map_or(iri.as_str(), |label| label.value()).to_owned(),
            reasoners: credit(&reasoners, &narrator),
            ..Self::new(snapshot, iri.as_str(), url, &description.quads)?
        })
    }

    pub fn of_explanation(snapshot: &Snapshot, story: &Story<'_>, url: String) -> Result<Self, CiteError> {
        let proof = story.proof;
        let reasoners = proof.derivations().filter_map(|step| step.reasoner.clone()).collect();
        Ok(Self {
            title: format!("Why it holds: {}", story.narrator.node_text(proof.root())),
            reasoners: credit(&reasoners, &story.narrator),
            unpinned_hosts: story
                .hosts()
                .into_iter()
                .filter(|host| **host != Origin::Local)
                .map(ToString::to_string)
                .collect(),
            complete: proof.is_complete(),
            ..Self::new(snapshot, &resource_id(proof.root().id.as_ref()), url, &proof.to_quads())?
        })
    }

    fn new(snapshot: &Snapshot, iri: &str, url: String, quads: &[Quad]) -> Result<Self, StoreError> {
        let lines: BTreeSet<String> = quads.iter().map(|quad| format!("{quad} .\n")).collect();
        let hash = lines.iter().fold(Sha256::new(), Digest::chain_update).finalize();
        let mut revisions = BTreeSet::new();
        for quad in quads {
            let pattern = Pattern::triple(quad.as_ref().into()).with_graph(&quad.graph_name);
            if let Some(ids) = snapshot.encode(pattern)? {
                revisions.extend(snapshot.history()?.additions(ids)?.next().transpose()?);
            }
        }
        let agents = revisions
            .into_iter()
            .map(|number| snapshot.history()?.revision_numbered(number))
            .map_ok(|revision| revision.authorship.agent);
        let revision = snapshot.history()?.revision_numbered(snapshot.number()?)?;
        Ok(Self {
            title: String::new(),
            iri: iri.to_owned(),
            url,
            revision: revision.number,
            time: revision.time,
            sha256: format!("{:02x}", hash.iter().format("")),
            statements: lines.len(),
            agents: agents.process_results(|agents| agents.unique().collect())?,
            reasoners: Vec::new(),
            unpinned_hosts: Vec::new(),
            complete: true,
        })
    }

    pub fn credited(&self) -> impl Iterator<Item = &str> {
        self.agents
            .iter()
            .chain(self.reasoners.iter().map(|reasoner| &reasoner.name))
            .map(String::as_str)
            .unique()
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
            ("author", self.credited().map(|name| format!("{{{}}}", tex(name))).join(" and ")),
            ("title", format!("{{{}}}", tex(&self.title))),
            ("year", self.time.strftime("%Y").to_string()),
            ("date", self.time.strftime("%F").to_string()),
            ("url", self.url.clone()),
            ("note", tex(&note)),
        ];
        let fields = fields.iter().map(|(name, value)| format!("  {name} = {{{value}}}")).join(",\n");
        format!("@misc{{lexplain-{},\n{fields}\n}}\n", &self.sha256[..12])
    }
}

/// Those that derived a graph that the statements are in, or that they explain.
fn reasoners_of(snapshot: &Snapshot, quads: &[Quad]) -> Result<IndexSet<NamedOrBlankNode>, StoreError> {
    let data = quads.iter().flat_map(|quad| {
        [graph_resource(quad.graph_name.as_ref()), explained_by(quad.as_ref().into()).map(|(data, _)| data)]
    });
    let mut reasoners = IndexSet::new();
    for data in data.flatten().unique() {
        for lead in leads(snapshot, data)? {
            let bundle = match &lead {
                Lead::Link(bundle, _) => as_resource(bundle.as_ref()).map(Into::into),
                Lead::Inline(graph) => Some(graph.as_ref()),
            };
            let steps = bundle
                .map(|bundle| account(snapshot, data, bundle))
                .transpose()?
                .into_iter()
                .flat_map(|account| account.steps);
            reasoners.extend(steps.filter_map(|step| step.reasoner));
        }
    }
    Ok(reasoners)
}

fn credit(reasoners: &IndexSet<NamedOrBlankNode>, narrator: &Narrator<'_>) -> Vec<Reasoner> {
    let named = |reasoner: &NamedOrBlankNode| Reasoner {
        iri: resource_id(reasoner.as_ref()).into_owned(),
        name: narrator.name(reasoner.as_ref(), Role::Thing),
    };
    reasoners.iter().map(named).collect()
}

/// BibTeX counts even escaped braces, so they are spelled out.
fn tex(text: &str) -> String {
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
