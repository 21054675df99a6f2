//! From a question to the data graph that answers it.

use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad, Triple};

use super::{Crawler, Fidelity, Glossary, Kind, Node, Origin, Proof, Status};
use crate::bundle::{Lead, explained_by, leads, reifiers_of};
use crate::rdf::vocab::np;
use crate::rdf::{Base, Pattern, as_resource, graph_resource, resource_id};
use crate::store::{Snapshot, StoreError};

const MOST_LOCAL_CANDIDATES: usize = 1000;
const MOST_REMOTE_CANDIDATES: usize = 8;

/// What someone wants explained.
#[derive(Debug, Clone)]
pub enum Question {
    Data(NamedNode),
    Triple(Triple),
}

impl Crawler {
    /// The proof, or else why there is nothing to explain.
    pub async fn explain(&self, question: &Question) -> Result<Result<Proof, String>, StoreError> {
        match question {
            Question::Data(data) => {
                let proof = self.crawl(data.into()).await?;
                // A nanopublication is known by what it asserts.
                let assertion = proof.root().evidence.iter().find(|link| link.predicate == np::HAS_ASSERTION);
                if let Some(assertion) = assertion.and_then(|link| as_resource(link.object.as_ref())) {
                    return Ok(Ok(self.crawl(assertion).await?));
                }
                let is_unknown =
                    self.is_home(data.into()) && !proof.root().was_read() && proof.root().evidence.is_empty();
                Ok(if is_unknown { Err(format!("{data} is not a graph on this server")) } else { Ok(proof) })
            }
            Question::Triple(triple) => {
                Ok(self.explain_triple(triple).await?.map(|proof| leading_with(proof, triple)))
            }
        }
    }

    /// Of the graphs that hold the triple, a derived one has the most to tell.
    async fn explain_triple(&self, triple: &Triple) -> Result<Result<Proof, String>, StoreError> {
        let stored = self.snapshot().map(|snapshot| {
            snapshot.rehearse(|| best_stored(&snapshot, triple))?;
            best_stored(&snapshot, triple)
        });
        let stored = stored.transpose()?.unwrap_or_default();
        let mut circular = None;
        for graph in stored {
            let Some(data) = graph_resource(graph.as_ref()) else {
                return Ok(Ok(self.in_default_graph(triple).await?));
            };
            let proof = self.crawl(data).await?;
            if proof.is_grounded {
                return Ok(Ok(proof));
            }
            circular = Some(proof);
        }
        if let Some(proof) = circular {
            return Ok(Ok(proof));
        }
        let page = match self.fetch(triple.subject.as_ref(), None).await {
            Ok(page) => page,
            Err(_) if self.is_home(triple.subject.as_ref()) => {
                let reifiers =
                    self.snapshot().map(|snapshot| reifiers_of(&*snapshot, triple.as_ref())).transpose()?;
                let hint = reifiers
                    .iter()
                    .flatten()
                    .next()
                    .map(|name| format!("; {name} reifies it, and can be explained"));
                return Ok(Err(format!("no graph here holds {triple}{}", hint.unwrap_or_default())));
            }
            Err(miss) => {
                return Ok(Err(format!(
                    "no graph here holds {triple}, and its subject could not be read: {miss}"
                )));
            }
        };
        let holders = Pattern::triple(triple.as_ref()).find_in(&page.dataset);
        let mut candidates: Vec<NamedOrBlankNode> =
            holders.filter_map(|quad| Some(graph_resource(quad.graph_name)?.into_owned())).collect();
        candidates.sort_by_cached_key(ToString::to_string);
        let mut best =
            Err(format!("no graph here holds {triple}, and the host of its subject names none that does"));
        for data in candidates.iter().take(MOST_REMOTE_CANDIDATES) {
            let proof = self.crawl(data.as_ref()).await?;
            let root = proof.root();
            // The subject's host may be wrong about another host's graph.
            if root.statement_count > 0
                && root.statements.len() == root.statement_count
                && !root.statements.contains(triple)
            {
                continue;
            }
            if !root.derivations.is_empty() {
                return Ok(Ok(proof));
            }
            if best.is_err() || root.status() != Status::Asserted {
                best = Ok(proof);
            }
        }
        Ok(best)
    }

    async fn in_default_graph(&self, triple: &Triple) -> Result<Proof, StoreError> {
        let base = self.home.clone().unwrap_or_else(|| Base::localhost(8080));
        let root = Node {
            id: base.default_graph().into(),
            kind: Kind::Graph,
            relevant: None,
            fidelity: Fidelity::Exact,
            quoted_from: Vec::new(),
            level: 1,
            source: Origin::Local,
            statements: vec![triple.clone()],
            statement_count: 1,
            derivations: Vec::new(),
            gap: None,
            evidence: Vec::new(),
        };
        self.describe(Proof {
            nodes: vec![root],
            is_grounded: true,
            glossary: Glossary::default(),
            home: None,
            past: None,
        })
        .await
    }
}

/// The smallest derived graph that holds the triple, and the smallest asserted one.
fn best_stored(snapshot: &Snapshot, triple: &Triple) -> Result<Vec<GraphName>, StoreError> {
    let mut ranked = Vec::new();
    for quad in snapshot.find(Pattern::triple(triple.as_ref()))?.take(MOST_LOCAL_CANDIDATES) {
        let quad = quad?;
        let rank = match graph_resource(quad.graph_name.as_ref()) {
            Some(data) => {
                let size = snapshot.count(Pattern::any().with_graph(data), Node::LISTED)?;
                (leads(snapshot, data)?.is_empty(), size, resource_id(data).into_owned())
            }
            None => (true, usize::MAX, String::new()),
        };
        ranked.push((rank, quad));
    }
    // Provenance alone does not make a reified statement hold; a reasoner's explanation of it does.
    let is_asserted = !ranked.is_empty();
    for name in reifiers_of(snapshot, triple.as_ref())? {
        let is_explained = |lead: &Lead| matches!(lead, Lead::Link(_, link) if explained_by(Quad::as_ref(link).into()).is_some());
        if leads(snapshot, name.as_ref())?.iter().any(|lead| is_asserted || is_explained(lead)) {
            ranked.push(((false, 1, resource_id(name.as_ref()).into_owned()), triple.clone().in_graph(name)));
        }
    }
    ranked.sort_by(|a, b| a.0.cmp(&b.0));
    ranked.dedup_by_key(|((is_asserted, ..), _)| *is_asserted);
    Ok(ranked.into_iter().map(|(_, quad)| quad.graph_name).collect())
}

/// Puts the triple that was asked about before the rest of its graph.
fn leading_with(mut proof: Proof, triple: &Triple) -> Proof {
    let statements = &mut proof.nodes[0].statements;
    match statements.iter().position(|statement| statement == triple) {
        Some(position) => statements[..=position].rotate_right(1),
        None if !statements.is_empty() => statements[0] = triple.clone(),
        None => {}
    }
    proof.nodes[0].relevant = Some(1);
    proof
}
