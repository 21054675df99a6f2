//! `lexplain publish`: sends each file to a server's `POST /-/bundles`, and prints the receipts.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use clap::Args;
use http::header::{CONTENT_TYPE, LOCATION};
use http::{HeaderMap, HeaderValue, StatusCode};
use serde_json::Value;
use url::Url;

use super::exit::CommandOutcome;
use super::files;
use super::logging::report;
use super::runtime::wait_for;
use super::shared::SharedOptions;
use super::values::secret;
use crate::fetch::{FetchedResponse, Fetcher};
use crate::interchange::Model;
use crate::narrate::printable;
use crate::rdf::{Document, Format};

/// Long, because the server may have to wait for a large `load` to release the store's write lock.
const TIMEOUT: Duration = Duration::from_secs(600);
const MAX_DOCUMENT_BYTES: u64 = 1 << 30;

#[derive(Args)]
#[command(
    after_help = "The token is read from LEXPLAIN_TOKEN. Each file is published whole or not at all, and its receipt is printed as a line of JSON."
)]
pub struct PublishCommand {
    /// Documents with data graphs and their bundles; folders of them; or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The server's address, such as http://localhost:8080/
    #[arg(long, value_name = "URL", value_parser = bundles_url)]
    to: Url,
    /// trig, nquads or jsonld [default: by extension or content]
    #[arg(long)]
    format: Option<Format>,
    /// graphs, or the proofs of another reasoner: eye or nemo
    #[arg(long, value_name = "MODEL", default_value = "graphs")]
    from: Model,
    /// Describes the change in the server's history
    #[arg(long, short)]
    message: Option<String>,
}

impl PublishCommand {
    pub fn run(mut self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let query_string = (self.from != Model::Graphs).then(|| format!("from={}", self.from.name()));
        self.to.set_query(query_string.as_deref());
        let fetcher = shared.fetcher([self.to.as_str()]);
        for document in files::documents_in(self.from, &self.files)? {
            let response = self.send(&fetcher, &document)?;
            let receipt =
                parse_receipt(&response).with_context(|| format!("{} was not published", document.name()))?;
            for warning in receipt["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str) {
                report(&format!("warning: {}: {warning}", document.name()));
            }
            writeln!(io::stdout(), "{}", printable(&receipt.to_string()))?;
        }
        Ok(CommandOutcome::Done)
    }

    fn send(&self, fetcher: &Fetcher, document: &Document) -> anyhow::Result<FetchedResponse> {
        let headers = self.headers(document)?;
        let body = read_body(document)?;
        let token = secret("LEXPLAIN_TOKEN");
        let request = fetcher.post(&self.to, headers, token.as_deref(), body);
        let response = wait_for(tokio::time::timeout(TIMEOUT, request))
            .map_err(|_| anyhow!("{} did not answer within {TIMEOUT:?}", self.to))?;
        Ok(response?)
    }

    fn headers(&self, document: &Document) -> anyhow::Result<HeaderMap> {
        let format = self.format.map_or_else(|| document.guess_format(), Ok)?;
        let mut headers =
            HeaderMap::from_iter([(CONTENT_TYPE, HeaderValue::from_static(format.media_type()))]);
        if let Some(message) = &self.message {
            headers.insert("lexplain-message", HeaderValue::from_bytes(printable(message).as_bytes())?);
        }
        Ok(headers)
    }
}

fn read_body(document: &Document) -> anyhow::Result<Vec<u8>> {
    let mut body = Vec::new();
    document
        .text()?
        .take(MAX_DOCUMENT_BYTES + 1)
        .read_to_end(&mut body)
        .with_context(|| document.name().to_owned())?;
    if body.len() as u64 > MAX_DOCUMENT_BYTES {
        bail!("{} is larger than 1 GiB; use `lexplain load` on the server's store", document.name());
    }
    Ok(body)
}

/// Takes either a server's address, or the full URL of its `/-/bundles`.
fn bundles_url(text: &str) -> Result<Url, &'static str> {
    let server = text.trim_end_matches('/').trim_end_matches("/-/bundles");
    let url = Url::parse(&format!("{server}/-/bundles")).ok();
    url.filter(|url| matches!(url.scheme(), "http" | "https")).ok_or("give an http or https URL")
}

fn parse_receipt(response: &FetchedResponse) -> anyhow::Result<Value> {
    let json: Value = serde_json::from_slice(&response.body).unwrap_or_default();
    let status = response.status;
    match (json["detail"].as_str(), response.header(LOCATION)) {
        _ if status.is_success() && json["revision"].is_u64() => Ok(json),
        _ if status == StatusCode::UNAUTHORIZED && secret("LEXPLAIN_TOKEN").is_none() => {
            bail!("the server needs a token; set LEXPLAIN_TOKEN")
        }
        (Some(detail), _) => bail!("{status}: {detail}"),
        (None, Some(target)) if status.is_redirection() => {
            bail!("the server redirects to {target}; give that address to --to")
        }
        (None, _) => bail!("{} answered {status}, and not as a lexplain server does", response.url),
    }
}
