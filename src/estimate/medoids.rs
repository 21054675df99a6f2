//! k-medoids clustering: chooses `k` of the points as centres, so that each point is near one.
//!
//! The crate of that name is under the GPL, so it is written here.

const MAX_ROUNDS: usize = 20;

/// The indexes of at most `k` centres. From a greedy start, each centre moves to the most central member
/// of its cluster, until none moves.
pub fn medoids(distances: &[Vec<f32>], k: usize) -> Vec<usize> {
    let mut centres = greedy_centres(distances, k);
    for _ in 0..MAX_ROUNDS {
        let mut clusters = vec![Vec::new(); centres.len()];
        for (point, row) in distances.iter().enumerate() {
            if let Some(nearest) = cheapest(0..centres.len(), |cluster| row[centres[cluster]]) {
                clusters[nearest].push(point);
            }
        }
        let most_central = |members: &Vec<usize>| {
            let total_distance = |point: usize| members.iter().map(|&other| distances[point][other]).sum();
            cheapest(members.iter().copied(), total_distance)
        };
        let moved: Vec<usize> = clusters.iter().filter_map(most_central).collect();
        if moved == centres {
            break;
        }
        centres = moved;
    }
    centres
}

/// Kaufman and Rousseeuw's start: always adds the centre that lowers the total distance most.
fn greedy_centres(distances: &[Vec<f32>], k: usize) -> Vec<usize> {
    // Larger than any distance, and small enough to be summed.
    const FAR: f32 = f32::MAX / 1e9;
    let mut centres = Vec::new();
    let mut to_nearest_centre = vec![FAR; distances.len()];
    while centres.len() < k {
        let candidates = (0..distances.len()).filter(|&point| to_nearest_centre[point] > 0.0);
        let total_with = |point: usize| {
            distances[point].iter().zip(&to_nearest_centre).map(|(new, old)| new.min(*old)).sum()
        };
        let Some(best) = cheapest(candidates, total_with) else { break };
        for (old, new) in to_nearest_centre.iter_mut().zip(&distances[best]) {
            *old = old.min(*new);
        }
        centres.push(best);
    }
    centres
}

fn cheapest(candidates: impl Iterator<Item = usize>, cost: impl Fn(usize) -> f32) -> Option<usize> {
    let with_costs = candidates.map(|candidate| (candidate, cost(candidate)));
    with_costs.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(candidate, _)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cluster_gets_its_middle() {
        let points = [0f32, 1., 2., 50., 51., 52., 90., 91., 92.];
        let distances: Vec<Vec<f32>> =
            points.iter().map(|a| points.iter().map(|b| (a - b).abs()).collect()).collect();
        let mut centres = medoids(&distances, 3);
        centres.sort_unstable();
        assert_eq!(centres, [1, 4, 7]);
        assert_eq!(medoids(&distances, 20).len(), 9);
    }
}
