//! The three phases of an update. The module above explains them.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::alternatives::add_alternative;
use super::facts::StoredFacts;
use super::finish::finish;
use super::prepared::PreparedRules;
use super::state::{ChangedNode, Interruption, UpdateState};
use crate::reason::consequences::Consequences;
use crate::reason::edits::InputEdits;
use crate::reason::engine::{MEMORY_BUDGET, RuleApplication};
use crate::reason::input::HolderKind;
use crate::reason::records::StoredProofs;
use crate::reason::rules::{ListLengths, ListRuleTemplate};
use crate::rule::{FactId, JoinContext, triple_ref};
use crate::store::{Action, GRAPH, Id, IdQuad, Layer, StoreError, with_only};

/// An update may touch this many facts, or else this share of the store's. A fact costs it about as
/// much as twenty cost the batch engine.
const MIN_FACT_BUDGET: u64 = if cfg!(test) { 12 } else { 2000 };
const SHARE_OF_STORE: u64 = 20;
/// How many candidates its joins may look at, for each fact of that budget.
const WORK_PER_FACT: u64 = 200;

/// `None` if the edits have too many consequences, or change which rules there are.
pub fn follow_edits(
    proofs: StoredProofs<'_>,
    rules: &PreparedRules,
    edits: InputEdits<'_>,
    edit_count: u64,
) -> Result<Option<Consequences>, StoreError> {
    let sizes = [Layer::Plain, Layer::Derived, Layer::Remote].map(|layer| proofs.reader.layer_size(layer));
    let size: u64 = sizes.into_iter().sum::<Result<_, _>>()?;
    let budget = MIN_FACT_BUDGET.max(size / SHARE_OF_STORE);
    if edit_count > budget {
        return Ok(None);
    }
    let state = UpdateState {
        rules,
        facts: StoredFacts::new(proofs, &rules.program),
        context: JoinContext::new(rules.constants.clone(), budget * WORK_PER_FACT, MEMORY_BUDGET),
        budget,
        nodes: Default::default(),
        users: Default::default(),
        broken_steps: Default::default(),
        new_steps: Default::default(),
        unchained: Default::default(),
    };
    match Update(state).run(edits) {
        Ok(consequences) => Ok(Some(consequences)),
        Err(Interruption::TooLarge) => Ok(None),
        Err(Interruption::Store(error)) => Err(error),
    }
}

struct Update<'r>(UpdateState<'r>);

