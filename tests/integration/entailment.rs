//! The built-in rule sets against the W3C's tests and against other reasoners.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::process::Command;

use oxigraph::io::RdfFormat;
use oxigraph::model::vocab::{rdf, rdfs};
use oxigraph::model::{Dataset, GraphName, Quad, Term, TermRef};
use spareval::{QueryEvaluator, QueryResults};

use crate::corpus::corpus;
use crate::reason::{BASE, conclusions};
use crate::support::{CommandResult, Server, Workspace, assert_contains, encode, parse};

const MANIFEST: &str = "PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
    SELECT ?test ?kind ?regime ?action ?result { [] mf:entries/rdf:rest*/rdf:first ?test .
        ?test a ?kind ; mf:entailmentRegime ?regime ; mf:action ?action ; mf:result ?result ; mf:recognizedDatatypes () }";

fn read(url: &str) -> Dataset {
    parse(RdfFormat::Turtle, &fs::read_to_string(url.trim_start_matches("file://")).unwrap(), url)
        .into_iter()
        .collect()
}

fn query<T>(dataset: &Dataset, text: &str, take: impl FnOnce(QueryResults<'_>) -> T) -> T {
    let query = spargebra::SparqlParser::new().parse_query(text).unwrap();
    take(QueryEvaluator::new().prepare(&query).execute(dataset).unwrap())
}

fn text(term: &Term) -> &str {
    match term.as_ref() {
        TermRef::NamedNode(iri) => iri.as_str(),
        TermRef::Literal(literal) => literal.value(),
        _ => "",
    }
}

/// Whether the closure of `action` holds `result`, or for `false`, a contradiction.
fn entails(regime: &str, action: &str, result: &str) -> bool {
    let here = Workspace::new();
    let mut given: String = read(action).iter().map(|quad| format!("{quad} .\n")).collect();
    // No closure can hold "x is a resource" for every IRI, so it is given for those that are asked about.
    if regime == "RDFS" && result != "false" {
        let asked = read(result);
        let subjects = asked.iter().filter(|quad| quad.subject.is_named_node());
        given.extend(subjects.map(|quad| format!("{} {} {} .\n", quad.subject, rdf::TYPE, rdfs::RESOURCE)));
    }
    here.write("action.nt", given);
    let rules: &[&str] =
        if regime == "RDFS" { &["reason", "--rules", "rdfs", "--rules", "rdfs-trivial"] } else { &["load"] };
    let ran = here.run(&[rules, &["action.nt"]].concat());
    if result == "false" {
        return ran.code == 3;
    }
    let quads = parse(RdfFormat::NQuads, &here.ok(&["dump"]), BASE).into_iter();
    let data = quads.filter(|quad| {
        ["/data/", "/graph/"].iter().any(|folder| quad.graph_name.to_string().contains(folder))
    });
    let closure = data.map(|quad| Quad { graph_name: GraphName::DefaultGraph, ..quad }).collect();
    let pattern: String = read(result).iter().map(|quad| format!("{quad} .\n")).collect();
    query(&closure, &format!("ASK {{ {pattern} }}"), |answer| matches!(answer, QueryResults::Boolean(true)))
}

#[test]
#[ignore = "needs the corpus"]
fn the_w3c_entailment_tests_that_need_no_datatypes_pass() {
    let mut failed = BTreeSet::new();
    let mut count = 0;
    for manifest in ["manifest.ttl", "az-tests/manifest.ttl"] {
        let manifest = read(&format!("file://{}", corpus(&format!("w3c/rdf/rdf11/rdf-mt/{manifest}"))));
        let rows: Vec<_> = query(&manifest, MANIFEST, |rows| {
            if let QueryResults::Solutions(rows) = rows {
                rows.map(Result::unwrap).collect()
            } else {
                Vec::new()
            }
        });
        for row in rows {
            let [test, kind, regime, action, result] =
                ["test", "kind", "regime", "action", "result"].map(|name| text(&row[name]));
            count += 1;
            if entails(regime, action, result) != kind.ends_with("PositiveEntailmentTest") {
                failed.insert(test.rsplit('#').next().unwrap().to_owned());
            }
        }
    }
    assert_eq!((count, failed), (29, BTreeSet::new()));
}

const PEERS: &str = "import sys, rdflib, owlrl, reasonable
rdflib.NORMALIZE_LITERALS = False
class Labels(dict):
    def get(self, label, default=None): return rdflib.BNode(label)
graph = rdflib.Graph().parse(sys.argv[2], format='nt', bnode_context=Labels())
if sys.argv[1] == 'owlrl':
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
else:
    reasoner = reasonable.PyReasoner()
    reasoner.from_graph(graph)
    graph = reasoner.reason()
def term(t): return '\"literal\"' if isinstance(t, rdflib.Literal) else t.n3()
for triple in graph: print(*map(term, triple))";

/// The kind of a statement that `owl-rl` leaves out on purpose. docs/reasoning.md lists them.
fn trivial_kind(line: &str) -> Option<&'static str> {
    let [subject, predicate, object] = line.split(' ').collect::<Vec<_>>()[..] else { return None };
    let is = |term: &str, names: &[&str]| names.iter().any(|name| term.ends_with(&format!("#{name}>")));
    Some(match () {
        () if subject.starts_with('"') => "a literal as subject",
        () if subject == object
            && is(
                predicate,
                &["sameAs", "subClassOf", "equivalentClass", "subPropertyOf", "equivalentProperty"],
            ) =>
        {
            "reflexive"
        }
        () if is(object, &["Thing"]) || is(subject, &["Thing", "Nothing"]) => "Thing and Nothing",
        () if subject.starts_with("<http://www.w3.org/")
            && is(object, &["Datatype", "AnnotationProperty"]) =>
        {
            "axioms"
        }
        () => return None,
    })
}

