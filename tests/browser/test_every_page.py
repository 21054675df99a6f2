"""Every kind of page is accessible, fits a phone, and keeps other people's text inert."""

import pytest
from axe_playwright_python.sync_playwright import Axe

PROOFS = [f"explain?data={{site}}{name}" for name in ("ways", "large", "failed", "partial")]
EVERYTHING = "sparql?query=SELECT * WHERE %7B <mallory> ?p ?o %7D"
WHY = "-/why?query=SELECT * %7B <mallory> ?p ?o MINUS %7B ?o ?p '<img src=x>' %7D %7D"
HISTORY = ["-/history", "-/history/1", "-/history/sparql", "ways?at=1", "-/cite?iri={site}ways"]
PAGES = ["", "-/search?q=feeding", "rule", "why", "ways", "mallory", "missing", *PROOFS]
PAGES += ["-/sources?s={site}unit&p=a&o={site}Unit", "explain?data={site}chart", "survey"]
PAGES += [
    "sparql",
    "sparql?query=SELEKT",
    EVERYTHING,
    WHY,
    "-/why?query=SELECT * %7B GRAPH <ways> %7B?s ?p ?o%7D %7D",
    *HISTORY,
]
HOSTILE = [
    "explain?data={site}hostile",
    "explain?data={site}hostile&format=svg",
    "mallory",
    "hostile",
    "-/search?q=mallory",
    EVERYTHING,
    WHY,
    "explain?data={site}chart",
    "sparql?query=</textarea><script>alert(1)</script>",
    "-/history?about={site}mallory",
    "-/cite?iri={site}mallory",
]


@pytest.mark.parametrize("scheme, width", [("light", 1280), ("dark", 360)])
def test_no_serious_violation_and_no_sideways_scroll(new_page, site, scheme, width):
    page = new_page(color_scheme=scheme, viewport={"width": width, "height": 800}, bypass_csp=True)
    for path in PAGES:
        page.goto(site + path.format(site=site))
        violations = Axe().run(page).response["violations"]
        serious = [
            (found["id"], found["nodes"][0]["failureSummary"], found["nodes"][0]["html"])
            for found in violations
            if found["impact"] in ("serious", "critical")
        ]
        assert serious == [], path
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path


@pytest.mark.parametrize("path", HOSTILE)
def test_labels_and_iris_stay_inert(new_page, site, path):
    # Without the content security policy, which would hide a fault in the escaping.
    page, dialogs = new_page(bypass_csp=True), []
    page.on("dialog", lambda dialog: (dialogs.append(dialog.message), dialog.dismiss()))
    page.goto(site + path.format(site=site))
    assert "<script>alert(1)</script>" in page.evaluate("document.documentElement.textContent")
    assert page.locator("script, img, [onerror]").count() == 0
    schemes = page.locator("a[href]").evaluate_all(
        "links => links.map(link => new URL(link.getAttribute('href'), location).protocol)"
    )
    assert set(schemes) <= {"http:", "https:"}
    assert dialogs == []
