//! A program written against release 1's public API. It names every item, so it stops compiling if one changes.

use std::error::Error;
use std::fmt::{Debug, Display};

use lexplain::model::{NamedNode, Quad, Triple};
use lexplain::{Bundle, BundleBuilder, InvalidBundle};

fn iri(name: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("http://example.org/{name}"))
}

#[test]
fn the_types_have_their_traits() {
    fn is_plain_data<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn is_comparable_and_printable<T: Eq + Display>() {}
    fn is_error<T: Error>() {}

    is_plain_data::<Bundle>();
    is_plain_data::<BundleBuilder>();
    is_plain_data::<InvalidBundle>();
    is_comparable_and_printable::<Bundle>();
    is_comparable_and_printable::<InvalidBundle>();
    is_error::<InvalidBundle>();
}

#[test]
fn the_builder_has_its_methods_and_errors() {
    let triple = Triple::new(iri("s"), iri("p"), iri("o"));
    let start = || -> BundleBuilder { Bundle::concluding([triple.clone()]) };
    let built: Result<Bundle, InvalidBundle> = start()
        .with_data_iri(iri("data"))
        .with_bundle_iri(iri("bundle"))
        .with_premise(iri("premise"))
        .with_asserted_premise(std::iter::once(Triple::new(iri("s"), iri("q"), iri("o"))))
        .with_rule(iri("rule"))
        .with_reasoner(iri("reasoner"))
        .build();
    let bundle = built.unwrap();
    let quads: &[Quad] = bundle.quads();
    assert!(quads.contains(&triple.clone().in_graph(iri("data"))));

    let with_premise = || start().with_premise(iri("premise"));
    assert_eq!(Bundle::concluding(Vec::new()).build(), Err(InvalidBundle::NoStatements));
    assert_eq!(start().build(), Err(InvalidBundle::NoGrounds));
    assert_eq!(with_premise().with_data_iri(iri("premise")).build(), Err(InvalidBundle::OwnPremise));
    assert_eq!(with_premise().with_bundle_iri(iri("premise")).build(), Err(InvalidBundle::BundleIsData));
}
