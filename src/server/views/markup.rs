//! Builds HTML in code, for the parts of a page that repeat thousands of times and would be slow
//! in a template. It prevents injection by its types: raw markup must be a `&'static str`, and all
//! other text is escaped.

use quick_xml::escape::escape;
use serde::Serialize;

use crate::narrate::Sentence;

#[derive(Default, Serialize)]
pub struct Markup(String);

impl Markup {
    pub fn raw(&mut self, markup: &'static str) -> &mut Self {
        self.0.push_str(markup);
        self
    }

    /// Safe between tags and in a quoted attribute.
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.0.push_str(&escape(text));
        self
    }

    /// Without `href`, only the text.
    pub fn link(&mut self, text: &str, href: Option<&str>) -> &mut Self {
        match href {
            Some(href) => self.raw("<a href=\"").text(href).raw("\">").text(text).raw("</a>"),
            None => self.text(text),
        }
    }

    /// Links each name in the sentence to the page that `href` gives for its IRI.
    pub fn sentence(&mut self, sentence: &Sentence, href: impl Fn(&str) -> Option<String>) -> &mut Self {
        for part in &sentence.parts {
            let href = part.iri.as_ref().and_then(|iri| href(iri.as_str()));
            self.link(&part.text, href.as_deref());
        }
        self
    }
}
