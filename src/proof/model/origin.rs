//! Who supplied a part of a proof: the local store, or another host.

use std::fmt;
use std::sync::Arc;

use url::Url;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Origin {
    Local,
    /// A scheme, host and port.
    Remote(Arc<str>),
}

impl Origin {
    /// The origin of an IRI; for one without a host, its scheme.
    pub fn of(iri: &str) -> Self {
        let text = match Url::parse(iri).map(|url| url.origin()) {
            Ok(origin) if origin.is_tuple() => origin.ascii_serialization(),
            _ => format!("{}:", iri.split(':').next().unwrap_or_default()),
        };
        Self::Remote(text.into())
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Local => "local",
            Self::Remote(origin) => origin,
        })
    }
}
