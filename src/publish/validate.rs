//! What makes a submission unfit to publish, and what its sender should hear about.

use std::collections::{BTreeMap, BTreeSet};

use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef, Term};

use super::submission::Submission;
use crate::bundle::{Relation, bundle_contents, data_and_bundle};
use crate::rdf::{Pattern, as_resource};
use crate::store::{Snapshot, StoreError};

/// Each fault names its graph, and says how to fix it.
#[derive(Debug, thiserror::Error)]
pub enum SubmissionFault {
    #[error(
        "the document has no explanation bundle{sent}; send a quad format such as TriG, with a named graph like \
         `<bundle> {{ <data> r4ta:hasExplanation <bundle> ; r4ta:derivedFrom <premise> }}`"
    )]
    NoBundle { sent: String },
    #[error(
        "{graph} tells how {data} was derived, but nothing links the data to it; put that in a named graph <bundle>, with `{data} r4ta:hasExplanation <bundle>`"
    )]
    Unlinked { graph: String, data: NamedOrBlankNode },
    #[error("{graph} gives the rule of {step}, but is no bundle; move that statement into the bundle")]
    RuleOutside { graph: String, step: NamedOrBlankNode },
    #[error("in {graph}, {property} has the value {value}; give it an IRI in angle brackets")]
    NotAName { graph: String, property: NamedNode, value: Box<Term> },
    #[error(
        "{0} is both a bundle and the data that it explains; put the derived statements in a graph of their own"
    )]
    ExplainsItself(NamedNode),
    #[error("{bundle} explains {data}, which has no statements {looked}; add the graph `{data} {{ … }}`")]
    NoStatements { bundle: NamedNode, data: NamedNode, looked: String },
    #[error(
        "{bundle} gives {data} neither premises nor a rule; add `{data} r4ta:derivedFrom <premise>` to it, \
         or `{data} r4ta:derivedBy [ r4ta:usedRule <rule> ]`"
    )]
    NoGrounds { bundle: NamedNode, data: NamedNode },
    #[error("{bundle} makes {data} its own premise; remove `{data} r4ta:derivedFrom {data}`")]
    OwnPremise { bundle: NamedNode, data: NamedNode },
}

/// For each data graph on another host, whether it could be read there, and if not, why.
pub type RemoteDataChecks = BTreeMap<NamedNode, Result<(), String>>;

pub fn faults(
    submission: &Submission,
    snapshot: &Snapshot,
    remote_checks: &RemoteDataChecks,
) -> Result<Vec<SubmissionFault>, StoreError> {
    let mut faults = misplaced_statements(submission);
    if submission.bundles.is_empty() {
        let sent = match (submission.links.first(), submission.graphs.keys().next()) {
            (Some((data, bundle)), _) => format!(": {data} links to {bundle}, which is not a graph in it"),
            (None, Some(graph)) => format!(": no data links to {graph} or any other of its graphs"),
            (None, None) => String::new(),
        };
        faults.insert(0, SubmissionFault::NoBundle { sent });
    }
    for (data, bundle) in submission.explanations() {
        let contents = bundle_contents(&submission.relations, data.into(), bundle.into())?;
        let bundle = bundle.clone();
        let data = data.clone();
        let remote_check = remote_checks.get(&data);
        faults.push(if data == bundle {
            SubmissionFault::ExplainsItself(data)
        } else if !submission.will_have_graph(&data, snapshot)? && remote_check != Some(&Ok(())) {
            let looked = match remote_check {
                Some(Err(why)) => format!("in the document, on this server or at its own host ({why})"),
                _ => "in the document or on this server".to_owned(),
            };
            SubmissionFault::NoStatements { bundle, data, looked }
        } else if contents.is_empty() {
            SubmissionFault::NoGrounds { bundle, data }
        } else if contents.premises.contains(&data.clone().into()) {
            SubmissionFault::OwnPremise { bundle, data }
        } else {
            continue;
        });
    }
    Ok(faults)
}

