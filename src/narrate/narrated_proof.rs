//! A proof together with one reader's options. Every output format takes its words from here.

use itertools::Itertools;
use oxigraph::model::{Triple, TripleRef};

use super::language::Languages;
use super::language::phrases::{self, Phrase};
use super::names::Role;
use super::narrator::Narrator;
use super::sentence::Sentence;
use crate::proof::{
    Derivation, NodeKind, NodeStatus, Origin, Proof, ProofNode, RankedStatement, StepCheck, SummaryOptions,
    summarize,
};
use crate::rdf::as_atom;
use crate::rdf::vocab::rdf;

/// What the reader asked for.
#[derive(Debug, Clone, Default)]
pub struct NarrationOptions {
    pub languages: Languages,
    /// How many statements to summarise the proof in.
    pub summary_length: Option<usize>,
    pub summary_options: SummaryOptions,
}

pub struct NarratedProof<'a> {
    pub proof: &'a Proof,
    pub options: &'a NarrationOptions,
    pub narrator: Narrator<'a>,
}

impl<'a> NarratedProof<'a> {
    pub fn new(proof: &'a Proof, options: &'a NarrationOptions) -> Self {
        let statements = proof.nodes.iter().flat_map(ProofNode::relevant_statements).map(Triple::as_ref);
        // An entity has no statements, so one is made up to have it named like the other resources.
        let entities = proof.nodes.iter().filter(|node| node.kind == NodeKind::Entity);
        let entity_mentions = entities.map(|node| TripleRef::new(&node.id, rdf::VALUE, &node.id));
        let narrator =
            Narrator::new(&proof.descriptions, &options.languages, statements.chain(entity_mentions));
        Self { proof, options, narrator }
    }

    /// The best statements, the best first.
    pub fn ranking(&self, length: usize) -> Vec<RankedStatement> {
        summarize(self.proof, &self.options.summary_options, length)
    }

    /// The summary, if one was asked for.
    pub fn summary(&self) -> Option<Vec<RankedStatement>> {
        self.options.summary_length.map(|length| self.ranking(length))
    }

    pub fn words(&self, phrase: Phrase) -> &'static str {
        self.narrator.grammar.words(phrase)
    }

    pub fn say<const N: usize>(&self, phrase: Phrase, parts: [&str; N]) -> String {
        self.narrator.grammar.say(phrase, parts)
    }

    /// For a proof at a past revision, sentences that say which parts of it are from the past.
    pub fn revision_notes(&self) -> Vec<String> {
        let Some(past) = &self.proof.past else { return Vec::new() };
        let time = past.time.strftime("%F %R UTC").to_string();
        let mut notes = vec![self.say(phrases::AS_OF, [&past.number.to_string(), &time])];
        if self.proof.has_remote_parts() {
            notes.push(self.words(phrases::REMOTE_NOW).to_owned());
        }
        notes
    }

    /// An origin without its scheme. The local store has the name of its server, if it has one.
    pub fn host_name<'s>(&'s self, origin: &'s Origin) -> &'s str {
        let origin = match (origin, &self.proof.home) {
            (Origin::Local, Some(home)) => home,
            _ => origin,
        };
        match origin {
            Origin::Local => self.words(phrases::LOCAL_STORE),
            Origin::Remote(origin) => origin.split_once("://").map_or(origin, |(_, host)| host),
        }
    }

    /// The hosts that supplied data or a bundle, in order of appearance.
    pub fn hosts(&self) -> Vec<&'a Origin> {
        let of_data = self.proof.nodes.iter().filter(|node| node.was_read()).map(|node| &node.source);
        let of_bundles = self.proof.derivations().map(|derivation| &derivation.source);
        of_data.chain(of_bundles).unique().collect()
    }

    pub fn status_word(&self, node: &ProofNode) -> &'static str {
        self.words(match node.status() {
            NodeStatus::Asserted if node.kind == NodeKind::Entity => phrases::SOURCE,
            _ if node.is_only_reified() => phrases::REIFIED,
            NodeStatus::Derived => phrases::DERIVED,
            NodeStatus::Asserted => phrases::ASSERTED,
            NodeStatus::Truncated => phrases::TRUNCATED,
            NodeStatus::Unavailable => phrases::UNAVAILABLE,
        })
    }

    pub fn check_word(&self, check: &StepCheck) -> &'static str {
        self.words(match check {
            StepCheck::Verified(_) => phrases::VERIFIED,
            StepCheck::Failed(_) => phrases::FAILED,
            StepCheck::Unchecked(_) => phrases::UNCHECKED,
        })
    }

    /// In place of "by the rule …".
    pub fn words_without_rule(&self, derivation: &Derivation) -> &'static str {
        self.words(if derivation.is_provenance { phrases::BY_PROVENANCE } else { phrases::BY_NO_RULE })
    }

    pub fn rule_name(&self, derivation: &Derivation) -> Option<String> {
        derivation.rule.as_ref().map(|rule| self.narrator.name(rule.as_ref(), Role::Thing))
    }

    pub fn summary_sentence(&self, ranked: &RankedStatement) -> Sentence {
        let node = &self.proof.nodes[ranked.node];
        match as_atom(&node.statements) {
            Some(_) => self.narrator.node_sentences(node, 1).swap_remove(0),
            None => self.narrator.sentence(node.statements[ranked.statement].as_ref()),
        }
    }
}
