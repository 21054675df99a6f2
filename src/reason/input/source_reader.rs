//! Reads another host's data to reason from.

use std::time::Duration;

use oxigraph::model::{NamedNode, Quad, Term};
use rustc_hash::FxHashSet;
use tokio::runtime::Handle;

use super::source_data::{SourceData, SourceDataBuilder};
use crate::fetch::{FetchBudget, FetchedResponse, Fetcher, rdf_headers};
use crate::proof::Origin;
use crate::rdf::vocab::void;
use crate::rdf::{Base, REIFYING_PROPERTIES, reified};
use crate::reason::error::ReasonError;

const TIMEOUT: Duration = Duration::from_secs(600);
const MAX_REQUESTS: usize = 1000;

/// Reads the document at `url` with its further pages or, if that names a `void:dataDump` on the
/// same host as a lexplain server's home does, the dump. Blocks; call it outside the runtime.
pub fn read_source(
    source: &NamedNode,
    own_base: &Base,
    fetcher: &Fetcher,
) -> Result<SourceData, ReasonError> {
    let url = source.as_str();
    let failure = |cause: String| ReasonError::Source { url: url.to_owned(), cause };
    let budget = FetchBudget::new(TIMEOUT, MAX_REQUESTS);
    let get = |url: &str| {
        let response = Handle::current()
            .block_on(fetcher.get(url, rdf_headers(), &budget))
            .map_err(|error| failure(error.to_string()))?;
        SourcePage::scan(response, fetcher, &budget).map_err(failure)
    };
    let mut page = get(url)?;
    let mut unnamed = source.clone();
    let mut data = SourceDataBuilder::default();
    let mut supplier = Origin::of(url);
    if let Some((dump, dataset)) = page.dump() {
        page = get(dump.as_str())?;
        // The server's base may be another than the address that it was reached at.
        supplier = Origin::of(dataset.as_str());
        unnamed = NamedNode::new_unchecked(format!("{}?default", dataset.as_str()));
    }
    let mut count = 0;
    loop {
        let read = page.response.read(fetcher, &budget, |reader| {
            reader.for_each(|quad| {
                count += 1;
                if !page.unasserted.contains(&quad) {
                    data.add(quad, &unnamed);
                }
                Ok(())
            })
        });
        read.map_err(failure)?;
        match page.response.link("next") {
            Some(next) => page = get(next.as_str())?,
            None if count == 0 => return Err(failure("it has no statements".to_owned())),
            None => return Ok(data.finish(source.clone(), &supplier, own_base)),
        }
    }
}

/// A response, with what must be known of it before its statements are taken.
struct SourcePage {
    response: FetchedResponse,
    dataset_dump: Option<NamedNode>,
    /// Dereferencing a reified statement also gives the statement, in a graph of its name. That asserts nothing.
    unasserted: FxHashSet<Quad>,
}

impl SourcePage {
    fn scan(response: FetchedResponse, fetcher: &Fetcher, budget: &FetchBudget) -> Result<Self, String> {
        let mut dataset_dump = None;
        let mut parts = Vec::new();
        response.read(fetcher, budget, |reader| {
            reader.for_each(|quad| {
                if REIFYING_PROPERTIES.contains(&quad.predicate.as_ref()) {
                    parts.push(quad);
                } else if let (void::DATA_DUMP, Term::NamedNode(dump)) =
                    (quad.predicate.as_ref(), quad.object)
                    && quad.subject.to_string().ends_with("/.well-known/void#dataset>")
                {
                    dataset_dump = Some(dump);
                }
                Ok(())
            })
        })?;
        let unasserted =
            reified(&parts).map(|statement| statement.triple.in_graph(statement.name.clone())).collect();
        Ok(Self { response, dataset_dump, unasserted })
    }

    /// Where to get the dump from the host that was asked, and the IRI that the host gives it.
    fn dump(&self) -> Option<(url::Url, NamedNode)> {
        let dump = self.dataset_dump.clone()?;
        let written = url::Url::parse(dump.as_str()).ok()?;
        let url = self.response.url.join(written.path()).ok()?;
        Some((url, dump))
    }
}