#[test]
#[ignore = "needs the corpus, and python3 with owlrl and reasonable"]
fn the_closure_of_brick_is_that_of_other_reasoners_and_every_step_verifies() {
    let here = Workspace::new();
    here.ok(&["load", &corpus("brick")]);
    here.write("given.nt", here.ok(&["dump", "--format", "ntriples"]));
    here.ok(&["reason", "--rules", "owl-rl"]);
    let derived = conclusions(&here);
    assert_contains(
        here.ok(&["check"]),
        &format!("{0} steps: {0} verified, 0 failed, 0 unchecked. 0 faults.", derived.len()),
    );

    let without_text = |line: &str| {
        line.split_once('"')
            .map_or(line.trim_end_matches(" .").to_owned(), |(start, _)| format!("{start}\"literal\""))
    };
    let ours: BTreeSet<String> = fs::read_to_string(here.path("given.nt"))
        .unwrap()
        .lines()
        .chain(derived.iter().map(String::as_str))
        .map(without_text)
        .collect();
    for peer in ["reasonable", "owlrl"] {
        let ran =
            CommandResult::of(Command::new("python3").args(["-c", PEERS, peer]).arg(here.path("given.nt")));
        assert_eq!(ran.code, 0, "{}", ran.stderr);
        let theirs: BTreeSet<String> = ran.stdout.lines().map(str::to_owned).collect();
        let mut kinds = BTreeMap::<_, Vec<_>>::new();
        theirs.difference(&ours).for_each(|line| kinds.entry(trivial_kind(line)).or_default().push(line));
        let only_ours: Vec<_> = ours.difference(&theirs).collect();
        println!(
            "{peer}: {} in all; only ours {}; only theirs {:?}",
            theirs.len(),
            only_ours.len(),
            kinds.iter().map(|(kind, lines)| (kind, lines.len())).collect::<Vec<_>>()
        );
        let unexplained = kinds.remove(&None).unwrap_or_default();
        assert!(
            unexplained.is_empty(),
            "{} only by {peer}: {:#?}",
            unexplained.len(),
            &unexplained[..unexplained.len().min(20)]
        );
        assert!(
            peer != "owlrl" || only_ours.is_empty(),
            "{} not by owlrl: {:#?}",
            only_ours.len(),
            &only_ours[..only_ours.len().min(20)]
        );
    }

    let server = Server::start_in(here, &[]);
    let types = derived.iter().filter(|triple| triple.contains("#type>")).step_by(997);
    for triple in types {
        let [s, p, o] = [0, 1, 2].map(|place| encode(triple.split(' ').nth(place).unwrap()));
        assert_contains(
            server.get(&format!("explain?s={s}&p={p}&o={o}&format=html")).text(),
            "Complete proof",
        );
    }
}
