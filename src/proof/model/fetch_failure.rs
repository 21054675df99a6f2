//! Why a crawl could not get a document. `narrate::reasons` has the words.

use url::Url;

use crate::fetch::FetchError;

#[derive(Debug, Clone)]
pub enum FetchFailure {
    Request(FetchError),
    /// The response could not be read as RDF, for the cause that the parser gives.
    InvalidRdf(String),
    /// The response is not RDF and does not claim to be. Its `Link` header may still lead to its provenance.
    NotRdf {
        /// What the parser said, unless it panicked.
        cause: Option<String>,
        provenance: Option<Url>,
    },
    ParserPanicked,
    /// The documents of this crawl have reached their limit, in bytes.
    MemoryLimit(usize),
    /// It is not in the store, and there is no other host to ask.
    NotPublishedHere,
}

impl FetchFailure {
    /// Whether one of our own limits was reached, through no fault of the host.
    pub fn is_due_to_limit(&self) -> bool {
        match self {
            Self::MemoryLimit(_) => true,
            Self::Request(error) => error.is_out_of_budget(),
            _ => false,
        }
    }

    pub fn is_not_found(&self) -> bool {
        matches!(self, Self::Request(error) if error.is_not_found())
    }
}

impl From<FetchError> for FetchFailure {
    fn from(error: FetchError) -> Self {
        Self::Request(error)
    }
}
