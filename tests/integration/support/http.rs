//! A blocking HTTP client that follows no redirects and unpacks nothing, so tests see what the server sent.

use std::collections::HashSet;
use std::sync::LazyLock;

use http::{HeaderMap, Method};
use lexplain::model::Quad;
use oxigraph::io::RdfFormat;
use reqwest::blocking::Client;
use serde_json::Value;

static CLIENT: LazyLock<Client> = LazyLock::new(|| {
    let builder =
        Client::builder().no_proxy().no_gzip().tls_certs_only([]).redirect(reqwest::redirect::Policy::none());
    builder.pool_max_idle_per_host(0).timeout(std::time::Duration::from_secs(120)).build().unwrap()
});

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Vec<u8>,
}

pub fn request(method: Method, url: &str, headers: &[(&str, &str)], body: Vec<u8>) -> reqwest::Result<Reply> {
    let request = headers
        .iter()
        .fold(CLIENT.request(method, url), |request, (name, value)| request.header(*name, *value));
    let response = request.body(body).send()?;
    Ok(Reply {
        status: response.status().as_u16(),
        headers: response.headers().clone(),
        bytes: response.bytes()?.into(),
    })
}

pub fn get(url: &str, headers: &[(&str, &str)]) -> Reply {
    request(Method::GET, url, headers, Vec::new()).unwrap()
}

pub fn encode(text: &str) -> String {
    url::form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

impl Reply {
    pub fn text(&self) -> &str {
        str::from_utf8(&self.bytes).unwrap()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.bytes).unwrap_or_else(|_| panic!("not JSON: {}", self.text()))
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn quads(&self) -> HashSet<Quad> {
        assert_eq!(self.status, 200, "{}", self.text());
        super::parse(RdfFormat::from_media_type(self.header("content-type")).unwrap(), self.text(), "unused:")
    }

    /// The detail of a problem with this status.
    #[track_caller]
    pub fn problem(&self, status: u16) -> String {
        assert_eq!(
            (self.status, self.header("content-type")),
            (status, "application/problem+json"),
            "{}",
            self.text()
        );
        self.json()["detail"].as_str().unwrap().to_owned()
    }
}
