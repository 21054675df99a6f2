//! Random writes under random rules. In tests the incremental reasoner has a tiny budget, so these
//! exercise both it and the batch engine.

use std::collections::{BTreeSet, HashMap, HashSet};

use itertools::Itertools;
use oxigraph::model::{Dataset, NamedNode, Quad, Term, Triple};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Transaction;
use crate::bundle::Process;
use crate::rdf::vocab::{prov, r4ta};
use crate::rdf::{Base, Pattern};
use crate::reason::Program;
use crate::reason::samples::{apply, naive_closure, rule, rule_set, triple};
use crate::store::{Action, Authorship, Snapshot, Store, When};

/// The graph that is somebody else's conclusion, and so is cited and not quoted.
const PUBLISHED: u8 = 2;

#[derive(Debug, Clone)]
enum Write {
    /// Each edit is an insertion, or else removes the quad at an index.
    Edits(Vec<Result<(Triple, u8), prop::sample::Index>>),
    Clear(u8),
    /// Says, or takes back, that the last graph is derived.
    ToggleExplanation,
    Revert(prop::sample::Index),
    Restore(prop::sample::Index),
}

fn write() -> impl Strategy<Value = Write> {
    let edit = prop::result::maybe_ok((triple(), 0..=PUBLISHED), any::<prop::sample::Index>());
    prop_oneof![
        12 => prop::collection::vec(edit, 1..4).prop_map(Write::Edits),
        1 => (0..=PUBLISHED).prop_map(Write::Clear),
        1 => Just(Write::ToggleExplanation),
        1 => any::<prop::sample::Index>().prop_map(Write::Revert),
        1 => any::<prop::sample::Index>().prop_map(Write::Restore),
    ]
}

fn graph(number: u8) -> NamedNode {
    NamedNode::new_unchecked(format!("g:{number}"))
}

fn find(snapshot: &Snapshot, pattern: Pattern<'_>) -> Vec<Quad> {
    snapshot.find(pattern).unwrap().map(Result::unwrap).collect()
}

fn all_quads(snapshot: &Snapshot) -> HashSet<Quad> {
    let quads: Vec<Quad> = snapshot.by_graph().unwrap().map(Result::unwrap).collect();
    assert!(quads.iter().all_unique());
    assert!(quads.iter().map(|quad| &quad.graph_name).dedup().all_unique(), "a graph is split");
    assert_eq!(snapshot.quad_count().unwrap(), quads.len() as u64);
    let graphs = quads.iter().filter(|quad| !quad.graph_name.is_default_graph()).map(|quad| &quad.graph_name);
    assert_eq!(snapshot.graph_ids().count(), graphs.unique().count());
    quads.into_iter().collect()
}

fn given(snapshot: &Snapshot) -> Vec<Quad> {
    (0..=PUBLISHED).flat_map(|number| find(snapshot, Pattern::any().with_graph(&graph(number)))).collect()
}

fn objects(dataset: &Dataset, pattern: Pattern<'_>) -> Vec<NamedNode> {
    pattern.find_in(dataset).map(|quad| NamedNode::try_from(quad.object.into_owned()).unwrap()).collect()
}

fn triples_in(dataset: &Dataset, graph: &NamedNode) -> Vec<Triple> {
    Pattern::any().with_graph(graph).find_in(dataset).map(|quad| quad.into_owned().into()).collect()
}

