//! Answers a `SERVICE` clause by sending its pattern to the endpoint.

use std::io;

use oxigraph::model::NamedNode;
use oxiri::Iri;
use spareval::{DefaultServiceHandler, QuerySolutionIter};
use spargebra::algebra::GraphPattern;

use crate::query::endpoint::Endpoint;
use crate::query::remote::{RemoteAccess, fresh_labels, wait_for};
use crate::query::row::Row;
use crate::rdf::relabel;
use crate::sparql::write::SelectClauses;

impl DefaultServiceHandler for RemoteAccess {
    type Error = io::Error;

    fn handle(
        &self,
        url: &NamedNode,
        pattern: &GraphPattern,
        base: Option<&Iri<String>>,
    ) -> io::Result<QuerySolutionIter<'static>> {
        let endpoint = Endpoint::new(url.as_str(), self).with_base(base.map(Iri::as_str));
        let rows = wait_for(endpoint.select(pattern)).map_err(io::Error::other)?;
        let variables = SelectClauses::of(pattern).variables;
        let columns = variables.clone().into();
        let mut fresh = fresh_labels();
        let to_tuple = move |mut row: Row| {
            Ok(variables.iter().map(|name| Some(relabel(row.remove(name)?, &mut fresh))).collect())
        };
        Ok(QuerySolutionIter::from_tuples(columns, rows.into_iter().map(to_tuple)))
    }
}
