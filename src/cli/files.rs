//! The `FILE…` arguments that several commands take.

use std::path::{Path, PathBuf};

use anyhow::bail;
use indexmap::IndexSet;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use oxigraph::model::Quad;
use walkdir::WalkDir;

use super::logging::report;
use super::shared::SharedOptions;
use crate::fetch::FetchBudget;
use crate::interchange::{Converted, Import, Model};
use crate::narrate::{count, printable};
use crate::rdf::{Base, Document, Format};
use crate::store::{Authorship, EditCounts, Outcome, Store};
use crate::write::{Loader, Transaction, WriteReport};

const MAX_CONCLUSIONS_SHOWN: usize = 10;

/// The files named, and the RDF files in the folders named, in order of their paths.
pub fn documents(paths: &[PathBuf]) -> anyhow::Result<Vec<Document>> {
    documents_where(paths, Document::has_rdf_extension)
}

pub fn documents_in(model: Model, paths: &[PathBuf]) -> anyhow::Result<Vec<Document>> {
    let is_json =
        |path: &Path| path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".json");
    if model == Model::Nemo { documents_where(paths, is_json) } else { documents(paths) }
}

pub fn documents_where(paths: &[PathBuf], is_wanted: fn(&Path) -> bool) -> anyhow::Result<Vec<Document>> {
    let mut documents = Vec::new();
    for path in paths {
        let files = if path.is_dir() { files_in(path, is_wanted)? } else { vec![path.clone()] };
        for file in files {
            documents.push(Document::from_path(&file)?);
        }
    }
    Ok(documents)
}

/// Starts one revision, to which `add_documents` adds the documents.
pub fn begin_loading<'s>(
    store: &'s Store,
    base: &Base,
    message: String,
    shared: &SharedOptions,
) -> anyhow::Result<Loader<'s>> {
    let mut transaction = Transaction::begin(store, Authorship::operator(message))?;
    if let Some(given) = &shared.base {
        transaction.change().remember_base(given)?;
    }
    Ok(Loader::new(
        transaction,
        base.clone(),
        shared.fetcher([]).context_loader(FetchBudget::for_one_document),
    )?)
}

/// Loads the documents, with a progress bar and with warnings about likely mistakes.
pub fn add_documents<'s>(
    mut load: Loader<'s>,
    documents: &[Document],
    format: Option<Format>,
) -> anyhow::Result<Loader<'s>> {
    let style = ProgressStyle::with_template("{msg:30!} {wide_bar} {bytes}/{total_bytes}")?;
    let bar = ProgressBar::new(0).with_style(style).with_finish(ProgressFinish::AndClear);
    for document in documents {
        bar.set_message(printable(document.stem()));
        let progress = |done, total| {
            if bar.length() != Some(total) {
                bar.set_length(total);
            }
            bar.set_position(done);
        };
        let format = format.map_or_else(|| document.guess_format(), Ok)?;
        if load.add(document, format, &progress)? == 0 {
            bar.suspend(|| {
                report(&format!("warning: {} has no statements, read as {format}", document.name()))
            });
        }
    }
    drop(bar);
    report_warnings(&load.end_documents()?);
    Ok(load)
}

/// Reads another reasoner's proof, and reports what it concludes.
pub fn import(model: Model, document: &Document, base: &Base) -> anyhow::Result<Option<Import>> {
    let import = model.import(document, base, usize::MAX)?;
    if let Some(Import { notes, conclusions, .. }) = &import {
        for note in notes {
            report(&format!("note: {}: {note}", document.name()));
        }
        for data in conclusions.iter().take(MAX_CONCLUSIONS_SHOWN) {
            report(&format!("Concludes {}", data.as_str()));
        }
    }
    Ok(import)
}

/// Converts from a model of provenance into named graphs, and reports the counts.
pub fn read_model(model: Model, quads: Vec<Quad>, name: &str) -> IndexSet<Quad> {
    let quads = IndexSet::from_iter(quads);
    report_conversion(name, [model, Model::Graphs], quads.len(), model.read(quads))
}

