//! The words for why a part of a proof is missing, wrong or unchecked.
//!
//! `proof` gives these reasons as types. They are in English only, and appear as they are in JSON.
//! "It" is the node or the step that the reason is shown beside.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::{self, Display, Formatter};

use oxigraph::model::{NamedNode, NamedOrBlankNode};

use crate::proof::{
    ExplainError, FailureReason, FaultCause, FetchFailure, Gap, NothingToExplain, Reread, RereadFailure,
    StepCheck, UncheckedReason, UnconfirmedData, UnreadableResource,
};

const PARSER_PANICKED: &str = "the parser failed on it";

/// `None` for a verified step.
pub fn check_reason(check: &StepCheck) -> Option<String> {
    match check {
        StepCheck::Verified(_) => None,
        StepCheck::Failed(reason) => Some(reason.to_string()),
        StepCheck::Unchecked(reason) => Some(reason.to_string()),
    }
}

/// Why the original of a quote was not read again. `None` if it was.
pub fn reread_problem(reread: &Reread) -> Option<String> {
    let Reread::Failed { host, cause } = reread else { return None };
    Some(format!("it is not known whether {host} still holds it: {cause}"))
}

/// How many steps were left unchecked for each reason. Reasons that name a node are counted together.
pub fn unchecked_counts(reasons: &[UncheckedReason]) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for reason in reasons {
        let words = match reason {
            UncheckedReason::IncompleteNode(_) | UncheckedReason::NodeTooLarge(_) => {
                "a premise or conclusion could not be read whole".to_owned()
            }
            _ => reason.to_string(),
        };
        *counts.entry(words).or_default() += 1;
    }
    counts
}

impl Display for Gap {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::DepthLimit(depth) => write!(f, "its premises lie beyond the depth limit of {depth}"),
            Self::NodeLimit(nodes) => write!(f, "its premises would exceed the limit of {nodes} nodes"),
            Self::BundleLimit(bundles) => write!(f, "only {bundles} of its bundles were read"),
            Self::TimeLimit { node, cause } => write!(f, "{node} was not read: {cause}"),
            Self::DataPageLimit(data) => write!(f, "{data} goes on in more pages than were read"),
            Self::BundlePageLimit(bundle) => {
                write!(f, "its bundle {bundle} goes on in more pages than were read")
            }
            Self::UnreadableData(data) => data.fmt(f),
            Self::UnreadableBundle(bundle) => write!(f, "its bundle {bundle}"),
            Self::UnreadableEntity(entity) => {
                let UnreadableResource { name, cause, .. } = &**entity;
                write!(f, "{name} could not be read, so where it comes from is unknown: {cause}")
            }
            Self::NoStatements(data) => write!(f, "the document at {data} has no statements for that graph"),
            Self::LiteralAsBundle(term) => write!(f, "its explanation is the literal {term}, not a bundle"),
            Self::EmptyBundle(bundle) => {
                write!(f, "its bundle {bundle} gives it neither premises nor a rule")
            }
            Self::UnusablePremise { bundle, premise } => {
                write!(f, "its bundle {bundle} has the premise {premise}, which names no graph")
            }
            Self::StaleQuote(source) => write_stale_quote(f, source),
            Self::LostStatements { graph, first, count: 1 } => write!(f, "{graph} no longer holds {first}"),
            Self::LostStatements { graph, first, count } => {
                write!(f, "{graph} no longer holds {count} of its statements, such as {first}")
            }
            Self::HashMismatch(name) => write_hash_mismatch(f, name),
        }
    }
}

impl Display for RereadFailure {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable(cause) => cause.fmt(f),
            Self::TooManyPages => f.write_str("the answer goes on in more pages than were read"),
            Self::BlankNodes => f.write_str("blank nodes from separate documents cannot be matched"),
            Self::TooManyOriginals => f.write_str("it was quoted from more graphs than were asked for"),
            Self::UnknownLocation => f.write_str("nothing says where the graph that it was quoted from is"),
        }
    }
}

