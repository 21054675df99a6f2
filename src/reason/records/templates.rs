//! Tells the store how to spell records as Ratio4TA. The rows come from the same code that writes
//! any other bundle, given a placeholder for each field.

use oxigraph::model::{NamedNode, Quad, QuadRef, TermRef};

use crate::bundle::{BundleWriter, Process, ProcessStep};
use crate::rdf::graph_resource;
use crate::store::{EmbeddedWriter, Id, StoreError, Template, TemplateId, TemplateSlot};

/// The numbers of a step's fields.
pub const BUNDLE: u8 = 0;
pub const DERIVATION: u8 = 1;
pub const CONCLUSION: u8 = 2;
pub const RULE: u8 = 3;
pub const PREMISES: u8 = 4;

const PLACEHOLDER: &str = "field:";

#[derive(Clone, Copy)]
pub struct ProofTemplates {
    pub step: TemplateId,
    pub quote: TemplateId,
    pub source: TemplateId,
    /// The graph that describes the process and its rules. It is the one derived graph that is no node.
    pub process_graph: Id,
}

impl ProofTemplates {
    /// Stores the templates of a process, unless the store has them.
    pub fn add(writer: &mut EmbeddedWriter<'_>, process: &Process) -> Result<Self, StoreError> {
        let field = |number: u8| NamedNode::new_unchecked(format!("{PLACEHOLDER}{number}"));
        let [bundle, derivation, data, rule, premises] =
            [BUNDLE, DERIVATION, CONCLUSION, RULE, PREMISES].map(field);
        let step = ProcessStep {
            bundle: &bundle,
            derivation: &derivation,
            data: &data,
            rule: Some(&rule),
            premises: vec![&premises],
        };
        let step_rows: Vec<Quad> = process.step_quads(step).into_iter().map(Quad::from).collect();

        let mut input_rows = Vec::new();
        let sink = |quad: QuadRef<'_>| {
            input_rows.push(quad.into_owned());
            Ok::<_, StoreError>(())
        };
        let source = field(1);
        BundleWriter { process, sink }.input(&field(0), [&source])?;
        let (source_rows, quote_rows): (Vec<Quad>, Vec<Quad>) =
            input_rows.into_iter().partition(|row| row.object == source.clone().into());

        Ok(Self {
            step: add_template(writer, &step_rows)?,
            quote: add_template(writer, &quote_rows)?,
            source: add_template(writer, &source_rows)?,
            process_graph: writer.intern(process.iri.as_ref().into())?,
        })
    }
}

fn add_template(writer: &mut EmbeddedWriter<'_>, quads: &[Quad]) -> Result<TemplateId, StoreError> {
    let mut slot = |term: TermRef<'_>| {
        let field =
            if let TermRef::NamedNode(iri) = term { iri.as_str().strip_prefix(PLACEHOLDER) } else { None };
        Ok::<_, StoreError>(match field.and_then(|number| number.parse().ok()) {
            Some(PREMISES) => TemplateSlot::EachFrom(PREMISES),
            Some(field) => TemplateSlot::Field(field),
            None => TemplateSlot::Constant(writer.intern(term)?),
        })
    };
    let mut rows = Vec::new();
    for quad in quads.iter().map(Quad::as_ref) {
        let graph = graph_resource(quad.graph_name).map(|name| slot(name.into())).transpose()?;
        let graph = graph.unwrap_or(TemplateSlot::Constant(Id::DEFAULT_GRAPH));
        rows.push([slot(quad.subject.into())?, slot(quad.predicate.into())?, slot(quad.object)?, graph]);
    }
    writer.add_template(Template { rows })
}
