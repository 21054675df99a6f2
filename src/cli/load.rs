//! `load`: adds files to the store, as one revision.

use std::path::PathBuf;

use clap::Args;
use oxigraph::model::NamedNode;

use super::exit::CommandOutcome;
use super::files;
use super::logging::report;
use super::shared::{DEFAULT_PORT, SharedOptions};
use crate::interchange::{Model, with_named_statements};
use crate::rdf::{Format, parse_iri};
use crate::write::OnConflict;

#[derive(Args)]
pub struct LoadCommand {
    /// RDF files, which may be gzipped; folders of them; or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The graph for statements that name none [default: {base}graph/{file stem} for a triples file]
    #[arg(long, value_name = "IRI", value_parser = parse_iri)]
    graph: Option<NamedNode>,
    /// Empty each graph that the files write to, first
    #[arg(long)]
    replace: bool,
    /// What to do with a graph that the store has with other statements [default: add the file's to them]
    #[arg(long, value_name = "WAY", conflicts_with = "replace")]
    on_conflict: Option<OnConflict>,
    /// turtle, trig, ntriples, nquads, jsonld or rdfxml [default: by extension or content]
    #[arg(long)]
    format: Option<Format>,
    /// graphs, rdf12, reification, singleton, n-ary, pace, pace-intermediate, pace-minimalist or nanopub; or another reasoner's proof: eye or nemo
    #[arg(long, value_name = "MODEL", default_value = "graphs")]
    from: Model,
    /// Describes the change in the store's history
    #[arg(long, short)]
    message: Option<String>,
}

impl LoadCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let documents = files::documents_in(self.from, &self.files)?;
        let store = shared.store.open_or_create()?;
        let base = shared.base(&store, DEFAULT_PORT)?;
        let message = self.message.unwrap_or_else(|| files::message(&documents));
        let load = files::begin_loading(&store, &base, message, shared)?
            .with_graph(self.graph)
            .with_conflicts_resolved(self.on_conflict);
        let mut load = if self.replace { load.replacing() } else { load };
        let mut plain = Vec::new();
        for document in documents {
            if let Some(import) = files::import(self.from, &document, &base)? {
                load.add_quads(import.quads, &import.prefixes)?;
            } else if self.from == Model::Graphs {
                plain.push(document);
            } else {
                let format = self.format.map_or_else(|| document.guess_format(), Ok)?;
                let (document, format) = self.from.modernize(document, format)?;
                let convert = |quads| {
                    with_named_statements(files::read_model(self.from, quads, document.name()), &base)
                };
                load.add_converted(&document, format, &|_, _| (), Some(&convert))?;
            }
        }
        let load = files::add_documents(load, &plain, self.format)?;
        for conflict in load.conflicts() {
            let outcome = match (&conflict.new_name, self.on_conflict) {
                (Some(new), _) => format!("the file's is now {new}"),
                (_, Some(OnConflict::Keep)) => "the file's was left out".to_owned(),
                (_, Some(OnConflict::Replace)) => "the store's was replaced".to_owned(),
                _ => "both were dropped".to_owned(),
            };
            report(&format!("note: {} names two different graphs; {outcome}", conflict.name));
        }
        files::report_write(&load.finish()?.commit()?);
        Ok(CommandOutcome::Done)
    }
}
