//! The values that variables can still have. They narrow the next request.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use oxigraph::model::{Term, Variable};

/// A variable in here is bound, and to one of these values, in every solution that matters.
pub type Domains = BTreeMap<Variable, Domain>;

#[derive(Clone, Default)]
pub struct Domain {
    /// IRIs and literals.
    pub terms: IndexSet<Term>,
    /// The sources from which any blank node is allowed. A label means nothing in another request.
    pub blank_sources: BTreeSet<usize>,
}

impl Domain {
    /// From terms, each with the index of its source. `None` if one is unbound, or is a triple term, which
    /// not every endpoint accepts.
    pub fn of<'a>(terms: impl IntoIterator<Item = (usize, Option<&'a Term>)>) -> Option<Self> {
        let mut domain = Self::default();
        for (source, term) in terms {
            match term? {
                Term::Triple(_) => return None,
                Term::BlankNode(_) => domain.blank_sources.insert(source),
                term => domain.terms.insert(term.clone()),
            };
        }
        Some(domain)
    }

    /// The domain of one constant of the query.
    pub fn single(term: Term) -> Option<Self> {
        Self::of([(0, Some(&term))])
    }

    pub fn allows(&self, source: usize, term: &Term) -> bool {
        if term.is_blank_node() { self.blank_sources.contains(&source) } else { self.terms.contains(term) }
    }

    pub fn is_empty(&self) -> bool {
        self.terms.is_empty() && self.blank_sources.is_empty()
    }

    pub fn union(mut self, other: &Self) -> Self {
        self.terms.extend(other.terms.iter().cloned());
        self.blank_sources.extend(&other.blank_sources);
        self
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self { terms: &self.terms & &other.terms, blank_sources: &self.blank_sources & &other.blank_sources }
    }

    pub fn difference(&self, other: &Self) -> Self {
        Self { terms: &self.terms - &other.terms, blank_sources: &self.blank_sources - &other.blank_sources }
    }
}

/// What is known where both hold.
pub fn intersect_domains(mut known: Domains, more: impl IntoIterator<Item = (Variable, Domain)>) -> Domains {
    for (variable, domain) in more {
        known.entry(variable).and_modify(|old| *old = old.intersection(&domain)).or_insert(domain);
    }
    known
}

/// What is known where either holds.
pub fn unite_domains(a: Domains, b: &Domains) -> Domains {
    a.into_iter()
        .filter_map(|(variable, domain)| Some((variable.clone(), domain.union(b.get(&variable)?))))
        .collect()
}

pub fn keep_domains(known: &Domains, is_kept: impl Fn(&Variable) -> bool) -> Domains {
    known
        .iter()
        .filter(|(variable, _)| is_kept(variable))
        .map(|(name, domain)| (name.clone(), domain.clone()))
        .collect()
}
