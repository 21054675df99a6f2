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

/// Statements in graphs, what the default graph says of those, plain statements, and some that are only reified.
fn dataset() -> impl Strategy<Value = IndexSet<Quad>> {
    let plain = |triple: Triple| triple.in_graph(GraphName::DefaultGraph);
    let quad = prop_oneof![
        6 => (statement(), graph()).prop_map(|(triple, graph)| triple.in_graph(graph)),
        3 => (graph(), resource()).prop_map(move |(graph, source)| plain(Triple::new(graph, prov::WAS_DERIVED_FROM, source))),
        1 => statement().prop_map(move |triple| plain(Triple { subject: iri("plain").into(), ..triple })),
        1 => statement().prop_map(move |triple| plain(Triple::new(iri("unasserted"), rdf::REIFIES, Triple { predicate: iri("never"), ..triple }))),
    ];
    vec(quad, 0..12).prop_map(IndexSet::from_iter)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn data_comes_back_from_every_model(data in dataset()) {
        for (name, model) in MODEL_NAMES.into_iter().filter(|(_, model)| !model.is_proof()) {
            let written = model.write(data.clone(), &Base::localhost(80));
            prop_assert!(model.has_graphs() || written.quads.iter().all(|quad| quad.graph_name.is_default_graph()), "{name}");
            for unasserted in reifiers(&data) {
                prop_assert!(written.quads.iter().all(|quad| Triple::from(quad.clone()) != unasserted.triple), "{name}");
            }
            prop_assert!(written.notes.iter().all(|note| !note.contains("read back")), "{name}: {:?}", written.notes);
            prop_assert_eq!(&model.read(written.quads).quads, &data, "{}", name);
        }
    }
}

#[test]
fn the_pace_variants_add_three_two_and_one_provenance_triples() {
    let claim =
        |source| Quad::new(iri("lipoprotein"), iri("affects"), iri("inflammatory_cells"), iri(source));
    for (name, added) in [("pace", 3), ("pace-intermediate", 2), ("pace-minimalist", 1)] {
        let written = name
            .parse::<Model>()
            .unwrap()
            .write([claim("PUBMED_1"), claim("PUBMED_2")].into(), &Base::localhost(80))
            .quads;
        assert_eq!(written.iter().filter(|quad| quad.predicate == provenir::DERIVES_FROM).count(), 2 * added);
        let instance = |name| NamedNode::new_unchecked(format!("{}PUBMED_1/{name}", Base::localhost(80)));
        assert!(written.contains(&Quad::new(
            instance("lipoprotein"),
            instance("affects"),
            instance("inflammatory_cells"),
            GraphName::DefaultGraph
        )));
    }
}

#[test]
fn what_will_not_come_back_is_counted() {
    let quad = |s, p: NamedNode, o: Term, graph: GraphName| Quad::new(iri(s), p, o, graph);
    let in_both =
        [iri("g").into(), GraphName::DefaultGraph].map(|graph| quad("a", iri("p"), iri("b").into(), graph));
    assert!(
        Model::Rdf12.write(in_both.into(), &Base::localhost(80)).notes[0]
            .starts_with("1 triple: in both the default graph")
    );
    let shaped_like_relation =
        [("a", iri("p"), iri("n").into()), ("n", rdf::VALUE.into(), Literal::from(1).into())];
    let notes = Model::NAry
        .write(
            shaped_like_relation.map(|(s, p, o)| quad(s, p, o, GraphName::DefaultGraph)).into(),
            &Base::localhost(80),
        )
        .notes;
    assert!(notes[0].starts_with("2 statements: written, but will not read back the same"), "{notes:?}");
}
