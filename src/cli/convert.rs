//! `lexplain convert`: rewrites a file from one model of provenance into another, without a store.
//!
//! Every model is first read into named graphs, and every model is written from those.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use oxigraph::model::Quad;

use super::exit::CommandOutcome;
use super::files;
use super::logging::report;
use super::shared::{DEFAULT_PORT, SharedOptions};
use crate::fetch::FetchBudget;
use crate::interchange::Model;
use crate::rdf::{Base, Document, Format, Prefixes, RdfReader, to_bytes};

#[derive(Args)]
pub struct ConvertCommand {
    /// A file, or - for standard input
    file: PathBuf,
    /// One of the models of --to, or another reasoner's proof: eye or nemo
    #[arg(long, value_name = "MODEL")]
    from: Model,
    /// graphs, rdf12, reification, singleton, n-ary, pace, pace-intermediate, pace-minimalist or nanopub
    #[arg(long, value_name = "MODEL", default_value = "graphs", value_parser = files::writable)]
    to: Model,
    /// The syntax to write [default: trig, or turtle for a model without graphs]
    #[arg(long)]
    format: Option<Format>,
}

impl ConvertCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let format = self.format.unwrap_or(if self.to.has_graphs() { Format::TriG } else { Format::Turtle });
        if self.to.has_graphs() && !format.has_graphs() {
            report(&format!("warning: {format} has no graph names, so the graphs are merged"));
        }
        let document = Document::from_path(&self.file)?;
        let base = shared.base.clone().unwrap_or_else(|| Base::localhost(DEFAULT_PORT));
        let name = document.name().to_owned();
        let document_iri = base.join_segment("", document.stem());
        let (quads, declared_prefixes) = match files::import(self.from, &document, &base)? {
            Some(import) => (import.quads.into_iter().collect(), import.prefixes),
            None => {
                let syntax = document.guess_format()?;
                let (document, syntax) = self.from.modernize(document, syntax)?;
                let parsed = RdfReader::new(&document, syntax, document_iri.as_ref())
                    .keeping_lexplain_blank_labels()
                    .with_contexts(shared.fetcher([]).context_loader(FetchBudget::for_one_document))
                    .collect(usize::MAX)?;
                (files::read_model(self.from, parsed.quads, &name), parsed.prefixes)
            }
        };
        let quads = files::write_model(self.to, quads, &base, &name);
        let quad_refs = || quads.iter().map(Quad::as_ref);
        let prefixes =
            Prefixes::choose(quad_refs(), Some(&base), |namespace| declared_prefixes.name_of(namespace));
        io::stdout().write_all(&to_bytes(quad_refs(), format, &prefixes)?)?;
        Ok(CommandOutcome::Done)
    }
}
