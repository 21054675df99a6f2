//! Why rows are in a query's result.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::response::Response;
use futures_util::future::join_all;
use itertools::Itertools;

use super::asked::Asked;
use super::{explain, sparql};
use crate::narrate::Telling;
use crate::query::{Ask, Report, Scope, Task, Wording};
use crate::server::negotiate::{HTML, JSON, negotiate};
use crate::server::params::Params;
use crate::server::respond::representation;
use crate::server::views::WhyPage;
use crate::server::{App, Problem};
use crate::store::When;

const MOST_ROWS: usize = 10_000;
const MOST_WITNESSES: usize = 10_000;
const PAGE_ROWS: usize = 10;
const PAGE_WITNESSES: usize = 20;
const PAGE_BYTES: usize = 16 << 20;
/// So many proofs open on the page itself, each up to this size. The rest are links.
const PAGE_PROOFS: usize = 8;
const PROOF_NODES: &str = "100";

pub async fn why(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let (config, asked) = (&app.config, Asked::read(&app, request, Scope::Data).await?);
    let Asked { params, request, .. } = &asked;
    let is_page = negotiate(&[JSON, HTML], params.get("format"), &request.headers)?[0] == HTML;
    let (rows, witnesses) = if is_page { (PAGE_ROWS, PAGE_WITNESSES) } else { (MOST_ROWS, Ask::WITNESSES) };
    let ask = Ask {
        bindings: bindings(params),
        rows: params.positive("rows")?.unwrap_or(rows).min(MOST_ROWS),
        witnesses: params.positive("witnesses")?.unwrap_or(witnesses).min(MOST_WITNESSES),
    };
    if !is_page {
        return Ok(sparql::stream(
            config.workers.query(asked.query(config, Task::Why(ask, Wording::Terms)).await?).await?,
        ));
    }

    let wording = Wording::Sentences { languages: params.language_list(request).unwrap_or("en").to_owned() };
    let report: Report =
        config.workers.ask(asked.query(config, Task::Why(ask, wording)).await?, PAGE_BYTES).await?;
    let (telling, at) = (
        Telling { languages: params.languages(request), ..Telling::default() },
        asked.at.map(When::Revision),
    );
    let entries = report.rows.iter().flat_map(|row| &row.witnesses).flatten();
    let urls = entries.filter_map(|entry| entry.explanation.clone()).unique().take(PAGE_PROOFS).collect_vec();
    let proofs = join_all(urls.into_iter().map(async |url| {
        let mut question = Params::parse(url.split_once('?')?.1.as_bytes());
        question.push("nodes", PROOF_NODES.to_owned());
        Some((url, explain::prove(&app, &question, at, &telling).await.ok()?))
    }));
    let proofs = proofs.await.into_iter().flatten().collect_vec();
    app.blocking(move |config| {
        let page = WhyPage { report: &report, proofs: &proofs, telling: &telling, here: asked.here() };
        Ok(representation(HTML.1, page.render(&config.store.snapshot_at(at)?, config)?))
    })
    .await
}

/// From `$name=TERM`. A form's button can send only one parameter, so `row` may hold several of those.
fn bindings(params: &Params) -> Vec<(String, String)> {
    let packed = params.all("row").flat_map(|row| Params::parse(row.as_bytes()).without(&[]));
    let all = params.without(&[]).into_iter().chain(packed);
    all.filter_map(|(name, term)| Some((name.strip_prefix('$')?.to_owned(), term))).collect()
}
