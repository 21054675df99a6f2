//! A store's rules, parsed and indexed. Parsing takes longer than a small write, so a process does it once.

use std::sync::{Arc, Mutex, PoisonError};

use crate::rdf::TermInterner;
use crate::reason::engine::{Trigger, Triggers};
use crate::reason::error::ReasonError;
use crate::reason::rules::{CompiledRules, ListLengths, Program};
use crate::rule::{Bindings, Goal};

static LATEST: Mutex<Option<Arc<PreparedRules>>> = Mutex::new(None);

pub struct PreparedRules {
    /// What the program was decoded from.
    encoded: Vec<u8>,
    pub program: Program,
    pub list_lengths: ListLengths,
    pub rules: CompiledRules,
    /// The terms that the rules have. The indexes below are into these.
    pub(super) constants: TermInterner,
    /// For each rule.
    pub(super) bindings: Vec<Bindings>,
    pub(super) triggers: Triggers,
    /// The goals about the members of a list.
    pub(super) memberships: Vec<Trigger>,
}

impl PreparedRules {
    pub fn get(encoded: &[u8], list_lengths: ListLengths) -> Result<Arc<Self>, ReasonError> {
        let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(prepared) =
            latest.as_ref().filter(|known| known.encoded == encoded && known.list_lengths == list_lengths)
        {
            return Ok(prepared.clone());
        }
        Ok(latest.insert(Self::new(encoded, list_lengths)?.into()).clone())
    }

    fn new(encoded: &[u8], list_lengths: ListLengths) -> Result<Self, ReasonError> {
        let program = Program::decode(encoded)?;
        let rules = program.rules.compile(&program.base, &list_lengths)?;
        let mut constants = TermInterner::default();
        let bindings: Vec<Bindings> =
            rules.iter().map(|named| named.rule.initial_bindings(&mut constants)).collect();
        let mut triggers = Triggers::default();
        let mut memberships = Vec::new();
        for (owner, named) in rules.iter().enumerate() {
            for (index, goal) in named.rule.goals.iter().enumerate() {
                let trigger = Trigger { owner, goal: index };
                triggers.add(trigger, &named.rule, &bindings[owner]);
                memberships.extend(matches!(goal, Goal::Member { .. }).then_some(trigger));
            }
        }
        Ok(Self {
            encoded: encoded.to_vec(),
            program,
            list_lengths,
            rules,
            constants,
            bindings,
            triggers,
            memberships,
        })
    }
}
