//! Numbers the triples of one row, and writes its polynomial, such as `t1·t2 + 2·t3^2 + δ(t4 + t5)`.
//!
//! `δ(…)` holds the members of a group, and `…` stands for derivations that were not read.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use oxigraph::model::{GraphName, Quad, Triple};

use super::monomial::{Factor, Monomial};
use crate::query::sources::data_source::TripleLocation;

pub struct LocatedTriple {
    pub triple: Triple,
    pub location: TripleLocation,
    /// The URL of its explanation, if it is derived.
    pub explanation: Option<String>,
}

/// By the quad as the query matched it.
pub type LocatedTriples = IndexMap<Quad, LocatedTriple>;

pub struct PolynomialWriter<'a> {
    located: &'a LocatedTriples,
    /// A triple has one number in each graph, whether it was matched inside or outside `GRAPH`.
    numbers: IndexSet<(&'a Triple, &'a GraphName)>,
}

impl<'a> PolynomialWriter<'a> {
    pub fn new(located: &'a LocatedTriples) -> Self {
        Self { located, numbers: IndexSet::new() }
    }

    /// Numbers start at 1, in the order in which they are asked for.
    pub fn number(&mut self, quad: &Quad) -> usize {
        let LocatedTriple { triple, location, .. } = &self.located[quad];
        let (index, _) = self.numbers.insert_full((triple, &location.graph));
        index + 1
    }

    pub fn sum(&mut self, monomials: &[Monomial], is_truncated: bool) -> String {
        let mut counts: IndexMap<String, usize> = IndexMap::new();
        for monomial in monomials {
            *counts.entry(self.product(monomial)).or_default() += 1;
        }
        let terms = counts.into_iter().map(|(product, count)| match count {
            1 => product,
            _ if product == "1" => count.to_string(),
            _ => format!("{count}·{product}"),
        });
        terms.chain(is_truncated.then(|| "…".to_owned())).join(" + ")
    }

    fn product(&mut self, monomial: &Monomial) -> String {
        let mut numbers = Vec::new();
        let mut groups = Vec::new();
        for factor in &monomial.0 {
            match factor {
                Factor::Triple(matched) => numbers.push(self.number(&matched.quad)),
                Factor::Group { members, is_truncated } => {
                    groups.push(format!("δ({})", self.sum(members, *is_truncated)))
                }
                _ => {}
            }
        }
        if numbers.is_empty() && groups.is_empty() {
            return "1".to_owned();
        }
        let powers = numbers.into_iter().sorted().dedup_with_count().map(|(power, number)| match power {
            1 => format!("t{number}"),
            _ => format!("t{number}^{power}"),
        });
        powers.chain(groups).join("·")
    }
}
