//! Reads another host's data to reason from.

use std::time::Duration;

use http::StatusCode;
use jiff::Timestamp;
use oxigraph::model::{NamedNode, NamedNodeRef, NamedOrBlankNodeRef, Quad, QuadRef, TermRef};
use rustc_hash::FxHashSet;
use tokio::runtime::Handle;

use super::source_data::{SourceData, SourceDataBuilder};
use super::source_log::SourceState;
use super::source_version::{PageVersion, SourceVersion};
use crate::fetch::{FetchBudget, FetchedResponse, Fetcher, Validators, rdf_headers};
use crate::rdf::vocab::void;
use crate::rdf::{Base, REIFYING_PROPERTIES, reified};
use crate::reason::error::ReasonError;

const TIMEOUT: Duration = Duration::from_secs(600);
const MAX_REQUESTS: usize = 1000;
/// A dump is far larger than a proof.
const MAX_SOURCE_BYTES: usize = 2 << 30;

pub enum SourceChange {
    /// With the time of asking, and any new validators.
    Unchanged(SourceState),
    Changed(Box<SourceData>),
}

/// The operator named the sources, so their hosts are allowed and their responses may be large.
pub fn source_fetcher(fetcher: &Fetcher, sources: &[NamedNode]) -> Fetcher {
    let policy = fetcher.policy().clone().allowing(sources.iter().map(NamedNode::as_str));
    Fetcher::new(policy, fetcher.max_response().max(MAX_SOURCE_BYTES))
}

/// Reads the document at `source` with its further pages or, if that names a `void:dataDump` on the
/// same host as a lexplain server's home does, the dump. Blocks; call it outside the runtime.
pub fn read_source(
    source: &NamedNode,
    own_base: &Base,
    fetcher: &Fetcher,
) -> Result<SourceData, ReasonError> {
    let failure = |cause| ReasonError::Source { url: source.as_str().to_owned(), cause };
    let data = SourceReader::new(source, fetcher).read(own_base).map_err(failure)?;
    // An empty document is probably the wrong address. A server may well be filled later.
    if data.is_empty_document {
        return Err(failure("it has no statements".to_owned()));
    }
    Ok(data)
}

/// Like [`read_source`], unless the source still gives the responses of `known`.
pub fn reread_source(
    source: &NamedNode,
    known: &SourceVersion,
    own_base: &Base,
    fetcher: &Fetcher,
) -> Result<SourceChange, ReasonError> {
    let failure = |cause| ReasonError::Source { url: source.as_str().to_owned(), cause };
    let mut reader = SourceReader::new(source, fetcher);
    Ok(match reader.confirm(known).map_err(failure)? {
        Some(version) => SourceChange::Unchanged(SourceState::read_at(reader.start, version)),
        None => SourceChange::Changed(Box::new(reader.read(own_base).map_err(failure)?)),
    })
}

/// The dump of a whole server, if this statement of its home names one.
pub fn advertised_dump(quad: QuadRef<'_>) -> Option<NamedNodeRef<'_>> {
    match (quad.subject, quad.predicate, quad.object) {
        (NamedOrBlankNodeRef::NamedNode(dataset), void::DATA_DUMP, TermRef::NamedNode(dump))
            if dataset.as_str().ends_with("/.well-known/void#dataset") =>
        {
            Some(dump)
        }
        _ => None,
    }
}

/// One reading of one source. Its errors are worded to follow "… could not be read: ".
struct SourceReader<'a> {
    source: &'a NamedNode,
    fetcher: &'a Fetcher,
    budget: FetchBudget,
    start: Timestamp,
    version: SourceVersion,
    /// The response that showed a change. It need not be fetched again.
    changed_page: Option<(PageVersion, FetchedResponse)>,
}

impl<'a> SourceReader<'a> {
    fn new(source: &'a NamedNode, fetcher: &'a Fetcher) -> Self {
        Self {
            source,
            fetcher,
            budget: FetchBudget::new(TIMEOUT, MAX_REQUESTS),
            start: Timestamp::now(),
            version: SourceVersion::default(),
            changed_page: None,
        }
    }

    /// `None` as soon as a page has changed.
    fn confirm(&mut self, known: &SourceVersion) -> Result<Option<SourceVersion>, String> {
        let mut pages = Vec::new();
        for old in &known.0 {
            let response = self.fetch(&old.requested_url, Some(&old.validators))?;
            if response.status == StatusCode::NOT_MODIFIED {
                pages.push(old.clone());
                continue;
            }
            let new = PageVersion::of(&old.requested_url, &response);
            if new.hash != old.hash {
                self.changed_page = Some((new, response));
                self.budget = FetchBudget::new(TIMEOUT, MAX_REQUESTS);
                return Ok(None);
            }
            pages.push(new);
        }
        Ok((!pages.is_empty()).then_some(SourceVersion(pages)))
    }

    fn read(mut self, own_base: &Base) -> Result<SourceData, String> {
        let mut page = self.next_page(self.source.as_str())?;
        let mut dump_name = None;
        if let Some((url, name)) = page.dump() {
            page = self.next_page(url.as_str())?;
            dump_name = Some(name);
        }
        let mut data = SourceDataBuilder::new(self.source.clone(), dump_name);
        loop {
            page.response.read(self.fetcher, &self.budget, |reader| {
                reader.for_each(|quad| {
                    if !page.unasserted.contains(&quad) {
                        data.add(quad);
                    }
                    Ok(())
                })
            })?;
            match page.response.link("next") {
                Some(next) => page = self.next_page(next.as_str())?,
                None => return Ok(data.finish(own_base, SourceState::read_at(self.start, self.version))),
            }
        }
    }

    fn next_page(&mut self, url: &str) -> Result<SourcePage, String> {
        let (version, response) = match self.changed_page.take_if(|(page, _)| page.requested_url == url) {
            Some(page) => page,
            None => {
                let response = self.fetch(url, None)?;
                (PageVersion::of(url, &response), response)
            }
        };
        self.version.0.push(version);
        SourcePage::scan(response, self.fetcher, &self.budget)
    }

    fn fetch(&self, url: &str, earlier: Option<&Validators>) -> Result<FetchedResponse, String> {
        let request = self.fetcher.get_uncached(url, rdf_headers(), earlier, &self.budget);
        Handle::current().block_on(request).map_err(|error| error.to_string())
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
                } else if let Some(dump) = advertised_dump(quad.as_ref()) {
                    dataset_dump = Some(dump.into_owned());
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
