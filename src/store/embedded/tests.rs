use std::collections::HashSet;

use oxigraph::io::{RdfFormat, RdfParser};
use oxigraph::model::{NamedNode, Quad};
use proptest::prelude::*;
use tempfile::TempDir;

use super::dictionary::TermDecoder;
use super::revisions::decode_number;
use super::tables::{self, VERSION_KEY};
use super::{EmbeddedReader, Folder};
use crate::rdf::Pattern;
use crate::store::ids::Order;
use crate::store::*;

fn trig(text: &str) -> Vec<Quad> {
    let parser = RdfParser::from_format(RdfFormat::TriG).with_base_iri("http://a/").unwrap();
    parser.for_slice(text).collect::<Result<_, _>>().unwrap()
}

fn iri(path: impl std::fmt::Display) -> NamedNode {
    NamedNode::new_unchecked(format!("http://a/{path}"))
}

fn store_of(quads: &[Quad]) -> Store {
    let store = Store::temporary().unwrap();
    let mut change = store.change(Authorship::operator("")).unwrap();
    quads.iter().for_each(|quad| change.insert(quad.as_ref()).unwrap());
    change.commit().unwrap();
    store
}

fn found(snapshot: &Snapshot, pattern: Pattern<'_>) -> HashSet<Quad> {
    snapshot.find(pattern).unwrap().map(Result::unwrap).collect()
}

#[test]
fn terms_come_back_exactly() {
    let quads = trig(&format!(
        r#"PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
        <s> <p> "007"^^xsd:int, "+1"^^xsd:int, 1.50, 1.5, "", "a b"@en, "a b"@ar--rtl, "a b"@ar--ltr, "\u0000",
            "x"^^<t>, <<( _:b <q> <<( <s> <r> "a b c" )>> )>>, "{}" . _:g {{ _:b <p> <{}> }}"#,
        "long ".repeat(9999),
        "x".repeat(9999)
    ));
    assert_eq!(found(&store_of(&quads).snapshot().unwrap(), Pattern::any()), quads.into_iter().collect());
}

#[test]
fn a_dropped_change_leaves_nothing() {
    let quads = trig("<g> { <s> <p> 1 }");
    let store = store_of(&quads);
    let mut change = store.change(Authorship::operator("")).unwrap();
    change.clear_graph(iri("g").as_ref().into()).unwrap();
    trig("<s> <p> (1 2 3 4 5 6 7 8 9) .").iter().for_each(|quad| change.insert(quad.as_ref()).unwrap());
    drop(change);
    let snapshot = store.snapshot().unwrap();
    assert_eq!(found(&snapshot, Pattern::any()), quads.into_iter().collect());
    assert_eq!(snapshot.revision().unwrap().unwrap().number, 1);
}

#[test]
fn a_newer_format_is_refused_by_name() {
    let directory = TempDir::new().unwrap();
    let store = Folder::open_or_create(directory.path()).unwrap();
    let mut txn = store.env.write_txn().unwrap();
    store.tables.meta.put(&mut txn, VERSION_KEY, b"99").unwrap();
    txn.commit().unwrap();
    drop(store);
    let error = Folder::open(directory.path()).err().unwrap();
    assert!(error.to_string().contains("format version 99"), "{error}");
}

#[test]
fn pages_hold_each_statement_once_and_keep_blank_nodes_whole() {
    let quads = trig(
        "<g> <p> <g>, [ <q> 1, 2 ], (1 2 3 4 5) . <g#a> <p> <g> . <x> <p> <g> . [] <p> <g> ; <q> 3 .
         <g> { <g> <p> 4 . <x> <p> <g>, 5 . <x> <q> [ <r> 6 ] } <h> { <x> <p> <g> }",
    );
    let store = store_of(&[quads.clone(), trig("<x> <p> <y> .")].concat());
    let snapshot = store.snapshot().unwrap();
    for size in 1..30 {
        let pages: Vec<_> =
            (1..).map_while(|page| snapshot.describe(iri("g").as_ref(), page, size).unwrap()).collect();
        let all: Vec<Quad> = pages.iter().flat_map(|page| page.quads.clone()).collect();
        assert_eq!(all.len(), quads.len());
        assert_eq!(all.into_iter().collect::<HashSet<_>>(), quads.iter().cloned().collect());
        for (index, page) in pages.iter().enumerate() {
            assert!(page.quads.len() <= size);
            assert_eq!(page.has_next, index + 1 < pages.len());
            let is_whole =
                |quad: &Quad| page.quads.iter().any(|other| quad.object == other.subject.clone().into());
            assert!(size < 11 || page.quads.iter().filter(|quad| quad.object.is_blank_node()).all(is_whole));
        }
    }
}

