//! The statements that describe the reasoner's process, apart from its quotes.

use oxigraph::model::{Quad, QuadRef, Triple};

use super::input::{HolderKind, RemoteGraph};
use super::rules::NamedRule;
use crate::bundle::{BundleWriter, Process};
use crate::rdf::vocab::prov;

pub fn describe_process<'a>(
    process: &Process,
    used_rules: impl IntoIterator<Item = &'a NamedRule>,
    remote_graphs: impl IntoIterator<Item = &'a RemoteGraph>,
) -> Vec<Quad> {
    let mut quads = Vec::new();
    let sink = |quad: QuadRef<'_>| {
        quads.push(quad.into_owned());
        Ok::<_, std::convert::Infallible>(())
    };
    let mut writer = BundleWriter { process, sink };
    let Ok(()) = writer.describe_process("lexplain");
    for named in used_rules {
        let Ok(_) = writer.rule(&named.description);
    }
    // The name of a quoted graph need not tell which host has it.
    for graph in remote_graphs.into_iter().filter(|graph| graph.kind == HolderKind::Quoted) {
        let Ok(()) = writer.note(&[Triple::new(graph.name.clone(), prov::AT_LOCATION, graph.source.clone())]);
        // By its base the source recognises itself, whatever address it was read at.
        if let Some(base) = &graph.source_base {
            let Ok(()) = writer.note(&[Triple::new(graph.source.clone(), prov::ALTERNATE_OF, base.clone())]);
        }
    }
    quads
}
