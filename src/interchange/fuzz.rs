//! Fuzzes the proof importers with valid proofs in which some words are replaced, added or left out. Each
//! must give valid RDF, or an error that names the document. `PROPTEST_CASES` makes the search longer.

use std::collections::HashSet;

use itertools::Itertools;
use oxigraph::io::{RdfFormat, RdfParser};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::json;

use super::model::Model;
use crate::rdf::Document;

const EYE_PREFIXES: &str = "PREFIX r: <http://www.w3.org/2000/10/swap/reason#> PREFIX : <http://example.org/>
    PREFIX math: <http://www.w3.org/2000/10/swap/math#> PREFIX log: <http://www.w3.org/2000/10/swap/log#>
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>";
const EYE: &str = r#":proof a r:Proof ; r:component :query ; r:gives { :x a :Small } .
    :query a r:Inference ; r:gives { :x a :Small } ; r:evidence ( :step ) ; r:rule :same .
    :same a r:Extraction ; r:gives { @forAll :v . { :v a :Small } => { :v a :Small } } .
    :step a r:Inference ; r:gives { @forSome :w . :x a :Small ; :has :w } ; r:rule :rule ;
      r:evidence ( :given [ a r:Fact ; r:gives { ( 1 2 ) math:sum 3 } ] ) .
    :given a r:Extraction ; r:gives { :x :size 1 ; :list ( "a" _:b ) } ; r:because [ a r:Parsing ; r:source <in.n3> ] .
    :rule a r:Extraction ; r:gives { { ?v :size ?n . ( ?n 2 ) math:sum ?m } => { ?v a :Small ; :has _:y } } ."#;
/// Each can stand for a term, so that the text stays N3.
const EYE_TERMS: &str = r#":proof :query :step :rule :given :v ?v ?é _:b [] () (()) {} {:x:y{}} (:step(:step)) 1 -1e999 1.0 true
    "" "é\"\u0000"@en <> <#> <a:%20> rdf:first rdf:rest rdf:nil r:Conjunction r:Inference r:Fact r:component r:evidence
    r:rule r:gives r:because log:implies log:notEqualTo math:quotient math:lessThan = <= ^ ! @forAll"#;
/// A conclusion, a rule and a premise, with `|` between them. Words are joined without spaces, so `_>_` stands for ` > `.
const NEMO: &str = r#"far ( a , <a:b> ) | far ( ?X , ?Y ) :- road ( ?X , ?Y , ?D , _ ) , ?D _>_ 5 . | road ( a , <a:b> , 7 , "A"@en )"#;
const NEMO_TERMS: &str = r#"( ) , . :- ~ ? ?X ?é !Y _ _: _:1 < > <> <a:%> <../é> " "" "\" "a"^^<a:t> "a"^^< "a"@ "\uD800" {a=1} f(1) #sum(?X)
    - +1 1e999 NaN -inf 0x1 é % \ ._. _=_ _!=_ 340282366920938463463374607431768211456"#;

fn mutated(valid_proof: &'static str, terms: &'static str) -> impl Strategy<Value = Vec<&'static str>> {
    let edit = (any::<Index>(), select(terms.split_whitespace().collect_vec()), 0..8);
    vec(edit, 1..4).prop_map(|edits| {
        let mut words = valid_proof.split_whitespace().collect_vec();
        for (position, term, edit_kind) in edits {
            let index = position.index(words.len());
            match edit_kind {
                _ if words[index] == "|" => {}
                0 => drop(words.remove(index)),
                1 => words.insert(index, term),
                _ => words[index] = term,
            }
        }
        words
    })
}

/// Whether it was imported.
fn import(model: Model, text: String) -> bool {
    match model.import(&Document::from_bytes("proof", text), &"http://a.example/".parse().unwrap(), 1 << 24) {
        Ok(import) => {
            let quads: HashSet<_> = import.unwrap().quads.into_iter().collect();
            let written: String = quads.iter().map(|quad| format!("{quad} .\n")).collect();
            let read = RdfParser::from_format(RdfFormat::NQuads).for_slice(&written).map(Result::unwrap);
            assert_eq!(read.collect::<HashSet<_>>(), quads);
            true
        }
        Err(error) => {
            assert!(error.to_string().starts_with("proof"));
            false
        }
    }
}

fn import_eye(words: &[&str]) -> bool {
    import(Model::Eye, format!("{EYE_PREFIXES} {}", words.join(" ")))
}

fn import_nemo(words: &[&str]) -> bool {
    let spaced = |word: &&str| {
        if word.len() > 2 && word.ends_with('_') { word.replace('_', " ") } else { (*word).to_owned() }
    };
    let text: String = words.iter().map(spaced).collect();
    let (conclusion, rule, premise) = text.split('|').collect_tuple().unwrap();
    let inferences = [
        json!({"rule": rule, "conclusion": conclusion, "premises": [premise]}),
        json!({"rule": "Asserted", "conclusion": premise}),
    ];
    import(Model::Nemo, json!({"finalConclusion": [conclusion], "inferences": inferences}).to_string())
}

#[test]
fn the_unchanged_proofs_are_imported() {
    assert!(import_eye(&[EYE]) && import_nemo(&NEMO.split_whitespace().collect_vec()));
}

proptest! {
    #[test]
    fn a_changed_n3_proof_is_refused_or_gives_valid_rdf(words in mutated(EYE, EYE_TERMS)) {
        import_eye(&words);
    }

    #[test]
    fn a_changed_nemo_trace_is_refused_or_gives_valid_rdf(words in mutated(NEMO, NEMO_TERMS)) {
        import_nemo(&words);
    }
}
