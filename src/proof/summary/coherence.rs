//! Reorders a ranking so that the statements of a summary are linked to one another.
//!
//! Two nodes are *linked* if one is the other's parent. The *gain* of a statement is the number of
//! links between its node and those already chosen. Its *reward* is the share that those would have
//! of all the summary's links: with 3 links so far, a gain of 1 has the reward 1/4.
//!
//! Statements are chosen greedily by the mean of score and reward. Those with the same gain wait in
//! one queue, best first, so only the head of each queue has to be looked at.

use std::collections::{BTreeMap, BTreeSet};

use super::ranked_statement::RankedStatement;

/// For each gain, the waiting statements that have it, as indices in the ranking.
type QueuesByGain = BTreeMap<usize, BTreeSet<usize>>;

struct QueueHead {
    index: usize,
    gain: usize,
    /// The mean of score and reward.
    value: f64,
}

pub fn choose_coherently(
    ranking: &[RankedStatement],
    parents: &[Option<usize>],
    length: usize,
) -> Vec<RankedStatement> {
    let neighbours = neighbours(parents);
    let mut waiting_by_node = vec![Vec::new(); parents.len()];
    for (index, ranked) in ranking.iter().enumerate() {
        waiting_by_node[ranked.node].push(index);
    }
    let mut queues = QueuesByGain::from([(0, (0..ranking.len()).collect())]);
    let mut gains = vec![0_usize; parents.len()];
    let mut is_node_chosen = vec![false; parents.len()];
    let mut link_count = 0;
    let mut chosen: Vec<RankedStatement> = Vec::new();
    while chosen.len() < length
        && let Some(best) = best_head(&queues, ranking, link_count)
    {
        let mut ranked = ranking[best.index];
        queues.entry(best.gain).or_default().remove(&best.index);
        waiting_by_node[ranked.node].retain(|&index| index != best.index);
        link_count += best.gain;
        // A reward can lift a value above the one before, but the scores shown must only fall.
        if let Some(previous) = chosen.last() {
            ranked.score = previous.score.min(best.value);
        }
        chosen.push(ranked);
        if is_node_chosen[ranked.node] {
            continue;
        }
        is_node_chosen[ranked.node] = true;
        for &neighbour in &neighbours[ranked.node] {
            let old_gain = gains[neighbour];
            gains[neighbour] += 1;
            for &index in &waiting_by_node[neighbour] {
                queues.entry(old_gain).or_default().remove(&index);
                queues.entry(old_gain + 1).or_default().insert(index);
            }
        }
        queues.retain(|_, queue| !queue.is_empty());
    }
    chosen
}

/// Of equal values, the statement that was ranked higher wins.
fn best_head(queues: &QueuesByGain, ranking: &[RankedStatement], link_count: usize) -> Option<QueueHead> {
    let heads = queues.iter().filter_map(|(&gain, queue)| {
        let index = *queue.first()?;
        let reward = gain as f64 / (link_count + gain).max(1) as f64;
        Some(QueueHead { index, gain, value: f64::midpoint(ranking[index].score, reward) })
    });
    heads.max_by(|a, b| a.value.total_cmp(&b.value).then(b.index.cmp(&a.index)))
}

/// For each node, its parent and its children.
fn neighbours(parents: &[Option<usize>]) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); parents.len()];
    for (node, &parent) in parents.iter().enumerate() {
        if let Some(parent) = parent {
            neighbours[parent].push(node);
            neighbours[node].push(parent);
        }
    }
    neighbours
}
