//! The library's way to write a bundle, for reasoners written in Rust.

use std::fmt;

use itertools::Itertools;
use oxigraph::model::{BlankNode, NamedNode, NamedOrBlankNode, Quad, Triple};

use super::step::StepNames;
use crate::rdf::{Format, Prefixes, mint_label, to_bytes};

/// One step of reasoning in Ratio4TA: a conclusion, and the bundle that explains it.
///
/// It displays as TriG, ready for `POST /-/bundles`. Parts that were given no IRI are blank nodes,
/// which the server names.
///
/// ```
/// use lexplain::Bundle;
/// use lexplain::model::{NamedNode, Triple};
///
/// let ex = |name| NamedNode::new_unchecked(format!("http://example.org/{name}"));
/// let part_of = |part, whole| Triple::new(ex(part), ex("isPartOf"), ex(whole));
///
/// let bundle = Bundle::concluding([part_of("London", "UK")])
///     .with_asserted_premise([part_of("London", "England")])
///     .with_premise(ex("data/england-in-uk"))
///     .with_rule(ex("rule/transitive"))
///     .with_reasoner(ex("reasoner"))
///     .build()?;
///
/// assert!(bundle.to_string().contains("r4ta:derivedFrom"));
/// # Ok::<(), lexplain::InvalidBundle>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Bundle {
    quads: Vec<Quad>,
}

impl Bundle {
    /// Starts a bundle that explains these statements.
    pub fn concluding(statements: impl IntoIterator<Item = Triple>) -> BundleBuilder {
        BundleBuilder {
            conclusion: statements.into_iter().collect(),
            data: None,
            bundle: None,
            premises: Vec::new(),
            asserted: Vec::new(),
            rule: None,
            reasoner: None,
        }
    }

    /// The conclusion, the bundle and the asserted premises, each in its graph.
    pub fn quads(&self) -> &[Quad] {
        &self.quads
    }
}

impl fmt::Display for Bundle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quads = || self.quads.iter().map(Quad::as_ref);
        let trig = to_bytes(quads(), Format::TriG, &Prefixes::choose(quads(), None, |_| None))
            .map_err(|_| fmt::Error)?;
        f.write_str(&String::from_utf8_lossy(&trig))
    }
}

/// Collects the parts of a [`Bundle`].
#[derive(Debug, Clone)]
#[must_use]
pub struct BundleBuilder {
    conclusion: Vec<Triple>,
    data: Option<NamedNode>,
    bundle: Option<NamedNode>,
    premises: Vec<NamedNode>,
    asserted: Vec<Vec<Triple>>,
    rule: Option<NamedNode>,
    reasoner: Option<NamedNode>,
}

/// Why the parts make no bundle.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidBundle {
    /// The conclusion or an asserted premise is empty.
    #[error("a conclusion or premise has no statements")]
    NoStatements,
    /// Nothing was given from which the conclusion could follow.
    #[error("a bundle needs a premise or a rule")]
    NoGrounds,
    /// The conclusion is among its own premises.
    #[error("a conclusion cannot be its own premise")]
    OwnPremise,
    /// The bundle has the IRI of its conclusion or of a premise.
    #[error("a bundle needs an IRI of its own, apart from those of its conclusion and premises")]
    BundleIsData,
}

impl BundleBuilder {
    /// Names the graph that holds the conclusion, so that later bundles can use it as a premise.
    pub fn with_data_iri(self, iri: NamedNode) -> Self {
        Self { data: Some(iri), ..self }
    }

    /// Names the bundle, so that it can be replaced later.
    pub fn with_bundle_iri(self, iri: NamedNode) -> Self {
        Self { bundle: Some(iri), ..self }
    }

    /// Adds a premise that is published already, on any host.
    pub fn with_premise(mut self, data: NamedNode) -> Self {
        self.premises.push(data);
        self
    }

    /// Adds a premise that is taken as given, and is published with the bundle.
    pub fn with_asserted_premise(mut self, statements: impl IntoIterator<Item = Triple>) -> Self {
        self.asserted.push(statements.into_iter().collect());
        self
    }

    /// Names the rule that was applied.
    pub fn with_rule(self, rule: NamedNode) -> Self {
        Self { rule: Some(rule), ..self }
    }

    /// Names the program that applied it.
    pub fn with_reasoner(self, reasoner: NamedNode) -> Self {
        Self { reasoner: Some(reasoner), ..self }
    }

    /// Writes the bundle. The same parts always give the same document.
    ///
    /// # Errors
    ///
    /// If it is unsound in itself, in one of the ways of [`InvalidBundle`].
    pub fn build(self) -> Result<Bundle, InvalidBundle> {
        self.check()?;
        let fingerprint = self.fingerprint();
        let blank =
            |role: &str| NamedOrBlankNode::from(BlankNode::new_unchecked(format!("{role}-{fingerprint}")));
        let data = self.data.map_or_else(|| blank("data"), Into::into);
        let bundle = self.bundle.map_or_else(|| blank("bundle"), Into::into);
        let derivation = blank("derivation");
        let asserted_names =
            (1..=self.asserted.len()).map(|number| blank(&format!("premise{number}"))).collect_vec();
        let premises = self.premises.iter().map_into().chain(asserted_names.iter().map_into());
        let step = StepNames {
            bundle: bundle.as_ref(),
            data: data.as_ref(),
            derivation: derivation.as_ref(),
            premises: premises.collect(),
            rule: self.rule.as_ref().map(Into::into),
            reasoner: self.reasoner.as_ref().map(Into::into),
            process: None,
        };

        let mut quads = self.conclusion.into_iter().map(|triple| triple.in_graph(data.clone())).collect_vec();
        quads.extend(step.quads().into_iter().map(Quad::from));
        for (name, statements) in asserted_names.iter().zip(self.asserted) {
            quads.extend(statements.into_iter().map(|triple| triple.in_graph(name.clone())));
        }
        Ok(Bundle { quads })
    }

    fn check(&self) -> Result<(), InvalidBundle> {
        if self.conclusion.is_empty() || self.asserted.iter().any(Vec::is_empty) {
            return Err(InvalidBundle::NoStatements);
        }
        if self.premises.is_empty() && self.asserted.is_empty() && self.rule.is_none() {
            return Err(InvalidBundle::NoGrounds);
        }
        if self.data.as_ref().is_some_and(|data| self.premises.contains(data)) {
            return Err(InvalidBundle::OwnPremise);
        }
        if self.bundle.as_ref().is_some_and(|bundle| self.data.iter().chain(&self.premises).contains(bundle))
        {
            return Err(InvalidBundle::BundleIsData);
        }
        Ok(())
    }

    /// Keeps the blank nodes of different bundles apart when they are sent in one document.
    fn fingerprint(&self) -> String {
        let iris = [&self.data, &self.bundle, &self.rule, &self.reasoner]
            .into_iter()
            .flatten()
            .chain(&self.premises);
        let graphs = self.asserted.iter().chain([&self.conclusion]);
        let texts: Vec<String> = iris
            .map(ToString::to_string)
            .chain(graphs.map(|graph| graph.iter().map(ToString::to_string).collect()))
            .collect();
        mint_label(&texts.iter().map(String::as_bytes).collect::<Vec<_>>())
    }
}
