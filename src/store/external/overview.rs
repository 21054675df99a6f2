//! Counts and samples for the home page. The store may scan everything for these, so they are cached.

use itertools::Itertools;
use oxigraph::model::{Literal, Term};

use super::client::StoreQuery;
use super::codec::decode;
use super::iris::EXACT_GRAPH_PREFIX;
use super::lookup::{QuadLookup, in_any_graph, query_for};
use super::reader::ExternalReader;
use super::rows::{column, decode_rows};
use crate::fetch::Row;
use crate::store::error::StoreError;
use crate::store::ids::{Id, IdQuad};

impl ExternalReader {
    pub fn quad_count(&self) -> Result<u64, StoreError> {
        let all_quads = in_any_graph("", "?s ?p ?o", "?g", self.client().profile()?);
        let is_not_exact_graph =
            format!("!BOUND(?g) || !STRSTARTS(STR(?g), {})", Literal::from(EXACT_GRAPH_PREFIX));
        let query = StoreQuery::all("(COUNT(*) AS ?n)", all_quads).with_filter(&is_not_exact_graph);
        let result = self.cache().select_cached(&query, 1)?;
        match result.rows.first().and_then(|row| column(row, "n")) {
            Some(Term::Literal(number)) if let Ok(number) = number.value().parse() => Ok(number),
            _ => Err(StoreError::Refused("it did not count its statements".to_owned())),
        }
    }

    pub fn some_properties(&self, limit: usize) -> Result<Vec<Id>, StoreError> {
        let query = StoreQuery::distinct("?x", in_any_graph("", "?s ?x ?o", "?g", self.client().profile()?));
        let result = self.cache().select_cached(&query, limit)?;
        Ok(self.ids_in_column(&result.rows, "x"))
    }

    /// Any quads with this property, because the store does not know which are the newest.
    pub fn newest(&self, property: Id, limit: usize) -> Result<Vec<IdQuad>, StoreError> {
        let lookup = QuadLookup { predicate: Some(self.term(property)?), ..QuadLookup::default() };
        let query = query_for(&[lookup], self.client().profile()?);
        let mut cache = self.cache();
        let stored = decode_rows(&cache.select_cached(&query, limit)?.rows);
        let mut quads = stored.iter().map(|stored| cache.terms.ids(stored.quad.as_ref())).collect_vec();
        cache.terms.sort(&mut quads);
        Ok(quads)
    }

    pub(super) fn ids_in_column(&self, rows: &[Row], name: &str) -> Vec<Id> {
        let terms = rows.iter().filter_map(|row| column(row, name)).cloned().map(decode).collect();
        self.cache().terms.sorted_ids(terms)
    }
}
