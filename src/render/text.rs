//! A proof as a tree of plain text, followed by its verdict and the IRIs of its rules.

use std::collections::BTreeSet;

use oxigraph::model::NamedOrBlankNode;

use super::outline::{Mention, Outline, OutlineNode, OutlineStep};
use crate::narrate::{NarratedProof, Role, Tone, Verdict, phrases, printable};
use crate::proof::{Derivation, NodeStatus, ProofNode, RankedStatement, StepCheck};

/// Whether to use colours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Palette {
    Plain,
    Terminal,
}

/// A parameter of ANSI's "select graphic rendition".
type AnsiStyle = &'static str;
const NORMAL: AnsiStyle = "";
const BOLD: AnsiStyle = "1";
const DIM: AnsiStyle = "2";
const RED: AnsiStyle = "1;31";
const GREEN: AnsiStyle = "32";
const YELLOW: AnsiStyle = "33";

/// If a summary was asked for, it stands in place of the tree.
pub fn to_text(narrated: &NarratedProof<'_>, palette: Palette) -> String {
    let outline = Outline::of(narrated.proof);
    let mut writer = TextWriter { narrated, outline: &outline, palette, out: String::new() };
    if let Some(summary) = narrated.summary() {
        writer.write_summary(&summary);
        writer.write_verdict();
        return writer.out;
    }
    for section in &outline.sections {
        writer.write_node(section, &TreeMargin::default());
        writer.out.push('\n');
    }
    writer.write_verdict();
    writer.write_rules();
    writer.out
}

/// The lines of the tree that stand to the left of a node.
#[derive(Default)]
struct TreeMargin {
    first_line: String,
    other_lines: String,
}

impl TreeMargin {
    fn of_child(&self, is_last: bool) -> Self {
        let (first_line, other_lines) = if is_last { ("└─ ", "   ") } else { ("├─ ", "│  ") };
        Self {
            first_line: [&self.other_lines, first_line].concat(),
            other_lines: [&self.other_lines, other_lines].concat(),
        }
    }
}

struct TextWriter<'a> {
    narrated: &'a NarratedProof<'a>,
    outline: &'a Outline,
    palette: Palette,
    out: String,
}

