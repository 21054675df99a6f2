//! Checks an RDF/XML document for what its parser would let through.
//!
//! oxrdfxml 0.2.5 expands entities without a limit, so that a few hundred bytes of `<!ENTITY>` can
//! become gigabytes. It also accepts a document that ends before its elements are closed, so a
//! truncated file would load in part without an error.

use std::collections::HashMap;
use std::io::{BufReader, Read};

use quick_xml::events::{BytesStart, Event};

use super::limits::{
    CHUNK_BYTES, MAX_COPIED_BYTES, MAX_TOKEN_BYTES, token_too_long, too_deep, too_many_copies,
};
use crate::rdf::document::Document;
use crate::rdf::error::{Position, ReadError};

const MAX_DEPTH: usize = 256;
const MAX_ENTITY_BYTES: usize = 1024;
/// What entity references may add to a document, beyond a multiple of its own size.
const EXPANSION_BUDGET: u64 = 8 << 20;

pub fn check_xml(document: &Document, base: &str) -> Result<(), ReadError> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(document.text()?).take(0));
    let mut checker = XmlChecker::new(base);
    let mut buffer = Vec::new();
    let mut expanded_bytes = 0;
    let cause = loop {
        buffer.clear();
        reader.get_mut().set_limit(MAX_TOKEN_BYTES);
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 {
            break token_too_long();
        }
        let event = match event {
            Ok(event) => event,
            Err(error) => break error.to_string(),
        };
        if let Err(cause) = checker.check_event(&event) {
            break cause;
        }
        if matches!(event, Event::Eof) {
            return Ok(());
        }
        expanded_bytes += checker.entities.expansion_of(&String::from_utf8_lossy(&buffer)) as u64;
        if expanded_bytes > EXPANSION_BUDGET + 8 * reader.buffer_position() {
            break "its XML entities expand to many times its size".to_owned();
        }
    };
    let position = position_at(document, reader.buffer_position())?;
    Err(document.error(Some(position), cause))
}

fn position_at(document: &Document, offset: u64) -> Result<Position, ReadError> {
    let mut position = Position::START;
    let mut text = document.text()?.take(offset);
    let mut chunk = Vec::new();
    while text.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk).is_ok_and(|bytes_read| bytes_read > 0) {
        position.advance(&chunk);
        chunk.clear();
    }
    Ok(position)
}

struct XmlChecker {
    entities: XmlEntities,
    /// What the root element inherits.
    outermost: ElementSize,
    open_elements: Vec<ElementSize>,
    /// What the parser has kept so far of the current collection or XML literal.
    retained_bytes: u64,
    has_root: bool,
}

/// What the parser holds for an open element, including what it inherits from its ancestors.
#[derive(Clone, Copy)]
struct ElementSize {
    tag_bytes: u64,
    base_bytes: u64,
    /// In a collection or an XML literal, the parser keeps this much for each element inside.
    bytes_per_descendant: u64,
}

impl XmlChecker {
    fn new(base: &str) -> Self {
        let base_bytes = base.len() as u64;
        Self {
            entities: XmlEntities::default(),
            outermost: ElementSize { tag_bytes: base_bytes, base_bytes, bytes_per_descendant: 0 },
            open_elements: Vec::new(),
            retained_bytes: 0,
            has_root: false,
        }
    }

    fn check_event(&mut self, event: &Event<'_>) -> Result<(), String> {
        match event {
            Event::Start(tag) => {
                if self.open_elements.is_empty() && tag.name().as_ref().eq_ignore_ascii_case(b"html") {
                    return Err("this is an HTML page, not RDF".to_owned());
                }
                if self.open_elements.len() == MAX_DEPTH {
                    return Err(too_deep(MAX_DEPTH));
                }
                let size = self.check_element(tag)?;
                self.open_elements.push(size);
            }
            Event::Empty(tag) => _ = self.check_element(tag)?,
            Event::End(_) => _ = self.open_elements.pop(),
            Event::DocType(doctype) => self.entities.declare(&String::from_utf8_lossy(doctype))?,
            Event::Eof if !self.has_root => return Err("it has no XML element".to_owned()),
            Event::Eof if !self.open_elements.is_empty() => {
                return Err("the document ends before its elements are closed".to_owned());
            }
            _ => {}
        }
        Ok(())
    }

    fn check_element(&mut self, tag: &BytesStart<'_>) -> Result<ElementSize, String> {
        self.has_root = true;
        let parent = self.open_elements.last().copied().unwrap_or(self.outermost);
        let mut size = parent;
        size.tag_bytes += self.entities.expanded_length(tag);
        // Each attribute that is a property makes a statement, with its own copy of the subject.
        let mut properties = 0;
        for attribute in tag.attributes().with_checks(false).flatten() {
            let name = attribute.key.as_ref();
            if name == b"xml:base" {
                size.base_bytes += self.entities.expanded_length(&attribute.value);
            } else if name.ends_with(b"parseType") {
                size.bytes_per_descendant += match &*attribute.value {
                    b"Resource" => 0,
                    b"Collection" => size.base_bytes,
                    _ => size.tag_bytes,
                };
            } else if !name.starts_with(b"xmlns") {
                properties += 1;
            }
        }
        if parent.bytes_per_descendant == 0 {
            self.retained_bytes = 0;
        }
        self.retained_bytes += parent.bytes_per_descendant;
        let copies = self.open_elements.len() as u64 + properties;
        if self.retained_bytes + copies * size.tag_bytes > MAX_COPIED_BYTES {
            return Err(too_many_copies());
        }
        Ok(size)
    }
}

/// The expanded length of each declared entity.
#[derive(Default)]
struct XmlEntities(HashMap<String, usize>);

impl XmlEntities {
    fn declare(&mut self, doctype: &str) -> Result<(), String> {
        for declaration in doctype.split("<!ENTITY").skip(1) {
            // Read the name exactly as the parser does, or an entity could escape this check.
            let declaration = declaration.trim_start();
            let declaration = declaration.strip_prefix('%').unwrap_or(declaration).trim_start();
            let (name, rest) = declaration.split_once(|c: char| c.is_ascii_whitespace()).unwrap_or_default();
            let value = rest.split('"').nth(1).unwrap_or_default();
            let length = value.len() + self.expansion_of(value);
            if length > MAX_ENTITY_BYTES {
                return Err(format!("the XML entity {name} expands to more than {MAX_ENTITY_BYTES} bytes"));
            }
            self.0.insert(name.to_owned(), length);
        }
        Ok(())
    }

    /// The bytes that the entity references in `text` add to it.
    fn expansion_of(&self, text: &str) -> usize {
        let names = text.split('&').skip(1).filter_map(|rest| rest.split_once(';')).map(|(name, _)| name);
        names.filter_map(|name| self.0.get(name)).sum()
    }

    fn expanded_length(&self, text: &[u8]) -> u64 {
        (text.len() + self.expansion_of(&String::from_utf8_lossy(text))) as u64
    }
}
