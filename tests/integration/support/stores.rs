//! External stores on loopback. With `LEXPLAIN_TEST_STORE` set to `virtuoso` or `oxigraph`, each
//! workspace has one in place of its folder.

use std::process::{Command, Stdio};
use std::sync::Mutex;

use http::Method;
use tempfile::TempDir;

use super::peers::free_address;
use super::{CommandResult, Process, encode, request};

/// Virtuoso takes seconds to start, so those that a test is done with are emptied and used again.
static IDLE: Mutex<Vec<Running>> = Mutex::new(Vec::new());

/// Virtuoso's default cap on rows, which several tests exceed.
const VIRTUOSO_ROWS: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Virtuoso,
    Oxigraph,
}

pub struct External(Option<Running>);

struct Running {
    kind: Kind,
    process: Process,
    http: String,
    sql: String,
    folder: TempDir,
}

impl Kind {
    pub fn under_test() -> Option<Self> {
        std::env::var("LEXPLAIN_TEST_STORE").ok().map(|name| match &*name {
            "virtuoso" => Self::Virtuoso,
            "oxigraph" => Self::Oxigraph,
            _ => panic!("LEXPLAIN_TEST_STORE is virtuoso or oxigraph"),
        })
    }
}

impl External {
    pub fn start(kind: Kind) -> Self {
        let idle = IDLE.lock().unwrap().pop_if(|idle| idle.kind == kind);
        Self(Some(idle.unwrap_or_else(|| {
            let folder = TempDir::new().unwrap();
            let http = free_address();
            let sql = free_address();
            let settings = format!(
                "[Database]\nDatabaseFile = data.db\n[Parameters]\nServerPort = {sql}\nDisableUnixSocket = 1\n\
                 [HTTPServer]\nServerPort = {http}\nServerThreads = 100\nMaxClientConnections = 100\nMaxKeepAlives = 50\n\
                 [SPARQL]\nResultSetMaxRows = {VIRTUOSO_ROWS}\n"
            );
            std::fs::write(folder.path().join("virtuoso.ini"), settings).unwrap();
            Running { kind, process: launch(kind, &folder, &http), http, sql, folder }
        })))
    }

    /// The variables that make lexplain use it.
    pub fn variables(&self) -> Vec<(&'static str, String)> {
        let Running { kind, http, .. } = self.running();
        match kind {
            Kind::Oxigraph => vec![("LEXPLAIN_STORE", format!("http://{http}/query"))],
            Kind::Virtuoso => vec![
                ("LEXPLAIN_STORE", format!("http://{http}/sparql")),
                ("LEXPLAIN_STORE_UPDATE", format!("http://{http}/sparql-auth")),
                ("LEXPLAIN_STORE_USER", "dba".to_owned()),
                ("LEXPLAIN_STORE_PASSWORD", "dba".to_owned()),
            ],
        }
    }

    /// Writes as another program would.
    pub fn update(&self, text: &str) {
        let running = self.running();
        if running.kind == Kind::Virtuoso {
            return running.sql(&format!("SPARQL {text};"));
        }
        let form = [("content-type", "application/x-www-form-urlencoded")];
        let reply = request(
            Method::POST,
            &format!("http://{}/update", running.http),
            &form,
            format!("update={}", encode(text)).into(),
        );
        assert_eq!(reply.unwrap().status, 204, "{text}");
    }

    /// Adds N-Quads through Oxigraph's own route for them.
    pub fn load_into_oxigraph(&self, nquads: &str) {
        let url = format!("http://{}/store", self.running().http);
        let reply = request(Method::POST, &url, &[("content-type", "application/n-quads")], nquads.into());
        assert_eq!(reply.unwrap().status, 204);
    }

    /// Reads as another program would, as CSV.
    pub fn query(&self, text: &str) -> String {
        let url = format!("{}?query={}", self.variables()[0].1, encode(text));
        super::get(&url, &[("accept", "text/csv")]).text().to_owned()
    }

    pub fn kill(&mut self) {
        self.0.as_mut().unwrap().process.kill();
    }

    pub fn start_again(&mut self) {
        let running = self.0.as_mut().unwrap();
        drop(std::fs::remove_file(running.folder.path().join("data.lck")));
        running.process = launch(running.kind, &running.folder, &running.http);
    }

    fn running(&self) -> &Running {
        self.0.as_ref().unwrap()
    }
}

impl Drop for External {
    fn drop(&mut self) {
        if let Some(running) =
            self.0.take().filter(|running| running.kind == Kind::Virtuoso && !std::thread::panicking())
        {
            let system = "'http://www.openlinksw.com/schemas/virtrdf#'";
            running.sql(&format!("DELETE FROM DB.DBA.RDF_QUAD WHERE G <> iri_to_id({system});"));
            IDLE.lock().unwrap().push(running);
        }
    }
}

impl Running {
    fn sql(&self, statement: &str) {
        let ran = CommandResult::of(Command::new("isql-vt").args([
            &self.sql,
            "dba",
            "dba",
            &format!("exec={statement}"),
        ]));
        assert!(!ran.stderr.contains("Error"), "{}", ran.stderr);
    }
}

fn launch(kind: Kind, folder: &TempDir, http: &str) -> Process {
    let (program, ready) = match kind {
        Kind::Virtuoso => ("virtuoso-t +foreground".to_owned(), "Server online"),
        Kind::Oxigraph => (format!("oxigraph serve --bind {http}"), "Listening"),
    };
    // An idle one is never dropped, so it ends, and its folder goes, when the tests close their end of a pipe.
    let script =
        format!(r#"exec 3<&0; (cat <&3; kill -9 $$ && rm -r "$PWD") >/dev/null 2>&1 & exec {program}"#);
    let mut command = Command::new("sh");
    command.args(["-c", &script]).current_dir(folder.path()).stdin(Stdio::piped());
    let mut process = Process::start(&mut command, folder.path().join("log"));
    process.wait_for(ready);
    process
}
