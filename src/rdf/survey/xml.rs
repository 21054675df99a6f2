//! The RDF/XML parser expands entities without a limit, and takes a cut-off file for a whole one.

use std::collections::HashMap;
use std::io::{BufReader, Read};

use quick_xml::events::{BytesStart, Event};

use super::{CHUNK, LONGEST_TOKEN, MOST_COPIED, too_deep, too_long, too_many_copies};
use crate::rdf::{Document, Position, ReadError};

const DEEPEST: usize = 256;
const LONGEST_ENTITY: usize = 1024;
/// What entity references may add to a document, beyond a multiple of its own size.
const ENTITY_ALLOWANCE: u64 = 8 << 20;

/// An open element, with what it has from those around it. All are bytes.
#[derive(Default, Clone, Copy)]
struct Scope {
    tags: u64,
    base: u64,
    /// What the parser keeps of each element inside, which it does in collections and XML literals.
    kept_of_each: u64,
}

pub fn check(document: &Document, base: &str) -> Result<(), ReadError> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(document.text()?).take(0));
    let (mut buffer, mut entities, mut expanded) = (Vec::new(), Entities::default(), 0);
    let outermost = Scope { tags: base.len() as u64, base: base.len() as u64, kept_of_each: 0 };
    let (mut open, mut kept, mut has_root) = (Vec::new(), 0, false);
    let cause = loop {
        buffer.clear();
        reader.get_mut().set_limit(LONGEST_TOKEN);
        let event = reader.read_event_into(&mut buffer);
        match &event {
            _ if reader.get_ref().limit() == 0 => break too_long(),
            Ok(Event::Start(tag)) if tag.name().as_ref().eq_ignore_ascii_case(b"html") && open.is_empty() => {
                break "this is an HTML page, not RDF".to_owned();
            }
            Ok(Event::Start(_)) if open.len() == DEEPEST => break too_deep(DEEPEST),
            Ok(event @ (Event::Start(tag) | Event::Empty(tag))) => {
                has_root = true;
                let outer: Scope = open.last().copied().unwrap_or(outermost);
                let (scope, properties) = outer.enter(tag, &entities);
                kept = if outer.kept_of_each > 0 { kept + outer.kept_of_each } else { 0 };
                if kept + (open.len() as u64 + properties) * scope.tags > MOST_COPIED {
                    break too_many_copies();
                }
                open.extend(matches!(event, Event::Start(_)).then_some(scope));
            }
            Ok(Event::End(_)) => drop(open.pop()),
            Ok(Event::DocType(declarations)) => {
                if let Err(cause) = entities.declare(&String::from_utf8_lossy(declarations)) {
                    break cause;
                }
            }
            Ok(Event::Eof) if !has_root => break "it has no XML element".to_owned(),
            Ok(Event::Eof) if open.is_empty() => return Ok(()),
            Ok(Event::Eof) => break "the document ends before its elements are closed".to_owned(),
            Ok(_) => {}
            Err(error) => break error.to_string(),
        }
        expanded += entities.added_to(&String::from_utf8_lossy(&buffer)) as u64;
        if expanded > ENTITY_ALLOWANCE + 8 * reader.buffer_position() {
            break "its XML entities expand to many times its size".to_owned();
        }
    };
    let mut position = Position::START;
    let mut text = document.text()?.take(reader.buffer_position());
    buffer.clear();
    while text.by_ref().take(CHUNK).read_to_end(&mut buffer).is_ok_and(|added| added > 0) {
        position.advance(buffer.drain(..).as_slice());
    }
    Err(document.error(Some(position), cause))
}

impl Scope {
    /// Also counts the attributes that make statements, each with a copy of the subject.
    fn enter(mut self, tag: &BytesStart<'_>, entities: &Entities) -> (Self, u64) {
        let length = |text: &[u8]| (text.len() + entities.added_to(&String::from_utf8_lossy(text))) as u64;
        self.tags += length(tag);
        let mut properties = 0;
        for attribute in tag.attributes().with_checks(false).flatten() {
            match (attribute.key.as_ref(), &*attribute.value) {
                (b"xml:base", value) => self.base += length(value),
                (name, b"Resource") if name.ends_with(b"parseType") => {}
                (name, b"Collection") if name.ends_with(b"parseType") => self.kept_of_each += self.base,
                (name, _) if name.ends_with(b"parseType") => self.kept_of_each += self.tags,
                (name, _) => properties += u64::from(!name.starts_with(b"xmlns")),
            }
        }
        (self, properties)
    }
}

/// The expanded length of each declared entity.
#[derive(Default)]
struct Entities(HashMap<String, usize>);

impl Entities {
    fn declare(&mut self, doctype: &str) -> Result<(), String> {
        for declaration in doctype.split("<!ENTITY").skip(1) {
            // As the parser does it, or a name could be declared to it and not to us.
            let declaration = declaration.trim_start();
            let declaration = declaration.strip_prefix('%').unwrap_or(declaration).trim_start();
            let (name, rest) = declaration.split_once(|c: char| c.is_ascii_whitespace()).unwrap_or_default();
            let value = rest.split('"').nth(1).unwrap_or_default();
            let length = value.len() + self.added_to(value);
            if length > LONGEST_ENTITY {
                return Err(format!("the XML entity {name} expands to more than {LONGEST_ENTITY} bytes"));
            }
            self.0.insert(name.to_owned(), length);
        }
        Ok(())
    }

    fn added_to(&self, text: &str) -> usize {
        text.split('&').skip(1).filter_map(|rest| self.0.get(rest.split_once(';')?.0)).sum()
    }
}
