//! Turns rows of `?s ?p ?o ?g` from the store into quads.
//!
//! A literal that was written twice comes back twice: `"007"^^xsd:int` from the exact graph, and
//! perhaps `7` from the data graph. The second is a *copy*, and is dropped. A number that has no
//! original with the same subject, predicate, graph and value is foreign, and is kept.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use oxigraph::model::{BlankNode, GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term};

use super::codec::{decode, decode_graph, encode, may_be_normalized};
use super::iris::WRAPPER_DATATYPE;
use super::literal::{is_normalization_of, value_range};
use crate::fetch::Row;
use crate::rdf::{mint_label, rename_blank_nodes};
use crate::store::ids::quad_of_terms;

pub struct StoredQuad {
    pub quad: Quad,
    /// Whether the store has a real blank node in it, which no request can name.
    pub has_foreign_blank: bool,
    /// Whether its object is plain in the store, though lexplain would have wrapped it.
    pub has_foreign_literal: bool,
}

pub fn column<'r>(row: &'r Row, name: &str) -> Option<&'r Term> {
    row.iter().find(|(variable, _)| variable.as_str() == name).map(|(_, term)| term)
}

pub fn decode_rows(rows: &[Row]) -> Vec<StoredQuad> {
    let mut quads: Vec<StoredQuad> = rows.iter().filter_map(decode_row).collect();
    let originals = OriginalLiterals::of(&quads);
    quads.retain(|stored| !(stored.has_foreign_literal && originals.has_original_of(&stored.quad)));
    quads
}

fn decode_row(row: &Row) -> Option<StoredQuad> {
    let object = column(row, "o")?;
    let mut quad =
        quad_of_terms([column(row, "s")?.clone(), column(row, "p")?.clone(), object.clone()], None)?;
    let graph_name = decode_graph(column(row, "g"))?;
    let mut has_foreign_blank = false;
    // A label may be valid for one response only, and each graph's blank nodes come in their own response.
    rename_blank_nodes(&mut quad, &mut |node| {
        has_foreign_blank = true;
        let label = mint_label(&[graph_name.to_string().as_bytes(), node.as_str().as_bytes()]);
        BlankNode::new_unchecked(label).into()
    });
    let has_foreign_literal = match object {
        Term::NamedNode(_) | Term::BlankNode(_) => false,
        Term::Literal(literal) if literal.datatype().as_str() == WRAPPER_DATATYPE => false,
        _ => encode(object.as_ref()) != *object,
    };
    let decoded = quad_of_terms([quad.subject.into(), quad.predicate.into(), quad.object].map(decode), None)?;
    Some(StoredQuad { quad: Quad { graph_name, ..decoded }, has_foreign_blank, has_foreign_literal })
}

/// The literals from exact graphs. Each list is sorted by value, so that a copy is found by bisection.
struct OriginalLiterals(HashMap<QuadWithoutObject, Vec<OriginalLiteral>>);

type QuadWithoutObject = (NamedOrBlankNode, NamedNode, GraphName);

struct OriginalLiteral {
    literal: Literal,
    range: RangeInclusive<f64>,
}

impl OriginalLiterals {
    fn of(quads: &[StoredQuad]) -> Self {
        let mut groups = HashMap::<_, Vec<_>>::new();
        for StoredQuad { quad, has_foreign_literal, .. } in quads {
            if !has_foreign_literal
                && may_be_normalized(quad.object.as_ref())
                && let Term::Literal(literal) = &quad.object
                && let Some(range) = value_range(literal.as_ref())
            {
                let original = OriginalLiteral { literal: literal.clone(), range };
                groups.entry(without_object(quad)).or_default().push(original);
            }
        }
        for originals in groups.values_mut() {
            originals.sort_by(|a, b| a.range.start().total_cmp(b.range.start()));
        }
        Self(groups)
    }

    fn has_original_of(&self, quad: &Quad) -> bool {
        let Term::Literal(stored) = &quad.object else { return false };
        let Some(range) = value_range(stored.as_ref()) else { return false };
        let Some(originals) = self.0.get(&without_object(quad)) else { return false };
        let first_overlap = originals.partition_point(|original| original.range.end() < range.start());
        originals[first_overlap..]
            .iter()
            .take_while(|original| original.range.start() <= range.end())
            .any(|original| is_normalization_of(stored.as_ref(), original.literal.as_ref()))
    }
}

fn without_object(quad: &Quad) -> QuadWithoutObject {
    (quad.subject.clone(), quad.predicate.clone(), quad.graph_name.clone())
}
