//! Keeps the graph of the process in step with the rules that are in use and with the sources.

use itertools::Itertools;

use super::read::StoredProofs;
use super::templates::ProofTemplates;
use crate::bundle::Process;
use crate::reason::input::RemoteGraph;
use crate::reason::process::describe_process;
use crate::reason::rules::{NamedRule, Program};
use crate::store::{EmbeddedWriter, GRAPH, Layer, StoreError, with_only};

pub fn write_process_graph(
    writer: &mut EmbeddedWriter<'_>,
    templates: ProofTemplates,
    program: &Program,
    rules: &[NamedRule],
) -> Result<(), StoreError> {
    let reader = writer.reader()?;
    let proofs = StoredProofs { reader: &reader, templates };
    let mut used_rules = Vec::new();
    for named in rules {
        if let Some(id) = reader.id(named.iri.as_ref().into())?
            && proofs.is_rule_used(id)?
        {
            used_rules.push(named);
        }
    }
    let remote_graphs = RemoteGraph::all(&reader)?;
    let remote_graphs =
        remote_graphs.iter().map(|(_, graph)| graph).filter(|graph| graph.is_used_by(program));
    let quads = describe_process(&Process::of_lexplain(&program.base), used_rules, remote_graphs);
    let old = reader.scan_layer(Layer::Derived, with_only(GRAPH, templates.process_graph))?.try_collect()?;
    drop(reader);

    let mut new = Vec::new();
    for quad in &quads {
        let ids = writer.intern_quad(quad.as_ref())?;
        writer.index_words(quad.as_ref(), ids);
        new.push(ids);
    }
    writer.edit_derived(old, new)
}
