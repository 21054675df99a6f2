//! Namespace prefixes: the well-known ones, and choosing those that a document should declare.

use std::collections::BTreeMap;

use oxigraph::model::vocab::xsd;
use oxigraph::model::{GraphNameRef, NamedOrBlankNodeRef, QuadRef, TermRef};

use super::base::Base;
use super::vocab::{
    XSD, dc, dcterms, foaf, geonames, log, np, owl, prov, provenir, provs, r4ta, r4ta_v2, rdf, rdfg, schema,
    schema_https, sd, sh, skos, sp, void,
};

const WELL_KNOWN: [(&str, &str); 25] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("xsd", XSD),
    ("owl", owl::NAMESPACE),
    ("r4ta", r4ta::NAMESPACE),
    ("r4ta2", r4ta_v2::NAMESPACE),
    ("prov", prov::NAMESPACE),
    ("provs", provs::NAMESPACE),
    ("rdfg", rdfg::NAMESPACE),
    ("np", np::NAMESPACE),
    ("provenir", provenir::NAMESPACE),
    ("skos", skos::NAMESPACE),
    ("schema", schema::NAMESPACE),
    ("sdo", schema_https::NAMESPACE),
    ("foaf", foaf::NAMESPACE),
    ("dc", dc::NAMESPACE),
    ("dcterms", dcterms::NAMESPACE),
    ("gn", geonames::NAMESPACE),
    ("void", void::NAMESPACE),
    ("sd", sd::NAMESPACE),
    ("sh", sh::NAMESPACE),
    ("sp", sp::NAMESPACE),
    ("log", log::NAMESPACE),
    ("dbo", "http://dbpedia.org/ontology/"),
    ("dbr", "http://dbpedia.org/resource/"),
];

/// The most prefixes that one response declares.
const MAX_DECLARED: usize = 64;

/// Maps each namespace to its prefix name. Every name is valid in Turtle and in XML.
#[derive(Debug, Clone, Default)]
pub struct Prefixes(BTreeMap<String, String>);

impl Prefixes {
    pub fn well_known() -> Self {
        WELL_KNOWN.into_iter().collect()
    }

    /// The IRI that a well-known prefixed name stands for.
    pub fn expand(name: &str) -> Option<String> {
        let (prefix, local) = name.split_once(':')?;
        let (_, namespace) = WELL_KNOWN.iter().find(|(known, _)| *known == prefix)?;
        Some(format!("{namespace}{local}"))
    }

    /// The prefixes that make these quads easier to read: the well-known ones, those that
    /// `declared` knows, and names for the folders under the base.
    pub fn choose<'a>(
        quads: impl IntoIterator<Item = QuadRef<'a>>,
        base: Option<&Base>,
        declared: impl Fn(&str) -> Option<&'a str>,
    ) -> Self {
        let mut chosen = Self::default();
        let mut tried = Vec::new();
        for iri in quads.into_iter().flat_map(written_iris).flatten() {
            let (namespace, local) = split_namespace(iri);
            if tried.len() == MAX_DECLARED || tried.contains(&namespace) || !is_plain_local_name(local) {
                continue;
            }
            tried.push(namespace);
            let well_known = WELL_KNOWN.iter().find(|(_, known)| *known == namespace).map(|(name, _)| *name);
            let name = well_known.or_else(|| declared(namespace)).or_else(|| folder_name(base?, namespace));
            if let Some(name) = name {
                chosen.insert(name, namespace);
            }
        }
        chosen
    }

    /// The prefix and local name of an IRI, if they need no escapes.
    pub fn abbreviate<'a>(&self, iri: &'a str) -> Option<(&str, &'a str)> {
        let (namespace, local) = split_namespace(iri);
        let name = self.name_of(namespace)?;
        is_plain_local_name(local).then_some((name, local))
    }

    /// Adds a prefix, unless its name is invalid or taken, or the namespace has one. Returns whether it did.
    pub fn insert(&mut self, name: &str, namespace: &str) -> bool {
        let is_free = !self.0.contains_key(namespace)
            && !self.0.values().any(|taken| taken == name)
            && !WELL_KNOWN
                .iter()
                .any(|&(known, known_namespace)| known == name && known_namespace != namespace);
        let is_valid = name.starts_with(|c: char| c.is_ascii_alphabetic())
            && is_plain_local_name(name)
            && name.is_ascii()
            && name.len() <= 32
            && !name.to_ascii_lowercase().starts_with("xml")
            && namespace.ends_with(['/', '#']);
        if !is_free || !is_valid {
            return false;
        }
        self.0.insert(namespace.to_owned(), name.to_owned());
        true
    }

    pub fn name_of(&self, namespace: &str) -> Option<&str> {
        self.0.get(namespace).map(String::as_str)
    }

    /// Pairs of name and namespace.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(namespace, name)| (name.as_str(), namespace.as_str()))
    }
}

