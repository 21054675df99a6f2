//! The Ratio4TA statements for one step of reasoning. Every bundle that lexplain writes is made here.

use oxigraph::model::{NamedNodeRef, NamedOrBlankNodeRef, QuadRef};

use crate::rdf::vocab::{r4ta, rdf};

/// The names of the parts of a step.
pub struct StepNames<'a> {
    pub bundle: NamedOrBlankNodeRef<'a>,
    /// The graph that holds the conclusion.
    pub data: NamedOrBlankNodeRef<'a>,
    pub derivation: NamedOrBlankNodeRef<'a>,
    pub premises: Vec<NamedOrBlankNodeRef<'a>>,
    pub rule: Option<NamedNodeRef<'a>>,
    pub reasoner: Option<NamedNodeRef<'a>>,
    /// The reasoning process that the step is part of, if that is described.
    pub process: Option<ProcessNames<'a>>,
}

#[derive(Clone, Copy)]
pub struct ProcessNames<'a> {
    pub process: NamedNodeRef<'a>,
    pub result: NamedNodeRef<'a>,
}

impl<'a> StepNames<'a> {
    /// The quads of the bundle.
    pub fn quads(&self) -> Vec<QuadRef<'a>> {
        let Self { bundle, data, derivation, .. } = *self;
        let mut quads = Vec::new();
        let mut add = |subject, property, value: NamedOrBlankNodeRef<'a>| {
            quads.push(QuadRef::new(subject, property, value, bundle));
        };
        add(bundle, rdf::TYPE, r4ta::EXPLANATION_BUNDLE.into());
        if self.process.is_some() {
            add(data, rdf::TYPE, r4ta::OUTPUT_DATA.into());
        }
        add(data, r4ta::HAS_EXPLANATION, bundle);
        for &premise in &self.premises {
            add(data, r4ta::DERIVED_FROM, premise);
        }
        if let Some(names) = self.process {
            add(data, r4ta::BELONGS_TO, names.result.into());
        }
        add(data, r4ta::DERIVED_BY, derivation);
        add(derivation, rdf::TYPE, r4ta::DATA_DERIVATION.into());
        if let Some(rule) = self.rule {
            add(derivation, r4ta::USED_RULE, rule.into());
        }
        if let Some(reasoner) = self.reasoner {
            add(derivation, r4ta::DERIVATION_REASONER, reasoner.into());
        }
        if let Some(names) = self.process {
            add(derivation, r4ta::PERFORMED_AS_PART_OF, names.process.into());
        }
        quads
    }
}
