//! The form with which a reader sets the length and the focus of a summary.

use indexmap::{IndexMap, IndexSet};
use oxigraph::model::vocab::rdf;
use oxigraph::model::{NamedNode, Term};
use serde::Serialize;

use crate::narrate::{NarratedProof, Role};
use crate::proof::ProofNode;
use crate::rdf::as_resource;
use crate::server::views::links::Site;

const MAX_CLASSES: usize = 12;

#[derive(Serialize)]
pub struct SummaryControls {
    /// The parameters that the form passes on unchanged.
    kept: Vec<(String, String)>,
    length: usize,
    classes: Vec<FocusChoice>,
}

#[derive(Serialize)]
struct FocusChoice {
    iri: String,
    name: String,
    is_chosen: bool,
}

impl SummaryControls {
    pub fn new(narrated: &NarratedProof<'_>, site: Site<'_>, length: usize) -> Self {
        Self {
            kept: site.here.params.without(&["summary", "focus"]),
            length,
            classes: focus_choices(narrated),
        }
    }
}

/// The classes that are the focus already, and those with the most instances in the proof.
fn focus_choices(narrated: &NarratedProof<'_>) -> Vec<FocusChoice> {
    let proof = narrated.proof;
    let focus = &narrated.options.summary_options.focus;
    let mut resources = IndexSet::new();
    for triple in proof.nodes.iter().flat_map(ProofNode::relevant_statements) {
        resources.insert(triple.subject.as_ref());
        resources.extend(as_resource(triple.object.as_ref()));
    }
    // The focus starts so high that it is always offered.
    let mut instance_counts: IndexMap<_, usize> = focus.iter().map(|class| (class, usize::MAX / 2)).collect();
    for class in resources.into_iter().flat_map(|resource| proof.descriptions.objects(resource, rdf::TYPE)) {
        if let Term::NamedNode(class) = class
            && !class.as_str().starts_with("http://www.w3.org/")
        {
            *instance_counts.entry(class).or_default() += 1;
        }
    }
    instance_counts.sort_by(|_, a, _, b| b.cmp(a));
    let choice = |class: &NamedNode| FocusChoice {
        iri: class.as_str().to_owned(),
        name: narrated.narrator.name(class.into(), Role::Class),
        is_chosen: focus.contains(class),
    };
    let mut choices: Vec<FocusChoice> = instance_counts.into_keys().take(MAX_CLASSES).map(choice).collect();
    choices.sort_by_cached_key(|choice| choice.name.to_lowercase());
    choices
}
