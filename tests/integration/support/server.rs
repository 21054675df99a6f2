//! Runs `lexplain serve` on a free port, and sends it the requests that tests often need.

use std::fs::{self, File};
use std::io::Write;
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::time::Duration;

use http::Method;
use serde_json::Value;

use super::{PREFIXES, Reply, Workspace, encode, field, get, request};

pub const TOKEN: &str = "operator-secret";

/// A running command with its output in a file. It is killed when dropped.
pub struct Process {
    pub child: Child,
    log: PathBuf,
}

pub struct Server {
    pub process: Process,
    /// Where it listens, with the base's path.
    pub url: String,
    pub workspace: Workspace,
}

impl Process {
    pub fn start(command: &mut Command, log: PathBuf) -> Self {
        let file = File::create(&log).unwrap();
        Self { child: command.stdout(file.try_clone().unwrap()).stderr(file).spawn().unwrap(), log }
    }

    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    /// The rest of the first whole line of output that has `marker`.
    pub fn wait_for(&mut self, marker: &str) -> String {
        for _ in 0..12_000 {
            let has_ended = self.child.try_wait().unwrap().is_some();
            if let Some((line, _)) = self.log().split_once(marker).and_then(|(_, rest)| rest.split_once('\n'))
            {
                return line.to_owned();
            }
            assert!(!has_ended, "the process ended: {}", self.log());
            std::thread::sleep(Duration::from_millis(10));
        }
        panic!("{marker:?} never came: {}", self.log());
    }

