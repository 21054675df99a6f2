//! The page for a thing, a graph, a bundle, a rule or a reasoner.

use indexmap::IndexMap;
use oxigraph::model::{NamedNode, NamedNodeRef, NamedOrBlankNodeRef, Quad, Term, TermRef};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::Location;
use super::links::{Links, explain_href, is_web, triple_href};
use super::past::PastView;
use super::related::{Gist, GistView, came_from, concluded_by, resting_on, subjects_of};
use super::terms::{TermView, Terms};
use crate::bundle::{Relation, explained_by, is_metadata, leads};
use crate::narrate::{Languages, Narrator, Role};
use crate::proof::{Glossary, is_structural};
use crate::rdf::vocab::{r4ta, rdf, rdfs};
use crate::rdf::{ContentHash, Format, Pattern, as_resource, graph_resource, reified, resource_id};
use crate::rule::RULE_TEXT;
use crate::server::{Config, Problem};
use crate::store::{Snapshot, StoreError};

/// Further values of a property start folded.
const VALUES_SHOWN: usize = 25;

pub struct ResourcePage<'a> {
    pub iri: &'a NamedNode,
    pub quads: &'a [Quad],
    pub here: Location<'a>,
    pub previous: Option<String>,
    pub next: Option<String>,
}

#[derive(Serialize)]
struct ResourceView<'a> {
    kind: Option<&'static str>,
    name: &'a str,
    iri: &'a str,
    own_host: Option<&'a str>,
    rule_text: Option<&'a str>,
    /// Before and after the statements.
    lead: Vec<List>,
    consequences: Vec<List>,
    sections: Vec<Section>,
    previous: &'a Option<String>,
    next: &'a Option<String>,
    formats: Vec<TermView>,
    actions: Vec<TermView>,
    past: Option<PastView>,
}

#[derive(Serialize)]
struct List {
    heading: &'static str,
    conclusions: Vec<GistView>,
}

#[derive(Serialize)]
struct Section {
    heading: &'static str,
    blocks: Vec<Block>,
}

#[derive(Serialize)]
struct Block {
    subject: Option<TermView>,
    anchor: Option<String>,
    rows: Vec<PropertyRow>,
}

#[derive(Serialize)]
struct PropertyRow {
    property: TermView,
    /// The values shown, and maybe those folded.
    groups: Vec<Vec<Value>>,
    folded: usize,
}

#[derive(Serialize)]
struct Value {
    term: TermView,
    why: Option<String>,
    sources: Option<String>,
    graphs: Vec<TermView>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Outgoing,
    Inside,
    Incoming,
}

/// Quads by block, property and value, each in order of first appearance.
type Grouped<'a> = IndexMap<
    Option<NamedOrBlankNodeRef<'a>>,
    IndexMap<NamedNodeRef<'a>, IndexMap<TermRef<'a>, Vec<&'a Quad>>>,
>;

/// For each derived graph, whether it has just one statement.
type Derived<'a> = FxHashMap<NamedOrBlankNodeRef<'a>, bool>;

