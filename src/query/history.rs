//! History as a dataset of one graph. No triple of it is stored: each pattern is answered from the
//! log of changes or from the indexes.

use std::cell::OnceCell;
use std::iter::{empty, once};
use std::rc::Rc;

use itertools::Itertools;
use oxigraph::model::{NamedOrBlankNode, Term, Triple};
use spareval::{ExpressionTerm, InternalQuad, QueryableDataset};

use super::value::Value;
use crate::history::{ProvStar, REIFIER_PROPERTIES};
use crate::rdf::vocab::{prov, rdf, rdfs};
use crate::rdf::{Base, Pattern, as_resource};
use crate::store::{Action, Edit, Snapshot, StoreError};

pub struct History<'a> {
    snapshot: &'a Snapshot,
    names: ProvStar<'a>,
    agents: OnceCell<Rc<[Triple]>>,
}

type Found<'a, T> = Box<dyn Iterator<Item = Result<T, StoreError>> + 'a>;

impl<'a> History<'a> {
    pub fn new(snapshot: &'a Snapshot, base: &'a Base) -> Self {
        Self { snapshot, names: ProvStar(base), agents: OnceCell::new() }
    }

    /// At least the triples that match.
    fn candidates(
        &self,
        [subject, predicate, object]: [Option<&Term>; 3],
    ) -> Result<Found<'a, Triple>, StoreError> {
        let is_any_of = |properties: &[_]| {
            predicate.is_none_or(|wanted| properties.iter().any(|&property| Term::from(property) == *wanted))
        };
        let (snapshot, names) = (self.snapshot, self.names);
        let edits =
            if is_any_of(&REIFIER_PROPERTIES) { self.edits(subject, object)? } else { Box::new(empty()) };
        let mut triples: Found<'a, Triple> = Box::new(
            edits
                .map(move |edit| edit.and_then(|edit| Ok(names.edit(edit, snapshot.quad(edit.quad)?))))
                .flatten_ok(),
        );
        if predicate.is_some() && is_any_of(&REIFIER_PROPERTIES) {
            return Ok(triples);
        }
        let latest = snapshot.number()?;
        let numbers = match (subject, self.part(subject).or(self.part(object))) {
            (_, Some((number, _))) => number.max(1)..number.min(latest) + 1,
            (Some(_), None) => 0..0,
            (None, None) => 1..latest + 1,
        };
        let wants_text = is_any_of(&[prov::VALUE]);
        let revisions = numbers.map(move |number| {
            let update =
                snapshot.history()?.update_text(number)?.map(|text| if wants_text { text } else { "" });
            Ok(names.revision(&snapshot.history()?.revision_numbered(number)?, update))
        });
        triples = Box::new(triples.chain(revisions.flatten_ok()));
        if is_any_of(&[rdf::TYPE, rdfs::LABEL]) && self.part(subject).is_none() {
            let agents = self.agents()?;
            triples = Box::new(triples.chain((0..agents.len()).map(move |index| Ok(agents[index].clone()))));
        }
        Ok(triples)
    }

    /// At least the edits whose reifiers have this name and this value.
    fn edits(&self, subject: Option<&Term>, object: Option<&Term>) -> Result<Found<'a, Edit>, StoreError> {
        let snapshot = self.snapshot;
        let pattern = match (subject, object) {
            (Some(subject), _) => {
                let edit = NamedOrBlankNode::try_from(subject.clone())
                    .ok()
                    .as_ref()
                    .and_then(ProvStar::parse_reifier);
                return Ok(Box::new(
                    edit.map(|edit| Ok(snapshot.history()?.has_edit(edit)?.then_some(edit)))
                        .and_then(Result::transpose)
                        .into_iter(),
                ));
            }
            (None, None) => Pattern::any(),
            (None, Some(Term::Triple(triple))) => Pattern::triple(Triple::as_ref(triple)),
            (None, Some(other)) => match (self.part(object), as_resource(other.as_ref())) {
                (Some((number, Some(action))), _) if number <= snapshot.number()? => {
                    return Ok(Box::new(snapshot.history()?.edits_of(number, action)?));
                }
                (_, Some(graph)) => Pattern::any().with_graph(graph),
                _ => return Ok(Box::new(empty())),
            },
        };
        Ok(Box::new(
            snapshot
                .encode(pattern)?
                .map(|ids| snapshot.history()?.edits(ids))
                .transpose()?
                .into_iter()
                .flatten(),
        ))
    }

    fn part(&self, term: Option<&Term>) -> Option<(u64, Option<Action>)> {
        if let Term::NamedNode(iri) = term? { self.names.parse_part(iri.as_str()) } else { None }
    }

    fn agents(&self) -> Result<Rc<[Triple]>, StoreError> {
        if let Some(agents) = self.agents.get() {
            return Ok(agents.clone());
        }
        let revisions =
            (1..=self.snapshot.number()?).map(|number| self.snapshot.history()?.revision_numbered(number));
        let names = revisions.map_ok(|revision| revision.authorship.agent);
        let agents = names
            .process_results(|names| names.unique().flat_map(|name| self.names.agent(&name)).collect())?;
        Ok(self.agents.get_or_init(|| agents).clone())
    }
}

impl<'a> QueryableDataset<'a> for History<'a> {
    type InternalTerm = Value;
    type Error = StoreError;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Value>,
        predicate: Option<&Value>,
        object: Option<&Value>,
        graph: Option<Option<&Value>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Value>, StoreError>> + use<'a> {
        let wanted = [subject, predicate, object]
            .map(|value| if let Some(Value::Other(term)) = value { Some(term.clone()) } else { None });
        let candidates = match graph {
            Some(None) => self.candidates(wanted.each_ref().map(Option::as_deref)),
            _ => Ok(Box::new(empty()) as Found<'a, _>),
        };
        candidates.unwrap_or_else(|error| Box::new(once(Err(error)))).filter_map_ok(move |triple| {
            let terms = [triple.subject.into(), triple.predicate.into(), triple.object];
            wanted
                .iter()
                .zip(&terms)
                .all(|(wanted, term)| wanted.as_deref().is_none_or(|wanted| wanted == term))
                .then(|| {
                    let [subject, predicate, object] = terms.map(|term| Value::Other(term.into()));
                    InternalQuad { subject, predicate, object, graph_name: None }
                })
        })
    }

    fn internalize_term(&self, term: Term) -> Result<Value, StoreError> {
        Ok(Value::other(term))
    }

    fn externalize_term(&self, value: Value) -> Result<Term, StoreError> {
        value.into_term(self.snapshot)
    }

    fn internalize_expression_term(&self, term: ExpressionTerm) -> Result<Value, StoreError> {
        Value::of_expression(term, |term| self.internalize_term(term))
    }

    fn externalize_expression_term(&self, value: Value) -> Result<ExpressionTerm, StoreError> {
        value.into_expression(self.snapshot)
    }

    fn internal_term_effective_boolean_value(&self, value: Value) -> Result<Option<bool>, StoreError> {
        value.into_truth(self.snapshot)
    }
}
