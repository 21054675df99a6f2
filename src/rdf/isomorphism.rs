//! Finds the parts of two datasets that are the same up to the labels of blank nodes.
//!
//! A *group* is a set of blank nodes that statements connect, with those statements. Each group gets
//! a *form*: its statements, with numbers in place of labels. Groups with one form are isomorphic.
//!
//! ```text
//! :ann :owns _:x .  _:x :part _:y .   ──►   :ann :owns 0 .  0 :part 1 .
//! ```
//!
//! The numbers must not depend on the labels. So the nodes are first told apart by colour refinement,
//! and then numbered in the order of a walk from the rarest colour. There is no backtracking, and the
//! time is about linear. The price is that two very regular groups may get different forms though they
//! are isomorphic. The reverse cannot happen.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{BlankNode, NamedNode, Quad};
use petgraph::unionfind::UnionFind;

use super::blank_nodes::rename_blank_nodes;

/// The walk tells apart what is further away, such as the cells of a long list.
const MAX_ROUNDS: usize = 16;

/// Pairs the blank nodes of each group in `sent` with those of an isomorphic group in `stored`, which
/// is used only once. A node that is fixed, or is in both, stands for itself as an IRI does.
pub fn pair_blank_nodes(
    sent: &[Quad],
    stored: &[Quad],
    is_fixed: impl Fn(&BlankNode) -> bool,
) -> HashMap<BlankNode, BlankNode> {
    let mut free_sent = blank_nodes_of(sent);
    let mut free_stored = blank_nodes_of(stored);
    let shared: IndexSet<BlankNode> = free_sent.intersection(&free_stored).cloned().collect();
    for nodes in [&mut free_sent, &mut free_stored] {
        nodes.retain(|node| !shared.contains(node) && !is_fixed(node));
    }
    let mut pairs = HashMap::new();
    if free_sent.is_empty() || free_stored.is_empty() {
        return pairs;
    }
    let stored_groups = groups(stored, &free_stored).map(|group| (group.form, group.nodes));
    let mut unused = stored_groups.into_group_map();
    for group in groups(sent, &free_sent) {
        let Some(twin) = unused.get_mut(&group.form).and_then(Vec::pop) else { continue };
        for (node, stored_node) in group.nodes.into_iter().zip(twin) {
            pairs.insert(free_sent[node].clone(), free_stored[stored_node].clone());
        }
    }
    pairs
}

/// A quad with free blank nodes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Statement {
    /// A hash of the quad with a gap for each of them.
    shape: [u8; 32],
    /// The index of the node in each gap.
    nodes: Vec<usize>,
}

struct Group {
    form: blake3::Hash,
    /// In the order of their numbers.
    nodes: Vec<usize>,
}

fn blank_nodes_of(quads: &[Quad]) -> IndexSet<BlankNode> {
    let mut nodes = IndexSet::new();
    for quad in quads {
        rename_blank_nodes(&mut quad.clone(), &mut |node| {
            nodes.insert(node.clone());
            node.clone().into()
        });
    }
    nodes
}

fn groups(quads: &[Quad], free: &IndexSet<BlankNode>) -> impl Iterator<Item = Group> + use<> {
    let mut statements = quads.iter().filter_map(|quad| Statement::of(quad, free)).collect_vec();
    let mut connected = UnionFind::new(free.len());
    for statement in &statements {
        for &node in &statement.nodes {
            connected.union(statement.nodes[0], node);
        }
    }
    let roots = connected.into_labeling();
    let root_of = |statement: &Statement| roots[statement.nodes[0]];
    statements.sort_unstable_by(|a, b| root_of(a).cmp(&root_of(b)).then_with(|| a.cmp(b)));
    statements.dedup();
    let by_group = statements.chunk_by_mut(|a, b| root_of(a) == root_of(b));
    by_group.map(Group::of).collect_vec().into_iter()
}

impl Statement {
    fn of(quad: &Quad, free: &IndexSet<BlankNode>) -> Option<Self> {
        let mut quad = quad.clone();
        let mut nodes = Vec::new();
        rename_blank_nodes(&mut quad, &mut |node| {
            let Some(index) = free.get_index_of(node) else { return node.clone().into() };
            nodes.push(index);
            // No real IRI is empty.
            NamedNode::new_unchecked("").into()
        });
        (!nodes.is_empty()).then(|| Self { shape: blake3::hash(quad.to_string().as_bytes()).into(), nodes })
    }

    fn colour(&self, node_colours: &[u64]) -> u64 {
        let colours = self.nodes.iter().map(|&node| node_colours[node]);
        colours.fold(hash(self.shape), |colour, node_colour| hash((colour, node_colour)))
    }
}

impl Group {
    fn of(statements: &mut [Statement]) -> Self {
        // From here on, a node is an index into `members`.
        let mut members = IndexSet::new();
        for node in statements.iter_mut().flat_map(|statement| &mut statement.nodes) {
            *node = members.insert_full(*node).0;
        }
        let colours = refine_colours(statements, members.len());
        let numbered = walk(statements, &colours);
        for node in statements.iter_mut().flat_map(|statement| &mut statement.nodes) {
            *node = numbered.get_index_of(node).expect("the walk reaches every node of a connected group");
        }
        statements.sort_unstable();
        let mut form = blake3::Hasher::new();
        for statement in statements {
            form.update(&statement.shape);
            for number in &statement.nodes {
                form.update(&number.to_le_bytes());
            }
        }
        Self { form: form.finalize(), nodes: numbered.into_iter().map(|node| members[node]).collect() }
    }
}