impl<'a> FromIterator<(&'a str, &'a str)> for Prefixes {
    fn from_iter<I: IntoIterator<Item = (&'a str, &'a str)>>(pairs: I) -> Self {
        let mut pairs: Vec<_> = pairs.into_iter().collect();
        pairs.sort_unstable();
        let mut prefixes = Self::default();
        for (name, namespace) in pairs.into_iter().take(4 * MAX_DECLARED) {
            prefixes.insert(name, namespace);
        }
        prefixes
    }
}

/// The IRIs that appear in the Turtle for a quad. `rdf:type` and `xsd:string` do not.
fn written_iris(quad: QuadRef<'_>) -> [Option<&str>; 4] {
    let subject = match quad.subject {
        NamedOrBlankNodeRef::NamedNode(node) => Some(node.as_str()),
        NamedOrBlankNodeRef::BlankNode(_) => None,
    };
    let predicate = (quad.predicate != rdf::TYPE).then_some(quad.predicate.as_str());
    let object = match quad.object {
        TermRef::NamedNode(node) => Some(node.as_str()),
        TermRef::Literal(literal) if literal.language().is_none() && literal.datatype() != xsd::STRING => {
            Some(literal.datatype().as_str())
        }
        _ => None,
    };
    let graph = match quad.graph_name {
        GraphNameRef::NamedNode(node) => Some(node.as_str()),
        _ => None,
    };
    [subject, predicate, object, graph]
}

/// Splits an IRI after its last `/` or `#`.
fn split_namespace(iri: &str) -> (&str, &str) {
    let last_separator = iri.bytes().rposition(|byte| byte == b'/' || byte == b'#');
    iri.split_at(last_separator.map_or(0, |offset| offset + 1))
}

fn is_plain_local_name(name: &str) -> bool {
    !name.starts_with('-')
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-')
}

/// `town` for the namespace `{base}town/`.
fn folder_name<'a>(base: &Base, namespace: &'a str) -> Option<&'a str> {
    let folder = namespace.strip_prefix(base.as_str())?.trim_end_matches(['/', '#']);
    let (_, name) = split_namespace(folder);
    Some(name)
}

#[cfg(test)]
mod tests {
    use oxigraph::model::NamedNodeRef;

    use super::*;

    #[test]
    fn prefixes_are_used_only_where_they_need_no_escapes() {
        let iri = NamedNodeRef::new_unchecked;
        let quads = [
            QuadRef::new(iri("http://a/data/1"), rdf::TYPE, iri("http://a/v/C"), iri("http://a/v/inner/2")),
            QuadRef::new(
                iri("http://a/town/Rome"),
                owl::SAME_AS,
                iri("http://a/town/Rome_(city)"),
                iri("http://b/x/y"),
            ),
        ];
        let chosen = Prefixes::choose(quads, Some(&"http://a/".parse().unwrap()), |_| None);
        assert_eq!(
            chosen.iter().map(|(name, _)| name).collect::<Vec<_>>(),
            ["data", "town", "v", "inner", "owl"]
        );
        assert_eq!(chosen.abbreviate("http://a/town/Rome"), Some(("town", "Rome")));
        assert_eq!(chosen.abbreviate("http://a/town/Rome_(city)"), None);
    }
}