/// Ratio4TA statements that no reader would find or could follow.
fn misplaced_statements(submission: &Submission) -> Vec<SubmissionFault> {
    // A copy of another host's data may come with all that its own host says of it.
    let copies: BTreeSet<&NamedNode> = submission
        .links
        .iter()
        .filter(|(_, bundle)| !submission.bundles.contains(bundle))
        .map(|(data, _)| data)
        .collect();
    let mut faults = Vec::new();
    for quad in submission.graphs.values().flatten().chain(&submission.default_graph) {
        let Some(relation) = Relation::of(quad.predicate.as_ref()) else { continue };
        let graph = || {
            if quad.graph_name.is_default_graph() {
                "the default graph".to_owned()
            } else {
                quad.graph_name.to_string()
            }
        };
        if as_resource(quad.object.as_ref()).is_none() {
            faults.push(SubmissionFault::NotAName {
                graph: graph(),
                property: quad.predicate.clone(),
                value: quad.object.clone().into(),
            });
            continue;
        }
        let bundle = if let GraphName::NamedNode(name) = &quad.graph_name {
            submission.bundles.get(name)
        } else {
            None
        };
        match (relation, &quad.subject) {
            (Relation::DerivedFrom | Relation::DerivedBy, NamedOrBlankNode::NamedNode(data))
                if !copies.contains(data)
                    && bundle
                        .is_none_or(|bundle| !submission.links.contains(&(data.clone(), bundle.clone()))) =>
            {
                faults.push(SubmissionFault::Unlinked { graph: graph(), data: quad.subject.clone() });
            }
            (Relation::UsedRule, step) if bundle.is_none() && copies.is_empty() => {
                faults.push(SubmissionFault::RuleOutside { graph: graph(), step: step.clone() })
            }
            _ => {}
        }
    }
    faults
}

pub fn warnings(submission: &Submission, snapshot: &Snapshot) -> Result<Vec<String>, StoreError> {
    let mut warnings = BTreeSet::new();
    warn_of_unpublished_graphs(submission, snapshot, &mut warnings)?;
    warn_of_dropped_explanations(submission, snapshot, &mut warnings)?;
    warn_of_unserved_graphs(submission, &mut warnings);
    Ok(warnings.into_iter().collect())
}

fn warn_of_unpublished_graphs(
    submission: &Submission,
    snapshot: &Snapshot,
    warnings: &mut BTreeSet<String>,
) -> Result<(), StoreError> {
    let base = &submission.base;
    for quad in &submission.relations {
        if let (Some(Relation::DerivedFrom), Term::NamedNode(premise)) =
            (Relation::of(quad.predicate), quad.object.into())
            && base.contains(premise.as_str())
            && !submission.will_have_graph(&premise, snapshot)?
        {
            warnings.insert(format!(
                "the premise {premise} is not published yet; proofs that use it are incomplete until it is"
            ));
        }
    }
    for (data, bundle) in &submission.links {
        if base.contains(bundle.as_str()) && !submission.will_have_graph(bundle, snapshot)? {
            warnings.insert(format!(
                "the bundle {bundle} is not published yet; the proof of {data} is incomplete until it is"
            ));
        }
    }
    Ok(())
}

fn warn_of_dropped_explanations(
    submission: &Submission,
    snapshot: &Snapshot,
    warnings: &mut BTreeSet<String>,
) -> Result<(), StoreError> {
    for bundle in &submission.bundles {
        for quad in snapshot.find(Pattern::any().with_graph(bundle))? {
            if let Some((NamedOrBlankNodeRef::NamedNode(data), _)) = data_and_bundle(quad?.as_ref().into())
                && !submission.links.contains(&(data.into_owned(), bundle.clone()))
            {
                warnings.insert(format!("the new {bundle} no longer explains {data}, which reads as asserted unless another bundle does"));
            }
        }
    }
    Ok(())
}

/// Graphs that a GET of their own IRI will not reach.
fn warn_of_unserved_graphs(submission: &Submission, warnings: &mut BTreeSet<String>) {
    let base = &submission.base;
    let explained: BTreeSet<&NamedNode> = submission.links.iter().map(|(data, _)| data).collect();
    for graph in submission.graphs.keys() {
        let Some(path) = graph.as_str().strip_prefix(base.as_str()) else {
            let advice = if submission.bundles.contains(graph) || explained.contains(graph) {
                ""
            } else {
                "; if its own host derived it, send its r4ta:hasExplanation link too, or this copy will read as asserted"
            };
            warnings.insert(format!(
                "{graph} is outside the base <{base}>, so only {}-/describe serves it{advice}",
                base.path()
            ));
            continue;
        };
        if path.starts_with("-/") || matches!(path, "explain" | "sparql" | ".well-known/void") {
            warnings.insert(format!(
                "{graph} is a route of the server, so only {}-/describe serves it",
                base.path()
            ));
        }
    }
}
