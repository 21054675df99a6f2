//! `/explain`: the proof of a triple or a data graph.

use std::sync::Arc;

use axum::extract::State;
use axum::response::Response;
use http::request::Parts;

use crate::narrate::{NarratedProof, NarrationOptions};
use crate::proof::{Proof, Question, SummaryOptions, find_proof};
use crate::rdf::{parse_iri, parse_triple};
use crate::render::Palette;
use crate::server::app::App;
use crate::server::negotiate::acceptable;
use crate::server::params::Params;
use crate::server::problem::Problem;
use crate::server::respond::in_first_possible_format;
use crate::server::views::{Location, ProofFormat, ProofRenderer, Site};
use crate::store::When;

const MAX_FOCUS_CLASSES: usize = 32;

/// If the client disconnects, this future is dropped, which stops the crawl.
pub async fn explain(State(app): State<Arc<App>>, head: Parts) -> Result<Response, Problem> {
    let params = Params::of(&head);
    let at = app.config.authorized_at(&params, &head)?;
    let formats = acceptable(&ProofFormat::ALL, params.get("format"), &head.headers)?;
    let narration = NarrationOptions {
        languages: params.languages(&head),
        summary_length: params.positive("summary")?,
        summary_options: summary_options(&params)?,
    };
    let proof = crawl_proof(&app, &params, at, &narration).await?;
    app.blocking(move |config| {
        let narrated = NarratedProof::new(&proof, &narration);
        let site = Site { base: &config.base, here: Location::of(&head, &params) };
        let renderer =
            ProofRenderer { templates: &config.templates, site: Some(site), palette: Palette::Plain };
        in_first_possible_format(&formats, |format| renderer.render(&narrated, format))
    })
    .await
}

/// The proof that the parameters of `/explain` ask for.
pub async fn crawl_proof(
    app: &App,
    params: &Params,
    at: Option<When>,
    narration: &NarrationOptions,
) -> Result<Proof, Problem> {
    let config = &app.config;
    let question = question(params)?;
    let limits = config.crawl_limits(params.positive("depth")?, params.positive("nodes")?);
    let _permit = app.capacity.explanations.try_acquire()?;
    let snapshot = config.store.snapshot_at(at)?;
    let crawler = config.crawler(snapshot, limits).with_focus(narration.summary_options.focus.clone());
    Ok(find_proof(&crawler, &question).await?)
}

fn question(params: &Params) -> Result<Question, Problem> {
    let question = match ["data", "s", "p", "o"].map(|name| params.get(name)) {
        [Some(data), None, None, None] => parse_iri(data).map(Question::Graph),
        [None, Some(subject), Some(predicate), Some(object)] => {
            parse_triple(subject, predicate, object).map(Question::Triple)
        }
        _ => return Err(Problem::bad_request("ask with either ?data=IRI or all of ?s=&p=&o=")),
    };
    question.map_err(Problem::bad_request)
}

fn summary_options(params: &Params) -> Result<SummaryOptions, Problem> {
    let measures = params.all("measures").flat_map(|list| list.split(',')).map(str::parse);
    let focus = params.all("focus").take(MAX_FOCUS_CLASSES).map(parse_iri);
    Ok(SummaryOptions {
        measures: measures.collect::<Result<_, _>>().map_err(Problem::bad_request)?,
        focus: focus.collect::<Result<_, _>>().map_err(Problem::bad_request)?,
    })
}
