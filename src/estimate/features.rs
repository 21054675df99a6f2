//! Turns the shape of a query into a vector of numbers, for regression.

use std::collections::BTreeSet;

use itertools::{EitherOrBoth, Itertools};
use serde::{Deserialize, Serialize};

use super::graph::{LabelHash, QueryGraph};
use super::medoids::medoids;
use super::shape::QueryShape;

/// A constant counts half as much as the whole range of any other feature.
const CONSTANT_WEIGHT: f32 = 0.5;

/// The coordinates that are not zero, in order of their axes.
#[derive(Clone, Serialize, Deserialize)]
pub struct FeatureVector(pub Vec<(u32, f32)>);

/// The axes are the counts of operators, the similarities to the centres, and the constants.
#[derive(Clone, Serialize, Deserialize)]
pub struct FeatureSpace {
    /// The typical graph of each cluster.
    centres: Vec<QueryGraph>,
    /// The largest value in training, for each axis but the constants.
    scales: Vec<f32>,
    /// The constants that several queries had, sorted. The thesis has no such axes.
    constants: Vec<LabelHash>,
}

impl FeatureSpace {
    /// One space for each number of clusters.
    pub fn learn(shapes: &[&QueryShape], clusters: &[usize]) -> Vec<Self> {
        let graphs = shapes.iter().map(|shape| &shape.graph).unique().collect_vec();
        let mut distances = vec![vec![0.0; graphs.len()]; graphs.len()];
        for (a, b) in (0..graphs.len()).tuple_combinations() {
            distances[a][b] = graphs[a].distance(graphs[b]) as f32;
            distances[b][a] = distances[a][b];
        }
        let constants: BTreeSet<LabelHash> =
            shapes.iter().flat_map(|shape| &shape.constants).copied().duplicates().collect();
        let space = |&count| {
            let centres = medoids(&distances, count).into_iter().map(|index| graphs[index].clone()).collect();
            let mut space =
                Self { centres, scales: Vec::new(), constants: constants.iter().copied().collect() };
            let largest = |a: Vec<f32>, b: Vec<f32>| a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect();
            let scales = shapes
                .iter()
                .map(|shape| space.unscaled(shape).collect())
                .reduce(largest)
                .unwrap_or_default();
            space.scales = scales.into_iter().map(|scale| if scale > 0.0 { scale } else { 1.0 }).collect();
            space
        };
        clusters.iter().map(space).collect()
    }

    pub fn clusters(&self) -> usize {
        self.centres.len()
    }

    pub fn features(&self, shape: &QueryShape) -> FeatureVector {
        let dense = self.unscaled(shape).zip(&self.scales).map(|(value, scale)| value / scale).enumerate();
        let known = shape.constants.iter().filter_map(|constant| self.constants.binary_search(constant).ok());
        let all = dense.chain(known.map(|index| (self.scales.len() + index, CONSTANT_WEIGHT)));
        FeatureVector(
            all.filter(|&(_, value)| value != 0.0).map(|(axis, value)| (axis as u32, value)).collect(),
        )
    }

    /// The counts, and the similarities as in equation 3.1 of the thesis.
    fn unscaled(&self, shape: &QueryShape) -> impl Iterator<Item = f32> {
        let similarities =
            self.centres.iter().map(|centre| 1.0 / (1.0 + centre.distance(&shape.graph) as f32));
        shape.counts.iter().map(|&count| (count as f32).ln_1p()).chain(similarities)
    }
}

impl FeatureVector {
    pub fn squared_distance(&self, other: &Self) -> f64 {
        let by_axis = self.0.iter().merge_join_by(&other.0, |(a, _), (b, _)| a.cmp(b));
        let differences = by_axis.map(|coordinates| match coordinates {
            EitherOrBoth::Both((_, a), (_, b)) => a - b,
            EitherOrBoth::Left((_, value)) | EitherOrBoth::Right((_, value)) => *value,
        });
        differences.map(|difference| difference.powi(2)).sum::<f32>().into()
    }
}