    pub fn kill(&mut self) {
        // It may have ended by itself.
        drop(self.child.kill());
        let _open_until_it_has_ended = self.child.stdin.take();
        self.child.wait().unwrap();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

impl Server {
    /// An empty server whose base is its own address, so that other servers can reach its IRIs.
    pub fn start() -> Self {
        Self::start_in(Workspace::new(), &[])
    }

    pub fn with(trig: &str) -> Self {
        let server = Self::start();
        server.load(trig);
        server
    }

    pub fn with_options(arguments: &[&str]) -> Self {
        Self::start_in(Workspace::new(), arguments)
    }

    pub fn start_in(workspace: Workspace, arguments: &[&str]) -> Self {
        let mut command =
            workspace.command(&["serve", "--listen", "127.0.0.1:0", "--allow-host", "127.0.0.1,localhost"]);
        command.args(arguments).env("LEXPLAIN_TOKEN", TOKEN);
        Self::from_command(workspace, &mut command)
    }

    pub fn from_command(workspace: Workspace, command: &mut Command) -> Self {
        let mut process = Process::start(command, workspace.path("server.log"));
        let url =
            process.wait_for("Serving ").split(" on ").nth(1).unwrap().replace("127.0.0.1", "localhost");
        Self { process, url, workspace }
    }

    pub fn iri(&self, path: &str) -> String {
        format!("{}{path}", self.url)
    }

    pub fn origin(&self) -> &str {
        self.url.trim_end_matches('/')
    }

    pub fn address(&self) -> String {
        self.url.split('/').nth(2).unwrap().replace("localhost", "127.0.0.1")
    }

    /// A connection on which this has been sent.
    pub fn connect(&self, sent: &str) -> TcpStream {
        let mut connection = TcpStream::connect(self.address()).unwrap();
        connection.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        connection.write_all(sent.as_bytes()).unwrap();
        connection
    }

    pub fn metric(&self, name: &str) -> u64 {
        field(self.get("-/metrics").text(), &format!("lexplain_{name} ")).unwrap_or(0)
    }

    /// Loads by a command beside the running server.
    pub fn load(&self, trig: &str) {
        self.workspace.write_rdf("data.trig", trig);
        self.workspace.ok(&["load", "data.trig"]);
    }

    pub fn get(&self, path: &str) -> Reply {
        get(&self.iri(path), &[])
    }

    pub fn get_as(&self, path: &str, accept: &str) -> Reply {
        get(&self.iri(path), &[("accept", accept)])
    }

    pub fn publish(&self, trig: &str) -> Reply {
        self.publish_as(TOKEN, trig)
    }

    pub fn publish_as(&self, token: &str, trig: &str) -> Reply {
        self.post(
            &[("authorization", &format!("Bearer {token}")), ("content-type", "application/trig")],
            format!("{PREFIXES}{trig}"),
        )
    }

    pub fn post(&self, headers: &[(&str, &str)], body: impl Into<Vec<u8>>) -> Reply {
        request(Method::POST, &self.iri("-/bundles"), headers, body.into()).unwrap()
    }

    /// A request with the operator's token, unless the headers have another.
    pub fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &str) -> Reply {
        let bearer = format!("Bearer {TOKEN}");
        let has_own = headers.iter().any(|(name, _)| *name == "authorization");
        let headers = [headers, &[("authorization", &*bearer)][..usize::from(!has_own)]].concat();
        request(method.parse().unwrap(), &self.iri(path), &headers, body.into()).unwrap()
    }

    pub fn put(&self, path: &str, turtle: &str) -> Reply {
        self.send("PUT", path, &[("content-type", "text/turtle")], &format!("{PREFIXES}{turtle}"))
    }

    pub fn update(&self, text: &str) -> Reply {
        self.update_as(TOKEN, text)
    }

    pub fn update_as(&self, token: &str, text: &str) -> Reply {
        let headers =
            [("authorization", &*format!("Bearer {token}")), ("content-type", "application/sparql-update")];
        self.send("POST", "sparql", &headers, &format!("{PREFIXES}{text}"))
    }

    /// Without a token. `endpoint` may have parameters.
    pub fn query(&self, endpoint: &str, text: &str, accept: &str) -> Reply {
        let headers = [("content-type", "application/sparql-query"), ("accept", accept)];
        request(Method::POST, &self.iri(endpoint), &headers, format!("{PREFIXES}{text}").into()).unwrap()
    }

    /// The rows as TSV with spaces, and IRIs relative to the base.
    #[track_caller]
    pub fn rows_at(&self, endpoint: &str, text: &str) -> Vec<String> {
        let reply = self.query(endpoint, text, "text/tab-separated-values");
        assert_eq!(reply.status, 200, "{}", reply.text());
        reply.text().lines().skip(1).map(|row| row.replace(&self.url, "").replace('\t', " ")).collect()
    }

    #[track_caller]
    pub fn rows(&self, text: &str) -> Vec<String> {
        self.rows_at("sparql", text)
    }

    /// A server that offers these endpoints, and the parameters that choose them all.
    pub fn federating(endpoints: &[&str]) -> (Self, String) {
        let options: Vec<&str> = endpoints.iter().flat_map(|url| ["--endpoint", url]).collect();
        (
            Self::with_options(&options),
            endpoints.iter().map(|url| format!("endpoint={}&", encode(url))).collect(),
        )
    }

    #[track_caller]
    pub fn why(&self, parameters: &str, text: &str) -> Value {
        let reply = self.query(&format!("-/why?{parameters}"), text, "*/*");
        assert_eq!(reply.status, 200, "{text}: {}", reply.text());
        reply.json()
    }

    /// The proof of a path here or of an IRI. Further parameters may follow it after `&`.
    pub fn proof(&self, data: &str) -> Value {
        self.explain(data, "json").json()
    }

    pub fn explain(&self, data: &str, format: &str) -> Reply {
        let (data, parameters) = data.split_once('&').unwrap_or((data, ""));
        let data = if data.contains(':') { data.to_owned() } else { self.iri(data) };
        self.get(&format!("explain?data={}&format={format}&{parameters}", encode(&data)))
    }

    /// The paths that were asked for, according to the log.
    pub fn requests(&self) -> Vec<String> {
        self.process
            .log()
            .lines()
            .filter_map(|line| Some(line.split_once(" GET ")?.1.split(' ').next()?.to_owned()))
            .collect()
    }
}
