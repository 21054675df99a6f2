//! A quad pattern for looking up quads. A position that is `None` matches any term.

use oxigraph::model::{
    Dataset, GraphNameRef, NamedNodeRef, NamedOrBlankNodeRef, QuadRef, TermRef, TripleRef,
};

#[derive(Debug, Clone, Copy, Default)]
pub struct Pattern<'a> {
    pub subject: Option<NamedOrBlankNodeRef<'a>>,
    pub predicate: Option<NamedNodeRef<'a>>,
    pub object: Option<TermRef<'a>>,
    pub graph: Option<GraphNameRef<'a>>,
}

impl<'a> Pattern<'a> {
    pub fn any() -> Self {
        Self::default()
    }

    pub fn triple(triple: TripleRef<'a>) -> Self {
        Self::any().with_subject(triple.subject).with_predicate(triple.predicate).with_object(triple.object)
    }

    pub fn with_subject(self, subject: impl Into<NamedOrBlankNodeRef<'a>>) -> Self {
        Self { subject: Some(subject.into()), ..self }
    }

    pub fn with_predicate(self, predicate: impl Into<NamedNodeRef<'a>>) -> Self {
        Self { predicate: Some(predicate.into()), ..self }
    }

    pub fn with_object(self, object: impl Into<TermRef<'a>>) -> Self {
        Self { object: Some(object.into()), ..self }
    }

    pub fn with_graph(self, graph: impl Into<GraphNameRef<'a>>) -> Self {
        Self { graph: Some(graph.into()), ..self }
    }

    pub fn find_in(self, dataset: &'a Dataset) -> impl Iterator<Item = QuadRef<'a>> {
        dataset.quads_for_pattern(self.subject, self.predicate, self.object, self.graph)
    }
}
