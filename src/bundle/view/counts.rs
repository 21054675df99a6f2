//! Counts the statements of each kind, where that takes little time.
//!
//! An embedded store knows the size of each layer and how many records it has. So only the plain
//! quads that are not asserted need reading, and Ratio4TA statements lead to all of those.

use std::sync::LazyLock;

use itertools::Itertools;
use oxigraph::model::{NamedNode, Term};
use rustc_hash::FxHashSet;

use super::kind::{DatasetView, StatementKind};
use super::reader::ViewReader;
use crate::bundle::relation::{Relation, ratio4ta_name};
use crate::rdf::vocab::{r4ta, r4ta_v2, rdf};
use crate::rdf::{ontologies, resources};
use crate::store::{EmbeddedReader, GRAPH, IdPattern, IdQuad, Layer, StoreError, View, with_only};

/// The most plain quads that may be inferred or of explanation.
const MAX_PLAIN_READ: usize = 100_000;
/// The most quads of an external store or of a past revision, which are all read.
const MAX_READ_WHOLE: u64 = 2000;

/// The properties and classes of Ratio4TA, in both its namespaces.
static RATIO4TA_TERMS: LazyLock<Vec<NamedNode>> = LazyLock::new(|| {
    let described = ontologies().iter().flat_map(|quad| resources(quad.into()));
    let described =
        described.filter_map(|resource| NamedNode::try_from(Term::from(resource)).ok()).collect_vec();
    let iris =
        described.iter().map(NamedNode::as_ref).chain(Relation::HAS_EXPLANATION).chain(Relation::EXPLAINS);
    let names = iris.filter_map(ratio4ta_name).unique();
    let pairs = names.cartesian_product([r4ta::NAMESPACE, r4ta_v2::NAMESPACE]);
    pairs.map(|(name, namespace)| NamedNode::new_unchecked([namespace, name].concat())).collect()
});

/// A triple counts once for each graph that holds it.
pub struct StatementCounts {
    pub asserted: u64,
    pub inferred: u64,
    pub explanation: u64,
}

struct DataCounts {
    asserted: u64,
    inferred: u64,
}

impl StatementCounts {
    /// `total` is the store's number of quads. `None` if too many would have to be read.
    pub fn of(store: &View<'_>, total: u64) -> Result<Option<Self>, StoreError> {
        let data = match store {
            View::Embedded(reader) if store.past().is_none() => count_by_layer(reader)?,
            _ if total <= MAX_READ_WHOLE => Some(count_by_reading(store)?),
            _ => None,
        };
        Ok(data.map(|DataCounts { asserted, inferred }| Self {
            asserted,
            inferred,
            explanation: total.saturating_sub(asserted + inferred),
        }))
    }
}

fn count_by_reading(store: &View<'_>) -> Result<DataCounts, StoreError> {
    let count = |view| ViewReader::new(store, view)?.scan([None; 4])?.fold_ok(0, |count, _| count + 1);
    Ok(DataCounts { asserted: count(DatasetView::Asserted)?, inferred: count(DatasetView::Inferred)? })
}

fn count_by_layer(reader: &EmbeddedReader<'_>) -> Result<Option<DataCounts>, StoreError> {
    let Some(mut not_asserted) = plain_metadata(reader)? else { return Ok(None) };
    let kinds = StatementKind::of_graphs(reader.decode(not_asserted.iter().copied().map(Ok)))?;
    let mut inferred = count_conclusions(reader)?;
    for (graph, kind) in kinds {
        let Some(graph) = reader.id(graph.as_ref().into())? else { continue };
        for quad in reader.scan_layer(Layer::Plain, with_only(GRAPH, graph))? {
            let is_new = not_asserted.insert(quad?);
            inferred += u64::from(is_new && kind == StatementKind::Inferred);
            if not_asserted.len() > MAX_PLAIN_READ {
                return Ok(None);
            }
        }
    }
    let asserted = reader.layer_size(Layer::Plain)? - not_asserted.len() as u64;
    Ok(Some(DataCounts { asserted, inferred }))
}

/// The plain Ratio4TA statements, unless there are too many.
fn plain_metadata(reader: &EmbeddedReader<'_>) -> Result<Option<FxHashSet<IdQuad>>, StoreError> {
    let rdf_type = reader.id(rdf::TYPE.into())?;
    let mut patterns: Vec<IdPattern> = Vec::new();
    for term in RATIO4TA_TERMS.iter() {
        let Some(term) = reader.id(term.as_ref().into())? else { continue };
        patterns.push([None, Some(term), None, None]);
        patterns.extend(rdf_type.map(|property| [None, Some(property), Some(term), None]));
    }
    let scans = patterns.into_iter().map(|pattern| reader.scan_layer(Layer::Plain, pattern));
    let quads: FxHashSet<IdQuad> =
        scans.flatten_ok().map(Result::flatten).take(MAX_PLAIN_READ + 1).try_collect()?;
    Ok((quads.len() <= MAX_PLAIN_READ).then_some(quads))
}

/// The derived layer has the conclusions, one quad for each quote, and the graph of the process.
fn count_conclusions(reader: &EmbeddedReader<'_>) -> Result<u64, StoreError> {
    let mut others = 0;
    if let Some(used_data) = reader.id(r4ta::USED_DATA.into())? {
        others += reader.count_records_with(used_data)?;
    }
    if let Some(rdf_type) = reader.id(rdf::TYPE.into())?
        && let Some(class) = reader.id(r4ta::REASONING_PROCESS.into())?
    {
        for quad in reader.scan_layer(Layer::Derived, [None, Some(rdf_type), Some(class), None])? {
            others += reader.scan_layer(Layer::Derived, with_only(GRAPH, quad?[GRAPH]))?.count() as u64;
        }
    }
    Ok(reader.layer_size(Layer::Derived)?.saturating_sub(others))
}
