//! The outline of a proof, as nested HTML lists. It folds by `<details>`, and so needs no script.

use oxigraph::model::NamedOrBlankNode;

use crate::narrate::{Grammar, NarratedProof, Role, Sentence, check_reason, phrases, reread_problem};
use crate::proof::{Derivation, Gap, Origin, ProofNode, StepCheck};
use crate::rdf::resource_id;
use crate::render::{Mention, Outline, OutlineNode, OutlineStep, host_colour_index};
use crate::server::views::links::{Links, explain_href, local_href, own_host_href};
use crate::server::views::markup::Markup;

/// `is_unfolded` has an entry for each node. `anchor_prefix` keeps apart the anchors of proofs on one page.
pub fn outline_html(
    narrated: &NarratedProof<'_>,
    links: Option<Links<'_>>,
    is_unfolded: &[bool],
    anchor_prefix: &str,
) -> Markup {
    let mut writer = OutlineHtmlWriter {
        narrated,
        links,
        is_unfolded,
        anchor_prefix,
        hosts: narrated.hosts(),
        has_anchor: vec![false; is_unfolded.len()],
        out: Markup::default(),
    };
    for section in &Outline::of(narrated.proof).sections {
        writer.out.raw("<ul class=\"proof\">");
        writer.write_node(section);
        writer.out.raw("</ul>\n");
    }
    writer.out
}

/// The CSS class of a node that needs attention: a failed step is an error, and a gap only a warning.
pub fn fault_class(node: &ProofNode) -> &'static str {
    if node.has_failed_step() { "bad" } else { "warn" }
}

struct OutlineHtmlWriter<'a> {
    narrated: &'a NarratedProof<'a>,
    links: Option<Links<'a>>,
    is_unfolded: &'a [bool],
    anchor_prefix: &'a str,
    hosts: Vec<&'a Origin>,
    has_anchor: Vec<bool>,
    out: Markup,
}

