//! How close predicted times are to real ones.

use std::fmt;

use itertools::Itertools;

/// Below this many milliseconds, differences are noise.
pub const NOISE_MS: f64 = 0.1;

/// Pairs of predicted and real milliseconds.
#[derive(Default)]
pub struct Accuracy(pub Vec<(f64, f64)>);

impl Accuracy {
    /// The share of the variance that the predictions explain. `None` if all real times are equal.
    fn r_squared(&self) -> Option<f64> {
        let mean = self.0.iter().map(|(_, real)| real).sum::<f64>() / self.0.len() as f64;
        let total: f64 = self.0.iter().map(|(_, real)| (real - mean).powi(2)).sum();
        let residual: f64 = self.0.iter().map(|(predicted, real)| (real - predicted).powi(2)).sum();
        (total > 0.0).then(|| 1.0 - residual / total)
    }

    fn median_relative_error(&self) -> f64 {
        let errors = self.0.iter().map(|(predicted, real)| (predicted - real).abs() / real.max(NOISE_MS));
        errors.sorted_by(f64::total_cmp).nth(self.0.len() / 2).unwrap_or(0.0)
    }
}

impl fmt::Display for Accuracy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(r_squared) = self.r_squared() {
            write!(f, "R² {r_squared:.3}, ")?;
        }
        write!(f, "median relative error {:.1}%", 100.0 * self.median_relative_error())
    }
}
