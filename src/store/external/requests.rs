//! Packing edits into updates of a size that the store takes.

use itertools::Itertools;
use oxigraph::model::NamedNode;

use crate::store::StoreError;

const MOST_BYTES: usize = 8 << 20;
/// An operation of its own takes Virtuoso as long as writing so many statements.
const OPERATION_SIZE: usize = 5;

pub struct Statement {
    /// `None` for the store's own default graph.
    pub graph: Option<NamedNode>,
    /// Serialised terms.
    pub triple: String,
}

pub enum Step {
    Insert(Statement),
    Delete(Statement),
    Drop(NamedNode),
}

/// Sends steps in their order, in as few updates as may be.
pub struct Requests<F> {
    send: F,
    most_statements: usize,
    waiting: Vec<Step>,
    size: (usize, usize),
}

impl<F: FnMut(String) -> Result<(), StoreError>> Requests<F> {
    pub fn new(most_statements: usize, send: F) -> Self {
        Self { send, most_statements, waiting: Vec::new(), size: (0, 0) }
    }

    /// The steps go into one update, unless none could hold them.
    pub fn add(&mut self, steps: impl IntoIterator<Item = Step>) -> Result<(), StoreError> {
        let steps = steps.into_iter().collect_vec();
        self.make_room(steps.iter().map(Step::size).fold((0, 0), |all, one| (all.0 + one.0, all.1 + one.1)))?;
        for step in steps {
            let (statements, bytes) = step.size();
            self.make_room((statements, bytes))?;
            self.size = (self.size.0 + statements, self.size.1 + bytes);
            self.waiting.push(step);
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), StoreError> {
        self.size = (0, 0);
        let steps = std::mem::take(&mut self.waiting);
        if steps.is_empty() { Ok(()) } else { self.deliver(&steps) }
    }

    fn deliver(&mut self, steps: &[Step]) -> Result<(), StoreError> {
        match (self.send)(text(steps)) {
            Err(StoreError::Oversized(_)) if steps.len() > 1 => {
                steps.chunks(steps.len().div_ceil(2)).try_for_each(|half| self.deliver(half))
            }
            outcome => outcome,
        }
    }

    fn make_room(&mut self, (statements, bytes): (usize, usize)) -> Result<(), StoreError> {
        let fits = self.size.0 + statements <= self.most_statements && self.size.1 + bytes <= MOST_BYTES;
        if fits { Ok(()) } else { self.flush() }
    }
}

impl Step {
    fn size(&self) -> (usize, usize) {
        match self {
            Self::Insert(statement) => (1, statement.triple.len()),
            Self::Delete(statement) => (2, statement.triple.len()),
            Self::Drop(_) => (OPERATION_SIZE, 0),
        }
    }

    fn statement(&self) -> Option<&Statement> {
        if let Self::Insert(statement) | Self::Delete(statement) = self { Some(statement) } else { None }
    }
}

/// What is new first, so that a reader finds one or both.
pub fn exchange(new: Vec<Statement>, old: Vec<Statement>) -> Vec<Step> {
    new.into_iter().map(Step::Insert).chain(old.into_iter().map(Step::Delete)).collect()
}

pub fn text(steps: &[Step]) -> String {
    let operations = steps.chunk_by(|a, b| match (a, b) {
        (Step::Insert(_), Step::Insert(_)) => true,
        // Given several graphs at once, Virtuoso 7.2 silently keeps literals with a language or a datatype.
        (Step::Delete(a), Step::Delete(b)) => a.graph == b.graph,
        _ => false,
    });
    let data = |steps: &[Step]| {
        let graphs = steps.iter().filter_map(Step::statement).chunk_by(|statement| &statement.graph);
        let mut blocks = graphs.into_iter().map(|(graph, statements)| {
            let triples = statements.map(|statement| &statement.triple).join(" .\n");
            graph
                .as_ref()
                .map_or_else(|| format!("{triples} ."), |graph| format!("GRAPH {graph} {{ {triples} }}"))
        });
        blocks.join("\n")
    };
    operations
        .map(|steps| match &steps[0] {
            Step::Insert(_) => format!("INSERT DATA {{ {} }}", data(steps)),
            Step::Delete(_) => format!("DELETE DATA {{ {} }}", data(steps)),
            Step::Drop(graph) => format!("DROP SILENT GRAPH {graph}"),
        })
        .join(" ;\n")
}
