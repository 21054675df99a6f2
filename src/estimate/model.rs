//! Choosing a model by cross-validation, and keeping it in a file.
//!
//! Models learn the logarithm of time. Otherwise one query that once took a minute would decide
//! the estimate for all that look like it.

use std::io::{self, BufReader, BufWriter, Write};
use std::path::Path;
use std::{fmt, fs};

use indexmap::IndexMap;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::accuracy::{Accuracy, NOISE_MS};
use super::features::{FeatureSpace, FeatureVector};
use super::regression::{RegressionMethod, Regressor};
use super::shape::QueryShape;

const FORMAT: &str = "lexplain query time model";
const VERSION: u64 = 1;
const CLUSTERS: [usize; 2] = [10, 25];
const FOLDS: usize = 5;
/// Training takes quadratic time.
const MAX_EXAMPLES: usize = 2000;

/// The latest distinct queries, with their times.
#[derive(Default)]
pub struct TrainingExamples(IndexMap<QueryShape, LoggedTimes>);

#[derive(Default)]
struct LoggedTimes {
    sum_of_logarithms: f64,
    count: f64,
}

#[derive(Serialize, Deserialize)]
pub struct TimeModel {
    format: String,
    version: u64,
    /// The lowest and the highest value in training. Predictions stay between them.
    range: [f64; 2],
    space: FeatureSpace,
    regressor: Regressor,
}

/// One choice of features and method, and how it did in cross-validation.
struct TrainingTrial<'a> {
    space: &'a FeatureSpace,
    method: RegressionMethod,
    /// Pairs of predicted and real logarithms.
    predictions: Vec<(f64, f64)>,
    squared_error: f64,
}

#[derive(Debug, thiserror::Error)]
pub enum ModelError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("this is not a model from `lexplain estimate train`")]
    Invalid(#[from] serde_json::Error),
    #[error(
        "this model has version {0}, and this lexplain reads version {VERSION}; train it again, or upgrade"
    )]
    Version(u64),
    #[error("training needs {FOLDS} different queries, and the log has {0}")]
    TooFew(usize),
}

impl TrainingExamples {
    pub fn add(&mut self, shape: QueryShape, ms: f64) {
        let mut times = self.0.shift_remove(&shape).unwrap_or_default();
        times.sum_of_logarithms += (ms + NOISE_MS).ln();
        times.count += 1.0;
        self.0.insert(shape, times);
        if self.0.len() > MAX_EXAMPLES {
            self.0.shift_remove_index(0);
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

impl TimeModel {
    /// Returns the accuracy in cross-validation too. `progress` is told how many candidates have been
    /// tried, and how many there are.
    pub fn train(
        examples: &TrainingExamples,
        progress: impl Fn(usize, usize),
    ) -> Result<(Self, Accuracy), ModelError> {
        if examples.len() < FOLDS {
            return Err(ModelError::TooFew(examples.len()));
        }
        let shapes = examples.0.keys().collect_vec();
        let values = examples.0.values().map(|times| times.sum_of_logarithms / times.count).collect_vec();
        let lowest = values.iter().copied().fold(f64::INFINITY, f64::min);
        let highest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let range = [lowest, highest];
        let examples_in = |space: &FeatureSpace| {
            shapes.iter().map(|shape| space.features(shape)).zip(values.iter().copied()).collect_vec()
        };

        let spaces = FeatureSpace::learn(&shapes, &CLUSTERS);
        let candidates = spaces.iter().cartesian_product(RegressionMethod::candidates()).collect_vec();
        let trials = candidates.iter().enumerate().map(|(done, &(space, method))| {
            progress(done, candidates.len());
            let predictions = cross_validate(method, &examples_in(space), range);
            let squared_error = predictions.iter().map(|(predicted, real)| (predicted - real).powi(2)).sum();
            TrainingTrial { space, method, predictions, squared_error }
        });
        let best =
            trials.min_by(|a, b| a.squared_error.total_cmp(&b.squared_error)).ok_or(ModelError::TooFew(0))?;
        let model = Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            range,
            space: best.space.clone(),
            regressor: best.method.fit(examples_in(best.space)),
        };
        let in_ms = best.predictions.into_iter().map(|(predicted, real)| (to_ms(predicted), to_ms(real)));
        Ok((model, Accuracy(in_ms.collect())))
    }

    /// In milliseconds.
    pub fn predict(&self, shape: &QueryShape) -> f64 {
        to_ms(clamp(self.regressor.predict(&self.space.features(shape)), self.range))
    }

    pub fn read(path: &Path) -> Result<Self, ModelError> {
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }
        let open = || fs::File::open(path).map(BufReader::new);
        match serde_json::from_reader(open()?)? {
            Header { version: VERSION } => Ok(serde_json::from_reader(open()?)?),
            Header { version } => Err(ModelError::Version(version)),
        }
    }

    /// An earlier file is replaced only when the new one is whole.
    pub fn write(&self, path: &Path) -> io::Result<()> {
        let unfinished = path.with_added_extension("unfinished");
        let mut out = BufWriter::new(fs::File::create(&unfinished)?);
        serde_json::to_writer(&mut out, self)?;
        out.flush()?;
        out.get_ref().sync_all()?;
        fs::rename(unfinished, path)
    }
}

impl fmt::Display for TimeModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} over {} clusters", self.regressor.method, self.space.clusters())
    }
}

/// For each example, what a model that has not seen it predicts, and its real value.
fn cross_validate(
    method: RegressionMethod,
    examples: &[(FeatureVector, f64)],
    range: [f64; 2],
) -> Vec<(f64, f64)> {
    let fold = |fold: usize| {
        let others = examples.iter().enumerate().filter(|(index, _)| index % FOLDS != fold);
        let regressor = method.fit(others.map(|(_, example)| example.clone()).collect());
        examples
            .iter()
            .skip(fold)
            .step_by(FOLDS)
            .map(move |(point, real)| (clamp(regressor.predict(point), range), *real))
    };
    (0..FOLDS).flat_map(fold).collect()
}

fn clamp(value: f64, [lowest, highest]: [f64; 2]) -> f64 {
    value.max(lowest).min(highest)
}

/// From a learned logarithm to milliseconds, rounded to microseconds.
fn to_ms(value: f64) -> f64 {
    ((value.exp() - NOISE_MS).max(0.0) * 1000.0).round() / 1000.0
}
