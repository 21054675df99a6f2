//! What the library's settings are called on the command line, for the advice in error messages.

use crate::setting::Setting;

/// A flag, or an environment variable for a secret.
pub fn setting_name(setting: Setting) -> &'static str {
    match setting {
        Setting::AllowedHost => "--allow-host",
        Setting::ConcurrentQueries => "--concurrent-queries",
        Setting::Endpoint => "--endpoint",
        Setting::FetchScope => "--fetch",
        Setting::HostRequests => "--host-requests",
        Setting::MaxDerivedTriples => "--max-triples",
        Setting::MaxEstimate => "--max-estimate",
        Setting::MaxQuerySize => "--max-query",
        Setting::MaxResponseSize => "--max-response",
        Setting::MaxResultSize => "--max-result",
        Setting::QueryMemory => "--query-memory",
        Setting::QueryTimeout => "--query-timeout",
        Setting::StorePassword => "LEXPLAIN_STORE_PASSWORD",
        Setting::StoreTimeout => "--store-timeout",
        Setting::StoreToken => "LEXPLAIN_STORE_TOKEN",
        Setting::StoreUser => "--store-user",
        Setting::Stratified => "--stratified",
    }
}
