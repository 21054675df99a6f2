//! A test for each fault of a library that `rdf` works around.
//!
//! Each calls the library directly and asserts that the fault is still there. When one fails after an
//! upgrade, its message says what can be removed.

use oxigraph::io::{JsonLdProfileSet, RdfFormat, RdfParser, RdfSerializer, RdfSyntaxError};
use oxigraph::model::vocab::rdf;
use oxigraph::model::{LiteralRef, NamedNodeRef, Quad, TermRef, TripleRef};

fn json_ld() -> RdfFormat {
    RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() }
}

fn parse(format: RdfFormat, text: &str) -> Result<Vec<Quad>, RdfSyntaxError> {
    RdfParser::from_format(format).for_slice(text).collect()
}

fn rdf_xml(properties: &str) -> String {
    format!(
        "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='http://ex.org/'>\
         <rdf:Description>{properties}</rdf:Description></rdf:RDF>"
    )
}

fn iri(text: &str) -> NamedNodeRef<'_> {
    NamedNodeRef::new_unchecked(text)
}

/// Empty if the serialiser refuses the triple.
fn serialize(serializer: RdfSerializer, predicate: NamedNodeRef<'_>, object: TermRef<'_>) -> String {
    let mut writer = serializer.for_writer(Vec::new());
    if writer.serialize_triple(TripleRef::new(iri("a:s"), predicate, object)).is_err() {
        return String::new();
    }
    String::from_utf8(writer.finish().unwrap()).unwrap()
}

#[test]
fn oxttl_writes_prefixed_names_with_backslashes() {
    let serializer =
        RdfSerializer::from_format(RdfFormat::Turtle).with_prefix("ex", "http://ex.org/").unwrap();
    let text = serialize(serializer, rdf::TYPE, iri("http://ex.org/Rome_(city)").into());
    assert!(text.contains(r"ex:Rome_\(city\)"), "fixed: remove write/turtle.rs, if Oxigraph is as fast");
}

#[test]
fn oxrdfxml_writes_ill_formed_xml() {
    let write =
        |predicate, object| serialize(RdfSerializer::from_format(RdfFormat::RdfXml), predicate, object);
    let text = |value| LiteralRef::new_simple_literal(value).into();
    let property = iri("http://ex.org/p");
    let number = iri("http://ex.org/1");
    let advice = "fixed: remove write/xml.rs once all the assertions here fail";
    assert!(write(rdf::TYPE, number.into()).contains("<oxprefix: "), "{advice}");
    assert!(write(number, text("a")).contains("<oxprefix: "), "{advice}");
    assert!(write(property, text("\u{1}")).contains('\u{1}'), "{advice}");
    assert!(write(property, text("a\rb")).contains('\r'), "{advice}");
}

#[test]
fn oxttl_rejects_n3_quantifiers() {
    for text in ["@forAll <a:x> .", "@forSome <a:x> ."] {
        let is_rejected = oxttl::N3Parser::new().for_slice(text).any(|quad| quad.is_err());
        assert!(is_rejected, "fixed: remove `replace_quantifiers` from n3.rs");
    }
}

