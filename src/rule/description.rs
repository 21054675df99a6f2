//! A rule as Linked Data.

use oxigraph::model::{Literal, NamedNode, NamedNodeRef, Triple};

use serde::{Deserialize, Serialize};

use crate::rdf::vocab::{prov, r4ta, rdf, rdfs, sh, sp};
use crate::rdf::{Base, ContentHash};

/// The properties that give a rule's text.
pub const RULE_TEXT: [NamedNodeRef<'static>; 2] = [sp::TEXT, sh::CONSTRUCT];

/// A store keeps its rules in this form, as JSON, so the names of the fields are part of its format.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RuleDescription {
    /// Without one, the rule is named by a hash of its text.
    pub iri: Option<NamedNode>,
    /// A short name, for messages and for the IRI.
    pub name: String,
    pub labels: Vec<Literal>,
    pub comments: Vec<Literal>,
    /// SPARQL. A step cannot be checked without it.
    pub text: Option<String>,
    /// The rule in the language that it was written in, if that is another.
    pub original: Option<String>,
}

impl RuleDescription {
    pub fn iri(&self, base: &Base, scope: &str) -> NamedNode {
        self.iri.clone().unwrap_or_else(|| {
            let url_safe = |letter: char| if letter.is_ascii_alphanumeric() { letter } else { '-' };
            let name: String = self.name.chars().take(40).map(url_safe).collect();
            let text = self.text.as_ref().or(self.original.as_ref()).unwrap_or(&self.name);
            ContentHash::of_text(text).iri(base, &format!("rule/{name}/"), scope)
        })
    }

    /// The rule's label, or else its name, with what tells it apart from others. For messages.
    pub fn display_name(&self) -> String {
        let label = self.labels.first().map_or(self.name.as_str(), Literal::value);
        match &self.iri {
            Some(iri) => format!("“{label}” {iri}"),
            None if label != self.name => format!("“{label}” ({})", self.name),
            None => format!("“{label}”"),
        }
    }

    pub fn statements(&self, iri: &NamedNode) -> Vec<Triple> {
        let about = |property: NamedNodeRef<'_>, value: Literal| Triple::new(iri.clone(), property, value);
        let mut statements = vec![Triple::new(iri.clone(), rdf::TYPE, r4ta::RULE)];
        statements.extend(self.labels.iter().map(|label| about(rdfs::LABEL, label.clone())));
        statements.extend(self.comments.iter().map(|comment| about(rdfs::COMMENT, comment.clone())));
        statements.extend(self.text.as_deref().map(|text| about(sp::TEXT, text.into())));
        statements.extend(self.original.as_deref().map(|text| about(prov::VALUE, text.into())));
        statements
    }
}
