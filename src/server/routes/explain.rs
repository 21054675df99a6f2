//! Why a triple holds.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::response::Response;

use crate::narrate::{Palette, Story, Telling};
use crate::proof::{Proof, Question, Summarizing};
use crate::rdf::{parse_iri, parse_triple};
use crate::server::negotiate::negotiate;
use crate::server::params::Params;
use crate::server::respond::first_that_fits;
use crate::server::views::{Location, Site};
use crate::server::{App, Problem, ProofFormat, Rendering};
use crate::store::When;

const MOST_FOCUS_CLASSES: usize = 32;

/// When the reader leaves, this future is dropped, and the crawl with it.
pub async fn explain(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let (request, _) = request.into_parts();
    let params = Params::of(&request);
    let at = app.config.at(&params, &request)?;
    let formats = negotiate(&ProofFormat::ALL, params.get("format"), &request.headers)?;
    let telling = Telling {
        languages: params.languages(&request),
        summary: params.positive("summary")?,
        summarizing: summarizing(&params)?,
    };
    let proof = prove(&app, &params, at, &telling).await?;
    app.blocking(move |config| {
        let site = Site { base: &config.base, here: Location { path: request.uri.path(), params: &params } };
        let (story, rendering) = (
            Story::new(&proof, &telling),
            Rendering { templates: &config.templates, site: Some(site), palette: Palette::Plain },
        );
        first_that_fits(&formats, |format| Ok(rendering.render(&story, format)))
    })
    .await
}

pub(super) async fn prove(
    app: &App,
    params: &Params,
    at: Option<When>,
    telling: &Telling,
) -> Result<Proof, Problem> {
    let (question, limits) =
        (question(params)?, app.config.limits(params.positive("depth")?, params.positive("nodes")?));
    let _turn = app.capacity.explanations.now()?;
    let crawler = app
        .config
        .crawler(app.config.store.snapshot_at(at)?, limits)
        .with_focus(telling.summarizing.focus.clone());
    crawler.explain(&question).await?.map_err(Problem::not_found)
}

fn question(params: &Params) -> Result<Question, Problem> {
    let question = match ["data", "s", "p", "o"].map(|name| params.get(name)) {
        [Some(data), None, None, None] => parse_iri(data).map(Question::Data),
        [None, Some(subject), Some(predicate), Some(object)] => {
            parse_triple(subject, predicate, object).map(Question::Triple)
        }
        _ => return Err(Problem::bad_request("ask with either ?data=IRI or all of ?s=&p=&o=")),
    };
    question.map_err(Problem::bad_request)
}

fn summarizing(params: &Params) -> Result<Summarizing, Problem> {
    let measures =
        params.all("measures").flat_map(|list| list.split(',')).map(str::parse).collect::<Result<_, _>>();
    let focus = params.all("focus").take(MOST_FOCUS_CLASSES).map(parse_iri).collect::<Result<_, _>>();
    Ok(Summarizing {
        measures: measures.map_err(Problem::bad_request)?,
        focus: focus.map_err(Problem::bad_request)?,
    })
}
