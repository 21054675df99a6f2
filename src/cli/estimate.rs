//! `lexplain estimate`: trains a model of query time on a log, or predicts the times of a log's queries.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use clap::{Args, Subcommand};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use super::exit::CommandOutcome;
use super::logging::report;
use super::runtime::wait_for;
use super::shared::{DEFAULT_PORT, SharedOptions};
use crate::estimate::{Accuracy, LogLine, QueryShape, TimeModel, TrainingExamples, read_log};
use crate::narrate::count;
use crate::query::{DefaultGraph, QueryError, QueryJob, QueryLimits, QueryTask, WorkerPool};
use crate::rdf::Document;
use crate::store::Store;

/// Any further skipped lines are only counted.
const MAX_WARNINGS: usize = 5;

#[derive(Subcommand)]
pub enum EstimateCommand {
    /// Learn from a log how long queries take
    Train(EstimateOptions),
    /// Print a line of {"ms": …} for each query of a log
    Predict(EstimateOptions),
}

#[derive(Args)]
pub struct EstimateOptions {
    /// Lines of {"query": "…", "ms": 12.5}, as from `serve --query-log`; or - for standard input
    #[arg(value_name = "LOG")]
    file: PathBuf,
    /// The model's file
    #[arg(long, env = "LEXPLAIN_MODEL", value_name = "FILE")]
    model: PathBuf,
}

struct AnalysedQuery {
    features: QueryShape,
    /// The measured time, if the log has it.
    ms: Option<f64>,
}

/// Whether a line of the log could be used.
enum LineOutcome {
    Used,
    Skipped { cause: String },
}

impl EstimateCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        match self {
            Self::Train(options) => options.train(shared)?,
            Self::Predict(options) => options.predict(shared)?,
        }
        Ok(CommandOutcome::Done)
    }
}

impl EstimateOptions {
    fn train(&self, shared: &SharedOptions) -> anyhow::Result<()> {
        if let Ok(model) = self.model.canonicalize()
            && let Ok(log) = self.file.canonicalize()
            && model == log
        {
            bail!("the model would overwrite the log; give --model another file");
        }
        let mut examples = TrainingExamples::default();
        for_each_line(&self.file, shared, |line| {
            Ok(match line {
                Ok(AnalysedQuery { features, ms: Some(ms) }) => {
                    examples.add(features, ms);
                    LineOutcome::Used
                }
                Ok(_) => LineOutcome::Skipped { cause: "it has no \"ms\"".to_owned() },
                Err(cause) => LineOutcome::Skipped { cause },
            })
        })?;
        let bar = ProgressBar::no_length()
            .with_style(ProgressStyle::with_template("Trying models {wide_bar} {pos}/{len}")?);
        let trained = TimeModel::train(&examples, |done, total| {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        });
        bar.finish_and_clear();
        let (model, accuracy) = trained.with_context(|| self.file.display().to_string())?;
        model.write(&self.model).with_context(|| self.model.display().to_string())?;
        report(&format!(
            "Chose {model} for {} different queries. In cross-validation: {accuracy}.",
            examples.len()
        ));
        Ok(())
    }

    fn predict(&self, shared: &SharedOptions) -> anyhow::Result<()> {
        let model = TimeModel::read(&self.model).with_context(|| self.model.display().to_string())?;
        let mut accuracy = Accuracy::default();
        let mut out = io::stdout().lock();
        for_each_line(&self.file, shared, |line| match line {
            Ok(query) => {
                let predicted = model.predict(&query.features);
                if let Some(measured) = query.ms {
                    accuracy.0.push((predicted, measured));
                }
                writeln!(out, "{}", json!({"ms": predicted}))?;
                Ok(LineOutcome::Used)
            }
            // It still gets a line, so that the output stays aligned with the log.
            Err(cause) => {
                writeln!(out, "{}", json!({"ms": null, "error": cause}))?;
                Ok(LineOutcome::Skipped { cause })
            }
        })?;
        if !accuracy.0.is_empty() {
            report(&format!("Against the times in the log: {accuracy}."));
        }
        Ok(())
    }
}

/// Calls `handle` with each line's query, or with the reason why the line cannot be read, and warns
/// about the lines that it skips.
fn for_each_line(
    log: &Path,
    shared: &SharedOptions,
    mut handle: impl FnMut(Result<AnalysedQuery, String>) -> io::Result<LineOutcome>,
) -> anyhow::Result<()> {
    let document = Document::from_path(log)?;
    // The workers only parse queries here, but they cannot start without a store.
    let store = Store::temporary()?;
    let base = shared.base(&store, DEFAULT_PORT)?;
    let workers =
        WorkerPool::new(&store, &base, &shared.fetcher([]), DefaultGraph::Union, QueryLimits::PUBLIC);
    let mut total = 0;
    let mut skipped = 0;
    for line in read_log(document.text()?) {
        let (number, line) = line.with_context(|| document.name().to_owned())?;
        let query = match line {
            Ok(LogLine { query, ms }) => {
                match wait_for(workers.query_json(QueryJob::new(query, QueryTask::Shape), usize::MAX)) {
                    Ok(features) => Ok(AnalysedQuery { features, ms }),
                    Err(failure @ QueryError::Internal(_)) => return Err(failure.into()),
                    Err(failure) => Err(format!("in its query, {failure}")),
                }
            }
            Err(cause) => Err(cause),
        };
        total += 1;
        if let LineOutcome::Skipped { cause } = handle(query)? {
            skipped += 1;
            if skipped <= MAX_WARNINGS {
                report(&format!("warning: {}, line {number}: {cause}", document.name()));
            }
        }
    }
    if skipped > 0 {
        report(&format!("warning: skipped {} of {total}", count(skipped, "unparsable line")));
    }
    Ok(())
}
