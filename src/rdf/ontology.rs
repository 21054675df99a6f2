//! The vocabularies and rule sets in `ontology/`, which are part of the binary.

use std::sync::LazyLock;

use oxigraph::io::{RdfFormat, RdfParser};
use oxigraph::model::{Dataset, Quad};

use super::base::Base;

macro_rules! ontologies {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../ontology/", $name, ".ttl")))),*] };
}

/// The name and the Turtle text of each file.
const FILES: [(&str, &str); 7] =
    ontologies!["ratio4ta", "prov-star", "rdfs", "rdfs-trivial", "owl-rl", "owl-trivial", "pace"];

pub fn ontology_names() -> [&'static str; 7] {
    FILES.map(|(name, _)| name)
}

/// One file by its name, as a server with this base serves it.
pub fn ontology(name: &str, base: &Base) -> Option<Vec<Quad>> {
    let (_, text) = FILES.iter().find(|(known, _)| *known == name)?;
    let parser =
        RdfParser::from_format(RdfFormat::Turtle).with_base_iri(format!("{base}-/ontology/{name}")).ok()?;
    Some(parser.for_slice(text).collect::<Result<_, _>>().expect("the built-in files are valid Turtle"))
}

/// Ratio4TA and PROV-STAR, from which pages take the labels of their terms.
pub fn ontologies() -> &'static Dataset {
    static ALL: LazyLock<Dataset> = LazyLock::new(|| {
        ["ratio4ta", "prov-star"]
            .iter()
            .filter_map(|name| ontology(name, &Base::localhost(80)))
            .flatten()
            .collect()
    });
    &ALL
}
