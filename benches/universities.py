"""LUBM-shaped data at any scale, and its ontology as rules for Nemo."""

import re
from collections.abc import Iterator
from pathlib import Path

from harness import CORPUS
from rdflib import OWL, RDF, RDFS, Graph, URIRef
from rdflib.term import Node

ONTOLOGY = CORPUS / "lubm/univ-bench.owl"
DEPARTMENT = CORPUS / "lubm/University0_0.owl"
UB = "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#"
DEPARTMENTS_PER_UNIVERSITY = 15
# These have 1.2 million triples.
DEPARTMENTS = 150


def write(path: Path, departments: int) -> None:
    """N-Triples with the corpus's one department many times, each copy under its own names."""
    graph = Graph().parse(DEPARTMENT, format="xml")
    lines = graph.serialize(format="nt").splitlines(keepends=True)
    template = "".join(sorted(line for line in lines if not line.startswith("<file:")))
    with path.open("w") as output:
        for number in range(departments):
            university, department = divmod(number, DEPARTMENTS_PER_UNIVERSITY)
            text = re.sub(r"\bUniversity0\b", f"University{university}", template)
            output.write(re.sub(r"\bDepartment0\b", f"Department{department}", text))


def nemo_program(data: Path) -> str:
    """A rule for each axiom, over a predicate for each class and property, as Nemo's users would write it."""
    ontology = Graph().parse(ONTOLOGY, format="xml")
    lines = [f'@import triple :- ntriples {{ resource = "{data}" }} .']
    for iri in sorted(set(ontology.subjects(RDF.type, OWL.Class)), key=str):
        if isinstance(iri, URIRef):
            lines.append(f"{name(iri)}(?x) :- triple(?x, <{RDF.type}>, <{iri}>) .")
    for kind in (OWL.ObjectProperty, OWL.DatatypeProperty, OWL.TransitiveProperty):
        for iri in ontology.subjects(RDF.type, kind):
            lines.append(f"{name(iri)}(?x, ?y) :- triple(?x, <{iri}>, ?y) .")
    return "\n".join([*lines, *axiom_rules(ontology)])


def axiom_rules(ontology: Graph) -> Iterator[str]:
    for narrow, broad in ontology.subject_objects(RDFS.subClassOf):
        yield f"{name(broad)}(?x) :- {name(narrow)}(?x) ."
    for narrow, broad in ontology.subject_objects(RDFS.subPropertyOf):
        yield f"{name(broad)}(?x, ?y) :- {name(narrow)}(?x, ?y) ."
    for link, kind in ontology.subject_objects(RDFS.domain):
        yield f"{name(kind)}(?x) :- {name(link)}(?x, _) ."
    for link, kind in ontology.subject_objects(RDFS.range):
        yield f"{name(kind)}(?y) :- {name(link)}(_, ?y) ."
    for one, other in ontology.subject_objects(OWL.inverseOf):
        yield f"{name(one)}(?y, ?x) :- {name(other)}(?x, ?y) ."
        yield f"{name(other)}(?y, ?x) :- {name(one)}(?x, ?y) ."
    for link in ontology.subjects(RDF.type, OWL.TransitiveProperty):
        yield f"{name(link)}(?x, ?z) :- {name(link)}(?x, ?y), {name(link)}(?y, ?z) ."
    for restriction, kind in ontology.subject_objects(OWL.someValuesFrom):
        for link in ontology.objects(restriction, OWL.onProperty):
            yield f"{name(restriction)}(?x) :- {name(link)}(?x, ?y), {name(kind)}(?y) ."
            for other, broader in ontology.subject_objects(OWL.someValuesFrom):
                is_broader = broader in ontology.transitive_objects(kind, RDFS.subClassOf)
                if other != restriction and is_broader and (other, OWL.onProperty, link) in ontology:
                    yield f"{name(other)}(?x) :- {name(restriction)}(?x) ."
    for kind, members in ontology.subject_objects(OWL.intersectionOf):
        parts = [f"{name(member)}(?x)" for member in ontology.items(members)]
        yield f"{name(kind)}(?x) :- {', '.join(parts)} ."
        yield f"{', '.join(parts)} :- {name(kind)}(?x) ."


def name(term: Node) -> str:
    return "p" + str(term).rsplit("#", 1)[-1]
