//! Predicts a value from a point, by its nearest neighbours or by support vector regression (nu-SVR).

use std::fmt;

use itertools::Itertools;
use libsvm_rs::{KernelType, SvmNode, SvmParameter, SvmProblem, SvmType};
use serde::{Deserialize, Serialize};

use super::features::FeatureVector;

/// The least share of the examples that become support vectors.
const NU: f64 = 0.5;
/// Keeps the weight of a neighbour at no distance finite.
const DISTANCE_OFFSET: f64 = 0.05;

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RegressionMethod {
    Neighbours {
        k: usize,
    },
    /// With a Gaussian kernel.
    NuSvr {
        gamma: f64,
        c: f64,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Regressor {
    pub method: RegressionMethod,
    /// Neighbours with their values, or support vectors with their coefficients.
    points: Vec<(FeatureVector, f64)>,
    offset: f64,
}

impl RegressionMethod {
    /// The methods and settings that training tries.
    pub fn candidates() -> Vec<Self> {
        let mut candidates = Vec::from([2, 5, 15].map(|k| Self::Neighbours { k }));
        for gamma in [0.1, 0.5] {
            candidates.extend([2.0, 10.0].map(|c| Self::NuSvr { gamma, c }));
        }
        candidates
    }

    pub fn fit(self, examples: Vec<(FeatureVector, f64)>) -> Regressor {
        let Self::NuSvr { gamma, c } = self else {
            return Regressor { method: self, points: examples, offset: 0.0 };
        };
        let nodes = |point: &FeatureVector| {
            point
                .0
                .iter()
                .map(|&(axis, value)| SvmNode { index: axis as i32 + 1, value: value.into() })
                .collect()
        };
        let (instances, labels) = examples.iter().map(|(point, value)| (nodes(point), *value)).unzip();
        let parameters = SvmParameter {
            svm_type: SvmType::NuSvr,
            kernel_type: KernelType::Rbf,
            gamma,
            c,
            nu: NU,
            ..SvmParameter::default()
        };
        libsvm_rs::set_quiet(true);
        let machine = libsvm_rs::train::svm_train(&SvmProblem { labels, instances }, &parameters);
        let vectors = machine.sv_indices.iter().map(|number| examples[number - 1].0.clone());
        Regressor {
            method: self,
            points: vectors.zip(machine.sv_coef.concat()).collect(),
            offset: -machine.rho[0],
        }
    }
}

impl Regressor {
    pub fn predict(&self, point: &FeatureVector) -> f64 {
        let distances = self.points.iter().map(|(other, value)| (point.squared_distance(other), *value));
        match self.method {
            RegressionMethod::NuSvr { gamma, .. } => {
                self.offset
                    + distances.map(|(distance, value)| value * (-gamma * distance).exp()).sum::<f64>()
            }
            RegressionMethod::Neighbours { k } => weighted_mean_of_nearest(k, &distances.collect_vec()),
        }
    }
}

/// Takes pairs of a squared distance and a value.
fn weighted_mean_of_nearest(k: usize, neighbours: &[(f64, f64)]) -> f64 {
    let nearest = neighbours.iter().map(|(distance, _)| *distance).k_smallest_by(k, f64::total_cmp);
    // All that tie with the last neighbour count, so that the order of the log does not matter.
    let max_distance = nearest.last().unwrap_or(0.0) + 1e-6;
    let mut sum = 0.0;
    let mut total_weight = 0.0;
    for (distance, value) in neighbours.iter().filter(|(distance, _)| *distance <= max_distance) {
        let weight = 1.0 / (distance.sqrt() + DISTANCE_OFFSET);
        sum += weight * value;
        total_weight += weight;
    }
    sum / total_weight
}

impl fmt::Display for RegressionMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Neighbours { k } => write!(f, "k-NN (k = {k})"),
            Self::NuSvr { gamma, c } => write!(f, "nu-SVR (gamma = {gamma}, C = {c})"),
        }
    }
}
