//! A set of quads in memory, kept in the same four orders as the indexes of the embedded store.

use std::collections::BTreeSet;

use crate::store::ids::{IdPattern, IdQuad, Order, matches_pattern};

#[derive(Default)]
pub struct QuadIndex([BTreeSet<u128>; 4]);

impl QuadIndex {
    pub fn insert(&mut self, quad: IdQuad) {
        for order in Order::ALL {
            self.0[order as usize].insert(order.key(quad));
        }
    }

    pub fn remove(&mut self, quad: IdQuad) {
        for order in Order::ALL {
            self.0[order as usize].remove(&order.key(quad));
        }
    }

    pub fn contains(&self, quad: IdQuad) -> bool {
        self.0[Order::Spog as usize].contains(&Order::Spog.key(quad))
    }

    pub fn scan(&self, pattern: IdPattern) -> impl Iterator<Item = IdQuad> + Clone {
        let order = Order::best_for(pattern);
        let (first, last) = order.bounds(pattern);
        self.0[order as usize]
            .range(first..=last)
            .map(move |&key| order.quad(key))
            .filter(move |&quad| matches_pattern(pattern, quad))
    }
}
