//! Shows terms in tables of results or changes. There the IRI is the main text, and its label is a note.

use oxigraph::model::NamedNodeRef;

use super::links::{Links, local_href};
use super::terms::{TermView, short_address, triple_mentioning};
use crate::narrate::{Languages, Narrator};
use crate::proof::TermDescriptions;
use crate::query::Cell;
use crate::rdf::{Prefixes, local_name};
use crate::store::{Snapshot, StoreError};

pub struct CellRenderer<'a> {
    prefixes: Prefixes,
    narrator: Narrator<'a>,
}

/// Loads the labels of the IRIs in these cells, for [`CellRenderer::new`].
pub fn describe_cells<'a>(
    snapshot: &Snapshot,
    cells: impl IntoIterator<Item = &'a Cell>,
) -> Result<TermDescriptions, StoreError> {
    let triples = cells.into_iter().filter_map(|cell| match cell {
        Cell::Iri(iri) => Some(triple_mentioning(NamedNodeRef::new_unchecked(iri))),
        Cell::Text(..) => None,
    });
    TermDescriptions::stored(snapshot, triples)
}

impl<'a> CellRenderer<'a> {
    pub fn new(
        snapshot: &Snapshot,
        descriptions: &'a TermDescriptions,
        languages: &'a Languages,
    ) -> Result<Self, StoreError> {
        Ok(Self { prefixes: snapshot.prefixes()?, narrator: Narrator::new(descriptions, languages, []) })
    }

    pub fn view(&self, cell: &Cell, links: Links<'_>) -> TermView {
        let iri = match cell {
            Cell::Text(text, note) => return TermView { note: note.clone(), ..TermView::link(text, None) },
            Cell::Iri(iri) => iri,
        };
        let text = match self.prefixes.abbreviate(iri) {
            Some((prefix, local)) if !links.base.contains(iri) => format!("{prefix}:{local}"),
            _ => short_address(links.base, iri),
        };
        let label = self.narrator.label(NamedNodeRef::new_unchecked(iri).into()).map(|label| label.value());
        let note = label.filter(|label| !repeats_local_name(label, iri)).map(str::to_owned);
        TermView { text, href: Some(local_href(links, iri)), title: Some(iri.clone()), note }
    }
}

/// For example, "birth place" adds nothing to `ex:birthPlace`.
fn repeats_local_name(label: &str, iri: &str) -> bool {
    let normalize = |text: &str| text.to_lowercase().replace([' ', '_', '-'], "");
    normalize(label) == normalize(&local_name(iri))
}