#[test]
fn oxjsonld_silently_drops_statements_with_invalid_iris() {
    let quads = parse(json_ld(), r#"{"@id": "a:s", "a:p": {"@id": "a:b c"}}"#);
    assert!(
        quads.is_ok_and(|quads| quads.is_empty()),
        "fixed: remove `lenient` and `validate_terms` from read/reader.rs"
    );
}

#[test]
fn errors_of_oxrdfxml_and_oxjsonld_have_no_position() {
    let xml = parse(RdfFormat::RdfXml, &rdf_xml("<p rdf:resource='a b'/>")).unwrap_err();
    assert!(xml.location().is_none(), "fixed: stop tracking the position of RDF/XML in read/input.rs");
    let json = parse(json_ld(), r#"{"@id": 1}"#).unwrap_err();
    assert!(json.location().is_none(), "fixed: read/input.rs now tracks JSON-LD only for `validate_terms`");
}

#[test]
fn oxrdfxml_keeps_carriage_returns() {
    let quads = parse(RdfFormat::RdfXml, &rdf_xml("<p>a\r\nb</p>")).unwrap();
    assert_eq!(
        quads[0].object.to_string(),
        r#""a\r\nb""#,
        "fixed: remove `normalizes_line_ends` from read/input.rs"
    );
}

#[test]
fn oxrdfxml_accepts_a_truncated_document() {
    let truncated = rdf_xml("<p>a</p>").replace("</rdf:Description></rdf:RDF>", "");
    assert!(
        parse(RdfFormat::RdfXml, &truncated).is_ok(),
        "fixed: remove the check for unclosed elements from prescan/xml.rs"
    );
}

#[test]
fn oxrdfxml_expands_entities_without_a_limit() {
    // Each entity is ten of the one before, so `e6` has 10 MB.
    let mut entities = "<!ENTITY e0 \"0123456789\">".to_owned();
    for level in 1..=6 {
        entities += &format!("<!ENTITY e{level} \"{}\">", format!("&e{};", level - 1).repeat(10));
    }
    let text = format!("<!DOCTYPE r [{entities}]>{}", rdf_xml("<p>&e6;</p>"));
    assert!(parse(RdfFormat::RdfXml, &text).is_ok(), "fixed: remove `XmlEntities` from prescan/xml.rs");
}

#[test]
fn parsers_do_not_limit_nesting() {
    let nest = |open: &str, inner: &str, close: &str| [&open.repeat(300), inner, &close.repeat(300)].concat();
    let documents = [
        (RdfFormat::Turtle, format!("<a:s> <a:p> {} .", nest("<<( <a:s> <a:p> ", "1", " )>>"))),
        (RdfFormat::RdfXml, rdf_xml(&nest("<p><C>", "", "</C></p>"))),
        (json_ld(), nest(r#"{"a:p": "#, "1", "}")),
    ];
    for (format, text) in documents {
        assert!(parse_on_large_stack(format, text), "fixed: prescan/ need not limit the depth of {format}");
    }
}

#[test]
fn oxjsonld_does_not_limit_chains_of_term_definitions() {
    let chain: String = (0..300).map(|n| format!(r#""t{n}": "t{}:a/", "#, n + 1)).collect();
    let text = format!(r#"{{"@context": {{{chain} "t300": "http://ex.org/"}}, "t0": 1}}"#);
    assert!(parse_on_large_stack(json_ld(), text), "fixed: prescan/json_ld.rs need not limit chains");
}

#[test]
fn parsers_do_not_limit_copies_of_namespaces() {
    // 100 kB of text, for which a parser holds 80 MB.
    let namespace = format!("http://ex.org/{}/", "x".repeat(100_000));
    let nest = |open: &str, inner: &str, close: &str| [&open.repeat(800), inner, &close.repeat(800)].concat();
    let values = vec![r#"{"@id": "n:o"}"#; 800].join(",");
    let documents = [
        (RdfFormat::Turtle, format!("@prefix : <{namespace}> . {} .", nest("[ :p ", "1", "]"))),
        (RdfFormat::RdfXml, rdf_xml(&nest("<p><C>", "", "</C></p>")).replace("http://ex.org/", &namespace)),
        (json_ld(), format!(r#"{{"@context": {{"n": "{namespace}"}}, "a:p": [{values}]}}"#)),
    ];
    for (format, text) in documents {
        assert!(parse_on_large_stack(format, text), "fixed: prescan/ need not count copies for {format}");
    }
}

/// Whether the parser accepts the text.
fn parse_on_large_stack(format: RdfFormat, text: String) -> bool {
    let accepts = move || RdfParser::from_format(format).lenient().for_slice(&text).all(|quad| quad.is_ok());
    std::thread::Builder::new().stack_size(64 << 20).spawn(accepts).unwrap().join().unwrap()
}
