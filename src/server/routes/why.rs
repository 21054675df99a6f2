//! `/-/why`: the triples that put each row in a query's result.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::response::Response;
use futures_util::future::join_all;
use itertools::Itertools;

use super::explain::crawl_proof;
use super::query_request::QueryRequest;
use super::result_stream::stream_result;
use crate::narrate::NarrationOptions;
use crate::query::{QueryScope, QueryTask, WhyOptions, WhyReport, WhyWording};
use crate::server::app::App;
use crate::server::negotiate::{HTML, JSON, preferred};
use crate::server::params::Params;
use crate::server::problem::Problem;
use crate::server::respond::representation;
use crate::server::views::{InlineProof, WhyPage};
use crate::store::When;

const MAX_ROWS: usize = 10_000;
const MAX_WITNESSES: usize = 10_000;
const DEFAULT_PAGE_ROWS: usize = 10;
const DEFAULT_PAGE_WITNESSES: usize = 20;
const MAX_PAGE_REPORT_BYTES: usize = 16 << 20;
/// This many proofs of derived triples are shown on the page itself. The others are only linked.
const MAX_INLINE_PROOFS: usize = 8;
const MAX_INLINE_PROOF_NODES: usize = 100;

pub async fn why(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let request = QueryRequest::read(&app, request, QueryScope::Data).await?;
    if preferred(&[JSON, HTML], request.params.get("format"), &request.head.headers)? == HTML {
        return page(&app, request).await;
    }
    let selection = selection(&request.params, MAX_ROWS, WhyOptions::DEFAULT_WITNESSES)?;
    let query = request.to_query(&app.config, QueryTask::Why(selection, WhyWording::Terms)).await?;
    Ok(stream_result(app.config.workers.query(query).await?))
}

async fn page(app: &Arc<App>, request: QueryRequest) -> Result<Response, Problem> {
    let selection = selection(&request.params, DEFAULT_PAGE_ROWS, DEFAULT_PAGE_WITNESSES)?;
    let languages = request.params.language_list(&request.head).unwrap_or("en").to_owned();
    let query =
        request.to_query(&app.config, QueryTask::Why(selection, WhyWording::Sentences { languages })).await?;
    let report: WhyReport = app.config.workers.query_json(query, MAX_PAGE_REPORT_BYTES).await?;

    let narration = NarrationOptions {
        languages: request.params.languages(&request.head),
        ..NarrationOptions::default()
    };
    let at = request.at.map(When::Revision);
    let proofs = inline_proofs(app, &report, at, &narration).await;
    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(at)?;
        let page =
            WhyPage { report: &report, proofs: &proofs, narration: &narration, here: request.location() };
        Ok(representation(HTML.media_type, page.render(&snapshot, config)?))
    })
    .await
}

/// A proof that cannot be read is left out. The page still links to it.
async fn inline_proofs(
    app: &App,
    report: &WhyReport,
    at: Option<When>,
    narration: &NarrationOptions,
) -> Vec<InlineProof> {
    let triples = report.rows.iter().flat_map(|row| &row.witnesses).flatten();
    let urls = triples
        .filter_map(|triple| triple.explanation.clone())
        .unique()
        .take(MAX_INLINE_PROOFS)
        .collect_vec();
    let crawls = urls.into_iter().map(async |url| {
        let (_, query_string) = url.split_once('?')?;
        let mut params = Params::parse(query_string.as_bytes());
        params.push("nodes", MAX_INLINE_PROOF_NODES.to_string());
        let proof = crawl_proof(app, &params, at, narration).await.ok()?;
        Some(InlineProof { url, proof })
    });
    join_all(crawls).await.into_iter().flatten().collect()
}

/// Which rows to explain, and with how many witnesses each.
fn selection(params: &Params, default_rows: usize, default_witnesses: usize) -> Result<WhyOptions, Problem> {
    Ok(WhyOptions {
        bindings: bindings(params),
        rows: params.positive("rows")?.unwrap_or(default_rows).min(MAX_ROWS),
        witnesses: params.positive("witnesses")?.unwrap_or(default_witnesses).min(MAX_WITNESSES),
    })
}

/// Reads the parameters `$variable=TERM`. A form's button can send only one parameter, so the console
/// packs several into `row`, as a query string.
fn bindings(params: &Params) -> Vec<(String, String)> {
    let packed = params.all("row").map(|row| Params::parse(row.as_bytes())).collect_vec();
    params
        .iter()
        .chain(packed.iter().flat_map(Params::iter))
        .filter_map(|(name, term)| Some((name.strip_prefix('$')?.to_owned(), term.to_owned())))
        .collect()
}
