//! Finds reified statements: those with an RDF 1.2 reifier, and those described as an `rdf:Statement`.

use indexmap::IndexMap;
use oxigraph::model::{GraphName, NamedNodeRef, NamedOrBlankNode, Quad, Term, Triple};

use super::vocab::rdf;

/// The folder under the base where a reifier that is a blank node gets an IRI.
pub const STATEMENT_FOLDER: &str = "statement/";

/// The properties by which a resource stands for a statement.
pub const REIFYING_PROPERTIES: [NamedNodeRef<'static>; 4] =
    [rdf::REIFIES, rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT];

/// A statement, the resource that names it, and the quads that connect the two.
pub struct Reified<'a> {
    pub name: &'a NamedOrBlankNode,
    pub triple: Triple,
    pub parts: Vec<&'a Quad>,
}

/// The statements that are reified with `rdf:reifies`.
pub fn reifiers<'a>(quads: impl IntoIterator<Item = &'a Quad>) -> impl Iterator<Item = Reified<'a>> {
    quads.into_iter().filter_map(|quad| match &quad.object {
        Term::Triple(triple) if quad.predicate == rdf::REIFIES => {
            Some(Reified { name: &quad.subject, triple: (**triple).clone(), parts: vec![quad] })
        }
        _ => None,
    })
}

/// Each resource with an `rdf:subject`, `rdf:predicate` or `rdf:object` in some graph. It is an `Err`
/// unless it has one of each there, and they make a triple.
pub fn standard_reifications<'a>(
    quads: impl IntoIterator<Item = &'a Quad>,
) -> impl Iterator<Item = Result<Reified<'a>, &'a NamedOrBlankNode>> {
    let properties = [rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT];
    let mut by_resource: IndexMap<(&NamedOrBlankNode, &GraphName), [Vec<&Quad>; 3]> = IndexMap::new();
    for quad in quads {
        if let Some(position) = properties.iter().position(|property| quad.predicate == *property) {
            by_resource.entry((&quad.subject, &quad.graph_name)).or_default()[position].push(quad);
        }
    }
    by_resource.into_iter().map(|((name, _), by_position)| {
        let [[subject], [predicate], [object]] = by_position.each_ref().map(Vec::as_slice) else {
            return Err(name);
        };
        let [subject, predicate, object] = [subject, predicate, object].map(|quad| quad.object.clone());
        let triple = Triple::from_terms(subject, predicate, object).map_err(|_| name)?;
        Ok(Reified { name, triple, parts: by_position.concat() })
    })
}

/// The reified statements of both kinds.
pub fn reified(quads: &[Quad]) -> impl Iterator<Item = Reified<'_>> {
    reifiers(quads).chain(standard_reifications(quads).flatten())
}