impl Display for UnreadableResource {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} could not be read: {}", self.name, self.cause)?;
        if let Some(host) = &self.copy_from {
            write!(f, "; what is shown is a copy from {host}")?;
        }
        Ok(())
    }
}

impl Display for FetchFailure {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Request(error) => error.fmt(f),
            Self::InvalidRdf(cause) | Self::NotRdf { cause: Some(cause), .. } => f.write_str(cause),
            Self::ParserPanicked | Self::NotRdf { cause: None, .. } => f.write_str(PARSER_PANICKED),
            Self::MemoryLimit(bytes) => {
                write!(f, "the proof's documents reached the limit of {} MiB", bytes >> 20)
            }
            Self::NotPublishedHere => f.write_str("it is not published here"),
        }
    }
}

impl Display for FailureReason {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::HashMismatch(name) => write_hash_mismatch(f, name),
            Self::ConclusionDoesNotFollow => {
                f.write_str("its rule does not give this conclusion from these premises")
            }
            Self::StatementDoesNotFollow(triple) => {
                write!(f, "its rule does not give {triple} from these premises")
            }
        }
    }
}

impl Display for UncheckedReason {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutOfTime => f.write_str("there was no time left to check it"),
            Self::PlainProvenance => f.write_str("plain provenance names no rule"),
            Self::NoRule => f.write_str("its bundle names no rule"),
            Self::UnreadableRule(cause) => write!(f, "its rule could not be read: {cause}"),
            Self::NoRuleText => f.write_str("its rule has no SPARQL text"),
            Self::SeveralRuleTexts => f.write_str("its rule has several texts"),
            Self::InvalidRule(cause) => write!(f, "its rule {cause}"),
            Self::IncompleteNode(node) => write!(f, "{node} could not be read whole from its own host"),
            Self::NodeTooLarge(node) => write!(f, "{node} is too large to check"),
            Self::ChangedPremise(node) => write!(f, "{node} has changed since the step was made"),
            Self::TooCostly => f.write_str("its rule would take too much work to apply"),
            Self::TooManyDigits => f.write_str("its numbers have too many digits to compute with"),
            Self::UnmatchableBlankNodes => {
                f.write_str("blank nodes from separate documents cannot be matched")
            }
        }
    }
}

impl Display for FaultCause {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::FailedStep { bundle, reason } => write!(f, "the step in {bundle} fails: {reason}"),
            Self::MissingPremise(gap) => write!(f, "a premise is missing: {gap}"),
            Self::Unreadable(gap) => gap.fmt(f),
            Self::Cycle => f.write_str("it rests on a cycle alone"),
            Self::StaleQuote(source) => write_stale_quote(f, source),
            Self::NotStratified(cycle) => write!(f, "it is on a cycle of graphs: {cycle}"),
        }
    }
}

impl Display for UnconfirmedData {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable(cause) => cause.fmt(f),
            Self::NoStatements => f.write_str("the document there has none"),
        }
    }
}

impl Display for NothingToExplain {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownGraph(data) => write!(f, "{data} is not a graph on this server"),
            Self::UnknownTriple { triple, reifier: None } => write!(f, "no graph here holds {triple}"),
            Self::UnknownTriple { triple, reifier: Some(reifier) } => {
                write!(f, "no graph here holds {triple}; {reifier} reifies it, and can be explained")
            }
            Self::UnreadableSubject { triple, cause } => {
                write!(f, "no graph here holds {triple}, and its subject could not be read: {cause}")
            }
            Self::NoGraphAtSubject(triple) => {
                write!(f, "no graph here holds {triple}, and the host of its subject names none that does")
            }
        }
    }
}

impl Display for ExplainError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotFound(reason) => reason.fmt(f),
            Self::Store(error) => error.fmt(f),
        }
    }
}

impl Error for ExplainError {}

fn write_stale_quote(f: &mut Formatter<'_>, source: &NamedNode) -> fmt::Result {
    write!(f, "it was quoted from {source}, which no longer holds it")
}

fn write_hash_mismatch(f: &mut Formatter<'_>, name: &NamedOrBlankNode) -> fmt::Result {
    write!(f, "the content of {name} does not match the hash in its IRI")
}
