//! Finds the IRIs that a request's URI may stand for.
//!
//! A client percent-encodes an IRI to send it, and the server cannot tell which escapes were in the
//! IRI already. `/%D1%80` may mean `<…/%D1%80>` or `<…/р>`. So several spellings are tried, and the
//! first that the store knows is used.

use http::Uri;
use itertools::Itertools;
use oxigraph::model::NamedNode;
use percent_encoding::percent_decode_str;

use crate::rdf::{Base, to_uri};

/// Parameters that choose a representation, and so are not part of the IRI.
const REPRESENTATION_PARAMETERS: [&str; 4] = ["format", "page", "lang", "at"];

/// The [`spellings`] of the URI with its query, if it has one, and then those without.
pub fn candidate_iris(base: &Base, uri: &Uri) -> impl Iterator<Item = NamedNode> {
    let without_query = format!("{}{}", base.origin(), uri.path());
    let query = uri.query().unwrap_or_default().split('&').filter(|pair| is_part_of_iri(pair)).join("&");
    let with_query = (!query.is_empty()).then(|| format!("{without_query}?{query}"));
    with_query
        .into_iter()
        .chain([without_query])
        .flat_map(spellings)
        .filter_map(|iri| NamedNode::new(iri).ok())
}

fn is_part_of_iri(query_pair: &str) -> bool {
    let name = query_pair.split('=').next().unwrap_or_default();
    !query_pair.is_empty() && !REPRESENTATION_PARAMETERS.contains(&name)
}

/// The URI as sent, then as an IRI (RFC 3987, section 3.2), then other forms that clients treat as equal.
fn spellings(sent: String) -> Vec<String> {
    if !sent.contains('%') && sent.is_ascii() {
        return vec![sent];
    }
    let uri = to_uri(&sent);
    let as_iri = decode_where(&uri, |c| !c.is_ascii());
    let with_uppercase_escapes = decode_where(&uri, |_| false);
    let with_fewest_escapes =
        decode_where(&uri, |c| !c.is_ascii() || c.is_ascii_alphanumeric() || "-._~!$&'()*+,;=:@".contains(c));
    let mut spellings = vec![sent, as_iri, with_uppercase_escapes, with_fewest_escapes];
    spellings.dedup();
    spellings
}

/// Decodes the escapes of the characters that `should_decode` accepts, and writes the others in uppercase.
fn decode_where(text: &str, should_decode: fn(char) -> bool) -> String {
    let mut out = String::new();
    let mut rest = text;
    while let Some(start) = rest.find('%') {
        out.push_str(&rest[..start]);
        rest = &rest[start..];
        // In UTF-8, a character takes one to four escapes of three bytes each.
        let character = [3, 6, 9, 12].into_iter().find_map(|length| {
            let decoded = percent_decode_str(rest.get(..length)?).decode_utf8().ok()?;
            Some((decoded.parse::<char>().ok()?, length))
        });
        let length = character.map_or(1, |(_, length)| length);
        match character {
            Some((character, _)) if should_decode(character) => out.push(character),
            _ => out.push_str(&rest[..length].to_ascii_uppercase()),
        }
        rest = &rest[length..];
    }
    out + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_tried_as_sent_and_then_as_an_iri() {
        let tried = |path: &str| -> Vec<String> {
            candidate_iris(&"https://a/".parse().unwrap(), &path.parse().unwrap())
                .map(|iri| iri.as_str()[9..].to_owned())
                .collect()
        };
        assert_eq!(tried("/%d1%80%3e%28"), ["/%d1%80%3e%28", "/р%3E%28", "/%D1%80%3E%28", "/р%3E("]);
        assert_eq!(tried("/x?page=2&id=3"), ["/x?id=3", "/x"]);
        assert_eq!(tried("/%ff%"), [""; 0]);
    }
}
