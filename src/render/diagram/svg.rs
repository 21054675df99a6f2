//! Places the boxes of a diagram, and writes them with their edges and the legend. Lengths are in pixels.

use std::fmt::{self, Display, Formatter};

use indexmap::IndexMap;
use quick_xml::escape::escape;

use super::rows::{DiagramKind, choose_rows};
use super::wrap::wrap;
use crate::narrate::{NarratedProof, phrases, printable};
use crate::proof::{Origin, RankedStatement};
use crate::render::outline::is_definition;

const BOX_WIDTH: usize = 142;
/// Above and below the text of a box, together.
const BOX_PADDING: usize = 14;
/// Between boxes, and around the picture.
const SPACING: usize = 10;
const COLUMN_WIDTH: usize = BOX_WIDTH + SPACING;
const ROW_SPACING: usize = 34;
const LINE_HEIGHT: usize = 16;
/// From the top of a line of text to its baseline.
const BASELINE: usize = 12;
const LEGEND_LINE_HEIGHT: usize = 24;
/// From each end of an edge to its Bézier control point.
const EDGE_BEND: usize = 20;
/// How many characters fit in a box in DejaVu Sans, the widest of the usual fonts.
const CHARS_PER_LINE: usize = 19;
const BOLD_CHARS_PER_LINE: usize = 16;

const TEXT_COLOUR: &str = "#1c1f23";
const NEUTRAL_COLOUR: &str = "#f4f4f2";
const FAILURE_COLOUR: &str = "#e0402f";
const EDGE_COLOUR: &str = "#8a929c";
/// Light enough for dark text.
const HOST_COLOURS: [&str; 8] =
    ["#cfe0ff", "#ffe0ad", "#c5ecd2", "#ead5fb", "#bfeaf0", "#fbd3e2", "#e9ecb4", "#dfe2e6"];

/// The number of a host's colour, here and in the style sheet. Further hosts share the last one.
pub fn host_colour_index(host_index: usize) -> usize {
    host_index.min(HOST_COLOURS.len() - 1)
}

/// `ranking` decides what is shown of a proof too large to show whole.
pub fn to_svg(narrated: &NarratedProof<'_>, ranking: &[RankedStatement], size: DiagramKind) -> String {
    let rows = choose_rows(narrated.proof, ranking, size);
    let hosts = narrated.hosts();
    let legend = if size == DiagramKind::Document { legend(narrated, &hosts) } else { Vec::new() };
    let row_lengths = rows.iter().map(Vec::len);
    let columns = row_lengths.chain(legend.iter().map(|line| line.columns)).fold(2, usize::max);
    let mut diagram = Diagram {
        narrated,
        size,
        hosts,
        legend,
        boxes: IndexMap::new(),
        width: columns * COLUMN_WIDTH + SPACING,
        rows_height: 0,
    };
    for row in &rows {
        diagram.add_row(row);
    }
    diagram.to_string()
}

struct Diagram<'a> {
    narrated: &'a NarratedProof<'a>,
    size: DiagramKind,
    hosts: Vec<&'a Origin>,
    legend: Vec<LegendLine>,
    /// By the index of their node.
    boxes: IndexMap<usize, NodeBox>,
    width: usize,
    rows_height: usize,
}

struct NodeBox {
    x: usize,
    y: usize,
    height: usize,
    lines: Vec<String>,
}

struct LegendLine {
    text: String,
    colour: &'static str,
    /// How many boxes wide it is.
    columns: usize,
}

fn legend(narrated: &NarratedProof<'_>, hosts: &[&Origin]) -> Vec<LegendLine> {
    let mut lines = Vec::new();
    for (host, colour) in hosts.iter().zip(HOST_COLOURS) {
        lines.push(LegendLine { text: narrated.host_name(host).to_owned(), colour, columns: 2 });
    }
    for text in narrated.revision_notes() {
        lines.push(LegendLine { text, colour: NEUTRAL_COLOUR, columns: 3 });
    }
    lines
}

