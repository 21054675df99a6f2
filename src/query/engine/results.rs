//! Writes the result of a query in the form that was asked for.

use std::io::Write;

use itertools::Itertools;
use oxigraph::model::{GraphNameRef, Term, Triple};
use oxigraph::sparql::results::QueryResultsSerializer;
use spareval::{QueryResults, QuerySolutionIter, QueryTripleIter};

use crate::query::messages::failure::QueryError;
use crate::query::messages::output::{ResultForm, ResultsFormat};
use crate::query::messages::table::ResultTable;
use crate::query::messages::wire::ReplyWriter;
use crate::rdf::{Format, Prefixes, RdfWriter, is_xml_char};
use crate::store::Snapshot;

/// How many triples decide which prefixes are declared.
const PREFIX_SAMPLE: usize = 1000;

pub fn write_results(
    results: QueryResults<'_>,
    output: ResultForm,
    snapshot: &Snapshot,
    reply: &mut ReplyWriter<impl Write>,
) -> Result<(), QueryError> {
    match (results, output) {
        (results, ResultForm::Table { rows }) => {
            let table = ResultTable::of(results, rows)?;
            if table.has_more {
                reply.discard_clock();
            }
            Ok(serde_json::to_writer(reply, &table)?)
        }
        (QueryResults::Boolean(answer), ResultForm::Document { results: Some(format), .. }) => {
            reply.set_media_type(format.media_type());
            let serializer = QueryResultsSerializer::from_format(format.syntax());
            Ok(serializer.serialize_boolean_to_writer(reply, answer)?.write_all(b"\n")?)
        }
        (QueryResults::Solutions(solutions), ResultForm::Document { results: Some(format), .. }) => {
            write_solutions(solutions, format, reply)
        }
        (QueryResults::Graph(triples), ResultForm::Document { graph: Some(format), .. }) => {
            write_graph(triples, format, snapshot, reply)
        }
        (QueryResults::Graph(_), _) => {
            let formats = Format::ALL.map(|format| format!("{} ({})", format.name(), format.media_type()));
            Err(not_acceptable("a graph", &formats))
        }
        _ => {
            let formats =
                ResultsFormat::ALL.map(|format| format!("{} ({})", format.name(), format.media_type()));
            Err(not_acceptable("a table or a boolean", &formats))
        }
    }
}

fn write_solutions(
    solutions: QuerySolutionIter<'_>,
    format: ResultsFormat,
    reply: &mut ReplyWriter<impl Write>,
) -> Result<(), QueryError> {
    reply.set_media_type(format.media_type());
    let serializer = QueryResultsSerializer::from_format(format.syntax());
    let mut writer = serializer.serialize_solutions_to_writer(reply, solutions.variables().to_vec())?;
    for solution in solutions {
        let solution = solution?;
        if format == ResultsFormat::Xml && !solution.values().iter().flatten().all(fits_xml) {
            let cause = "a literal has a control character, which XML cannot hold; ask for json";
            return Err(QueryError::NotAcceptable(cause.to_owned()));
        }
        writer.serialize(&solution)?;
    }
    let ending = if matches!(format, ResultsFormat::Json | ResultsFormat::Xml) { "\n" } else { "" };
    Ok(writer.finish()?.write_all(ending.as_bytes())?)
}

fn write_graph(
    mut triples: QueryTripleIter<'_>,
    format: Format,
    snapshot: &Snapshot,
    reply: &mut ReplyWriter<impl Write>,
) -> Result<(), QueryError> {
    reply.set_media_type(format.media_type());
    let first: Vec<Triple> = triples.by_ref().take(PREFIX_SAMPLE).try_collect()?;
    let declared = snapshot.prefixes()?;
    let sample = first.iter().map(|triple| triple.as_ref().in_graph(GraphNameRef::DefaultGraph));
    let prefixes = Prefixes::choose(sample, None, |namespace| declared.name_of(namespace));
    let mut writer = RdfWriter::new(format, &prefixes, reply)?;
    for triple in first.into_iter().map(Ok).chain(triples) {
        writer.write(triple?.as_ref().in_graph(GraphNameRef::DefaultGraph))?;
    }
    writer.finish()?;
    Ok(())
}

fn fits_xml(mut term: &Term) -> bool {
    while let Term::Triple(triple) = term {
        term = &triple.object;
    }
    !matches!(term, Term::Literal(text) if !text.value().chars().all(is_xml_char))
}

fn not_acceptable(kind: &str, formats: &[String]) -> QueryError {
    QueryError::NotAcceptable(format!("this query gives {kind}; ask for one of {}", formats.join(", ")))
}
