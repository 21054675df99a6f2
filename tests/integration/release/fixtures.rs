//! Copies of release 1's files. Opening a store may migrate it, so no test uses the originals.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use flate2::read::GzDecoder;

use crate::support::{Server, Workspace};

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/release-1").join(name)
}

/// The content of a fixture, unpacked if its name ends in `.gz`.
fn bytes(name: &str) -> Vec<u8> {
    let content = fs::read(path(name)).unwrap();
    if !name.ends_with(".gz") {
        return content;
    }
    let mut unpacked = Vec::new();
    GzDecoder::new(&content[..]).read_to_end(&mut unpacked).unwrap();
    unpacked
}

pub fn text(name: &str) -> String {
    String::from_utf8(bytes(name)).unwrap()
}

/// Adds the files that the recorded commands name.
pub fn with_inputs(workspace: Workspace) -> Workspace {
    for entry in fs::read_dir(path("inputs")).unwrap() {
        let entry = entry.unwrap();
        fs::copy(entry.path(), workspace.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    for model in ["knn.json", "svr.json"] {
        workspace.write(model, bytes(&format!("{model}.gz")));
    }
    workspace
}

/// A workspace whose store is the one that release 1 wrote.
pub fn format_1_store() -> Workspace {
    let workspace = with_inputs(Workspace::embedded());
    workspace.write("lexplain-store/data.mdb", bytes("store.mdb.gz"));
    workspace
}

/// A server as `make.sh` starts one. It is given no base, since the store must remember that.
pub fn serve(workspace: Workspace, options: &[&str]) -> Server {
    Server::start_in(workspace, &[&["--tokens", "tokens", "--model", "knn.json"], options].concat())
}
