//! Measures how near a statement is to the classes that a reader cares about.
//!
//! The distance between two classes is the fewest subclass links up to a common superclass and down
//! again. With the focus Scientist, Physicist is at distance 1, and Artist at 2 by way of Person.
//! The similarity is 1 / (1 + distance).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use oxigraph::model::vocab::{rdf, rdfs};
use oxigraph::model::{NamedNode, NamedOrBlankNodeRef, Triple};
use rustc_hash::FxHashMap;

use crate::proof::model::TermDescriptions;
use crate::rdf::as_resource;
use crate::rdf::vocab::owl;

type ClassLinks<'a> = FxHashMap<NamedOrBlankNodeRef<'a>, Vec<NamedOrBlankNodeRef<'a>>>;
type ClassDistances<'a> = FxHashMap<NamedOrBlankNodeRef<'a>, usize>;

pub struct FocusSimilarity<'a> {
    descriptions: &'a TermDescriptions,
    /// From each focus class.
    distances: Vec<ClassDistances<'a>>,
}

impl<'a> FocusSimilarity<'a> {
    pub fn new(descriptions: &'a TermDescriptions, focus: &'a [NamedNode]) -> Self {
        let mut superclasses = ClassLinks::default();
        let mut subclasses = ClassLinks::default();
        for link in descriptions.statements().filter(|triple| triple.predicate == rdfs::SUB_CLASS_OF) {
            let Some(superclass) = as_resource(link.object.as_ref()) else { continue };
            // That two classes are both things makes them no more alike.
            if superclass != owl::THING.into() && superclass != rdfs::RESOURCE.into() {
                superclasses.entry(link.subject.as_ref()).or_default().push(superclass);
                subclasses.entry(superclass).or_default().push(link.subject.as_ref());
            }
        }
        let distances = focus.iter().map(|class| {
            let upwards = shortest_distances([(class.into(), 0)], &superclasses);
            shortest_distances(upwards, &subclasses)
        });
        Self { descriptions, distances: distances.collect() }
    }

    /// The mean over subject, predicate and object, from 0 to 1.
    pub fn of(&self, triple: &Triple) -> f64 {
        let subject = self.of_term(triple.subject.as_ref());
        let predicate = self.of_term(triple.predicate.as_ref().into());
        let object = as_resource(triple.object.as_ref()).map_or(0.0, |object| self.of_term(object));
        (subject + predicate + object) / 3.0
    }

    /// The mean over the focus classes. A class counts as itself, and an instance as its nearest class.
    fn of_term(&self, term: NamedOrBlankNodeRef<'_>) -> f64 {
        let mut sum = 0.0;
        for distances in &self.distances {
            let types = self.descriptions.objects(term, rdf::TYPE);
            let classes = types.filter_map(|class| as_resource(class.as_ref())).chain([term]);
            if let Some(distance) = classes.filter_map(|class| distances.get(&class).copied()).min() {
                sum += 1.0 / (1 + distance) as f64;
            }
        }
        sum / self.distances.len() as f64
    }
}

/// Dijkstra's algorithm, from several classes that each start at a distance of their own.
fn shortest_distances<'a>(
    starts: impl IntoIterator<Item = (NamedOrBlankNodeRef<'a>, usize)>,
    links: &ClassLinks<'a>,
) -> ClassDistances<'a> {
    // Terms have no order, so the heap has indices in `classes`.
    let mut classes = Vec::new();
    let mut waiting = BinaryHeap::new();
    for (class, distance) in starts {
        waiting.push(Reverse((distance, classes.len())));
        classes.push(class);
    }
    let mut distances = ClassDistances::default();
    while let Some(Reverse((distance, index))) = waiting.pop() {
        let class = classes[index];
        if distances.contains_key(&class) {
            continue;
        }
        distances.insert(class, distance);
        for &next in links.get(&class).into_iter().flatten() {
            waiting.push(Reverse((distance + 1, classes.len())));
            classes.push(next);
        }
    }
    distances
}