impl Diagram<'_> {
    /// Centres the row, below those so far.
    fn add_row(&mut self, row: &[usize]) {
        let texts: Vec<Vec<String>> = row.iter().map(|&node| self.text_lines(node)).collect();
        let height = texts.iter().map(Vec::len).max().unwrap_or(1) * LINE_HEIGHT + BOX_PADDING;
        let y = self.rows_height + SPACING;
        let mut x = (self.width - row.len() * COLUMN_WIDTH + SPACING) / 2;
        for (&node, lines) in row.iter().zip(texts) {
            self.boxes.insert(node, NodeBox { x, y, height, lines });
            x += COLUMN_WIDTH;
        }
        self.rows_height += height + ROW_SPACING;
    }

    fn text_lines(&self, index: usize) -> Vec<String> {
        let node = &self.narrated.proof.nodes[index];
        let line_length = if node.derivations.is_empty() { CHARS_PER_LINE } else { BOLD_CHARS_PER_LINE };
        wrap(&self.narrated.narrator.node_text(node), line_length)
    }

    /// An edge to each premise that is drawn, and a count of the others.
    fn write_edges(&self, f: &mut Formatter<'_>, index: usize, from: &NodeBox) -> fmt::Result {
        let nodes = &self.narrated.proof.nodes;
        let x = from.x + BOX_WIDTH / 2;
        let y = from.y + from.height;
        let mut hidden_count = 0;
        for (alternative, derivation) in nodes[index].derivations.iter().enumerate() {
            let colour = if derivation.check.is_failed() { FAILURE_COLOUR } else { EDGE_COLOUR };
            let dashes = if alternative > 0 { r#" stroke-dasharray="5 4""# } else { "" };
            for &premise in &derivation.premises {
                let Some(to) = self.boxes.get(&premise) else {
                    hidden_count += usize::from(!is_definition(&nodes[premise]));
                    continue;
                };
                // A premise that is no lower than its conclusion is reached from below.
                let is_lower = to.y > from.y;
                let end_x = to.x + BOX_WIDTH / 2;
                let end_y = if is_lower { to.y } else { to.y + to.height };
                let start_bend = y + EDGE_BEND;
                let end_bend = if is_lower { end_y - EDGE_BEND } else { end_y + EDGE_BEND };
                write!(f, r#"<path d="M{x} {y}C{x} {start_bend} {end_x} {end_bend} {end_x} {end_y}""#)?;
                write!(f, r#" fill="none" stroke="{colour}" stroke-width="1.5"{dashes}/>"#)?;
            }
        }
        if hidden_count > 0 {
            let note = escape(self.narrated.say(phrases::MORE_PREMISES, [&hidden_count.to_string()]));
            write!(f, r#"<text x="{}" y="{}""#, from.x + BOX_WIDTH, y + BASELINE)?;
            write!(f, r#" font-size="10.5" text-anchor="end" fill="{EDGE_COLOUR}">{note}</text>"#)?;
        }
        Ok(())
    }

    fn write_box(&self, f: &mut Formatter<'_>, index: usize, node_box: &NodeBox) -> fmt::Result {
        let NodeBox { x, y, height, lines } = node_box;
        let node = &self.narrated.proof.nodes[index];
        let fill = match self.hosts.iter().position(|host| **host == node.source) {
            Some(host_index) if node.was_read() => HOST_COLOURS[host_colour_index(host_index)],
            _ => NEUTRAL_COLOUR,
        };
        // A node with a derivation is round and bold; any other is square.
        let (radius, font_weight) = if node.derivations.is_empty() { (2, 400) } else { (12, 600) };
        let is_link = self.size == DiagramKind::Inset;
        if is_link {
            write!(f, r##"<a href="#step-{}">"##, index + 1)?;
        }
        write!(
            f,
            r#"<rect x="{x}" y="{y}" width="{BOX_WIDTH}" height="{height}" rx="{radius}" fill="{fill}""#
        )?;
        if node.gap.is_some() {
            write!(f, r#" stroke="{FAILURE_COLOUR}" stroke-width="2" stroke-dasharray="5 3""#)?;
        } else if node.has_failed_step() {
            write!(f, r#" stroke="{FAILURE_COLOUR}" stroke-width="2.5""#)?;
        }
        write!(f, r#"/><text font-weight="{font_weight}">"#)?;
        let centre = x + BOX_WIDTH / 2;
        let mut baseline = y + (height - lines.len() * LINE_HEIGHT) / 2 + BASELINE;
        for line in lines {
            write!(f, r#"<tspan x="{centre}" y="{baseline}">{} </tspan>"#, escape(line))?;
            baseline += LINE_HEIGHT;
        }
        f.write_str(if is_link { "</text></a>" } else { "</text>" })
    }

    fn write_legend(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, LegendLine { text, colour, columns }) in self.legend.iter().enumerate() {
            let top = self.rows_height + index * LEGEND_LINE_HEIGHT;
            let width = columns * BOX_WIDTH;
            let text = escape(printable(text));
            write!(
                f,
                r#"<rect x="{SPACING}" y="{top}" width="{width}" height="20" rx="4" fill="{colour}"/>"#
            )?;
            write!(f, r#"<text x="{}" y="{}" text-anchor="start">{text}</text>"#, 2 * SPACING, top + 14)?;
        }
        Ok(())
    }
}

impl Display for Diagram<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let width = self.width;
        let height = self.rows_height + self.legend.len() * LEGEND_LINE_HEIGHT;
        let title = escape(printable(&self.narrated.narrator.node_text(self.narrated.proof.root())));
        write!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}""#)?;
        write!(f, r#" width="{width}" height="{height}" font-family="Inter, system-ui, sans-serif""#)?;
        write!(f, r#" font-size="12.5" text-anchor="middle" fill="{TEXT_COLOUR}"><title>{title}</title>"#)?;
        // Edges come first, so that the boxes cover them.
        for (&node, node_box) in &self.boxes {
            self.write_edges(f, node, node_box)?;
        }
        for (&node, node_box) in &self.boxes {
            self.write_box(f, node, node_box)?;
        }
        self.write_legend(f)?;
        f.write_str("</svg>\n")
    }
}
