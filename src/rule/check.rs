//! Checks a step: whether these premises give this conclusion under this rule.
//!
//! The rule's head is matched against the conclusion, and the join then looks among the premises for
//! one way to meet the body. The rule may come from any host, so the search has a budget.

use indexmap::IndexSet;
use oxigraph::model::{BlankNode, Term, Triple, Variable};

use super::context::JoinContext;
use super::error::Halt;
use super::facts::{FactId, Facts, TermIndex, intern_fact, to_triple};
use super::join::{Join, OldFactsOnly, UsedFact};
use super::model::{Bindings, Goal, MAX_GOALS, Rule, RuleSlot};
use crate::rdf::TermInterner;

/// Facts looked at for one step, which take some tens of milliseconds.
const WORK_BUDGET: u64 = 1_000_000;
/// Bytes of terms computed for one step.
const MEMORY_BUDGET: usize = 16 << 20;

pub enum RuleCheck {
    Follows(RuleMatch),
    /// With the index of the first statement of the conclusion that does not follow.
    DoesNotFollow(usize),
    TooCostly,
    /// It may follow, but an expression failed on a number too long for the evaluator.
    TooManyDigits,
}

/// How the premises met the rule.
#[derive(Default)]
pub struct RuleMatch {
    /// The values of the variables, for the conclusion's first statement.
    pub bindings: Vec<(Variable, Term)>,
    /// The premises that were needed, in the order of the rule's conditions.
    pub used: Vec<Triple>,
}

impl Rule {
    /// Each statement of the conclusion must come from one application of the rule.
    pub fn check<'a>(
        &self,
        premises: impl IntoIterator<Item = &'a Triple>,
        conclusion: &[Triple],
    ) -> RuleCheck {
        let mut terms = TermInterner::default();
        let mut facts = Facts::default();
        facts.extend(premises.into_iter().map(|premise| intern_fact(&mut terms, premise.clone())));
        let mut context = JoinContext::new(terms, WORK_BUDGET, MEMORY_BUDGET);
        context.allows_rounding = true;
        let mut checker =
            StepChecker { rule: self, facts: &facts, context, bindings: None, used: IndexSet::new() };
        let first_failure = if self.is_existential() {
            checker.check_together(conclusion)
        } else {
            checker.check_each(conclusion)
        };
        match first_failure {
            Ok(None) => RuleCheck::Follows(checker.into_match()),
            Ok(Some(_)) if checker.context.overflowed_literal.is_some() => RuleCheck::TooManyDigits,
            Ok(Some(index)) => RuleCheck::DoesNotFollow(index),
            Err(_) => RuleCheck::TooCostly,
        }
    }
}

struct StepChecker<'a> {
    rule: &'a Rule,
    facts: &'a Facts,
    context: JoinContext,
    /// Those of the first match.
    bindings: Option<Bindings>,
    /// The premises of all matches so far.
    used: IndexSet<FactId>,
}

impl StepChecker<'_> {
    /// Works back from each statement by itself. Returns the index of the first that does not follow.
    fn check_each(&mut self, conclusion: &[Triple]) -> Result<Option<usize>, Halt> {
        'statements: for (index, statement) in conclusion.iter().enumerate() {
            let fact = intern_fact(self.context.terms_mut(), statement.clone());
            for atom in &self.rule.head {
                if self.record_match(atom, &fact, |_| Ok(true))? {
                    continue 'statements;
                }
            }
            return Ok(Some(index));
        }
        Ok(None)
    }

    /// For a rule with blank nodes in its head. Those tie the statements together, so one application
    /// must give them all. For each match of the body, the head is written out, and the conclusion is
    /// run over it as a query whose variables are its new blank nodes.
    fn check_together(&mut self, conclusion: &[Triple]) -> Result<Option<usize>, Halt> {
        if conclusion.len() > MAX_GOALS {
            return Err(Halt::OutOfBudget);
        }
        let rule = self.rule;
        let terms = self.context.terms_mut();
        let query = as_query(conclusion, terms);
        let new_nodes: Bindings = (rule.slots.iter())
            .map(|slot| matches!(slot, RuleSlot::Fresh(_)).then(|| terms.intern(BlankNode::default())))
            .collect();
        let claimed_objects: Vec<_> =
            conclusion.iter().map(|triple| terms.intern(triple.object.clone())).collect();
        let follows = self.record_match(&[], &[], |join| {
            let head = written_out_head(join, &new_nodes, &claimed_objects);
            join.context.spend(4 * rule.head.len() as u64)?;
            Ok(first_solution(&query, &head, join.context, &[], &[], |_| Ok(true))?.is_some())
        })?;
        Ok((!follows).then_some(0))
    }

    /// Looks for an acceptable match with these terms in these slots, and returns whether there is one.
    fn record_match(
        &mut self,
        slots: &[usize],
        terms: &[TermIndex],
        accept: impl Fn(&mut Join<'_>) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        let solution = first_solution(self.rule, self.facts, &mut self.context, slots, terms, accept)?;
        let Some(JoinSolution { bindings, mut used }) = solution else { return Ok(false) };
        used.sort_by_key(|used| used.goal);
        self.used.extend(used.into_iter().map(|used| used.fact));
        self.bindings.get_or_insert(bindings);
        Ok(true)
    }

    fn into_match(self) -> RuleMatch {
        let terms = self.context.terms();
        let mut bindings = Vec::new();
        for (slot, term) in self.rule.slots.iter().zip(self.bindings.unwrap_or_default()) {
            if let (RuleSlot::Variable(variable), Some(term)) = (slot, term) {
                bindings.push((variable.clone(), terms.term(term).clone()));
            }
        }
        let used = self.used.into_iter().filter_map(|id| to_triple(terms, self.facts.get(id))).collect();
        RuleMatch { bindings, used }
    }
}

