//! Runs one W3C test of the SPARQL Protocol or the Graph Store Protocol.

use oxigraph::io::RdfFormat;
use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};

use super::evaluation::{dataset, fill, same};
use super::manifest::Node;
use crate::support::{Reply, Server, TOKEN, canonical, encode, parse, request};

pub fn exchange(server: &Server, test: &Node) -> Result<(), String> {
    fill(server, dataset(test, &str::to_owned));
    let mut location = String::new();
    for (number, step) in (1..).zip(test.one("action").one("requests").items()) {
        let path = match step.one("absolutePath").text().replace("$LOCATION$", &encode(&location)) {
            path if path.starts_with("/gsp/") => path,
            path => path.replacen("/sparql/", "/sparql", 1).replacen(
                "/gsp",
                "/-/graphs",
                usize::from(path.starts_with("/gsp")),
            ),
        };
        let body =
            step.get("body").map_or_else(Vec::new, |body| match body.one("characterEncoding").text() {
                "UTF-16" => body.one("chars").text().encode_utf16().flat_map(u16::to_be_bytes).collect(),
                _ => body.one("chars").text().into(),
            });
        let fields = headers(&step);
        let bearer = format!("Bearer {TOKEN}");
        let fields: Vec<_> = fields
            .iter()
            .map(|(name, value)| (&**name, &**value))
            .chain([("authorization", &*bearer)])
            .collect();
        let method = step.one("methodName").text().parse().unwrap();
        let reply = request(method, &format!("{}{path}", server.origin()), &fields, body).unwrap();
        check(&reply, &step.one("resp"))
            .map_err(|failure| format!("request {number}: {failure}: {}", reply.text()))?;
        location = reply.header("location").to_owned();
    }
    Ok(())
}

fn headers(message: &Node) -> Vec<(String, String)> {
    let fields = message.get("headers").map(|list| list.items()).unwrap_or_default();
    fields
        .iter()
        .map(|field| ["fieldName", "fieldValue"].map(|part| field.one(part).text().to_owned()).into())
        .collect()
}

fn check(reply: &Reply, expected: &Node) -> Result<(), String> {
    let names = [
        format!("StatusCode{}xx", reply.status / 100),
        http::StatusCode::from_u16(reply.status).unwrap().canonical_reason().unwrap().replace(' ', ""),
    ];
    if !expected.all("expectedStatus").iter().any(|status| names.iter().any(|name| name == status.name())) {
        return Err(format!("status {}", reply.status));
    }
    headers(expected).iter().try_for_each(|(name, value)| same(reply.header(name), value))?;
    if let Some(body) = expected.get("body") {
        same(
            canonical(reply.quads()),
            canonical(parse(RdfFormat::Turtle, body.one("chars").text(), "unused:")),
        )?;
    }
    let results = QueryResultsFormat::from_media_type(reply.header("content-type"));
    let (format, boolean) =
        match results.map(|format| QueryResultsParser::from_format(format).for_slice(&reply.bytes)) {
            Some(Ok(SliceQueryResultsParserOutput::Boolean(holds))) => ("boolean", holds.to_string()),
            Some(Ok(SliceQueryResultsParserOutput::Solutions(_))) => ("tabular", String::new()),
            _ => (
                RdfFormat::from_media_type(reply.header("content-type")).map_or("other", |_| "RDF"),
                String::new(),
            ),
        };
    let found = [("expectedFormat", format), ("expectedBoolean", &boolean)];
    found.into_iter().try_for_each(|(property, found)| {
        expected.get(property).map_or(Ok(()), |wanted| same(found, wanted.text()))
    })
}