impl Update<'_> {
    fn run(mut self, edits: InputEdits<'_>) -> Result<Consequences, Interruption> {
        let mut doubtful_graphs = edits.shrunk_graphs(&self.0.rules.program)?;
        let touched = self.touched_facts(edits, &mut doubtful_graphs)?;
        self.require_same_list_lengths(&touched)?;
        let lost = self.retract(&touched, &doubtful_graphs)?;
        self.chain()?;
        for fact in lost {
            self.rederive(fact)?;
            self.chain()?;
        }
        if let Some(limit) = self.0.rules.program.max_triples
            && self.0.facts.proofs.conclusion_count()? + u64::from(self.0.facts.gained.len()) > limit as u64
        {
            return Err(Interruption::TooLarge);
        }
        finish(self.0, &touched)
    }

    /// The facts of the edited quads, and of the graphs whose role may have changed. Those that steps may
    /// no longer cite are added to `doubtful_graphs`.
    fn touched_facts(
        &mut self,
        edits: InputEdits<'_>,
        doubtful_graphs: &mut FxHashSet<Id>,
    ) -> Result<IndexSet<FactId>, Interruption> {
        let state = &mut self.0;
        let mut touched = IndexSet::new();
        let mut described_graphs = IndexSet::<Id>::new();
        for edit in edits.quads(Action::Removed)?.chain(edits.quads(Action::Added)?) {
            state.spend()?;
            let fact = state.number_of(edit?.1)?;
            touched.insert(fact);
            if let Some(triple) = triple_ref(state.context.terms(), state.facts.get(fact)) {
                described_graphs.extend(edits.graphs_described_by(triple)?);
            }
        }
        for graph in described_graphs {
            let mut quads = edits.reader.scan_layer(Layer::Plain, with_only(GRAPH, graph))?.peekable();
            if quads.peek().is_none() {
                continue;
            }
            for quad in quads {
                let fact = state.number_of(quad?)?;
                if touched.insert(fact) {
                    state.spend()?;
                }
            }
            let mut graphs = state.facts.graphs.borrow_mut();
            let holder = graphs.holder(Layer::Plain, graph, state.context.terms_mut())?;
            if holder.is_none_or(|holder| holder.kind == HolderKind::Quoted) {
                doubtful_graphs.extend(edits.reader.id(graphs.name(Layer::Plain, graph)?.as_ref().into())?);
            }
        }
        Ok(touched)
    }

    /// Some rules are written out for each length of list, so a new length changes the rules.
    fn require_same_list_lengths(&mut self, touched: &IndexSet<FactId>) -> Result<(), Interruption> {
        let state = &mut self.0;
        let rules = &state.rules.program.rules;
        let property_of = |template: &ListRuleTemplate| state.context.terms().find(template.property.clone());
        let properties = rules.templates.iter().filter_map(property_of).collect_vec();
        let facts = touched.iter().map(|&fact| state.facts.get(fact)).collect_vec();
        if properties.is_empty() || !state.join(|matcher| matcher.may_change_lists_of(&properties, &facts))? {
            return Ok(());
        }
        state.facts.includes_nodes = false;
        let lengths =
            state.join(|matcher| ListLengths::find(&rules.templates, matcher.facts, matcher.context))?;
        state.facts.includes_nodes = true;
        if lengths == state.rules.list_lengths { Ok(()) } else { Err(Interruption::TooLarge) }
    }

    /// Takes away what has lost its support, and returns the facts that may no longer hold.
    fn retract(
        &mut self,
        touched: &IndexSet<FactId>,
        doubtful_graphs: &FxHashSet<Id>,
    ) -> Result<Vec<FactId>, Interruption> {
        let proofs = self.0.facts.proofs;
        let mut lost = Vec::new();
        let mut retracted = Vec::new();
        for &fact in touched {
            let stored = self.0.look_up(fact)?;
            match stored.node {
                None if stored.holders.is_empty() => lost.push(fact),
                None => self.0.unchained.push_back(fact),
                Some(quad) if stored.holders.is_asserted() => self.note_change(quad, true)?,
                Some(quad) if proofs.steps_of(quad[GRAPH])?.is_empty() => {
                    self.retract_node(quad[GRAPH], &mut retracted)?
                }
                Some(_) => {}
            }
        }
        for &graph in doubtful_graphs.iter().sorted() {
            for step in proofs.steps_using(graph)? {
                let step = step?;
                self.0.broken_steps.insert(step.bundle());
                self.retract_node(step.conclusion(), &mut retracted)?;
            }
        }
        let mut next = 0;
        while let Some(&node) = retracted.get(next) {
            for step in proofs.steps_using(node)? {
                let user = step?.conclusion();
                self.0.users.entry(node).or_default().push(user);
                self.retract_node(user, &mut retracted)?;
            }
            next += 1;
        }
        lost.extend(retracted.iter().map(|node| self.0.nodes[node].fact));
        Ok(lost)
    }

    fn retract_node(&mut self, node: Id, retracted: &mut Vec<Id>) -> Result<(), Interruption> {
        if !self.0.nodes.contains_key(&node)
            && let Some(quad) = self.0.facts.proofs.node(node)?
        {
            self.0.spend()?;
            self.note_change(quad, false)?;
            self.0.facts.retracted.insert(node);
            retracted.push(node);
        }
        Ok(())
    }

    fn note_change(&mut self, quad: IdQuad, is_asserted: bool) -> Result<(), StoreError> {
        let fact = self.0.number_of(quad)?;
        let old_steps = self.0.facts.proofs.steps_of(quad[GRAPH])?;
        self.0
            .nodes
            .insert(quad[GRAPH], ChangedNode { quad, fact, old_steps, is_asserted, restored_by: None });
        Ok(())
    }

    fn rederive(&mut self, fact: FactId) -> Result<(), Interruption> {
        let stored = self.0.look_up(fact)?;
        if let Some(quad) = stored.node {
            self.restore(quad[GRAPH]);
        }
        if self.0.holds(fact, &stored) {
            return Ok(());
        }
        let wanted = self.0.rules.program.alternatives.saturating_add(1);
        self.0
            .join(|matcher| matcher.backward(fact, wanted))?
            .into_iter()
            .try_for_each(|step| self.conclude(step))
    }

    fn chain(&mut self) -> Result<(), Interruption> {
        while let Some(fact) = self.0.unchained.pop_front() {
            for step in self.0.join(|matcher| matcher.forward(fact))? {
                self.conclude(step)?;
            }
        }
        Ok(())
    }

    fn conclude(&mut self, step: RuleApplication) -> Result<(), Interruption> {
        let fact = step.conclusion;
        let stored = self.0.look_up(fact)?;
        let node = stored.node.map(|quad| quad[GRAPH]);
        if let Some(node) = node {
            self.restore(node);
        }
        if self.0.holds(fact, &stored) {
            if self.0.rules.program.alternatives > 0 && stored.holders.is_empty() {
                add_alternative(&mut self.0, step, node)?;
            }
            return Ok(());
        }
        self.0.new_steps.insert(fact, vec![step]);
        self.0.unchained.push_back(fact);
        let Some(node) = node else {
            let fact = self.0.facts.get(fact);
            self.0.facts.gained.extend([fact]);
            return self.0.spend();
        };
        self.0.facts.retracted.remove(&node);
        for user in self.0.users.remove(&node).unwrap_or_default() {
            self.restore(user);
        }
        Ok(())
    }

    /// Brings a retracted node back if one of its old steps holds, and likewise what rested on it.
    fn restore(&mut self, node: Id) {
        let state = &mut self.0;
        let mut waiting = vec![node];
        while let Some(node) = waiting.pop() {
            if !state.facts.retracted.contains(&node) {
                continue;
            }
            let Some(index) = state.nodes[&node].old_steps.iter().position(|step| state.is_intact(step))
            else {
                continue;
            };
            state.nodes[&node].restored_by = Some(index);
            state.facts.retracted.remove(&node);
            state.unchained.push_back(state.nodes[&node].fact);
            waiting.extend(state.users.remove(&node).unwrap_or_default());
        }
    }
}