/// A rule without a head whose goals are these statements. Blank nodes that no premise has are its variables.
fn as_query(statements: &[Triple], premise_terms: &TermInterner) -> Rule {
    let mut slots = IndexSet::new();
    let mut slot_of = |term: Term| {
        let is_new = term.is_blank_node() && premise_terms.find(term.clone()).is_none();
        let slot = if is_new { RuleSlot::Anonymous(term.to_string()) } else { RuleSlot::Constant(term) };
        slots.insert_full(slot).0
    };
    let mut goals = Vec::new();
    for Triple { subject, predicate, object } in statements.iter().cloned() {
        goals.push(Goal::Triple([subject.into(), predicate.into(), object].map(&mut slot_of)));
    }
    Rule { slots: slots.into_iter().collect(), head: Vec::new(), goals }
}

/// The head for the current match. A computed number is replaced by a claimed one that is a rounding of it.
fn written_out_head(join: &Join<'_>, new_nodes: &Bindings, claimed_objects: &[TermIndex]) -> Facts {
    let mut facts = Facts::default();
    for atom in &join.rule.head {
        let terms = atom.map(|slot| new_nodes[slot].or(join.bindings[slot]));
        let [Some(subject), Some(predicate), Some(object)] = terms else { continue };
        let is_computed =
            join.rule.goals.iter().any(|goal| matches!(goal, Goal::Bind { slot, .. } if *slot == atom[2]));
        let rounded = claimed_objects
            .iter()
            .find(|&&claimed| is_computed && join.context.is_rounding_of(object, claimed));
        facts.extend([[subject, predicate, rounded.copied().unwrap_or(object)]]);
    }
    facts
}

struct JoinSolution {
    bindings: Bindings,
    used: Vec<UsedFact>,
}

/// The first acceptable way to meet the rule's goals with these terms in these slots.
fn first_solution(
    rule: &Rule,
    facts: &Facts,
    context: &mut JoinContext,
    slots: &[usize],
    terms: &[TermIndex],
    accept: impl Fn(&mut Join<'_>) -> Result<bool, Halt>,
) -> Result<Option<JoinSolution>, Halt> {
    let mut bindings = rule.initial_bindings(context.terms_mut());
    let mut used = Vec::new();
    let mut join = Join {
        rule,
        facts,
        context,
        bindings: &mut bindings,
        open: &mut (0..rule.goals.len()).collect(),
        used: &mut used,
        old_facts_only: OldFactsOnly::default(),
    };
    // Halting leaves the bindings and the used facts of the match in place.
    let mut halt_if_accepted = |join: &mut Join<'_>| if accept(join)? { Err(Halt::Done) } else { Ok(()) };
    match join.solve_with_terms(slots, terms, &mut halt_if_accepted) {
        Ok(()) => Ok(None),
        Err(Halt::Done) => Ok(Some(JoinSolution { bindings, used })),
        Err(halt) => Err(halt),
    }
}