/// The quads alive at a revision, from one order's live and removed tables.
fn recorded(snapshot: &EmbeddedReader<'_>, order: Order, revision: u64) -> HashSet<Quad> {
    let entries = |table: tables::RawTable| table.iter(&snapshot.txn).unwrap().map(Result::unwrap);
    let removed_later =
        entries(snapshot.tables.plain.removed[order]).filter(|(key, _)| decode_number(&key[16..]) > revision);
    entries(snapshot.tables.plain.live[order])
        .chain(removed_later)
        .filter(|(_, added)| decode_number(added) <= revision)
        .map(|(key, _)| {
            TermDecoder::new(&snapshot.tables, &snapshot.txn).quad(order.parse(key).unwrap()).unwrap()
        })
        .collect()
}

fn logged(snapshot: &EmbeddedReader<'_>, revision: u64, kind: u8) -> HashSet<Quad> {
    let key = [&revision.to_be_bytes()[..], &[kind]].concat();
    let entries = snapshot.tables.changes.get_duplicates(&snapshot.txn, &key).unwrap().into_iter().flatten();
    entries
        .map(|entry| {
            TermDecoder::new(&snapshot.tables, &snapshot.txn)
                .quad(Order::Gspo.parse(entry.unwrap().1).unwrap())
                .unwrap()
        })
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn every_revision_and_pattern_agrees_with_a_set(
        changes in prop::collection::vec(prop::collection::vec((0..8, prop::array::uniform4(0..3)), 0..30), 1..8),
    ) {
        let store = Store::temporary().unwrap();
        let mut history = vec![HashSet::<Quad>::new()];
        for steps in changes {
            let mut model = history.last().unwrap().clone();
            let mut change = store.change(Authorship::operator("")).unwrap();
            for (action, [s, p, o, g]) in steps {
                let quad = Quad::new(iri(s), iri(p), iri(o), iri(g));
                if action == 0 {
                    change.clear_graph(quad.graph_name.as_ref()).unwrap();
                    model.retain(|stored| stored.graph_name != quad.graph_name);
                } else {
                    change.insert(quad.as_ref()).unwrap();
                    model.insert(quad);
                }
            }
            let outcome = change.commit().unwrap();
            let before = history.last().unwrap();
            prop_assert_eq!(outcome.added as usize, (&model - before).len());
            prop_assert_eq!(outcome.removed as usize, (before - &model).len());
            if model != *before {
                history.push(model);
            }
            prop_assert_eq!(outcome.revision as usize, history.len() - 1);
        }
        let snapshot = store.snapshot().unwrap();
        for (revision, pair) in (1..).zip(history.windows(2)) {
            for order in Order::ALL {
                prop_assert_eq!(&recorded(snapshot.history().unwrap(), order, revision), &pair[1]);
            }
            prop_assert_eq!(logged(snapshot.history().unwrap(), revision, b'+'), &pair[1] - &pair[0]);
            prop_assert_eq!(logged(snapshot.history().unwrap(), revision, b'-'), &pair[0] - &pair[1]);
        }
        let (one, present) = (iri(1), history.last().unwrap().iter().collect());
        for mask in 0..16 {
            let at = |position: u8| (mask >> position & 1 == 1).then_some(one.as_ref());
            let pattern = Pattern {
                subject: at(0).map(Into::into),
                predicate: at(1),
                object: at(2).map(Into::into),
                graph: at(3).map(Into::into),
            };
            prop_assert_eq!(found(&snapshot, pattern), pattern.find_in(&present).map(Quad::from).collect());
        }
    }
}
