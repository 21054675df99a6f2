//! The sentences that people read, compared with snapshots.

use crate::corpus::corpus;
use crate::support::{Server, Workspace, assert_contains, derived, nodes};

const STATEMENTS: &str = "ex:Bob ex:birthPlace ex:UnitedKingdom ; ex:birthDate '1970-03-01'^^xsd:date ; ex:salary 51250.50 ;
      ex:isActive true ; ex:member_of <http://example.org/Chess%20Club> ; ex:likes (ex:tea ex:cake) ; ex:taught ex:Ann ; ex:knows [ a ex:Cook ] ;
      owl:sameAs ex:Robert ; rdfs:label 'Bob' .
    ex:Paris ex:twinnedWith <http://texas.example/Paris> .
    ex:AHU rdfs:subClassOf [ owl:onProperty ex:hasPart ; owl:someValuesFrom ex:Fan ], [ owl:onProperty ex:feeds ; owl:allValuesFrom ex:Zone ],
      [ owl:onProperty ex:hasPart ; owl:minCardinality 2 ] .
    ex:Mother owl:equivalentClass [ owl:intersectionOf (ex:Woman [ owl:onProperty ex:hasChild ; owl:someValuesFrom owl:Thing ]) ] .
    [ owl:unionOf (ex:Cat ex:Dog) ] rdfs:subClassOf [ owl:complementOf ex:Plant ] .
    ex:Season owl:oneOf (ex:Summer ex:Winter) . ex:Cat owl:disjointWith ex:Dog . ex:x a owl:Nothing .
    ex:feeds rdfs:domain ex:Equipment ; rdfs:range ex:Zone ; owl:inverseOf ex:isFedBy ; a owl:TransitiveProperty .
    ex:hasPoint rdfs:range ex:Point ; rdfs:subPropertyOf ex:hasPart . ex:hasAunt owl:propertyChainAxiom (ex:hasParent ex:hasSister) .
    ex:Adult rdfs:subClassOf [ owl:onProperty ex:age ; owl:someValuesFrom [ owl:onDatatype xsd:integer ; owl:withRestrictions ([ xsd:minInclusive 18 ]) ] ] .
    ex:Wheel rdfs:subClassOf [ owl:onProperty [ owl:inverseOf ex:hasPart ] ; owl:someValuesFrom ex:Car ] .
    ex:Twosome rdfs:subClassOf [ owl:onProperty ex:hasChild ; owl:cardinality 2 ] .
    ex:Loop rdfs:subClassOf _:loop . _:loop owl:unionOf (_:loop _:loop) .";

const NAMES: &str = "ex:taught rdfs:comment '{?o} was a pupil of {?s}'@en, '{?o} a eu {?s} pour maître'@fr .
    ex:birthPlace rdfs:label 'lieu de naissance'@fr . ex:feeds rdfs:label 'alimente'@fr . ex:Fan rdfs:label 'ventilateur'@fr .
    ex:Zone rdfs:label 'zone'@fr . ex:Cat rdfs:label 'chat'@fr . ex:Dog rdfs:label 'chien'@fr . ex:Woman rdfs:label 'femme'@fr .";

#[test]
fn statements_read_as_english_and_as_french() {
    let server = Server::with(&format!("<d> {{ {STATEMENTS} }} {NAMES}"));
    for language in ["en", "fr"] {
        let proof = server.proof(&format!("d&lang={language}"));
        let statements = nodes(&proof)[0]["statements"].as_array().unwrap();
        assert!(statements.iter().all(|statement| !statement["text"].as_str().unwrap().contains("_:")
            && statement["text"].as_str().unwrap().len() < 2000));
        let is_told = |statement: &&serde_json::Value| {
            !statement["subject"].to_string().contains("Loop")
                && (!statement["subject"].to_string().contains("_:")
                    || statement["predicate"].to_string().contains("subClassOf"))
        };
        let mut sentences: Vec<&str> =
            statements.iter().filter(is_told).map(|statement| statement["text"].as_str().unwrap()).collect();
        sentences.sort_unstable();
        insta::assert_snapshot!(format!("statements_{language}"), sentences.join("\n"));
    }
}

