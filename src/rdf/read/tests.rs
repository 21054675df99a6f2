//! Reads whole documents: in every encoding, with errors, and built to exhaust a parser.

use std::io::Write;

use oxigraph::model::{NamedNodeRef, Quad};

use super::reader::RdfReader;
use crate::rdf::document::Document;

const TURTLE: &str = "@prefix : <http://ex.org/> .\n:café :p \"crème\" .\n";
const RDF: &str = "xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\" xmlns=\"http://ex.org/\"";

fn read(name: &str, bytes: impl Into<Vec<u8>>) -> Result<Vec<Quad>, String> {
    let document = Document::from_bytes(name, bytes.into());
    let base = NamedNodeRef::new_unchecked("http://ex.org/doc");
    let parsed = document.guess_format().and_then(|format| {
        RdfReader::new(&document, format, base).with_max_length(8 << 20).collect(16 << 20)
    });
    parsed.map(|parsed| parsed.quads).map_err(|error| error.to_string())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| c as u8).collect()
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let clean = read("a.ttl", TURTLE).unwrap();
    assert_eq!(clean.len(), 1);
    let marked = format!("\u{feff}{TURTLE}");
    let utf16_le = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let xml = |encoding: &str| {
        format!(
            "<?xml version='1.0' encoding='{encoding}'?><rdf:RDF {RDF}>\
             <rdf:Description rdf:about=\"café\"><p>crème</p></rdf:Description></rdf:RDF>"
        )
    };
    for (name, bytes) in [
        ("marked.ttl", marked.clone().into_bytes()),
        ("little.ttl", utf16_le(&marked)),
        ("unmarked.ttl", utf16_le(TURTLE)),
        ("big.ttl", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("crlf.TTL", TURTLE.replace('\n', "\r\n").into_bytes()),
        ("packed.ttl.gz", gzip(marked.as_bytes())),
        ("turtle.owl", TURTLE.into()),
        ("xml.owl", xml("UTF-8").into_bytes()),
        ("latin.rdf", latin1(&xml("ISO-8859-1"))),
        ("wide.rdf", utf16_le(&format!("\u{feff}{}", xml("UTF-16")))),
        ("marked.json", "\u{feff}{\"@id\": \"café\", \"http://ex.org/p\": \"crème\"}".into()),
    ] {
        assert_eq!(read(name, bytes).as_ref(), Ok(&clean), "{name}");
    }
}

