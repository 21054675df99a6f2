//! Finds what has a well-founded proof, given steps that may form cycles.
//!
//! A step without premises grounds its conclusion. Any other waits for one premise that is not grounded
//! yet, and is looked at again when that one is. With the steps `a ← b`, `b ← a`, `b ← c` and `c ←`, the
//! last grounds `c`, then `b` and then `a`. Without it, nothing is grounded.

use std::hash::Hash;

use rustc_hash::FxHashMap;

pub struct Grounding<T> {
    step_count: usize,
    /// Each with the number of the step that grounded it.
    grounded: FxHashMap<T, usize>,
    /// By the premise that they wait for.
    waiting: FxHashMap<T, Vec<WaitingStep<T>>>,
}

struct WaitingStep<T> {
    number: usize,
    conclusion: T,
    premises: Vec<T>,
}

impl<T> Default for Grounding<T> {
    fn default() -> Self {
        Self { step_count: 0, grounded: FxHashMap::default(), waiting: FxHashMap::default() }
    }
}

impl<T: Copy + Eq + Hash> Grounding<T> {
    /// Steps are numbered from 0 as they are added.
    pub fn add_step(&mut self, conclusion: T, premises: &[T]) {
        let mut steps =
            vec![WaitingStep { number: self.step_count, conclusion, premises: premises.to_vec() }];
        self.step_count += 1;
        while let Some(mut step) = steps.pop() {
            while step.premises.pop_if(|premise| self.grounded.contains_key(premise)).is_some() {}
            if let Some(&missing) = step.premises.last() {
                self.waiting.entry(missing).or_default().push(step);
            } else {
                self.grounded.entry(step.conclusion).or_insert(step.number);
                steps.extend(self.waiting.remove(&step.conclusion).into_iter().flatten());
            }
        }
    }

    /// All that is grounded, each with the number of a step whose premises were grounded before it.
    pub fn grounded(&self) -> &FxHashMap<T, usize> {
        &self.grounded
    }
}
