//! Other SPARQL endpoints, on loopback.

use std::collections::HashMap;
use std::net::TcpListener;
use std::process::Command;
use std::sync::{Arc, Mutex};

use oxigraph::model::{BlankNode, Term};
use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsSerializer};
use spareval::QueryResults;

use super::{CommandResult, Mock, Process, Response, Workspace, encode, oracle};

pub struct Peer {
    pub endpoint: String,
    _process: Process,
    _workspace: Workspace,
}

/// An endpoint that, like Fuseki, numbers the blank nodes of each response afresh.
pub struct CappedEndpoint {
    pub endpoint: String,
    queries: Arc<Mutex<Vec<String>>>,
}

impl Peer {
    pub fn oxigraph(turtle: &str) -> Self {
        let here = Workspace::new();
        let address = free_address();
        here.write_rdf("data.ttl", turtle);
        let oxigraph = |arguments: &[&str]| {
            let mut command = Command::new("oxigraph");
            command.current_dir(here.path(".")).args(arguments).args(["--location", "store"]);
            command
        };
        assert_eq!(CommandResult::of(&mut oxigraph(&["load", "--file", "data.ttl"])).code, 0);
        let mut process = Process::start(&mut oxigraph(&["serve", "--bind", &address]), here.path("log"));
        process.wait_for("Listening");
        Self { endpoint: format!("http://{address}/query"), _process: process, _workspace: here }
    }

    /// It holds the data in the graph `urn:data`, and sends at most 50 rows.
    pub fn virtuoso(turtle: &str) -> Self {
        let here = Workspace::new();
        let sql = free_address();
        let http = free_address();
        here.write_rdf("data.ttl", turtle);
        here.write(
            "virtuoso.ini",
            format!(
                "[Database]\nDatabaseFile = data.db\n[Parameters]\nServerPort = {sql}\nDisableUnixSocket = 1\nDirsAllowed = .\n\
                 [HTTPServer]\nServerPort = {http}\nServerThreads = 40\nMaxClientConnections = 40\n[SPARQL]\nResultSetMaxRows = 50\n"
            ),
        );
        let mut process = Process::start(
            Command::new("virtuoso-t").current_dir(here.path(".")).arg("+foreground"),
            here.path("log"),
        );
        process.wait_for("Server online");
        let load = "exec=DB.DBA.TTLP(file_to_string_output('data.ttl'), '', 'urn:data');";
        let ran = CommandResult::of(Command::new("isql-vt").args([&sql, "dba", "dba", load]));
        assert!(!ran.stderr.contains("Error"), "{}", ran.stderr);
        let endpoint = format!("http://{http}/sparql?default-graph-uri={}", encode("urn:data"));
        Self { endpoint, _process: process, _workspace: here }
    }
}

impl CappedEndpoint {
    /// It sends no more than `cap` rows, and does not say so.
    pub fn start(trig: &str, cap: usize) -> Self {
        let data = oracle::union(trig);
        let queries = Arc::new(Mutex::new(Vec::new()));
        let received = queries.clone();
        let answer = move |query: &str| {
            received.lock().unwrap().push(query.to_owned());
            let serializer = QueryResultsSerializer::from_format(QueryResultsFormat::Xml);
            let body = match oracle::evaluate(query, &data) {
                QueryResults::Boolean(holds) => serializer.serialize_boolean_to_writer(Vec::new(), holds),
                QueryResults::Solutions(rows) => {
                    let mut writer = serializer
                        .serialize_solutions_to_writer(Vec::new(), rows.variables().to_vec())
                        .unwrap();
                    let mut numbers = HashMap::new();
                    for row in rows.take(cap).map(Result::unwrap) {
                        let mut renumber = |term: &Term| {
                            let next = numbers.len();
                            Term::from(BlankNode::new_unchecked(format!(
                                "n{}",
                                numbers.entry(term.clone()).or_insert(next)
                            )))
                        };
                        let row: Vec<_> = row
                            .iter()
                            .map(|(name, term)| {
                                (name, if term.is_blank_node() { renumber(term) } else { term.clone() })
                            })
                            .collect();
                        writer.serialize(row.iter().map(|(name, term)| (*name, term))).unwrap();
                    }
                    writer.finish()
                }
                QueryResults::Graph(_) => panic!("{query}"),
            };
            Response::of("application/sparql-results+xml", body.unwrap())
        };
        Self { endpoint: Mock::start().serve("sparql", Response::Sparql(Arc::new(answer))), queries }
    }

    /// The queries received since the last call.
    pub fn queries(&self) -> Vec<String> {
        std::mem::take(&mut self.queries.lock().unwrap())
    }
}

pub fn free_address() -> String {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string()
}