#[test]
fn errors_name_the_document_the_position_and_the_cause() {
    let xml = |body: &str| format!("<rdf:RDF {RDF}>\n<rdf:Description>\n{body}").into_bytes();
    for (name, bytes, expected) in [
        ("a.ttl", latin1(TURTLE), "a.ttl, line 2, column 5: byte 0xE9 is not UTF-8"),
        ("b.ttl", format!("{TURTLE}:s :p ! .").into(), "b.ttl, line 3, column 7: "),
        ("c.rdf", xml("<p>1</p>"), "c.rdf, line 3, column 9: the document ends before"),
        ("d.rdf", xml("<p rdf:resource='a b'/>\n</rdf:Description></rdf:RDF>"), "d.rdf, line 3, column 24: "),
        ("e.jsonld", "{\n\"@id\": }".into(), "e.jsonld, line 2, column 8: "),
        (
            "h.jsonld",
            r#"{"@id": "a", "a:p": {"@id": "a:b c"}}"#.into(),
            "h.jsonld, line 1, column 38: <a:b c> is no IRI",
        ),
        ("f.ttl.gz", gzip(TURTLE.as_bytes())[..30].to_vec(), "f.ttl.gz: "),
        ("g", "<!DOCTYPE html>\n<html>".into(), "g, line 2, column 7: this is an HTML page"),
    ] {
        let error = read(name, bytes).unwrap_err();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn a_remote_context_that_cannot_be_loaded_is_named() {
    let error = read("a.jsonld", r#"{"@context": "http://ex.org/context", "@id": "a"}"#).unwrap_err();
    assert!(error.contains("http://ex.org/context"), "{error}");
}

#[test]
fn blank_nodes_depend_on_the_document_alone() {
    let text = &"[] <p> [ <q> _:a ], (1 2), <<( _:a <p> [] )>> .".repeat(999)[..];
    assert_eq!(read("a.ttl", text), read("b.ttl", text));
    assert_ne!(read("a.ttl", "_:a <p> 1 ."), read("a.ttl", "_:a <p> 1 . "));
}

#[test]
fn deep_nesting_is_refused_in_every_syntax() {
    let deep = |open: &str| open.repeat(50_000);
    for (name, text) in [
        ("a.ttl", format!("<s> <p> {}", deep("<<( <s> <p> "))),
        ("b.ttl", format!("<s> <p> '''a''b''', \"\\\"\", '' , {}", deep("<<( <s> # )>>\n <p> "))),
        ("c.nq", format!("<a:s> <a:p> {}", deep("<<(<a:s><a:p>"))),
        ("d.jsonld", deep("{\"a:p}\":")),
        ("e.rdf", format!("<rdf:RDF {RDF}>{}", deep("<rdf:Description><p>"))),
    ] {
        let error = read(name, text).unwrap_err();
        assert!(error.contains("levels deep"), "{error}");
    }
    let harmless = format!(
        "<s> <p> \"{0}\", '''\n'{0}''' . # {0}\n{1}",
        "<<(".repeat(99),
        "<s> <p> <<(<s> <p> '')>> .".repeat(99)
    );
    assert_eq!(read("f.ttl", harmless).unwrap().len(), 101);
}

#[test]
fn small_documents_cannot_expand_without_limit() {
    let nested_entities: String =
        (1..10).map(|n| format!("<!ENTITY e{n} \"{}\">", format!("&e{};", n - 1).repeat(10))).collect();
    let xml = |entities: &str, text: &str| {
        format!(
            "<!DOCTYPE r [{entities}]><rdf:RDF {RDF}><rdf:Description><p>{text}</p></rdf:Description></rdf:RDF>"
        )
    };
    let long = "x".repeat(1000);
    for (name, bytes, expected) in [
        (
            "a.rdf",
            xml(&format!("<!ENTITY e0 \"ha\">{nested_entities}"), "&e9;").into_bytes(),
            "entity e3 expands",
        ),
        ("b.rdf", xml(&format!("<!ENTITY e \"{long}\">"), &"&e;".repeat(100_000)).into(), "entities expand"),
        (
            "e.rdf",
            xml(
                &format!("<!ENTITY e0 \"ha\">{nested_entities}")
                    .replace("TY e", "TY %%e")
                    .replace("&e", "&%e"),
                "",
            )
            .into(),
            "entity %e3",
        ),
        (
            "f.ttl",
            format!(
                "BASE <a:/{}> <s> <p> ('a'@base <a:b>) . {}",
                long.repeat(100),
                "PREFIX p: <#:>".repeat(999)
            )
            .into(),
            "namespaces",
        ),
        ("c.ttl", gzip(&vec![b' '; 9 << 20]), "once unpacked"),
        (
            "d.ttl",
            format!("@prefix : <a:{}> . :s :p :o {}.", long.repeat(100), ", :o".repeat(9999)).into(),
            "of memory",
        ),
    ] {
        let error = read(name, bytes).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn xml_line_ends_are_line_feeds() {
    let xml = |end: &str| {
        format!(
            "<rdf:RDF {RDF}><rdf:Description rdf:about='a'><p>1{end}{end}2&#13;</p></rdf:Description></rdf:RDF>"
        )
    };
    assert_eq!(read("a.rdf", xml("\n")).unwrap()[0].object.to_string(), r#""1\n\n2\r""#);
    assert!(["\r\n", "\r"].iter().all(|end| read("a.rdf", xml(end)) == read("a.rdf", xml("\n"))));
}

#[test]
fn large_documents_of_usual_shapes_are_accepted() {
    let many = |part: &str| (0..5000).map(|n| part.replace('N', &n.to_string())).collect::<String>();
    let node = r##"{"@context": {"@vocab": "http://a.example/", "@base": "", "@language": "en", "name": "name", "ex": "ex2:", "ex2": "a:"}, "@id": "#N", "name": "a"},"##;
    let members = many(r#"<rdf:Description rdf:about="N"/>"#);
    for (name, text) in [
        (
            "a.ttl",
            many("@base <http://a.example/N/> . @prefix : <#> . :s : <o> . << :s :p :o >> :q [ :p (1) ] ."),
        ),
        ("e.ttl", many("@prefix : <#> . <N> :database <databases/N> .")),
        ("b.ttl", format!("<s> <p> {} 1 {} .", many("[ <p> "), many("]"))),
        ("c.jsonld", format!("[{} {{}}]", many(node))),
        ("d.rdf", format!(r#"<rdf:RDF {RDF}><C><p rdf:parseType="Collection">{members}</p></C></rdf:RDF>"#)),
    ] {
        assert!(read(name, text).unwrap().len() >= 5000, "{name}");
    }
}

#[test]
fn an_iri_with_xmlns_in_it_is_not_taken_for_xml() {
    assert_eq!(read("a.txt", "<http://xmlns.com/foaf/0.1/Person> <a:p> <a:o> .").unwrap().len(), 1);
}

#[test]
fn xml_without_an_element_is_refused() {
    assert!(read("a.xml", "<?xml version='1.0'?>").unwrap_err().contains("no XML element"));
}