impl OutlineHtmlWriter<'_> {
    fn write_node(&mut self, item: &OutlineNode) {
        match item.mention {
            Mention::Full => self.write_full_node(item),
            Mention::Shared => self.write_reference(item.node, phrases::SHOWN_ELSEWHERE),
            Mention::Continued => self.write_reference(item.node, phrases::CONTINUED),
        }
    }

    fn write_reference(&mut self, index: usize, link_phrase: phrases::Phrase) {
        let narrated = self.narrated;
        let text = narrated.narrator.node_text(&narrated.proof.nodes[index]);
        let href = format!("#{}", self.anchor(index));
        self.out.raw("<li><p class=\"claim again\">").text(&text).raw(" ");
        self.out.link(narrated.words(link_phrase), Some(&href)).raw("</p></li>\n");
    }

    fn write_full_node(&mut self, item: &OutlineNode) {
        let node = &self.narrated.proof.nodes[item.node];
        let sentences = self.narrated.narrator.node_sentences(node, ProofNode::MAX_LISTED);
        self.out.raw("<li");
        if node.needs_attention() {
            self.out.raw(" class=\"").raw(fault_class(node)).raw("\"");
        }
        self.write_id_attribute(item.node);
        self.out.raw(">");
        if item.steps.is_empty() {
            self.out.raw("<p class=\"claim\">");
            for sentence in &sentences {
                self.out.sentence(sentence, |iri| href(self.links, iri, &node.source)).raw(" ");
            }
            self.out.raw("</p>");
            self.write_node_details(item);
        } else {
            self.out.raw(if self.is_unfolded[item.node] { "<details open>" } else { "<details>" });
            // Names are not links here, since a link inside the control that folds would be a second control.
            self.out.raw("<summary class=\"claim\">");
            for sentence in &sentences {
                self.out.text(&sentence.to_string()).raw(" ");
            }
            self.out.raw("</summary>");
            self.write_node_details(item);
            self.write_steps(item);
            self.out.raw("</details>");
        }
        self.out.raw("</li>\n");
    }

    /// Where the node is from, its permalink and its triples, and its gap.
    fn write_node_details(&mut self, item: &OutlineNode) {
        let narrated = self.narrated;
        let node = &narrated.proof.nodes[item.node];
        self.out.raw("<div class=\"about\">").text(narrated.status_word(node)).raw(" ");
        self.write_host(&node.id, &node.source);
        for graph in node.quoted_from.iter().take(ProofNode::MAX_QUOTED_LISTED) {
            let name = narrated.narrator.name(graph.into(), Role::Thing);
            self.out.raw(" · ").text(narrated.words(phrases::QUOTED_FROM)).raw(" ");
            self.out.link(&name, own_host_href(self.links, graph.as_str()).as_deref());
        }
        if let Some(problem) = node.reread.as_ref().and_then(reread_problem) {
            self.out.raw(" · <strong>").text(narrated.words(phrases::NOT_REREAD)).raw("</strong>");
            self.out.raw(" <span class=\"reason\">").text(&problem).raw("</span>");
        }
        let anchor = self.anchor(item.node);
        self.out.raw(" · <a href=\"#").text(&anchor);
        self.out.raw("\" aria-label=\"").text(narrated.words(phrases::PERMALINK));
        self.out.raw("\">#").text(&(item.node + 1).to_string()).raw("</a>");
        if !node.statements.is_empty() {
            self.write_triples(item);
        }
        self.out.raw("</div>");
        if let Some(gap) = &node.gap {
            self.write_gap(node, gap);
        }
    }

    /// The node's triples, and as comments those of the premises that the outline leaves out.
    fn write_triples(&mut self, item: &OutlineNode) {
        let narrated = self.narrated;
        let nodes = &narrated.proof.nodes;
        self.out.raw(" · <details class=\"triples\"><summary>").text(narrated.words(phrases::TRIPLES));
        self.out.raw("</summary><pre>");
        for triple in nodes[item.node].listed_statements() {
            self.out.text(&format!("{triple} .\n"));
        }
        for &premise in item.steps.iter().flat_map(|step| &step.definitions) {
            for triple in nodes[premise].relevant_statements() {
                self.out.text(&format!("# {} {triple} .\n", narrated.words(phrases::PREMISE)));
            }
        }
        self.out.raw("</pre></details>");
    }

    /// Where a limit stopped the crawl, a link starts a new one.
    fn write_gap(&mut self, node: &ProofNode, gap: &Gap) {
        self.out.raw("<p class=\"problem\">").text(&gap.to_string()).raw(".");
        if gap.is_due_to_limit()
            && let Some(links) = self.links
            && let NamedOrBlankNode::NamedNode(data) = &node.id
        {
            let mut href = explain_href(links, data.as_str());
            let grammar = self.narrated.narrator.grammar;
            if grammar != Grammar::English {
                href.extend(["&lang=", grammar.tag()]);
            }
            self.out.raw(" ").link(self.narrated.words(phrases::CONTINUE), Some(&href));
        }
        self.out.raw("</p>");
    }

    /// `<details>` of one name close one another, which makes a switch between a node's derivations.
    fn write_steps(&mut self, item: &OutlineNode) {
        let narrated = self.narrated;
        let derivations = &narrated.proof.nodes[item.node].derivations;
        if let [step] = &item.steps[..] {
            return self.write_step(step, &derivations[0]);
        }
        let first_failed = derivations.iter().position(|derivation| derivation.check.is_failed());
        let first_without_cycle = derivations.iter().position(|derivation| !derivation.is_circular);
        let open_index = first_failed.or(first_without_cycle).unwrap_or(0);
        let total = derivations.len().to_string();
        for (index, (step, derivation)) in item.steps.iter().zip(derivations).enumerate() {
            let heading = narrated.say(phrases::ALTERNATIVE, [&(index + 1).to_string(), &total]);
            self.out.raw("<details class=\"way\" name=\"ways-").text(self.anchor_prefix);
            self.out.text(&item.node.to_string()).raw(if index == open_index { "\" open>" } else { "\">" });
            self.out.raw("<summary>").text(&heading).raw("</summary>");
            self.write_step(step, derivation);
            self.out.raw("</details>");
        }
    }

    fn write_step(&mut self, step: &OutlineStep, derivation: &Derivation) {
        self.out.raw("<div class=\"step ").raw(derivation.check.name()).raw("\">");
        // Links to the nodes that are left out lead to this step.
        let skipped = step.chain.iter().flat_map(|chain| &chain.skipped);
        for &node in skipped.chain(&step.definitions) {
            self.out.raw("<span");
            self.write_id_attribute(node);
            self.out.raw("></span>");
        }
        if let Some(sentence) = self.step_sentence(step, derivation) {
            self.out.raw("<p class=\"gloss\">").text(&sentence.to_string()).raw("</p>");
        }
        self.write_step_details(step, derivation);
        self.out.raw("</div>");
        if !step.premises.is_empty() {
            self.out.raw("<ul>");
            for premise in &step.premises {
                self.write_node(premise);
            }
            self.out.raw("</ul>");
        }
    }

    /// The path of a chain, or else the rule's comment.
    fn step_sentence(&self, step: &OutlineStep, derivation: &Derivation) -> Option<Sentence> {
        if let Some(sentence) = step.chain.as_ref().and_then(|chain| chain.sentence(self.narrated)) {
            return Some(sentence);
        }
        // The bindings of a chain are those of its last step alone.
        let bindings = match &derivation.check {
            StepCheck::Verified(bindings) if step.chain.is_none() => &bindings[..],
            _ => &[],
        };
        self.narrated.narrator.rule_sentence(derivation.rule.as_ref()?.as_ref(), bindings)
    }

    /// The check, the rule, the reasoner and the host.
    fn write_step_details(&mut self, step: &OutlineStep, derivation: &Derivation) {
        let narrated = self.narrated;
        self.out
            .raw("<p><span class=\"check\">")
            .text(narrated.check_word(&derivation.check))
            .raw("</span> ");
        if let Some(rule) = &derivation.rule {
            let (before, after) = narrated.words(phrases::BY_RULE).split_once("{0}").unwrap_or_default();
            self.out.text(before);
            self.write_name(rule);
            self.out.text(after);
        } else {
            self.out.text(narrated.words_without_rule(derivation));
        }
        if let Some(chain) = &step.chain {
            self.out.text(&narrated.say(phrases::TIMES, ["", &chain.step_count().to_string()]));
        }
        if derivation.is_circular {
            self.out.raw(", <strong>").text(narrated.words(phrases::IN_A_CYCLE)).raw("</strong>");
        }
        self.out.raw(" · ");
        if let Some(reasoner) = &derivation.reasoner {
            self.write_name(reasoner);
            self.out.raw(" ");
        }
        self.write_host(&derivation.bundle, &derivation.source);
        // That a step without a rule is unchecked needs no reason.
        if (derivation.rule.is_some() || derivation.check.is_failed())
            && let Some(reason) = check_reason(&derivation.check)
        {
            self.out.raw(" <span class=\"reason\">").text(&reason).raw("</span>");
        }
        self.out.raw("</p>");
    }

    fn write_name(&mut self, resource: &NamedOrBlankNode) {
        let name = self.narrated.narrator.name(resource.as_ref(), Role::Thing);
        let href =
            own_host_href(self.links, &resource_id(resource.as_ref())).filter(|_| resource.is_named_node());
        self.out.link(&name, href.as_deref());
    }

    /// The name of a host in its colour, linked to the graph that it supplied.
    fn write_host(&mut self, graph: &NamedOrBlankNode, source: &Origin) {
        let colour =
            host_colour_index(self.hosts.iter().position(|host| *host == source).unwrap_or(usize::MAX));
        let href = href(self.links, &resource_id(graph.as_ref()), source).filter(|_| graph.is_named_node());
        self.out.raw("<span class=\"host host-").text(&colour.to_string()).raw("\">");
        self.out.link(self.narrated.host_name(source), href.as_deref()).raw("</span>");
    }

    /// Only the first element for a node gets its anchor.
    fn write_id_attribute(&mut self, node: usize) {
        if !self.has_anchor[node] {
            self.has_anchor[node] = true;
            let anchor = self.anchor(node);
            self.out.raw(" id=\"").text(&anchor).raw("\"");
        }
    }

    fn anchor(&self, node: usize) -> String {
        format!("{}step-{}", self.anchor_prefix, node + 1)
    }
}

/// What the local store supplied links to its page here, and anything else to its own address.
fn href(links: Option<Links<'_>>, iri: &str, source: &Origin) -> Option<String> {
    match (links, source) {
        (Some(links), Origin::Local) => Some(local_href(links, iri)),
        (links, _) => own_host_href(links, iri),
    }
}
