//! Scores the statements of a proof, and sorts them.

use oxigraph::model::{TermRef, Triple};
use rustc_hash::{FxHashMap, FxHashSet};

use super::coherence::choose_coherently;
use super::options::{Measure, SummaryOptions};
use super::ranked_statement::RankedStatement;
use super::similarity::FocusSimilarity;
use crate::proof::model::{Proof, ProofNode, is_list_or_class_syntax};
use crate::rdf::as_atom;

/// The best `length` statements below the root, the best first. Takes O(n log n) time.
pub fn summarize(proof: &Proof, options: &SummaryOptions, length: usize) -> Vec<RankedStatement> {
    let mut ranking = score_statements(proof, options);
    let parents = proof.parents();
    if options.measures.contains(&Measure::Subtree) {
        average_over_subtrees(&mut ranking, &parents);
    }
    // Stable, so that of equals the one nearer the root comes first.
    ranking.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut seen = FxHashSet::default();
    ranking.retain(|ranked| seen.insert(&proof.nodes[ranked.node].statements[ranked.statement]));
    if options.measures.contains(&Measure::Coherence) {
        return choose_coherently(&ranking, &parents, length);
    }
    ranking.truncate(length);
    ranking
}

fn score_statements(proof: &Proof, options: &SummaryOptions) -> Vec<RankedStatement> {
    let salience = options.scores_by(Measure::Salience).then(|| DegreeSalience::new(proof));
    let uses_abstractness = options.scores_by(Measure::Abstractness);
    let similarity = options
        .scores_by(Measure::Similarity)
        .then(|| FocusSimilarity::new(&proof.descriptions, &options.focus));

    let mut ranking = Vec::new();
    for (node_index, node) in proof.nodes.iter().enumerate().skip(1) {
        // A fact with many arguments is one statement, however many triples it takes.
        let limit = if as_atom(&node.statements).is_some() { 1 } else { usize::MAX };
        for (statement_index, triple) in node.relevant_statements().iter().enumerate().take(limit) {
            if is_list_or_class_syntax(triple.as_ref()) || proof.root().relevant_statements().contains(triple)
            {
                continue;
            }
            let mut scores = ScoreTotal::default();
            if let Some(salience) = &salience {
                scores.add_score(salience.of(triple));
            }
            if uses_abstractness {
                scores.add_score(1.0 / node.level as f64);
            }
            if let Some(similarity) = &similarity {
                scores.add_score(similarity.of(triple));
            }
            ranking.push(RankedStatement {
                node: node_index,
                statement: statement_index,
                score: scores.mean(),
            });
        }
    }
    ranking
}

/// For each subject and object of a proof, in how many distinct statements it occurs.
struct DegreeSalience<'a> {
    degrees: FxHashMap<TermRef<'a>, usize>,
}

impl<'a> DegreeSalience<'a> {
    fn new(proof: &'a Proof) -> Self {
        let statements = proof.nodes.iter().flat_map(ProofNode::relevant_statements);
        let distinct: FxHashSet<&Triple> =
            statements.filter(|triple| !is_list_or_class_syntax(triple.as_ref())).collect();
        let mut degrees = FxHashMap::default();
        for triple in distinct {
            *degrees.entry(triple.subject.as_ref().into()).or_default() += 1;
            *degrees.entry(triple.object.as_ref()).or_default() += 1;
        }
        Self { degrees }
    }

    /// The mean degree centrality of subject and object, from 0 to 1.
    fn of(&self, triple: &'a Triple) -> f64 {
        let other_terms = self.degrees.len().max(2) - 1;
        let centrality = |term| (self.degrees[&term] as f64 / other_terms as f64).min(1.0);
        f64::midpoint(centrality(triple.subject.as_ref().into()), centrality(triple.object.as_ref()))
    }
}

#[derive(Clone, Copy, Default)]
struct ScoreTotal {
    sum: f64,
    count: usize,
}

impl ScoreTotal {
    fn add_score(&mut self, score: f64) {
        self.add_total(Self { sum: score, count: 1 });
    }

    fn add_total(&mut self, other: Self) {
        self.sum += other.sum;
        self.count += other.count;
    }

    fn mean(self) -> f64 {
        self.sum / self.count as f64
    }
}

/// Subtrees are those of the breadth-first tree, so a shared premise counts once, under its first use.
fn average_over_subtrees(ranking: &mut [RankedStatement], parents: &[Option<usize>]) {
    let mut own = vec![ScoreTotal::default(); parents.len()];
    for ranked in ranking.iter() {
        own[ranked.node].add_score(ranked.score);
    }
    // Nodes come after their parents, so going backwards finishes each before its parent.
    let mut below = vec![ScoreTotal::default(); parents.len()];
    for node in (0..parents.len()).rev() {
        if let Some(parent) = parents[node] {
            let below_node = below[node];
            below[parent].add_total(below_node);
            below[parent].add_total(own[node]);
        }
    }
    for ranked in ranking {
        let mut total = below[ranked.node];
        total.add_score(ranked.score);
        ranked.score = total.mean();
    }
}
