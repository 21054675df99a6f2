//! Loads and renders the Handlebars templates, and holds the assets (styles, images and fonts).
//! Both are built in, and the operator can replace any of them with files from a folder.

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

/// File names and contents.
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
/// The extensions and media types of assets. Other files in the folder are ignored.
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
    /// By file name.
    assets: HashMap<String, Asset>,
}

/// A file that is served under `/-/assets/`.
pub struct Asset {
    pub media_type: &'static str,
    pub content: Cow<'static, [u8]>,
}

/// The fields that every page has, together with the page's own view.
#[derive(Serialize)]
struct TemplateData<'a, T> {
    page_title: &'a str,
    has_history: bool,
    /// The base's path.
    root: Option<&'a str>,
    /// The base without its scheme.
    site: Option<&'a str>,
    style: Option<Cow<'a, str>>,
    #[serde(flatten)]
    view: T,
}

impl Templates {
    /// The files of `folder` replace the built-in ones of the same name, or add to them.
    pub fn new(folder: Option<&Path>) -> io::Result<Self> {
        let mut registry = Handlebars::new();
        // Indenting a partial would add spaces to multi-line literals inside it.
        registry.set_prevent_indent(true);
        // Workaround: handlebars 6.4.4 also escapes `=`, so `?a=b` becomes `?a&#x3D;b`. Browsers
        // decode that, but the links in a page's source become hard to read and to copy.
        registry.register_escape_fn(|text| quick_xml::escape::escape(text).into_owned());
        let mut templates = Self { registry, has_history: true, assets: HashMap::new() };
        for (name, text) in BUILT_IN {
            templates.add(name, text.as_bytes().into())?;
        }
        let Some(folder) = folder else { return Ok(templates) };
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            if entry.path().is_file() {
                templates.add(&entry.file_name().to_string_lossy(), fs::read(entry.path())?.into())?;
            }
        }
        Ok(templates)
    }

    /// An external store has no history, so its pages must not link to any.
    pub fn for_store(self, store: &Store) -> Self {
        Self { has_history: !store.is_external(), ..self }
    }

    pub(super) fn has_history(&self) -> bool {
        self.has_history
    }

    pub fn asset(&self, name: &str) -> Option<&Asset> {
        self.assets.get(name)
    }

    /// Without a base, the page is a standalone file, with its style sheet inline.
    pub(super) fn render(
        &self,
        template: &str,
        title: &str,
        base: Option<&Base>,
        view: &impl Serialize,
    ) -> io::Result<Vec<u8>> {
        let inline_style = if base.is_none() { self.asset("style.css") } else { None };
        let data = TemplateData {
            page_title: title,
            has_history: self.has_history,
            root: base.map(Base::path),
            site: base.and_then(without_scheme),
            style: inline_style.map(|style| String::from_utf8_lossy(&style.content)),
            view,
        };
        self.registry.render(template, &data).map(String::into_bytes).map_err(io::Error::other)
    }

    fn add(&mut self, file: &str, content: Cow<'static, [u8]>) -> io::Result<()> {
        let (name, extension) = file.rsplit_once('.').unwrap_or((file, ""));
        if extension == "hbs" {
            let text =
                str::from_utf8(&content).map_err(|_| io::Error::other(format!("{file} is not UTF-8")))?;
            let without_byte_order_mark = text.trim_start_matches('\u{feff}');
            return self
                .registry
                .register_template_string(name, without_byte_order_mark)
                .map_err(io::Error::other);
        }
        if let Some((_, media_type)) =
            MEDIA_TYPES.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known))
        {
            self.assets.insert(file.to_owned(), Asset { media_type, content });
        }
        Ok(())
    }
}

fn without_scheme(base: &Base) -> Option<&str> {
    let (_scheme, rest) = base.as_str().trim_end_matches('/').split_once("://")?;
    Some(rest)
}

#[cfg(test)]
mod tests {
    #[test]
    fn handlebars_still_escapes_equals_signs() {
        assert_eq!(
            handlebars::html_escape("?a=b"),
            "?a&#x3D;b",
            "handlebars now leaves `=` alone; remove `register_escape_fn` from `Templates::new`"
        );
    }
}
