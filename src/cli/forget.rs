//! `forget`: erases graphs from the present and from history.

use anyhow::bail;
use clap::Args;
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode};

use super::exit::CommandOutcome;
use super::logging::report;
use super::shared::SharedOptions;
use crate::bundle::Process;
use crate::history::GraphDependents;
use crate::narrate::count;
use crate::rdf::parse_iri;
use crate::store::Authorship;
use crate::write::Transaction;

const MAX_GRAPHS_SHOWN: usize = 10;

#[derive(Args)]
pub struct ForgetCommand {
    /// The IRIs of the graphs. What `reason` quoted or derived from them goes too
    #[arg(required = true, value_name = "GRAPH", value_parser = parse_iri)]
    graphs: Vec<NamedNode>,
    /// Describes the change in the store's history, which does not name the graphs
    #[arg(long, short)]
    message: Option<String>,
}

impl ForgetCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let store = shared.store.open()?;
        let snapshot = store.snapshot()?;
        snapshot.history()?;
        for graph in &self.graphs {
            if !snapshot.has_or_had_graph(graph.as_ref())? {
                bail!("the store has no graph {graph}, and none in its history");
            }
            // Without it, a later `forget` could not find what was quoted from a graph.
            if snapshot.base()?.is_some_and(|base| Process::of_lexplain(&base).iri == *graph) {
                bail!(
                    "{graph} is the reasoner's; forget the graphs that it quoted from, or run `lexplain reason --off`"
                );
            }
        }

        let message = self.message.unwrap_or_else(|| format!("Forget {}", count(self.graphs.len(), "graph")));
        let mut transaction = Transaction::begin(&store, Authorship::operator(message))?;
        let forgotten = transaction.forget(&self.graphs)?;
        let erased: Vec<_> = forgotten.quotes.iter().chain(&forgotten.conclusions).copied().collect();
        let traces = GraphDependents::of(&snapshot, &self.graphs, &erased)?;
        drop(snapshot);
        let revision = transaction.commit()?.outcome.revision;
        let mut parts = vec![count(self.graphs.len(), "graph")];
        for (ids, noun) in [(&forgotten.quotes, "quoted premise"), (&forgotten.conclusions, "conclusion")] {
            parts.extend((!ids.is_empty()).then(|| count(ids.len(), noun)));
        }
        let list = match &parts[..] {
            [graphs, quotes, conclusions] => format!("{graphs}, {quotes} and {conclusions}"),
            _ => parts.join(" and "),
        };
        report(&format!("Revision {revision}: forgot {list}."));
        warn_of_kept_graphs(&traces.copies, "hold or held some of the same statements");
        warn_of_kept_graphs(&traces.conclusions, "were derived from the forgotten data");
        // Opening the store again rewrites its file, if no other process has it open.
        drop(store);
        if shared.store.open()?.folder()?.has_erased_bytes() {
            report(
                "warning: the data can no longer be read, but its bytes stay in the store's file until the store is next opened by one process alone; restart the server",
            );
        }
        Ok(CommandOutcome::Done)
    }
}

fn warn_of_kept_graphs(graphs: &[GraphName], what: &str) {
    if graphs.is_empty() {
        return;
    }
    let mut list = graphs.iter().take(MAX_GRAPHS_SHOWN).join("\n  ");
    if graphs.len() > MAX_GRAPHS_SHOWN {
        list += &format!("\n  and {} more", graphs.len() - MAX_GRAPHS_SHOWN);
    }
    report(&format!("warning: these graphs {what}, and were kept:\n  {list}"));
}