/// Checks every step and quote, and that no conclusion rests on a cycle. Returns the conclusions.
fn check_proofs(dataset: &Dataset, texts: &[String], process: &Process) -> BTreeSet<String> {
    let mut open_steps = Vec::new();
    for link in Pattern::any().with_predicate(r4ta::BELONGS_TO).find_in(dataset) {
        let data = NamedNode::try_from(Term::from(link.subject.into_owned())).unwrap();
        let bundle = Pattern::any().with_graph(link.graph_name);
        let premises = objects(dataset, bundle.with_predicate(r4ta::DERIVED_FROM));
        let rule = objects(dataset, bundle.with_predicate(r4ta::USED_RULE)).remove(0);
        assert!(Pattern::any().with_subject(&rule).with_graph(&process.iri).find_in(dataset).count() > 1);
        let text = &texts[rule.as_str().rsplit('/').nth(1).unwrap().parse::<usize>().unwrap()];
        assert!(premises.iter().all(|premise| !triples_in(dataset, premise).is_empty()));
        let statements = premises.iter().flat_map(|premise| triples_in(dataset, premise)).collect_vec();
        assert!(apply(text, &statements).contains(&triples_in(dataset, &data)[0]));
        open_steps.push((data, premises));
    }
    let conclusions: HashSet<NamedNode> = open_steps.iter().map(|(data, _)| data.clone()).collect();
    let mut ungrounded = conclusions.clone();
    while let Some(index) = open_steps
        .iter()
        .position(|(_, premises)| !premises.iter().any(|premise| ungrounded.contains(premise)))
    {
        ungrounded.remove(&open_steps.swap_remove(index).0);
    }
    assert_eq!(ungrounded, HashSet::new());

    let is_published = Pattern::any().with_subject(&graph(PUBLISHED)).find_in(dataset).next().is_some();
    for quote in objects(dataset, Pattern::any().with_predicate(r4ta::USED_DATA)) {
        let triple = triples_in(dataset, &quote).remove(0);
        let asserting = (0..=PUBLISHED - u8::from(is_published)).map(graph);
        let holders = asserting.filter(|graph| triples_in(dataset, graph).contains(&triple)).collect_vec();
        let sources =
            objects(dataset, Pattern::any().with_subject(&quote).with_predicate(prov::WAS_QUOTED_FROM));
        assert!(!holders.is_empty() && !conclusions.contains(&quote));
        assert_eq!(sources.into_iter().sorted().collect_vec(), holders);
    }
    conclusions.iter().map(|data| triples_in(dataset, data)[0].to_string()).collect()
}

/// Each pattern made from these quads matches in the store what it matches among plain quads.
fn check_patterns(snapshot: &Snapshot, dataset: &Dataset, samples: &[prop::sample::Index]) {
    let quads = dataset.iter().sorted_by_key(ToString::to_string).collect_vec();
    for (sample, mask) in samples.iter().filter(|_| !quads.is_empty()).cartesian_product(0..16) {
        let quad = *sample.get(&quads);
        let pattern = Pattern {
            subject: (mask & 1 != 0).then_some(quad.subject),
            predicate: (mask & 2 != 0).then_some(quad.predicate),
            object: (mask & 4 != 0).then_some(quad.object),
            graph: (mask & 8 != 0).then_some(quad.graph_name),
        };
        let found = find(snapshot, pattern);
        let expected: HashMap<Quad, usize> = pattern.find_in(dataset).map(Quad::from).counts();
        assert!(found.iter().cloned().map(Triple::from).dedup().all_unique(), "a triple is split");
        assert_eq!(found.into_iter().counts(), expected);
    }
}

fn make(write: &Write, transaction: &mut Transaction<'_>) {
    let before = transaction.before().unwrap();
    let revision = |index: &prop::sample::Index| 1 + index.index(before.number().unwrap() as usize) as u64;
    let change = transaction.change();
    match write {
        Write::Edits(edits) => {
            let old = given(&before);
            for edit in edits {
                match edit {
                    Ok((triple, number)) => change.insert(triple.as_ref().in_graph(&graph(*number))).unwrap(),
                    Err(_) if old.is_empty() => {}
                    Err(index) => change.remove(index.get(&old).as_ref()).unwrap(),
                }
            }
        }
        Write::Clear(number) => change.clear_graph((&graph(*number)).into()).unwrap(),
        Write::ToggleExplanation => {
            let link = Quad::new(graph(PUBLISHED), r4ta::HAS_EXPLANATION, graph(9), graph(9));
            if before.has_graph(&graph(9)).unwrap() {
                change.remove(link.as_ref())
            } else {
                change.insert(link.as_ref())
            }
            .unwrap();
        }
        // The first revision gave the rules.
        Write::Revert(index) if revision(index) == 1 => {}
        Write::Revert(index) => _ = transaction.revert(revision(index)).unwrap(),
        Write::Restore(index) => transaction.restore(revision(index)).unwrap(),
    }
}