impl TextWriter<'_> {
    fn write_summary(&mut self, summary: &[RankedStatement]) {
        let narrated = self.narrated;
        self.write_line("", &[(BOLD, &narrated.narrator.node_text(narrated.proof.root()))]);
        let heading = format!("{}. {}", narrated.words(phrases::SUMMARY), narrated.words(phrases::OVERVIEW));
        self.write_line("", &[(DIM, &heading)]);
        for ranked in summary {
            self.write_line("• ", &[(NORMAL, &narrated.summary_sentence(ranked).to_string())]);
        }
        self.out.push('\n');
    }

    fn write_verdict(&mut self) {
        let Verdict { tone, headline, detail } = Verdict::of(self.narrated);
        let style = match tone {
            Tone::Good => GREEN,
            Tone::Plain => BOLD,
            Tone::Warn => YELLOW,
            Tone::Bad => RED,
        };
        self.write_line("", &[(style, &format!("{headline}.")), (NORMAL, &detail)]);
    }

    fn write_rules(&mut self) {
        let narrated = self.narrated;
        let mut rules = BTreeSet::new();
        for derivation in narrated.proof.derivations() {
            if let Some(NamedOrBlankNode::NamedNode(iri)) = &derivation.rule {
                rules.insert((narrated.narrator.name(iri.into(), Role::Thing), iri.to_string()));
            }
        }
        for (name, iri) in rules {
            let name = narrated.say(phrases::QUOTED, [&name]);
            self.write_line("", &[(DIM, &format!("{} {name} {iri}", narrated.words(phrases::RULE)))]);
        }
    }

    fn write_node(&mut self, item: &OutlineNode, margin: &TreeMargin) {
        let narrated = self.narrated;
        let node = &narrated.proof.nodes[item.node];
        let is_full = item.mention == Mention::Full;
        let number = format!("[{}]", item.node + 1);
        let label = if is_full && self.outline.is_referred_to[item.node] { number.as_str() } else { "" };
        let note = match item.mention {
            Mention::Shared => format!("({})", narrated.say(phrases::SEE, [&number])),
            Mention::Continued => format!("({})", narrated.say(phrases::CONTINUED_AT, [&number])),
            Mention::Full if node.status() == NodeStatus::Asserted => self.source_note(node),
            Mention::Full => String::new(),
        };
        let style = if item.node == 0 { BOLD } else { NORMAL };
        let text = narrated.narrator.node_text(node);
        self.write_line(&margin.first_line, &[(DIM, label), (style, &text), (DIM, &note)]);
        if is_full && let Some(gap) = &node.gap {
            let warning = format!("! {}: {gap}.", narrated.status_word(node));
            self.write_line(&margin.other_lines, &[(YELLOW, &warning)]);
        }
        for (index, (step, derivation)) in item.steps.iter().zip(&node.derivations).enumerate() {
            let is_last_step = index + 1 == item.steps.len();
            let mark = if is_last_step && step.premises.is_empty() { "└─ " } else { "│  " };
            self.write_step(step, derivation, index > 0, &[&margin.other_lines, mark].concat());
            self.write_premises(step, margin, is_last_step);
        }
    }

    /// "by the rule “R” (reasoner, host), verified".
    fn write_step(
        &mut self,
        step: &OutlineStep,
        derivation: &Derivation,
        is_alternative: bool,
        margin: &str,
    ) {
        let narrated = self.narrated;
        let mut how = match narrated.rule_name(derivation) {
            Some(name) => narrated.say(phrases::BY_RULE, [&name]),
            None => narrated.words_without_rule(derivation).to_owned(),
        };
        if let Some(chain) = &step.chain {
            how = narrated.say(phrases::TIMES, [&how, &chain.step_count().to_string()]);
        }
        if derivation.is_circular {
            how = format!("{how}, {}", narrated.words(phrases::IN_A_CYCLE));
        }
        if is_alternative {
            how = narrated.say(phrases::OR_ELSE, [&how]);
        }
        let host = narrated.host_name(&derivation.source);
        let who = match &derivation.reasoner {
            Some(reasoner) => format!("{}, {host}", narrated.narrator.name(reasoner.as_ref(), Role::Thing)),
            None => host.to_owned(),
        };
        let check_word = narrated.check_word(&derivation.check);
        let (style, check) = match &derivation.check {
            StepCheck::Verified(_) => (GREEN, check_word.to_owned()),
            StepCheck::Failed(reason) => (RED, format!("{check_word}: {reason}")),
            StepCheck::Unchecked(_) => (DIM, check_word.to_owned()),
        };
        self.write_line(margin, &[(DIM, &format!("{how} ({who}),")), (style, &check)]);
    }

    fn write_premises(&mut self, step: &OutlineStep, margin: &TreeMargin, is_last_step: bool) {
        let mut premises = &step.premises[..];
        if let Some(chain) = &step.chain
            && let Some((links, others)) = premises.split_at_checked(chain.links.len())
            && self.can_share_a_line(links)
            && let Some(sentence) = chain.sentence(self.narrated)
        {
            let margin = margin.of_child(is_last_step && others.is_empty());
            let note = self.source_note(&self.narrated.proof.nodes[links[0].node]);
            self.write_line(&margin.first_line, &[(NORMAL, &sentence.to_string()), (DIM, &note)]);
            premises = others;
        }
        for (index, premise) in premises.iter().enumerate() {
            self.write_node(premise, &margin.of_child(is_last_step && index + 1 == premises.len()));
        }
    }

    /// One sentence can stand for a chain's links if there is nothing else to say of any.
    fn can_share_a_line(&self, links: &[OutlineNode]) -> bool {
        let nodes = &self.narrated.proof.nodes;
        links.iter().all(|link| {
            nodes[link.node].status() == NodeStatus::Asserted
                && nodes[link.node].source == nodes[links[0].node].source
                && nodes[link.node].is_not_reread() == nodes[links[0].node].is_not_reread()
                && !self.outline.is_referred_to[link.node]
        })
    }

    /// "(asserted, example.org)".
    fn source_note(&self, node: &ProofNode) -> String {
        let narrated = self.narrated;
        let mut parts = vec![narrated.status_word(node), narrated.host_name(&node.source)];
        if node.is_not_reread() {
            parts.push(narrated.words(phrases::NOT_REREAD));
        }
        format!("({})", parts.join(", "))
    }

    /// Puts a space between the pieces, and leaves out those that are empty.
    fn write_line(&mut self, margin: &str, pieces: &[(AnsiStyle, &str)]) {
        let paint = |&(style, text): &(AnsiStyle, &str)| match self.palette {
            Palette::Terminal if style != NORMAL => format!("\u{1b}[{style}m{}\u{1b}[0m", printable(text)),
            _ => printable(text),
        };
        let pieces: Vec<String> = pieces.iter().filter(|(_, text)| !text.is_empty()).map(paint).collect();
        self.out.extend([margin, &pieces.join(" "), "\n"]);
    }
}
