//! A host on loopback whose responses a test sets, including slow and broken ones.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use super::PREFIXES;

#[derive(Clone)]
pub enum Response {
    /// A status, header lines and a body.
    Whole(u16, String, Vec<u8>),
    /// Says nothing until the client leaves.
    Silent,
    /// Sends Turtle comments, pausing so many milliseconds, until the client leaves.
    Endless(u64),
    HangUp,
    /// Answers the `query` or `update` of an address or a form.
    Sparql(Arc<dyn Fn(&str) -> Response + Send + Sync>),
}

/// A host that answers as it is told to, and with 404 elsewhere.
#[derive(Clone)]
pub struct Mock {
    pub origin: String,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    responses: HashMap<String, Response>,
    heads: Vec<String>,
    disconnections: usize,
}

impl Response {
    pub fn of(media_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self::Whole(200, format!("Content-Type: {media_type}\r\n"), body.into())
    }

    pub fn turtle(text: &str) -> Self {
        Self::of("text/turtle", format!("{PREFIXES}{text}"))
    }

    pub fn trig(text: &str) -> Self {
        Self::of("application/trig", format!("{PREFIXES}{text}"))
    }

    pub fn redirect(target: &str) -> Self {
        Self::Whole(303, format!("Location: {target}\r\n"), Vec::new())
    }

    pub fn with(mut self, header: &str) -> Self {
        if let Self::Whole(_, headers, _) = &mut self {
            *headers += &format!("{header}\r\n");
        }
        self
    }
}

impl Mock {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mock =
            Self { origin: format!("http://{}", listener.local_addr().unwrap()), state: Arc::default() };
        let served = mock.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let mock = served.clone();
                thread::spawn(move || mock.answer(stream));
            }
        });
        mock
    }

    pub fn iri(&self, path: &str) -> String {
        format!("{}/{path}", self.origin)
    }

    /// Returns the IRI of the path.
    pub fn serve(&self, path: &str, response: Response) -> String {
        self.state.lock().unwrap().responses.insert(format!("/{path}"), response);
        self.iri(path)
    }

    /// The head of each request so far, in lower case.
    pub fn requests(&self) -> Vec<String> {
        self.state.lock().unwrap().heads.clone()
    }

    /// How many clients gave up on a silent response.
    pub fn disconnections(&self) -> usize {
        self.state.lock().unwrap().disconnections
    }

    fn answer(&self, mut stream: TcpStream) -> io::Result<()> {
        let mut reader = BufReader::new(&stream);
        let lines = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let head = lines.collect::<Vec<_>>().join("\n");
        let target = head.split(' ').nth(1).unwrap_or_default();
        let (path, parameters) = target.split_once('?').unwrap_or((target, ""));
        let mut response = {
            let mut state = self.state.lock().unwrap();
            state.heads.push(head.to_lowercase());
            let endpoint =
                state.responses.get(path).filter(|response| matches!(response, Response::Sparql(_)));
            state.responses.get(target).or(endpoint).cloned()
        };
        if let Some(Response::Sparql(answer)) = &response {
            let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
            let mut form = format!("{parameters}&");
            reader.take(length.unwrap_or(0)).read_to_string(&mut form)?;
            response = url::form_urlencoded::parse(form.as_bytes())
                .find(|(name, _)| name == "query" || name == "update")
                .map(|(_, query)| answer(&query));
        }
        match response.unwrap_or(Response::Whole(404, String::new(), Vec::new())) {
            Response::Whole(status, headers, body) => {
                write!(
                    stream,
                    "HTTP/1.1 {status} X\r\n{headers}Content-Length: {}\r\nConnection: close\r\n\r\n",
                    body.len()
                )?;
                stream.write_all(&body)
            }
            Response::Silent => {
                drop(io::copy(&mut stream, &mut io::sink()));
                self.state.lock().unwrap().disconnections += 1;
                Ok(())
            }
            Response::Endless(pause) => {
                stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Type: text/turtle\r\n\r\n")?;
                loop {
                    stream.write_all("# more\n".repeat(999).as_bytes())?;
                    thread::sleep(std::time::Duration::from_millis(pause));
                }
            }
            Response::HangUp | Response::Sparql(_) => Ok(()),
        }
    }
}