fn check_history(store: &Store, revisions: &[HashSet<Quad>], samples: &[prop::sample::Index]) {
    for (number, pair) in (1..).zip(revisions.windows(2)) {
        let past = store.snapshot_at(Some(When::Revision(number))).unwrap();
        assert_eq!(all_quads(&past), pair[1]);
        check_patterns(&past, &pair[1].iter().collect(), &samples[..1]);
        for (action, expected) in
            [(Action::Added, &pair[1] - &pair[0]), (Action::Removed, &pair[0] - &pair[1])]
        {
            let edits = past.history().unwrap().edits_of(number, action).unwrap();
            let logged = edits.map(|edit| past.quad(edit.unwrap().quad).unwrap()).collect_vec();
            assert_eq!(logged.len(), expected.len());
            assert_eq!(logged.into_iter().collect::<HashSet<_>>(), expected);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 200, ..ProptestConfig::default() })]

    #[test]
    fn conclusions_and_their_proofs_stay_true_through_any_writes(
        texts in prop::collection::vec(rule(), 1..4),
        start in prop::collection::vec((triple(), 0..=PUBLISHED), 4..14),
        writes in prop::collection::vec(write(), 1..10),
        alternatives in prop::sample::select(vec![0, 0, 1, 2]),
        samples in prop::collection::vec(any::<prop::sample::Index>(), 3),
    ) {
        let store = Store::temporary().unwrap();
        let begin = || Transaction::begin(&store, Authorship::operator("")).unwrap();
        let base = Base::localhost(80);
        let process = Process::of_lexplain(&base);
        let program = Program { base, rules: rule_set(&texts), graphs: Vec::new(), sources: Vec::new(), alternatives, max_triples: None };
        let mut transaction = begin();
        make(&Write::Edits(start.into_iter().map(Ok).collect()), &mut transaction);
        transaction.reason(&program, &[], &|_| ()).unwrap();
        let mut revisions = vec![HashSet::new(), all_quads(&store.snapshot().unwrap())];
        let mut conclusions = check_proofs(&revisions[1].iter().collect(), &texts, &process);

        for write in &writes {
            let mut transaction = begin();
            make(write, &mut transaction);
            let report = transaction.commit().unwrap();
            let snapshot = store.snapshot().unwrap();
            let quads = all_quads(&snapshot);
            let dataset: Dataset = quads.iter().collect();
            let old_conclusions = std::mem::replace(&mut conclusions, check_proofs(&dataset, &texts, &process));

            let given = given(&snapshot).into_iter().map(Triple::from).collect_vec();
            let mut holding = conclusions.clone();
            holding.extend(given.iter().map(Triple::to_string));
            prop_assert_eq!(&holding, &naive_closure(&texts, &given).into_keys().collect::<BTreeSet<_>>());
            prop_assert_eq!(report.conclusions.added as usize, (&conclusions - &old_conclusions).len());
            prop_assert_eq!(report.conclusions.removed as usize, (&old_conclusions - &conclusions).len());
            prop_assert_eq!(report.warnings, Vec::<String>::new());
            let nodes = quads.iter().filter(|quad| quad.graph_name.to_string().contains("/data/lx1-"));
            prop_assert!(nodes.cloned().all(|quad| holding.contains(&Triple::from(quad).to_string())));

            check_patterns(&snapshot, &dataset, &samples);
            revisions.truncate(report.outcome.revision as usize);
            revisions.push(quads);
        }
        check_history(&store, &revisions, &samples);
    }
}
