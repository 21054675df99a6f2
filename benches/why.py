"""Explaining one row beside running its query, and learning to predict the time of queries."""

import json
from pathlib import Path
from urllib.parse import urlencode

import shop
from harness import CORPUS, LEXPLAIN, get, in_turns, report, require, run, seconds_of
from servers import lexplain

SELECTIVE = {
    "lookup": "SELECT ?name ?price { :product7 rdfs:label ?name ; :price ?price ; :maker ?maker }",
    "reviews": "SELECT ?name ?stars { ?r :of :product7 ; :by ?who ; :stars ?stars . ?who rdfs:label ?name }",
    **{name: shop.QUERIES[name] for name in ("star", "chain", "optional", "negation")},
}


def benchmark(scratch: Path) -> None:
    shop.write(scratch / "shop.trig")
    run([*LEXPLAIN, "load", scratch / "shop.trig", "--store", scratch / "store"])
    with lexplain(scratch / "store", "--log", "warn") as address:
        for name, text in SELECTIVE.items():
            explain(name, shop.PREFIXES + text, address)
    estimate(scratch)


def explain(name: str, text: str, address: str) -> None:
    running = f"{address}/sparql?{urlencode({'query': text})}"
    columns, row, *_ = (line.split("\t") for line in get(running, "text/tab-separated-values").splitlines())
    chosen = {f"${column[1:]}": term for column, term in zip(columns, row, strict=True)}
    explaining = f"{address}/-/why?{urlencode({'query': text} | chosen)}"
    answer = json.loads(get(explaining, "*/*"))
    require(answer["complete"] and answer["rows"][0]["witnesses"][0], f"a row of {name} is not explained")
    times = in_turns(
        {
            "why": lambda: 1000 * seconds_of(lambda: get(explaining, "*/*")),
            "query": lambda: 1000 * seconds_of(lambda: get(running, "*/*")),
        }
    )
    report(f"One row of {name}", times, "ms", ("why", "query"))


def estimate(scratch: Path) -> None:
    model, validation = scratch / "model", CORPUS / "dbpsb/validation.jsonl"
    training = run([*LEXPLAIN, "estimate", "train", CORPUS / "dbpsb/train.jsonl", "--model", model])
    predicting = run([*LEXPLAIN, "estimate", "predict", validation, "--model", model])
    *predictions, accuracy = predicting.output.splitlines()
    require(len(predictions) == len(validation.read_text().splitlines()), predicting.output[-500:])
    print(f"Training: {training.seconds:.1f} s. {training.output.strip()}")
    print(f"A prediction: {1000 * predicting.seconds / len(predictions):.2f} ms. {accuracy}")
