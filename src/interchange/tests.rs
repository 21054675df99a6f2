//! Writes data in each model of provenance, and reads it back.

use indexmap::IndexSet;
use oxigraph::model::{BlankNode, GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term, Triple};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::model::{MODEL_NAMES, Model};
use crate::rdf::vocab::{prov, provenir, rdf, rdfs};
use crate::rdf::{Base, reifiers};

fn iri(name: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("http://ex.org/{name}"))
}

fn graph() -> impl Strategy<Value = NamedOrBlankNode> + Clone {
    select(vec![
        iri("g").into(),
        iri("x/g").into(),
        iri("h#it").into(),
        iri("é").into(),
        BlankNode::new_unchecked("g").into(),
    ])
}

fn resource() -> impl Strategy<Value = NamedOrBlankNode> + Clone {
    let others = select(vec![
        iri("a").into(),
        iri("x/a").into(),
        iri("b").into(),
        iri("p").into(),
        BlankNode::new_unchecked("n").into(),
    ]);
    prop_oneof![5 => others, 1 => graph()]
}

fn statement() -> impl Strategy<Value = Triple> {
    let property =
        select(vec![iri("p"), iri("q"), iri("x/q"), rdf::TYPE.into(), rdfs::SUB_PROPERTY_OF.into()]);
    let literal = select(vec![
        Literal::from("a"),
        Literal::from(7),
        Literal::new_language_tagged_literal_unchecked("a", "fr"),
    ]);
    let object = prop_oneof![
        4 => resource().prop_map(Term::from),
        2 => literal.prop_map(Term::from),
        1 => Just(Triple::new(iri("a"), iri("p"), iri("b")).into()),
    ];
    (resource(), property, object).prop_map(|(s, p, o)| Triple::new(s, p, o))
}

fn in_default_graph(triple: Triple) -> Quad {
    triple.in_graph(GraphName::DefaultGraph)
}

/// Statements in graphs, what the default graph says of those, plain statements, and some that are only reified.
fn dataset() -> impl Strategy<Value = IndexSet<Quad>> {
    let in_named_graph = (statement(), graph()).prop_map(|(triple, graph)| triple.in_graph(graph));
    let provenance =
        (graph(), resource()).prop_map(|(graph, source)| Triple::new(graph, prov::WAS_DERIVED_FROM, source));
    let plain = statement().prop_map(|triple| Triple { subject: iri("plain").into(), ..triple });
    let only_reified = statement().prop_map(|triple| {
        let unasserted = Triple { predicate: iri("never"), ..triple };
        Triple::new(iri("unasserted"), rdf::REIFIES, unasserted)
    });
    let quad = prop_oneof![
        6 => in_named_graph,
        3 => provenance.prop_map(in_default_graph),
        1 => plain.prop_map(in_default_graph),
        1 => only_reified.prop_map(in_default_graph),
    ];
    vec(quad, 0..12).prop_map(IndexSet::from_iter)
}

fn assert_round_trip(name: &str, model: Model, data: &IndexSet<Quad>) {
    let written = model.write(data.clone(), &Base::localhost(80));
    let has_named_graphs = written.quads.iter().any(|quad| !quad.graph_name.is_default_graph());
    assert!(model.has_graphs() || !has_named_graphs, "{name}");
    for unasserted in reifiers(data) {
        let is_asserted = written.quads.iter().any(|quad| Triple::from(quad.clone()) == unasserted.triple);
        assert!(!is_asserted, "{name}");
    }
    assert!(written.notes.iter().all(|note| !note.contains("read back")), "{name}: {:?}", written.notes);
    assert_eq!(&model.read(written.quads).quads, data, "{name}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn data_comes_back_from_every_model(data in dataset()) {
        for (name, model) in MODEL_NAMES.into_iter().filter(|(_, model)| !model.is_proof()) {
            assert_round_trip(name, model, &data);
        }
    }
}

#[test]
fn the_pace_variants_add_three_two_and_one_provenance_triples() {
    let claim =
        |source| Quad::new(iri("lipoprotein"), iri("affects"), iri("inflammatory_cells"), iri(source));
    for (name, added) in [("pace", 3), ("pace-intermediate", 2), ("pace-minimalist", 1)] {
        let base = Base::localhost(80);
        let model: Model = name.parse().unwrap();
        let written = model.write([claim("PUBMED_1"), claim("PUBMED_2")].into(), &base).quads;
        assert_eq!(written.iter().filter(|quad| quad.predicate == provenir::DERIVES_FROM).count(), 2 * added);

        let instance = |name| NamedNode::new_unchecked(format!("{base}PUBMED_1/{name}"));
        let triple =
            Triple::new(instance("lipoprotein"), instance("affects"), instance("inflammatory_cells"));
        assert!(written.contains(&in_default_graph(triple)));
    }
}

#[test]
fn what_will_not_come_back_is_counted() {
    let base = Base::localhost(80);
    let triple = Triple::new(iri("a"), iri("p"), iri("b"));
    let in_both = [triple.clone().in_graph(iri("g")), in_default_graph(triple)];
    let notes = Model::Rdf12.write(in_both.into(), &base).notes;
    assert!(notes[0].starts_with("1 triple: in both the default graph"), "{notes:?}");

    let shaped_like_relation =
        [Triple::new(iri("a"), iri("p"), iri("n")), Triple::new(iri("n"), rdf::VALUE, Literal::from(1))];
    let notes = Model::NAry.write(shaped_like_relation.map(in_default_graph).into(), &base).notes;
    assert!(notes[0].starts_with("2 statements: written, but will not read back the same"), "{notes:?}");
}