impl ResourcePage<'_> {
    pub fn render(
        &self,
        snapshot: &Snapshot,
        config: &Config,
        languages: &Languages,
    ) -> Result<Vec<u8>, Problem> {
        let (base, links) = (&config.base, Links::new(&config.base, snapshot));
        let is_graph = snapshot.has_graph(self.iri)?;
        let (kind, lead) = self.lead(snapshot, is_graph)?;
        let direct = came_from(snapshot, self.iri)?;
        let resting = Gist::of_all(snapshot, resting_on(snapshot, self.quads, self.iri, &direct)?)?;
        let consequences =
            [("What came from it", Gist::of_all(snapshot, direct)?), ("What rests on it", resting)];
        let gists = lead.iter().chain(&consequences).flat_map(|(_, gists)| gists);
        let told = || gists.clone().map(Gist::told);
        let statements = || self.quads.iter().map(|quad| quad.as_ref().into());
        let glossary = Glossary::stored(snapshot, statements().chain(told()))?;
        let narrator = Narrator::new(
            &glossary,
            languages,
            statements().filter(|triple| !is_metadata(*triple)).chain(told()),
        );
        let relations =
            self.quads.iter().filter(|quad| is_metadata(quad.as_ref().into()) && quad.predicate != rdf::TYPE);
        let terms = Terms {
            links,
            narrator: &narrator,
            parts_of_proofs: relations
                .flat_map(|quad| [Some(quad.subject.as_ref()), as_resource(quad.object.as_ref())])
                .flatten()
                .collect(),
            blocks: self
                .quads
                .iter()
                .filter(|quad| !is_structural(quad.as_ref().into()))
                .map(|quad| quad.subject.as_ref())
                .collect(),
        };

        let derived = self.derived(snapshot)?;
        let outgoing = (if is_graph { "About this graph" } else { "Properties" }, Place::Outgoing);
        let sections = [
            (if is_graph { "Statements in this graph" } else { "Statements" }, Place::Inside),
            outgoing,
            ("Referred to by", Place::Incoming),
        ]
        .map(|(heading, place)| Section { heading, blocks: self.blocks(place, &terms, &derived) });
        let lists = |lists: &[(&'static str, Vec<Gist>)]| {
            let list = |(heading, gists): &(&'static str, Vec<Gist>)| List {
                heading,
                conclusions: gists.iter().map(|gist| gist.view(&narrator, links)).collect(),
            };
            lists.iter().filter(|(_, gists)| !gists.is_empty()).map(list).collect()
        };
        // The IRI of a bundle or of its data is seldom more than a hash.
        let name = match lead.first() {
            Some(("Conclusion", gists)) if gists.len() == 1 && narrator.label(self.iri.into()).is_none() => {
                gists[0].statement.as_ref().map(|triple| narrator.sentence(triple.as_ref()).to_string())
            }
            _ => None,
        };
        let name = name.unwrap_or_else(|| terms.term(self.iri.into(), Role::Thing).text);
        let view = ResourceView {
            kind,
            name: &name,
            iri: self.iri.as_str(),
            own_host: Some(self.iri.as_str()).filter(|iri| !base.contains(iri) && is_web(iri)),
            rule_text: self.rule_text(),
            lead: lists(&lead),
            consequences: lists(&consequences),
            sections: sections.into_iter().filter(|section| !section.blocks.is_empty()).collect(),
            previous: &self.previous,
            next: &self.next,
            formats: TermView::formats(self.here, &[], &Format::ALL),
            actions: [
                TermView::link(
                    "History",
                    Some(Links { at: None, ..links }.route("-/history", "about", self.iri.as_str())),
                ),
                TermView::link("Cite", Some(links.route("-/cite", "iri", self.iri.as_str()))),
            ]
            .into_iter()
            .filter(|_| config.templates.has_history())
            .collect(),
            past: PastView::of(snapshot, self.here.with(&[("at", None), ("page", None)]))?,
        };
        config.templates.render("resource", &name, Some(base), &view).map_err(Problem::internal)
    }

    /// What kind of page this is, and the data that tells most about it.
    #[expect(clippy::type_complexity)]
    fn lead(
        &self,
        snapshot: &Snapshot,
        is_graph: bool,
    ) -> Result<(Option<&'static str>, Vec<(&'static str, Vec<Gist>)>), StoreError> {
        let named = |resource| {
            if let NamedOrBlankNodeRef::NamedNode(iri) = resource { Some(iri.into_owned()) } else { None }
        };
        let links = || self.quads.iter().filter_map(|quad| explained_by(quad.as_ref().into()));
        let explained: Vec<_> = links()
            .filter(|(_, bundle)| *bundle == self.iri.into())
            .filter_map(|(data, _)| named(data))
            .collect();
        let premises = |is_own: &dyn Fn(&Quad) -> bool| {
            let links = self.quads.iter().filter(|quad| {
                Relation::of(quad.predicate.as_ref()) == Some(Relation::DerivedFrom) && is_own(quad)
            });
            Gist::of_all(snapshot, links.filter_map(|quad| named(as_resource(quad.object.as_ref())?)))
        };
        let is = |class: NamedNodeRef<'_>, relation| {
            let is_typed = self
                .quads
                .iter()
                .any(|quad| quad.subject == self.iri.clone().into() && quad.object == class.into());
            is_typed || subjects_of(self.quads, relation, self.iri).next().is_some()
        };
        let concluded = || {
            Ok::<_, StoreError>(vec![(
                "Some of its conclusions",
                Gist::of_all(snapshot, concluded_by(snapshot, self.quads, self.iri)?)?,
            )])
        };
        Ok(if !explained.is_empty() {
            let premises = premises(&|quad| quad.graph_name == self.iri.clone().into())?;
            (
                Some("Explanation bundle"),
                vec![("Conclusion", Gist::of_all(snapshot, explained)?), ("Premises", premises)],
            )
        } else if links().any(|(data, _)| data == self.iri.into()) {
            (Some("Derived data"), vec![("Conclusion", Gist::of_all(snapshot, [self.iri.clone()])?)])
        } else if is(r4ta::RULE, Relation::UsedRule) {
            (Some("Rule"), concluded()?)
        } else if is(r4ta::SOFTWARE_APPLICATION, Relation::DerivationReasoner) {
            (Some("Reasoner"), concluded()?)
        } else {
            let is_statement = reified(self.quads).any(|each| *each.name == self.iri.clone().into());
            let traced = (!leads(snapshot, self.iri.into())?.is_empty()).then(|| self.iri.clone());
            let kind = is_graph.then_some("Graph").or(is_statement.then_some("Reified statement"));
            (kind, vec![("Has provenance", Gist::of_all(snapshot, traced)?)])
        })
    }

    fn rule_text(&self) -> Option<&str> {
        self.quads.iter().find_map(|quad| match &quad.object {
            Term::Literal(text)
                if RULE_TEXT.contains(&quad.predicate.as_ref())
                    && quad.subject == self.iri.clone().into() =>
            {
                Some(text.value())
            }
            _ => None,
        })
    }

    fn derived(&self, snapshot: &Snapshot) -> Result<Derived<'_>, StoreError> {
        let data = self.quads.iter().filter(|quad| !is_metadata(quad.as_ref().into()));
        let mut derived = Derived::default();
        for graph in data
            .filter_map(|quad| graph_resource(quad.graph_name.as_ref()))
            .collect::<indexmap::IndexSet<_>>()
        {
            if !leads(snapshot, graph)?.is_empty() {
                derived.insert(
                    graph,
                    graph.is_named_node() && snapshot.count(Pattern::any().with_graph(graph), 2)? == 1,
                );
            }
        }
        Ok(derived)
    }

    fn blocks(&self, place: Place, terms: &Terms<'_>, derived: &Derived<'_>) -> Vec<Block> {
        let mut grouped = Grouped::new();
        // Lists and unnamed classes are described where they are used.
        for quad in self.quads.iter().filter(|quad| {
            self.place(quad) == place && (place == Place::Incoming || !is_structural(quad.as_ref().into()))
        }) {
            let (block, value) = match place {
                Place::Incoming => (as_resource(quad.object.as_ref()), quad.subject.as_ref().into()),
                _ => (Some(quad.subject.as_ref()), quad.object.as_ref()),
            };
            let block = block.filter(|block| place == Place::Inside || *block != self.iri.into());
            grouped
                .entry(block)
                .or_default()
                .entry(quad.predicate.as_ref())
                .or_default()
                .entry(value)
                .or_default()
                .push(quad);
        }
        let block =
            |(subject, properties): (Option<NamedOrBlankNodeRef<'_>>, IndexMap<_, IndexMap<_, Vec<_>>>)| {
                let anchor = subject.filter(|_| place != Place::Incoming).and_then(|subject| match subject {
                    NamedOrBlankNodeRef::NamedNode(iri) => {
                        fragment_in(self.iri, iri).filter(|fragment| !fragment.is_empty())
                    }
                    NamedOrBlankNodeRef::BlankNode(node) => Some(node.as_str()),
                });
                let rows = properties.into_iter().map(|(property, values)| {
                    let is_class = [rdfs::SUB_CLASS_OF].contains(&property)
                        || (property == rdf::TYPE && place != Place::Incoming);
                    let role = if is_class { Role::Class } else { Role::Thing };
                    let mut shown: Vec<Value> = values
                        .into_iter()
                        .map(|(value, quads)| self.value(terms.term(value, role), &quads, terms, derived))
                        .collect();
                    let folded = shown.split_off(shown.len().min(VALUES_SHOWN));
                    PropertyRow {
                        property: terms.property(property),
                        folded: folded.len(),
                        groups: [shown, folded].into_iter().filter(|group| !group.is_empty()).collect(),
                    }
                });
                Block {
                    subject: subject.map(|subject| terms.term(subject.into(), Role::Thing)),
                    anchor: anchor.map(str::to_owned),
                    rows: rows.collect(),
                }
            };
        grouped.into_iter().map(block).collect()
    }

    fn value(&self, term: TermView, quads: &[&Quad], terms: &Terms<'_>, derived: &Derived<'_>) -> Value {
        let graphs = || quads.iter().filter_map(|quad| graph_resource(quad.graph_name.as_ref()));
        let why = graphs().filter(|_| !is_metadata(quads[0].as_ref().into())).find_map(|graph| match derived
            .get(
            &graph,
        )? {
            true => Some(explain_href(terms.links, &resource_id(graph))),
            false => Some(triple_href(terms.links, "explain", quads[0].as_ref().into())),
        });
        // A graph named by a hash is a conclusion, which has its link, or a quote of another graph here.
        let is_telling = |graph: &NamedOrBlankNodeRef<'_>| {
            graph.is_named_node()
                && *graph != self.iri.into()
                && ContentHash::claimed_by(&resource_id(*graph)).is_none()
        };
        Value {
            term,
            why,
            sources: (!is_metadata(quads[0].as_ref().into()))
                .then(|| triple_href(terms.links, "-/sources", quads[0].as_ref().into())),
            graphs: graphs().filter(is_telling).map(|graph| terms.address(&resource_id(graph))).collect(),
        }
    }

    fn place(&self, quad: &Quad) -> Place {
        let is_here = |term: TermRef<'_>| matches!(term, TermRef::NamedNode(iri) if fragment_in(self.iri, iri).is_some());
        if graph_resource(quad.graph_name.as_ref()).is_some_and(|graph| is_here(graph.into())) {
            Place::Inside
        } else if is_here(quad.object.as_ref()) && !is_here(quad.subject.as_ref().into()) {
            Place::Incoming
        } else {
            Place::Outgoing
        }
    }
}

/// The fragment, maybe empty, of an IRI that is the document or lies in it.
fn fragment_in<'a>(document: &NamedNode, iri: NamedNodeRef<'a>) -> Option<&'a str> {
    let rest = iri.as_str().strip_prefix(document.as_str())?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('#') }
}
