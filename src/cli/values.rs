//! Parses the values of options and environment variables that several commands take.

use std::time::Duration;

use url::Url;

use crate::query::LOCAL;

/// A token or a password. It comes only from the environment, because other users can see a
/// process's arguments.
pub fn secret(variable: &str) -> Option<String> {
    let value = std::env::var(variable).ok()?;
    let secret = value.trim();
    (!secret.is_empty()).then(|| secret.to_owned())
}

pub fn at_least_one(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&number| number > 0).ok_or("give a whole number of at least 1")
}

/// The URL of a SPARQL endpoint, or `local` for the store.
pub fn endpoint(text: &str) -> Result<String, &'static str> {
    match Url::parse(text) {
        Ok(url) if !url.username().is_empty() || url.password().is_some() => {
            Err("credentials are never sent to an endpoint")
        }
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(text.to_owned()),
        _ if text == LOCAL => Ok(text.to_owned()),
        _ => Err("give the http or https address of a SPARQL endpoint"),
    }
}

/// Such as `10`, `0.5` or `30s`.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.trim_end_matches('s').parse::<f64>() {
        Ok(seconds) if (0.001..=1e9).contains(&seconds) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("give a positive number of seconds"),
    }
}
