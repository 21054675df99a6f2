//! Writes the steps of one reasoning process as Ratio4TA, with IRIs made from their content.

use oxigraph::model::{GraphNameRef, Literal, NamedNode, NamedNodeRef, QuadRef, TermRef, Triple};

use super::step::{ProcessNames, StepNames};
use crate::rdf::vocab::{prov, r4ta, rdf, rdfs};
use crate::rdf::{Base, ContentHash, data_iri};
use crate::rule::RuleDescription;

/// The IRIs of a reasoning process.
pub struct Process {
    /// Also the graph that describes the process, its rules and where its premises came from.
    pub iri: NamedNode,
    pub result: NamedNode,
    reasoner: NamedNode,
    base: Base,
    scope: String,
}

/// The IRIs of one step of a process.
pub struct ProcessStep<'a> {
    pub bundle: &'a NamedNode,
    pub derivation: &'a NamedNode,
    pub data: &'a NamedNode,
    pub rule: Option<&'a NamedNode>,
    pub premises: Vec<&'a NamedNode>,
}

impl Process {
    /// The folders under the base that hold data graphs, bundles and their derivations.
    pub const DATA: &str = "data/";
    pub const BUNDLES: &str = "explanation/";
    pub const DERIVATIONS: &str = "derivation/";

    /// The process of lexplain's own reasoner.
    pub fn of_lexplain(base: &Base) -> Self {
        Self::new(base, "lexplain", "")
    }
    /// If `graph` describes the process of lexplain's own reasoner on some server, that server's base.
    pub fn lexplain_base_of(graph: GraphNameRef<'_>) -> Option<&str> {
        let GraphNameRef::NamedNode(name) = graph else { return None };
        name.as_str().strip_suffix("process/lexplain").filter(|base| base.ends_with('/'))
    }

    /// Whether the IRI is one that this process gives to a data graph.
    pub fn may_name_data(&self, iri: NamedNodeRef<'_>) -> bool {
        iri.as_str().starts_with(&ContentHash::iri_start(&self.base, Self::DATA))
    }

    /// The same for a bundle.
    pub fn may_name_bundle(&self, iri: NamedNodeRef<'_>) -> bool {
        ContentHash::claimed_by(iri.as_str())
            .is_some_and(|hash| hash.iri(&self.base, Self::BUNDLES, "") == iri)
    }

    /// A scope keeps this process's graphs apart from any other's of the same content.
    pub fn new(base: &Base, reasoner: &str, scope: &str) -> Self {
        let name = if scope.is_empty() { reasoner.to_owned() } else { format!("{reasoner}-{scope}") };
        Self {
            iri: base.join_segment("process/", &name),
            result: base.join_segment("result/", &name),
            reasoner: base.join_segment("reasoner/", reasoner),
            base: base.clone(),
            scope: scope.to_owned(),
        }
    }

    pub fn data_iri(&self, statements: &[Triple]) -> NamedNode {
        data_iri(&self.base, statements, &self.scope)
    }

    /// The bundle of one of its steps.
    pub fn step_quads<'a>(&'a self, step: ProcessStep<'a>) -> Vec<QuadRef<'a>> {
        let names = StepNames {
            bundle: step.bundle.into(),
            data: step.data.into(),
            derivation: step.derivation.into(),
            premises: step.premises.into_iter().map(Into::into).collect(),
            rule: step.rule.map(Into::into),
            reasoner: Some(self.reasoner.as_ref()),
            process: Some(ProcessNames { process: self.iri.as_ref(), result: self.result.as_ref() }),
        };
        names.quads()
    }
}

/// Writes the graphs of one process, by handing each quad to a sink.
pub struct BundleWriter<'a, S> {
    pub process: &'a Process,
    pub sink: S,
}

impl<E, S: FnMut(QuadRef<'_>) -> Result<(), E>> BundleWriter<'_, S> {
    pub fn describe_process(&mut self, reasoner_label: &str) -> Result<(), E> {
        let Process { iri, result, reasoner, .. } = self.process;
        let process_label = Literal::from(format!("Reasoning by {reasoner_label}"));
        let result_label = Literal::from(format!("Conclusions of {reasoner_label}"));
        let reasoner_label = Literal::from(reasoner_label);
        let statements: [(&NamedNode, NamedNodeRef<'_>, TermRef<'_>); 9] = [
            (iri, rdf::TYPE, r4ta::REASONING_PROCESS.into()),
            (iri, rdfs::LABEL, (&process_label).into()),
            (iri, r4ta::PERFORMED_BY, reasoner.into()),
            (iri, r4ta::COMPUTED, result.into()),
            (result, rdf::TYPE, r4ta::RESULT.into()),
            (result, rdfs::LABEL, (&result_label).into()),
            (result, r4ta::RESULT_REASONER, reasoner.into()),
            (reasoner, rdf::TYPE, r4ta::SOFTWARE_APPLICATION.into()),
            (reasoner, rdfs::LABEL, (&reasoner_label).into()),
        ];
        for (subject, property, value) in statements {
            (self.sink)(QuadRef::new(subject, property, value, iri))?;
        }
        Ok(())
    }

    /// Puts statements in the graph of the process.
    pub fn note(&mut self, statements: &[Triple]) -> Result<(), E> {
        statements.iter().try_for_each(|triple| (self.sink)(triple.as_ref().in_graph(&self.process.iri)))
    }

    /// Describes a rule in the graph of the process, and returns its IRI.
    pub fn rule(&mut self, rule: &RuleDescription) -> Result<NamedNode, E> {
        let iri = rule.iri(&self.process.base, &self.process.scope);
        self.note(&rule.statements(&iri))?;
        Ok(iri)
    }

    /// Writes a data graph, and returns its IRI.
    pub fn data(&mut self, statements: &[Triple]) -> Result<NamedNode, E> {
        let iri = self.process.data_iri(statements);
        statements.iter().try_for_each(|triple| (self.sink)(triple.as_ref().in_graph(&iri)))?;
        Ok(iri)
    }

    /// Says that the process took this data as given, from these sources.
    pub fn input<'s>(
        &mut self,
        data: &NamedNode,
        sources: impl IntoIterator<Item = &'s NamedNode>,
    ) -> Result<(), E> {
        let graph = &self.process.iri;
        (self.sink)(QuadRef::new(data, rdf::TYPE, r4ta::INPUT_DATA, graph))?;
        (self.sink)(QuadRef::new(graph, r4ta::USED_DATA, data, graph))?;
        for source in sources {
            (self.sink)(QuadRef::new(data, prov::WAS_QUOTED_FROM, source, graph))?;
        }
        Ok(())
    }

    /// Writes the bundle of a step, and returns its IRI.
    pub fn step(
        &mut self,
        data: &NamedNode,
        rule: Option<&NamedNode>,
        mut premises: Vec<&NamedNode>,
    ) -> Result<NamedNode, E> {
        premises.sort_unstable();
        premises.dedup();
        let base = &self.process.base;
        let hash = ContentHash::of_step(
            data.as_str(),
            rule.map(NamedNode::as_str),
            premises.iter().map(|premise| premise.as_str()),
        );
        let bundle = hash.iri(base, Process::BUNDLES, "");
        let derivation = hash.iri(base, Process::DERIVATIONS, "");
        let step = ProcessStep { bundle: &bundle, derivation: &derivation, data, rule, premises };
        self.process.step_quads(step).into_iter().try_for_each(&mut self.sink)?;
        Ok(bundle)
    }
}