/// Converts from named graphs into a model of provenance, and reports the counts.
pub fn write_model(model: Model, quads: IndexSet<Quad>, base: &Base, name: &str) -> IndexSet<Quad> {
    report_conversion(name, [Model::Graphs, model], quads.len(), model.write(quads, base))
}

fn report_conversion(
    name: &str,
    [from, to]: [Model; 2],
    before: usize,
    Converted { quads, notes }: Converted,
) -> IndexSet<Quad> {
    if from != to {
        report(&format!(
            "{name}: {} as {}, {} as {}.",
            count(before, "triple"),
            from.name(),
            quads.len(),
            to.name()
        ));
    }
    for note in notes {
        report(&format!("note: {name}: {note}"));
    }
    quads
}

/// Parses the value of `--to`, which must be a model that can be written.
pub fn writable(name: &str) -> Result<Model, String> {
    match name.parse::<Model>().map_err(|error| error.to_string())? {
        model if model.is_proof() => Err(format!("{name} can be read but not written")),
        model => Ok(model),
    }
}

/// Tells what a write did, and what followed from it.
pub fn report_write(write: &WriteReport) {
    report_warnings(&write.warnings);
    let Outcome { revision, added, removed } = write.outcome;
    if write.outcome.is_unchanged() && !write.has_new_rules {
        return report(&format!("Nothing changed; the store is at revision {revision}."));
    }
    report(&format!("Revision {revision}: {} added, {removed} removed.", count(added as usize, "statement")));
    let EditCounts { added, removed } = write.conclusions;
    if added + removed > 0 {
        report(&format!("{} gained, {removed} lost.", count(added as usize, "conclusion")));
    }
    report_contradictions(write);
}

fn report_warnings(warnings: &[String]) {
    for warning in warnings {
        report(&format!("warning: {warning}"));
    }
}

fn report_contradictions(write: &WriteReport) {
    for url in &write.contradictions {
        report(&format!("warning: the write brought a contradiction: {url}"));
    }
}

/// Loads files with no options, and reports only what may be wrong.
pub fn load(store: &Store, base: &Base, paths: &[PathBuf], shared: &SharedOptions) -> anyhow::Result<()> {
    let documents = documents(paths)?;
    let loader = begin_loading(store, base, message(&documents), shared)?.expecting_new_versions();
    let loader = add_documents(loader, &documents, None)?;
    let write = loader.finish()?.commit()?;
    report_warnings(&write.warnings);
    report_contradictions(&write);
    Ok(())
}

/// The message in history for a load that was given none.
pub fn message(documents: &[Document]) -> String {
    let names: Vec<_> = documents
        .iter()
        .take(3)
        .filter_map(|document| Path::new(document.name()).file_name()?.to_str())
        .collect();
    let more = if documents.len() > names.len() {
        format!(" and {} more", documents.len() - names.len())
    } else {
        String::new()
    };
    format!("Load {}{more}", names.join(", "))
}

fn files_in(folder: &Path, is_wanted: fn(&Path) -> bool) -> anyhow::Result<Vec<PathBuf>> {
    let is_visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    let mut files = Vec::new();
    let mut skipped = Vec::new();
    for entry in entries.filter_entry(is_visible) {
        let path = entry?.into_path();
        if !path.is_file() {
            continue;
        }
        if is_wanted(&path) {
            files.push(path);
        } else {
            skipped.push(path);
        }
    }
    if let Some(first) = skipped.first() {
        let more = if skipped.len() > 1 { format!(" and {} more", skipped.len() - 1) } else { String::new() };
        report(&format!(
            "warning: skipped {}{more}: not a known extension; name a file to read it anyway",
            first.display()
        ));
    }
    if files.is_empty() {
        bail!("{} has no files with a known extension", folder.display());
    }
    Ok(files)
}