#[test]
fn an_axiom_of_several_triples_is_one_sentence() {
    for (data, sentence) in [
        (
            "[] a owl:AllDisjointClasses ; owl:members (ex:Cat ex:Dog ex:Owl) . ex:x a ex:Cat, ex:Owl .",
            "Nothing is more than one of these: a cat, a dog and an owl.",
        ),
        (
            "[] a owl:AllDifferent ; owl:members (ex:Ann ex:Bob) . ex:Ann owl:sameAs ex:Bob .",
            "Ann and Bob are all different.",
        ),
        (
            "[] owl:sourceIndividual ex:Ann ; owl:assertionProperty ex:knows ; owl:targetIndividual ex:Bob . ex:Ann ex:knows ex:Bob .",
            "It is not so that Ann knows Bob.",
        ),
    ] {
        let here = Workspace::new();
        here.write_rdf("data.ttl", data);
        let found = here.run(&["reason", "data.ttl", "--rules", "owl-rl"]).stdout;
        let text = proof_text(&here, &[found.lines().next().unwrap().split("data=").nth(1).unwrap()]);
        assert_eq!(text.matches(sentence).count(), 1, "{text}");
    }
}

#[test]
fn a_chain_of_one_rule_reads_as_one_step() {
    let link = |name: &str, from: &str, to: &str| format!("<{name}> {{ ex:{from} ex:liesIn ex:{to} }}");
    let server = Server::with(
        &[
            derived("ad", "ex:Chamonix ex:liesIn ex:France", &["ab", "bd"]),
            derived("bd", "ex:Bonneville ex:liesIn ex:France", &["cd", "bc"]),
            link("ab", "Chamonix", "Bonneville"),
            link("bc", "Bonneville", "Savoy"),
            link("cd", "Savoy", "France"),
        ]
        .concat(),
    );
    for format in ["text", "html"] {
        assert_contains(
            server.explain("ad", format).text(),
            "Chamonix lies in Bonneville, in Savoy, in France.",
        );
    }
    assert_eq!(nodes(&server.proof("ad")).len(), 5);
}

/// Without the list of rules, whose IRIs are hashes.
fn proof_text(here: &Workspace, arguments: &[&str]) -> String {
    here.ok(&[&["explain"], arguments].concat())
        .lines()
        .filter(|line| !line.starts_with("Rule "))
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
#[ignore = "needs the corpus"]
fn other_peoples_proofs_read_well() {
    let here = Workspace::new();
    let authors = "http://alphubel.unice.fr:8080/lodutil/data/";
    let [inference, names, justification] =
        ["inference1.trig", "inference1-instance.ttl", "justification.trig"]
            .map(|file| corpus(&format!("ratio4ta/{file}")));
    insta::assert_snapshot!(
        "inference",
        proof_text(&here, &[&format!("{authors}d21"), "--file", &inference, "--file", &names])
    );
    insta::assert_snapshot!(
        "justification",
        proof_text(&here, &[&format!("{authors}d8"), "--file", &justification])
    );

    let notes = here
        .run(&["load", &corpus("eye/gdpr-compliance-proof.n3"), "--from", "eye", "--store", "eye"])
        .stderr;
    insta::assert_snapshot!(
        "eye",
        proof_text(
            &here,
            &[notes.lines().find_map(|line| line.strip_prefix("Concludes ")).unwrap(), "--store", "eye"]
        )
    );

    // A class gives its tags by way of an intersection of restrictions.
    let brick = "https://brickschema.org/schema/1.1/Brick";
    here.write_rdf("probe.ttl", &format!("ex:probe_7 a <{brick}#Zone_Air_Temperature_Sensor> ."));
    here.ok(&["reason", &corpus("brick/Brick.ttl"), "probe.ttl", "--rules", "owl-rl"]);
    insta::assert_snapshot!(
        "brick",
        proof_text(
            &here,
            &["http://example.org/probe_7", &format!("{brick}#hasTag"), &format!("{brick}Tag#Temperature")]
        )
    );
}
