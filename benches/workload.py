"""Bundles at any scale: proofs that the first place of a chain lies in its last, by halving."""

from collections.abc import Callable, Iterator
from pathlib import Path

BASE = "http://localhost:8080/"
R4TA = "http://ns.inria.fr/ratio4ta/v3#"
RDF_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
LABEL = "http://www.w3.org/2000/01/rdf-schema#label"
MILLION_QUADS = 6540

# Terms as in N-Quads.
Quad = tuple[str, str, str, str]
# The base of the host that has the statement about a span of the chain.
Hosting = Callable[[int, int], str]


def write(path: Path, proofs: int, links: int = 16) -> list[str]:
    """Write N-Quads, and return the IRIs of the bundles."""
    with path.open("w") as out:
        for proof in range(proofs):
            out.writelines(map(line, quads(proof, links)))
    spans = [span for span in halves(0, links) if span[1] - span[0] > 1]
    return [f"{BASE}explanation/{proof}-{low}-{high}" for proof in range(proofs) for low, high in spans]


def line(terms: tuple[str, ...]) -> str:
    return " ".join(terms) + " .\n"


def halves(low: int, high: int) -> Iterator[tuple[int, int]]:
    yield low, high
    if high - low > 1:
        yield from halves((low + high) // 2, high)
        yield from halves(low, (low + high) // 2)


def quads(proof: int, links: int = 16, hosting: Hosting = lambda low, high: BASE) -> Iterator[Quad]:
    """The host of the conclusion also has the places and their labels."""
    home = hosting(0, links)

    def name(kind: str, low: int, high: int) -> str:
        return f"<{hosting(low, high)}{kind}/{proof}-{low}-{high}>"

    for stop in range(links + 1):
        yield f"<{home}place/{proof}-{stop}>", f"<{LABEL}>", f'"Place {proof}-{stop}"@en', f"<{home}labels>"
    for low, high in halves(0, links):
        data, bundle, step = (name(kind, low, high) for kind in ("data", "explanation", "derivation"))
        yield f"<{home}place/{proof}-{low}>", f"<{home}vocab/isPartOf>", f"<{home}place/{proof}-{high}>", data
        if high - low > 1:
            middle, host = (low + high) // 2, hosting(low, high)
            yield bundle, f"<{RDF_TYPE}>", f"<{R4TA}ExplanationBundle>", bundle
            yield data, f"<{R4TA}hasExplanation>", bundle, bundle
            yield data, f"<{R4TA}derivedFrom>", name("data", low, middle), bundle
            yield data, f"<{R4TA}derivedFrom>", name("data", middle, high), bundle
            yield data, f"<{R4TA}derivedBy>", step, bundle
            yield step, f"<{R4TA}usedRule>", f"<{host}rule/transitive>", bundle
            yield step, f"<{R4TA}derivationReasoner>", f"<{host}reasoner>", bundle


def rule(host: str = BASE, home: str = BASE) -> Quad:
    """What makes the steps of a host checkable."""
    name, part = f"<{host}rule/transitive>", f"<{home}vocab/isPartOf>"
    text = f'"CONSTRUCT {{ ?a {part} ?c }} WHERE {{ ?a {part} ?b . ?b {part} ?c }}"'
    return name, "<http://spinrdf.org/sp#text>", text, name
