//! Remembers which files each graph was loaded from, to warn when another file takes their place.
//!
//! Paths are kept in the notes of an embedded store, which nothing serves. An external store has none.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode};

use crate::rdf::{Document, mint_label};
use crate::store::{Change, Snapshot, StoreError, View};

/// A file with more graphs is a dump, whose graphs have no file of their own.
const MAX_GRAPHS_PER_FILE: usize = 1000;
const MAX_PATHS_PER_GRAPH: usize = 8;

/// The note that lists the paths that a graph was loaded from.
const GRAPH_NOTE: &str = "graph-origin";
/// The note that is there for each path that has been loaded.
const FILE_NOTE: &str = "loaded-file";

/// The files of one load, and the graphs that each has written to.
#[derive(Default)]
pub struct Origins {
    files: Vec<LoadedFile>,
}

struct LoadedFile {
    /// As the user gave it.
    name: String,
    /// `None` for a pipe.
    path: Option<String>,
    /// The graph that is named after the file, if it has one.
    own_graph: Option<NamedNode>,
    graphs: IndexSet<NamedNode>,
}

impl Origins {
    pub fn begin_file(&mut self, document: &Document, own_graph: Option<NamedNode>) {
        let graphs = own_graph.iter().cloned().collect();
        self.files.push(LoadedFile {
            name: document.name().to_owned(),
            path: path_of(document),
            own_graph,
            graphs,
        });
    }

    /// Says that the latest file writes to this graph.
    pub fn add_graph(&mut self, graph: &GraphName) {
        if let GraphName::NamedNode(graph) = graph
            && let Some(LoadedFile { graphs, .. }) = self.files.last_mut()
            && graphs.len() < MAX_GRAPHS_PER_FILE
            && graphs.last() != Some(graph)
            && !graphs.contains(graph)
        {
            graphs.insert(graph.clone());
        }
    }

    /// Stores the paths, and returns warnings. `is_replacing` says that the graphs were emptied first.
    pub fn finish(
        self,
        change: &mut Change<'_>,
        before: &Snapshot,
        is_replacing: bool,
    ) -> Result<Vec<String>, StoreError> {
        let mut warnings = self.shared_graph_warnings();
        let (View::Embedded(_), Ok(writer)) = (before, change.with_history()) else { return Ok(warnings) };
        let mut files_by_graph: IndexMap<&NamedNode, Vec<&LoadedFile>> = IndexMap::new();
        for file in &self.files {
            file.graphs.iter().for_each(|graph| files_by_graph.entry(graph).or_default().push(file));
            if let Some(path) = &file.path {
                writer.set_note(&note_name(FILE_NOTE, path), &[])?;
            }
        }
        // By the name of a file, and the paths whose graphs it replaced.
        let mut replaced: IndexMap<(&str, String), Vec<&NamedNode>> = IndexMap::new();
        for (graph, files) in files_by_graph {
            let mut paths: IndexSet<String> = files.iter().filter_map(|file| file.path.clone()).collect();
            let mut others = stored_paths(before, graph)?;
            others.retain(|path| !paths.contains(path));
            if !is_replacing {
                paths.extend(others);
            } else if !others.is_empty() {
                replaced.entry((&files[0].name, others.join(" and "))).or_default().push(graph);
            }
            let note = paths.iter().take(MAX_PATHS_PER_GRAPH).join("\0");
            writer.set_note(&note_name(GRAPH_NOTE, graph.as_str()), note.as_bytes())?;
        }
        for ((name, paths), graphs) in replaced {
            let graph = graphs[0];
            warnings.push(match graphs.len() - 1 {
                0 => format!("{name} replaces the graph {graph}, which was loaded from {paths}"),
                more => format!(
                    "{name} replaces the graph {graph} and {more} more, which were loaded from {paths}"
                ),
            });
        }
        Ok(warnings)
    }

    fn shared_graph_warnings(&self) -> Vec<String> {
        let mut first_files = IndexMap::new();
        let mut warnings = Vec::new();
        for file in &self.files {
            let Some(graph) = &file.own_graph else { continue };
            let first = *first_files.entry(graph).or_insert(file);
            if first.path != file.path {
                warnings.push(format!(
                    "{} and {} have one name, and so share a graph: {graph}",
                    first.name, file.name
                ));
            }
        }
        warnings
    }
}

/// Whether a file at this path has been loaded before.
pub fn was_loaded(before: &Snapshot, document: &Document) -> Result<bool, StoreError> {
    let (View::Embedded(reader), Some(path)) = (before, path_of(document)) else { return Ok(false) };
    Ok(reader.note(&note_name(FILE_NOTE, &path))?.is_some())
}

/// Erases the paths that these graphs were loaded from.
pub fn forget_origins(change: &mut Change<'_>, graphs: &[NamedNode]) -> Result<(), StoreError> {
    let writer = change.with_history()?;
    graphs.iter().try_for_each(|graph| writer.remove_note(&note_name(GRAPH_NOTE, graph.as_str())))
}

/// Empty for a graph that has been dropped since.
fn stored_paths(before: &Snapshot, graph: &NamedNode) -> Result<Vec<String>, StoreError> {
    if !before.has_graph(graph)? {
        return Ok(Vec::new());
    }
    let note = before.history()?.note(&note_name(GRAPH_NOTE, graph.as_str()))?;
    Ok(String::from_utf8_lossy(note.unwrap_or_default()).split_terminator('\0').map(str::to_owned).collect())
}

fn path_of(document: &Document) -> Option<String> {
    Some(document.real_path()?.to_string_lossy().into_owned())
}

/// A hash, because the store's keys are short.
fn note_name(kind: &str, key: &str) -> String {
    format!("{kind}:{}", mint_label(&[key.as_bytes()]))
}
