//! The Handlebars templates and the assets: built in, or from the publisher's folder.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;
use std::{fs, io};

use handlebars::Handlebars;
use serde::Serialize;

use crate::rdf::Base;
use crate::store::Store;

macro_rules! files {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../templates/", $name)))),*] };
}

const BUILT_IN: [(&str, &str); 17] = files![
    "header.hbs",
    "footer.hbs",
    "term.hbs",
    "conclusions.hbs",
    "home.hbs",
    "resource.hbs",
    "explanation.hbs",
    "search.hbs",
    "console.hbs",
    "why.hbs",
    "sources.hbs",
    "source-sets.hbs",
    "history.hbs",
    "citation.hbs",
    "problem.hbs",
    "style.css",
    "icon.svg"
];
const MEDIA_TYPES: [(&str, &str); 7] = [
    ("css", "text/css"),
    ("svg", "image/svg+xml"),
    ("png", "image/png"),
    ("jpg", "image/jpeg"),
    ("webp", "image/webp"),
    ("ico", "image/x-icon"),
    ("woff2", "font/woff2"),
];

pub struct Templates {
    registry: Handlebars<'static>,
    has_history: bool,
    /// By name, the media type and the content.
    assets: HashMap<String, (&'static str, Cow<'static, [u8]>)>,
}

impl Templates {
    /// The files of `folder` replace the built-in ones of the same name, or add to them.
    pub fn new(folder: Option<&Path>) -> io::Result<Self> {
        let mut registry = Handlebars::new();
        // Indenting a partial would change the text inside it.
        registry.set_prevent_indent(true);
        // Handlebars' own also escapes `=`, which garbles every link.
        registry.register_escape_fn(|text| quick_xml::escape::escape(text).into_owned());
        let mut templates = Self { registry, has_history: true, assets: HashMap::new() };
        BUILT_IN.into_iter().try_for_each(|(name, text)| templates.add(name, text.as_bytes().into()))?;
        for entry in folder.map(fs::read_dir).transpose()?.into_iter().flatten() {
            let entry = entry?;
            if entry.path().is_file() {
                templates.add(&entry.file_name().to_string_lossy(), fs::read(entry.path())?.into())?;
            }
        }
        Ok(templates)
    }

    /// Without history, pages do not link to it.
    pub fn for_store(self, store: &Store) -> Self {
        Self { has_history: !store.is_external(), ..self }
    }

    pub(super) fn has_history(&self) -> bool {
        self.has_history
    }

    /// The media type and content of a file under `/-/assets/`.
    pub fn asset(&self, name: &str) -> Option<(&'static str, &[u8])> {
        self.assets.get(name).map(|(media_type, content)| (*media_type, &content[..]))
    }

    /// Without a base, the page is a file that stands alone, and carries its own style.
    pub(super) fn render(
        &self,
        template: &str,
        title: &str,
        base: Option<&Base>,
        content: &impl Serialize,
    ) -> io::Result<Vec<u8>> {
        #[derive(Serialize)]
        struct Frame<'a, T> {
            page_title: &'a str,
            has_history: bool,
            root: Option<&'a str>,
            site: Option<&'a str>,
            style: Option<Cow<'a, str>>,
            #[serde(flatten)]
            content: T,
        }
        let site =
            base.and_then(|base| base.as_str().trim_end_matches('/').split_once("://")).map(|(_, site)| site);
        let style = self
            .asset("style.css")
            .filter(|_| base.is_none())
            .map(|(_, style)| String::from_utf8_lossy(style));
        let frame = Frame {
            page_title: title,
            has_history: self.has_history,
            root: base.map(Base::path),
            site,
            style,
            content,
        };
        self.registry.render(template, &frame).map(String::into_bytes).map_err(io::Error::other)
    }

    fn add(&mut self, file: &str, content: Cow<'static, [u8]>) -> io::Result<()> {
        let (name, extension) = file.rsplit_once('.').unwrap_or((file, ""));
        if extension == "hbs" {
            let text =
                str::from_utf8(&content).map_err(|_| io::Error::other(format!("{file} is not UTF-8")))?;
            return self
                .registry
                .register_template_string(name, text.trim_start_matches('\u{feff}'))
                .map_err(io::Error::other);
        }
        if let Some((_, media_type)) =
            MEDIA_TYPES.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known))
        {
            self.assets.insert(file.to_owned(), (media_type, content));
        }
        Ok(())
    }
}
