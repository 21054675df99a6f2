//! The settings that an error may advise the user to change.
//!
//! The library does not know how a user gives a setting. An error prints a [`Setting`], and the
//! program says once what each is called: `cli` calls them by their flags. Names are set for the whole
//! process because many errors become text long before they are shown, such as those of a query worker.

use std::fmt;
use std::sync::OnceLock;

#[derive(Debug, Clone, Copy)]
pub enum Setting {
    AllowedHost,
    ConcurrentQueries,
    Endpoint,
    FetchScope,
    HostRequests,
    MaxDerivedTriples,
    MaxEstimate,
    MaxQuerySize,
    MaxResponseSize,
    MaxResultSize,
    QueryMemory,
    QueryTimeout,
    StorePassword,
    StoreTimeout,
    StoreToken,
    StoreUser,
    Stratified,
}

static NAME_OF: OnceLock<fn(Setting) -> &'static str> = OnceLock::new();

impl Setting {
    /// Only the first call has an effect. Until then, a setting prints as the name of its variant.
    pub fn set_names(name_of: fn(Self) -> &'static str) {
        NAME_OF.get_or_init(|| name_of);
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAME_OF.get() {
            Some(name_of) => f.write_str(name_of(*self)),
            None => write!(f, "{self:?}"),
        }
    }
}
