//! Backups, metrics, logs, completions and proxies.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use serde_json::Value;

use crate::support::peers::free_address;
use crate::support::{CommandResult, Process, Server, Workspace, assert_contains, derived, eventually, get};

#[test]
fn a_backup_taken_during_writes_is_one_whole_revision_and_can_be_restored() {
    let server = Server::with_options(&["--base", "http://a.example/"]);
    let is_done = AtomicBool::new(false);
    let here = &server.workspace;
    let report = thread::scope(|scope| {
        scope.spawn(|| {
            for number in (0..2000).take_while(|_| !is_done.load(Relaxed)) {
                server.publish(&derived(&format!("d{number}"), "ex:a rdfs:label 'Alpha'", &["e"]));
                server.put("latest", &format!("<s> ex:p {number} ."));
            }
        });
        eventually(|| server.get("d5").status == 200);
        let ran = here.run(&["backup", "copy"]);
        is_done.store(true, Relaxed);
        ran.stderr
    });
    let revision = report.strip_prefix("Backed up revision ").expect(&report).split(',').next().unwrap();
    for (copied, original) in [(&[][..], revision), (&["--at", "4"], "4")] {
        assert_eq!(
            here.ok(&[&["dump", "--store", "copy"], copied].concat()),
            here.ok(&["dump", "--at", original])
        );
    }
    assert_contains(here.run(&["backup", "copy"]).stderr, "replaces nothing");
    assert_contains(here.run(&["backup", "lexplain-store"]).stderr, "replaces nothing");

    let elsewhere = Workspace::new();
    std::fs::rename(here.path("copy"), elsewhere.path("lexplain-store")).unwrap();
    let restored = Server::start_in(elsewhere, &[]);
    assert_eq!(restored.proof("http://a.example/d0"), server.proof("http://a.example/d0"));
    assert_eq!(restored.get("-/search?q=alph").json()["results"][0]["label"], "Alpha");
    assert_eq!(restored.put("new", "<s> ex:p 1 .").json()["revision"], revision.parse::<u64>().unwrap() + 1);
}