/// All nodes start with one colour. In each round, a node's new colour is a hash of the statements
/// that it is in, written with the old colours. This ends when a round tells no more nodes apart.
fn refine_colours(statements: &[Statement], node_count: usize) -> Vec<u64> {
    let mut colours = vec![0; node_count];
    let mut colour_count = 1;
    for _ in 0..MAX_ROUNDS {
        let mut refined = vec![0_u64; node_count];
        for statement in statements {
            let colour = statement.colour(&colours);
            for (position, &node) in statement.nodes.iter().enumerate() {
                // A sum does not depend on the order of the statements.
                refined[node] = refined[node].wrapping_add(hash((colour, position)));
            }
        }
        colours = refined;
        let refined_count = colours.iter().unique().count();
        if refined_count == colour_count || refined_count == node_count {
            break;
        }
        colour_count = refined_count;
    }
    colours
}

/// The nodes in breadth-first order.
fn walk(statements: &[Statement], colours: &[u64]) -> IndexSet<usize> {
    // For each node, its statements, by a key that does not depend on labels.
    let mut incident: Vec<Vec<(u64, &Statement)>> = vec![Vec::new(); colours.len()];
    for statement in statements {
        let colour = statement.colour(colours);
        for (position, &node) in statement.nodes.iter().enumerate() {
            incident[node].push((hash((colour, position)), statement));
        }
    }
    let frequencies = colours.iter().counts();
    let start = colours.iter().position_min_by_key(|colour| (frequencies[colour], *colour));
    let mut numbered: IndexSet<usize> = start.into_iter().collect();
    let mut next = 0;
    while let Some(&node) = numbered.get_index(next) {
        incident[node].sort_unstable_by_key(|(key, _)| *key);
        numbered.extend(incident[node].iter().flat_map(|(_, statement)| &statement.nodes).copied());
        next += 1;
    }
    numbered
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use oxigraph::io::{RdfFormat, RdfParser};
    use proptest::prelude::*;

    use super::*;

    fn parse(text: &str) -> Vec<Quad> {
        let parser = RdfParser::from_format(RdfFormat::TriG).with_base_iri("http://example.org/").unwrap();
        parser.for_slice(text).try_collect().unwrap()
    }

    /// The statements of `sent` that are still not stored once its nodes have been paired.
    fn new_statements(sent: &[Quad], stored: &[Quad]) -> usize {
        let pairs = pair_blank_nodes(sent, stored, |_| false);
        assert!(pairs.values().all_unique());
        let mut renamed = sent.to_vec();
        for quad in &mut renamed {
            rename_blank_nodes(quad, &mut |node| pairs.get(node).unwrap_or(node).clone().into());
        }
        let stored: HashSet<&Quad> = stored.iter().collect();
        renamed.iter().filter(|quad| !stored.contains(quad)).count()
    }

    #[test]
    fn regular_and_long_groups_are_paired() {
        let long_list = format!("<a> <p> ({}) .", "1 ".repeat(3000));
        for text in [
            "<a> <p> [ <q> [], [], [ <r> [], [] ], [ <r> [], [] ] ], [], [] .",
            "_:a <p> _:b . _:b <p> _:c . _:c <p> _:d . _:d <p> _:a .",
            "<g> { _:a <p> 1 } <h> { _:a <p> 2 . <s> <q> <<( _:a <p> _:b )>> }",
            &long_list,
        ] {
            let mut stored = parse(&text.replace("_:", "_:other"));
            stored.reverse();
            assert_eq!(new_statements(&parse(text), &stored), 0, "{text}");
        }
    }

    #[test]
    fn groups_that_only_look_alike_are_not_paired() {
        let two_triangles =
            parse("_:a <p> _:b . _:b <p> _:c . _:c <p> _:a . _:d <p> _:e . _:e <p> _:f . _:f <p> _:d .");
        let hexagon =
            parse("_:u <p> _:v . _:v <p> _:w . _:w <p> _:x . _:x <p> _:y . _:y <p> _:z . _:z <p> _:u .");
        assert_eq!(new_statements(&two_triangles, &hexagon), 6);
        assert_eq!(new_statements(&parse("[] <p> 1 . [] <p> 1 ."), &parse("[] <p> 1 .")), 1);
        assert_eq!(
            new_statements(&parse("_:a <p> 1 . _:b <q> _:a ."), &parse("_:a <p> 1 . _:c <q> _:a .")),
            0
        );
        assert_eq!(new_statements(&parse("_:a <p> 2 . _:b <p> 1 ."), &parse("_:a <p> 1 .")), 2);
    }

    proptest! {
        #[test]
        fn a_forest_is_paired_whatever_its_labels_and_order(
            parents in prop::collection::vec((any::<prop::sample::Index>(), 0..2_u8), 1..30),
            order in Just((0..30_usize).collect_vec()).prop_shuffle(),
        ) {
            let line = |prefix: &str, child: usize| {
                let (parent, property) = parents.get(child)?;
                Some(format!("_:{prefix}{} <p{property}> _:{prefix}{} .\n", parent.index(child + 1), child + 1))
            };
            let sent: String = (0..parents.len()).filter_map(|child| line("s", child)).collect();
            let stored: String = order.iter().filter_map(|&child| line("t", child)).collect();
            prop_assert_eq!(new_statements(&parse(&sent), &parse(&stored)), 0);
        }
    }
}
