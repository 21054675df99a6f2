//! The parameters of a request, from its query string or its form, and how to parse their values.

use http::header::ACCEPT_LANGUAGE;
use http::request::Parts;
use oxigraph::model::NamedNode;

use super::problem::Problem;
use crate::bundle::DatasetView;
use crate::narrate::Languages;
use crate::rdf::parse_iri;
use crate::store::When;

/// Names and values, in the order in which they were sent.
#[derive(Clone)]
pub struct Params(Vec<(String, String)>);

impl Params {
    pub fn of(request: &Parts) -> Self {
        Self::parse(request.uri.query().unwrap_or_default().as_bytes())
    }

    pub fn parse(encoded: &[u8]) -> Self {
        Self(url::form_urlencoded::parse(encoded).into_owned().collect())
    }

    pub fn extend(&mut self, more: Self) {
        self.0.extend(more.0);
    }

    pub fn push(&mut self, name: &str, value: String) {
        self.0.push((name.to_owned(), value));
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn only(&self, names: &[&str]) -> Self {
        Self(self.0.iter().filter(|(key, _)| names.contains(&key.as_str())).cloned().collect())
    }

    /// An empty value counts as none, since that is how forms send a field left blank.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().find(|(key, value)| *key == name && !value.is_empty()).map(|(_, value)| value)
    }

    /// Every value of a parameter that may be repeated.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.iter().filter(move |(key, value)| *key == name && !value.is_empty()).map(|(_, value)| value)
    }

    /// The other parameters, as the pairs that templates make hidden form fields from.
    pub fn without(&self, names: &[&str]) -> Vec<(String, String)> {
        self.0.iter().filter(|(key, _)| !names.contains(&key.as_str())).cloned().collect()
    }

    /// Whether the parameter was sent, even with an empty value.
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(key, _)| key == name)
    }

    pub fn when(&self, name: &str) -> Result<Option<When>, Problem> {
        self.get(name)
            .map(str::parse)
            .transpose()
            .map_err(|error| Problem::bad_request(format!("{name}: {error}")))
    }

    pub fn view(&self) -> Result<DatasetView, Problem> {
        let Some(name) = self.get("view") else { return Ok(DatasetView::All) };
        name.parse().map_err(|error| Problem::bad_request(format!("view={name} is unknown; {error}")))
    }

    /// For a write, whose sender must not think that it reaches only a view.
    pub fn refuse_view(&self) -> Result<(), Problem> {
        if self.get("view").is_some() {
            return Err(Problem::bad_request("a view can only be read; leave out view="));
        }
        Ok(())
    }

    pub fn iri(&self, name: &str) -> Result<Option<NamedNode>, Problem> {
        self.get(name)
            .map(parse_iri)
            .transpose()
            .map_err(|error| Problem::bad_request(format!("{name}: {error}")))
    }

    pub fn positive(&self, name: &str) -> Result<Option<usize>, Problem> {
        let Some(value) = self.get(name) else { return Ok(None) };
        match value.parse() {
            Ok(number) if number > 0 => Ok(Some(number)),
            _ => Err(Problem::bad_request(format!("{name}={value} is not a whole number of at least 1"))),
        }
    }

    /// The query string, with its `?`, after setting some parameters. `None` removes one.
    pub fn with(&self, changes: &[(&str, Option<&str>)]) -> String {
        let kept = self.0.iter().filter(|(key, _)| !changes.iter().any(|(name, _)| name == key));
        let added = changes.iter().filter_map(|(name, value)| Some((name, (*value)?)));
        let query = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(kept)
            .extend_pairs(added)
            .finish();
        if query.is_empty() { query } else { format!("?{query}") }
    }

    pub fn languages(&self, request: &Parts) -> Languages {
        self.language_list(request).map(Languages::parse).unwrap_or_default()
    }

    /// The `lang` parameter, or else the `Accept-Language` header.
    pub fn language_list<'a>(&'a self, request: &'a Parts) -> Option<&'a str> {
        self.get("lang").or_else(|| request.headers.get(ACCEPT_LANGUAGE)?.to_str().ok())
    }
}