#[test]
fn metrics_count_by_route_and_never_by_what_a_client_wrote() {
    let server = Server::with_options(&["--base", "http://a.example/ld/"]);
    server.put("g", "<s> ex:p 1 .");
    for path in ["s", "s", "unreceived-of", "explain"] {
        server.get(path);
    }
    server.send("UNHEARD", "s", &[], "");
    for (series, value) in [
        (r#"requests_total{route="/{path}",method="GET",status="200"}"#, 2),
        (r#"requests_total{route="/{path}",method="GET",status="404"}"#, 1),
        (r#"requests_total{route="/{path}",method="other",status="405"}"#, 1),
        (r#"request_duration_seconds_count{route="/explain"}"#, 1),
        ("store_up", 1),
        ("store_revision", 1),
    ] {
        assert_eq!(server.metric(series), value, "{series}");
    }
    let at_root = get(&format!("http://{}/-/metrics", server.address()), &[]);
    assert!(at_root.status == 200 && !at_root.text().to_lowercase().contains("unreceived"));
}

#[test]
#[ignore = "needs Prometheus's client for Python"]
fn prometheus_reads_the_metrics_in_both_formats() {
    let server = Server::start();
    server.get("-/health");
    for (accept, parser) in [("text/plain", "parser"), ("application/openmetrics-text", "openmetrics.parser")]
    {
        server.workspace.write("metrics", server.get_as("-/metrics", accept).bytes);
        let script = format!(
            "from prometheus_client.{parser} import text_string_to_metric_families as read\n\
             print([(family.type, each.name) for family in read(open('metrics').read()) for each in family.samples])"
        );
        let ran = CommandResult::of(
            Command::new("python3").args(["-c", &script]).current_dir(server.workspace.path("")),
        );
        assert_contains(ran.stdout + &ran.stderr, "('counter', 'lexplain_requests_total')");
    }
}

#[test]
fn every_line_of_a_json_log_is_json() {
    let here = Workspace::new();
    let address = free_address();
    let mut process = Process::start(
        &mut here.command(&["serve", "--listen", &address, "--log-format", "json"]),
        here.path("log"),
    );
    process.wait_for("Serving ");
    get(&format!("http://{address}/a%22b?token=secret"), &[]);
    process.wait_for("404");
    let lines: Vec<Value> =
        process.log().lines().map(|line| serde_json::from_str(line).expect(line)).collect();
    assert!(
        lines.iter().all(|line| ["timestamp", "level", "message"].iter().all(|key| line[key].is_string()))
    );
    let line = lines.last().unwrap();
    assert_eq!([&line["method"], &line["path"], &line["client"]], ["GET", "/a%22b", "127.0.0.1"]);
    assert!(line["status"] == 404 && line["ms"].is_number() && !process.log().contains("secret"));
    let failure: Value =
        serde_json::from_str(&here.run(&["load", "none.ttl", "--log-format", "json"]).stderr).unwrap();
    assert_eq!(failure["level"], "ERROR");
}

#[test]
fn completions_have_the_commands_and_options_that_help_has() {
    let here = Workspace::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = here.ok(&["completions", shell]);
        assert!(
            script.contains("backup") && script.contains("rate-limit") && !script.contains("worker"),
            "{shell}"
        );
    }
}

#[test]
#[ignore = "needs bash"]
fn bash_completes_an_option() {
    let script = Workspace::new().ok(&["completions", "bash"]);
    let here = Workspace::new();
    here.write("script", script + "COMP_WORDS=(lexplain serve --rate); COMP_CWORD=2; _lexplain lexplain --rate serve; echo $COMPREPLY");
    assert_eq!(CommandResult::of(Command::new("bash").arg(here.path("script"))).stdout, "--rate-limit\n");
}

#[test]
#[ignore = "needs nginx"]
fn the_proxy_of_the_deployment_page_passes_on_paths_clients_and_large_bodies() {
    let options = ["--base", "https://ld.example/", "--rate-limit", "1", "--trusted-proxy", "127.0.0.1"];
    let mut server = Server::with_options(&options);
    let address = free_address();
    let page = include_str!("../../docs/deployment.md");
    let site = page.split("```nginx").nth(1).unwrap().split("```").next().unwrap();
    let site: String = site.split_inclusive('\n').filter(|line| !line.contains("ssl_certificate")).collect();
    let site = site.replace("443 ssl", &address).replace("127.0.0.1:8080", &server.address());
    let folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|kind| format!("{kind}_temp_path .;"))
        .concat();
    let here = Workspace::new();
    here.write(
        "nginx.conf",
        format!(
            "daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {folders} {site} }}"
        ),
    );
    let mut nginx = Command::new("nginx");
    let _nginx = Process::start(
        nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(here.path("")),
        here.path("log"),
    );
    eventually(|| std::net::TcpStream::connect(&address).is_ok());

    server.url = format!("http://{address}/");
    assert_eq!(
        server.put("a%2Fb//c", &format!("<> ex:p '{}' .", "x".repeat(2 << 20))).header("location"),
        "https://ld.example/a%2Fb//c"
    );
    assert_eq!((server.get("a%2Fb//c").quads().len(), server.get("-/metrics").status), (1, 403));
    let ask = |claimed| get(&server.iri("sparql?query=ASK%7B%7D"), &[("x-forwarded-for", claimed)]).status;
    assert_eq!([ask("192.0.2.1"), ask("192.0.2.2")], [200, 429]);
}

#[test]
fn an_empty_variable_counts_as_unset() {
    let here = Workspace::new();
    let mut command = here.command(&["serve", "--listen", "127.0.0.1:0"]);
    command.envs(["BASE", "ALLOW_HOST", "RATE_LIMIT", "TOKEN"].map(|name| (format!("LEXPLAIN_{name}"), "")));
    assert_eq!(Server::from_command(here, &mut command).get("-/health").status, 200);
}
