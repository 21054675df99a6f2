//! The store's history, as a dataset of one graph in PROV-STAR.
//!
//! No triple of that graph is stored. For each pattern, we make the triples that may match from the
//! log of changes, and then keep those that do. They describe three kinds of thing: edits (each has a
//! reifier of the triple that was added or removed), revisions, and agents.

use std::cell::OnceCell;
use std::iter::{empty, once};
use std::rc::Rc;

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{NamedOrBlankNode, Term, Triple};
use spareval::{ExpressionTerm, InternalQuad, QueryableDataset};

use super::term::QueryTerm;
use crate::history::{ProvStar, REIFIER_PROPERTIES};
use crate::rdf::vocab::{prov, rdf, rdfs};
use crate::rdf::{Base, Pattern, as_resource};
use crate::store::{Action, Edit, Snapshot, StoreError};

pub struct HistoryDataset<'a> {
    snapshot: &'a Snapshot,
    prov_star: ProvStar<'a>,
    agents: OnceCell<Rc<[Triple]>>,
}

type Stream<'a, T> = Box<dyn Iterator<Item = Result<T, StoreError>> + 'a>;

impl<'a> HistoryDataset<'a> {
    pub fn new(snapshot: &'a Snapshot, base: &'a Base) -> Self {
        Self { snapshot, prov_star: ProvStar(base), agents: OnceCell::new() }
    }

    /// The triples that match, and perhaps others.
    fn candidates(
        &self,
        [subject, predicate, object]: [Option<&Term>; 3],
    ) -> Result<Stream<'a, Triple>, StoreError> {
        let may_be_one_of = |properties: &[_]| {
            predicate.is_none_or(|wanted| properties.iter().any(|&property| Term::from(property) == *wanted))
        };
        let Self { snapshot, prov_star, .. } = *self;
        let mut triples: Stream<'a, Triple> = Box::new(empty());
        if may_be_one_of(&REIFIER_PROPERTIES) {
            let describe = move |edit: Edit| Ok(prov_star.edit(edit, snapshot.quad(edit.quad)?));
            triples = Box::new(self.edits(subject, object)?.map(move |edit| describe(edit?)).flatten_ok());
            if predicate.is_some() {
                return Ok(triples);
            }
        }

        let latest = snapshot.number()?;
        let numbers = match self.revision_part(subject).or(self.revision_part(object)) {
            Some((number, _)) => number.max(1)..number.min(latest) + 1,
            None if subject.is_some() => 0..0,
            None => 1..latest + 1,
        };
        let needs_text = may_be_one_of(&[prov::VALUE]);
        let revisions = numbers.map(move |number| {
            let history = snapshot.history()?;
            let update = history.update_text(number)?.map(|text| if needs_text { text } else { "" });
            Ok(prov_star.revision(&history.revision_numbered(number)?, update))
        });
        triples = Box::new(triples.chain(revisions.flatten_ok()));

        if may_be_one_of(&[rdf::TYPE, rdfs::LABEL]) && self.revision_part(subject).is_none() {
            let agents = self.agents()?;
            triples = Box::new(triples.chain((0..agents.len()).map(move |index| Ok(agents[index].clone()))));
        }
        Ok(triples)
    }

    /// The edits whose reifier has this subject and this object in some triple, and perhaps others.
    fn edits(&self, subject: Option<&Term>, object: Option<&Term>) -> Result<Stream<'a, Edit>, StoreError> {
        let snapshot = self.snapshot;
        if let Some(subject) = subject {
            return Ok(Box::new(self.edit_named(subject).transpose().into_iter()));
        }
        if let Some((number, Some(action))) = self.revision_part(object)
            && number <= snapshot.number()?
        {
            return Ok(Box::new(snapshot.history()?.edits_of(number, action)?));
        }
        let pattern = match object {
            None => Pattern::any(),
            Some(Term::Triple(triple)) => Pattern::triple(Triple::as_ref(triple)),
            Some(term) if let Some(graph) = as_resource(term.as_ref()) => Pattern::any().with_graph(graph),
            Some(_) => return Ok(Box::new(empty())),
        };
        let Some(ids) = snapshot.encode(pattern)? else { return Ok(Box::new(empty())) };
        Ok(Box::new(snapshot.history()?.edits(ids)?))
    }

    fn edit_named(&self, reifier: &Term) -> Result<Option<Edit>, StoreError> {
        let Ok(reifier) = NamedOrBlankNode::try_from(reifier.clone()) else { return Ok(None) };
        let Some(edit) = ProvStar::parse_reifier(&reifier) else { return Ok(None) };
        Ok(self.snapshot.history()?.has_edit(edit)?.then_some(edit))
    }

    /// The revision that an IRI belongs to, and the action if it names that revision's additions or removals.
    fn revision_part(&self, term: Option<&Term>) -> Option<(u64, Option<Action>)> {
        let Term::NamedNode(iri) = term? else { return None };
        self.prov_star.parse_part(iri.as_str())
    }

    /// The triples that describe the authors of all revisions.
    fn agents(&self) -> Result<Rc<[Triple]>, StoreError> {
        if let Some(agents) = self.agents.get() {
            return Ok(agents.clone());
        }
        let mut names = IndexSet::new();
        for number in 1..=self.snapshot.number()? {
            names.insert(self.snapshot.history()?.revision_numbered(number)?.authorship.agent);
        }
        let triples = names.iter().flat_map(|name| self.prov_star.agent(name)).collect();
        Ok(self.agents.get_or_init(|| triples).clone())
    }
}

impl<'a> QueryableDataset<'a> for HistoryDataset<'a> {
    type InternalTerm = QueryTerm;
    type Error = StoreError;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&QueryTerm>,
        predicate: Option<&QueryTerm>,
        object: Option<&QueryTerm>,
        graph: Option<Option<&QueryTerm>>,
    ) -> impl Iterator<Item = Result<InternalQuad<QueryTerm>, StoreError>> + use<'a> {
        let wanted = [subject, predicate, object]
            .map(|value| if let Some(QueryTerm::Other(term)) = value { Some(term.clone()) } else { None });
        let candidates = match graph {
            Some(None) => self.candidates(wanted.each_ref().map(Option::as_deref)),
            _ => Ok(Box::new(empty()) as Stream<'a, _>),
        };
        let candidates = candidates.unwrap_or_else(|error| Box::new(once(Err(error))));
        candidates.filter_map_ok(move |triple| {
            let terms = [triple.subject.into(), triple.predicate.into(), triple.object];
            let mut pairs = wanted.iter().zip(&terms);
            if !pairs.all(|(wanted, term)| wanted.as_deref().is_none_or(|wanted| wanted == term)) {
                return None;
            }
            let [subject, predicate, object] = terms.map(|term| QueryTerm::Other(term.into()));
            Some(InternalQuad { subject, predicate, object, graph_name: None })
        })
    }

    fn internalize_term(&self, term: Term) -> Result<QueryTerm, StoreError> {
        Ok(QueryTerm::other(term))
    }

    fn externalize_term(&self, value: QueryTerm) -> Result<Term, StoreError> {
        value.into_term(self.snapshot)
    }

    fn internalize_expression_term(&self, term: ExpressionTerm) -> Result<QueryTerm, StoreError> {
        QueryTerm::of_expression(term, |term| self.internalize_term(term))
    }

    fn externalize_expression_term(&self, value: QueryTerm) -> Result<ExpressionTerm, StoreError> {
        value.into_expression(self.snapshot)
    }

    fn internal_term_effective_boolean_value(&self, value: QueryTerm) -> Result<Option<bool>, StoreError> {
        value.into_truth(self.snapshot)
    }
}
