//! Describes revisions in Dibowski's PROV-STAR vocabulary. If revision 2 added `:s :p :o` to the graph `:g`:
//!
//! ```text
//! <-/history/2> a prov:Activity ; prov:wasAssociatedWith <-/history?agent=ann#agent> .
//! <-/history/2#added> a provs:TripleGenerationSet ; prov:wasGeneratedBy <-/history/2> .
//! _:added-2-10-12-14-16 rdf:reifies <<( :s :p :o )>> ;
//!     provs:belongsTo <-/history/2#added> ; prov:atLocation :g .
//! ```
//!
//! These triples are not stored, but made when a query asks for them. So each name holds what is needed
//! to find its data again: the reifier's label has the action, the revision and the ids of the quad's terms.

use oxigraph::model::{BlankNode, Literal, NamedNode, NamedNodeRef, NamedOrBlankNode, Quad, Term, Triple};

use super::log::HistoryEntry;
use crate::rdf::vocab::{prov, provs, rdf, rdfs, void, xsd};
use crate::rdf::{Base, graph_resource};
use crate::store::{Action, Edit, Id, Revision};

/// All the properties that an edit's reifier can have.
pub const REIFIER_PROPERTIES: [NamedNodeRef<'static>; 3] =
    [rdf::REIFIES, provs::BELONGS_TO, prov::AT_LOCATION];

/// Names and describes revisions, agents and edits, with IRIs under this base.
#[derive(Clone, Copy)]
pub struct ProvStar<'a>(pub &'a Base);

impl ProvStar<'_> {
    pub fn entry(self, entry: &HistoryEntry) -> Vec<Triple> {
        let update = entry.update.as_deref().filter(|_| !entry.is_update_cut);
        let mut triples = self.revision(&entry.revision, update);
        triples.extend(self.agent(&entry.revision.authorship.agent));
        for (edit, quad) in &entry.edits {
            triples.extend(self.edit(*edit, quad.clone()));
        }
        triples
    }

    /// Describes the activity, its SPARQL update, and its sets of added and removed triples.
    pub fn revision(self, revision: &Revision, update: Option<&str>) -> Vec<Triple> {
        let Revision { number, authorship, .. } = revision;
        let activity = self.revision_iri(*number, "");
        let time = Literal::new_typed_literal(revision.time.to_string(), xsd::DATE_TIME);
        // The queries in Dibowski's paper do not match an activity without a label.
        let label = if authorship.message.is_empty() {
            format!("Revision {number}")
        } else {
            authorship.message.clone()
        };
        let mut triples = Vec::new();
        let mut add = |subject: &NamedNode, property: NamedNodeRef<'_>, value: Term| {
            triples.push(Triple::new(subject.clone(), property, value))
        };
        add(&activity, rdf::TYPE, prov::ACTIVITY.into());
        add(&activity, rdfs::LABEL, Literal::from(label).into());
        add(&activity, prov::ENDED_AT_TIME, time.clone().into());
        add(&activity, prov::WAS_ASSOCIATED_WITH, self.agent_iri(&authorship.agent).into());
        if let Some(text) = update {
            let query = self.revision_iri(*number, "#update");
            add(&activity, prov::USED, query.clone().into());
            add(&query, rdf::TYPE, provs::QUERY.into());
            add(&query, prov::VALUE, Literal::from(text).into());
        }
        if revision.added > 0 {
            let set = self.set_iri(*number, Action::Added);
            add(&set, rdf::TYPE, provs::TRIPLE_GENERATION_SET.into());
            add(&set, prov::WAS_GENERATED_BY, activity.clone().into());
            add(&set, prov::GENERATED_AT_TIME, time.clone().into());
            add(&set, void::TRIPLES, Literal::from(revision.added).into());
        }
        if revision.removed > 0 {
            let set = self.set_iri(*number, Action::Removed);
            add(&set, rdf::TYPE, provs::TRIPLE_INVALIDATION_SET.into());
            add(&set, prov::WAS_INVALIDATED_BY, activity.into());
            add(&set, prov::INVALIDATED_AT_TIME, time.into());
            add(&set, void::TRIPLES, Literal::from(revision.removed).into());
        }
        triples
    }

    pub fn agent(self, name: &str) -> [Triple; 2] {
        let agent = self.agent_iri(name);
        [
            Triple::new(agent.clone(), rdf::TYPE, prov::AGENT),
            Triple::new(agent, rdfs::LABEL, Literal::from(name)),
        ]
    }

    /// Describes the reifier of one added or removed quad. One in the default graph has no location.
    pub fn edit(self, edit: Edit, quad: Quad) -> impl Iterator<Item = Triple> + use<> {
        let [s, p, o, g] = edit.quad.map(|id| id.0);
        let action = action_name(edit.action);
        let reifier = BlankNode::new_unchecked(format!("{action}-{}-{s}-{p}-{o}-{g}", edit.revision));
        let location = graph_resource(quad.graph_name.as_ref())
            .map(|graph| Triple::new(reifier.clone(), prov::AT_LOCATION, graph.into_owned()));
        let reifies = Triple::new(reifier.clone(), rdf::REIFIES, Triple::from(quad));
        let belongs_to = Triple::new(reifier, provs::BELONGS_TO, self.set_iri(edit.revision, edit.action));
        [reifies, belongs_to].into_iter().chain(location)
    }

    /// The edit that a reifier's label names. The caller must check that the store has such an edit.
    pub fn parse_reifier(reifier: &NamedOrBlankNode) -> Option<Edit> {
        let NamedOrBlankNode::BlankNode(node) = reifier else { return None };
        let mut parts = node.as_str().split('-');
        let action = parse_action(parts.next()?)?;
        let revision = parts.next()?.parse().ok()?;
        let mut next_id = || Some(Id(parts.next()?.parse().ok()?));
        Some(Edit { revision, action, quad: [next_id()?, next_id()?, next_id()?, next_id()?] })
    }

    /// The revision that an IRI belongs to, with the action if the IRI names a set of triples.
    pub fn parse_part(self, iri: &str) -> Option<(u64, Option<Action>)> {
        let rest = iri.strip_prefix(self.0.as_str())?.strip_prefix("-/history/")?;
        let (number, fragment) = rest.split_once('#').unwrap_or((rest, ""));
        Some((number.parse().ok()?, parse_action(fragment)))
    }

    fn revision_iri(self, revision: u64, fragment: &str) -> NamedNode {
        self.0.join(&format!("-/history/{revision}{fragment}"))
    }

    fn set_iri(self, revision: u64, action: Action) -> NamedNode {
        self.revision_iri(revision, if action == Action::Added { "#added" } else { "#removed" })
    }

    fn agent_iri(self, name: &str) -> NamedNode {
        NamedNode::new_unchecked(self.0.join_segment("-/history?agent=", name).into_string() + "#agent")
    }
}

fn action_name(action: Action) -> &'static str {
    match action {
        Action::Added => "added",
        Action::Removed => "removed",
    }
}

fn parse_action(name: &str) -> Option<Action> {
    Action::ALL.into_iter().find(|&action| action_name(action) == name)
}
