//! A proof as an SVG picture: a row for each level, a colour for each host. It has no style sheet
//! and no script, and its colours suit a light page and a dark one.

use std::fmt::Write;

use indexmap::IndexMap;
use quick_xml::escape::escape;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::outline::is_definition;
use super::{Story, phrases, printable};
use crate::proof::{Check, Node, Pick};

const NO_COLOUR: &str = "#f4f4f2";
const BOX_WIDTH: usize = 142;
const GAP: usize = 10;
const ROW_GAP: usize = 34;
const LINE: usize = 16;
/// What fits in a box in DejaVu Sans, the widest of the usual fonts. A Chinese character takes two.
const COLUMNS: usize = 19;
const BOLD_COLUMNS: usize = 16;
const MOST_LINES: usize = 6;
const FAILURE: &str = "#e0402f";
const EDGE: &str = "#8a929c";
/// Fills light enough for dark text.
const HOST_COLOURS: [&str; 8] =
    ["#cfe0ff", "#ffe0ad", "#c5ecd2", "#ead5fb", "#bfeaf0", "#fbd3e2", "#e9ecb4", "#dfe2e6"];

/// How much of a proof a picture has room for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Canvas {
    /// Beside the outline, with links into it.
    Inset,
    Document,
}

pub fn host_colour(rank: usize) -> usize {
    rank.min(HOST_COLOURS.len() - 1)
}

struct Shape {
    x: usize,
    y: usize,
    height: usize,
    lines: Vec<String>,
}

/// `ranking` decides what is shown of a proof too large to show whole.
pub fn to_svg(story: &Story<'_>, ranking: &[Pick], canvas: Canvas) -> String {
    let (nodes, hosts) = (&story.proof.nodes, story.hosts());
    let rows = rows(story, ranking, canvas);
    let notes = if canvas == Canvas::Document { story.as_of() } else { Vec::new() };
    let width = rows.iter().map(Vec::len).max().unwrap_or(0).max(if notes.is_empty() { 2 } else { 3 })
        * (BOX_WIDTH + GAP)
        + GAP;
    let (mut shapes, mut y) = (IndexMap::new(), GAP);
    for row in &rows {
        let lines_of = |node: &Node| {
            wrap(
                &story.narrator.node_text(node),
                if node.derivations.is_empty() { COLUMNS } else { BOLD_COLUMNS },
            )
        };
        let texts: Vec<Vec<String>> = row.iter().map(|&index| lines_of(&nodes[index])).collect();
        let height = texts.iter().map(Vec::len).max().unwrap_or(1) * LINE + 14;
        let left = (width - row.len() * (BOX_WIDTH + GAP) + GAP) / 2;
        shapes.extend(row.iter().zip(texts).zip(0..).map(|((&index, lines), place)| {
            (index, Shape { x: left + place * (BOX_WIDTH + GAP), y, height, lines })
        }));
        y += height + ROW_GAP;
    }
    let key = hosts
        .iter()
        .zip(HOST_COLOURS)
        .filter(|_| canvas == Canvas::Document)
        .map(|(host, colour)| (story.host(host), colour, 2));
    let legend: Vec<_> = key.chain(notes.iter().map(|note| (note.as_str(), NO_COLOUR, 3))).collect();
    let height = y - GAP + legend.len() * (LINE + 8);

    // Writing to a string cannot fail.
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" font-family="Inter, system-ui, sans-serif" font-size="12.5" text-anchor="middle" fill="{text}"><title>{}</title>"#,
        escape(printable(&story.narrator.node_text(story.proof.root()))),
        text = "#1c1f23",
    );
    for (&index, shape) in &shapes {
        let _ = edges(&mut svg, story, &nodes[index], shape, &shapes);
    }
    for (&index, shape) in &shapes {
        let colour =
            hosts.iter().position(|host| **host == nodes[index].source).filter(|_| nodes[index].was_read());
        let anchor = (canvas == Canvas::Inset).then_some(index + 1);
        let _ = node(
            &mut svg,
            &nodes[index],
            shape,
            colour.map_or(NO_COLOUR, |rank| HOST_COLOURS[host_colour(rank)]),
            anchor,
        );
    }
    for (rank, (text, colour, columns)) in legend.iter().enumerate() {
        let top = y - GAP + rank * (LINE + 8);
        let _ = write!(
            svg,
            r#"<rect x="{GAP}" y="{top}" width="{}" height="20" rx="4" fill="{}"/><text x="{}" y="{}" text-anchor="start">{}</text>"#,
            columns * BOX_WIDTH,
            colour,
            2 * GAP,
            top + 14,
            escape(printable(text)),
        );
    }
    svg + "</svg>\n"
}

/// Faults first and then the best statements, each with its way to the root, while there is room.
fn rows(story: &Story<'_>, ranking: &[Pick], canvas: Canvas) -> Vec<Vec<usize>> {
    let (per_row, most_rows) = if canvas == Canvas::Inset { (4, 9) } else { (9, 40) };
    let (nodes, parents) = (&story.proof.nodes, story.proof.parents());
    let mut rows = vec![vec![0]];
    let faults = (0..nodes.len()).filter(|&index| nodes[index].needs_attention());
    for wanted in faults.chain(ranking.iter().map(|pick| pick.node)).chain(0..nodes.len()) {
        if nodes[wanted].level > most_rows || is_definition(&nodes[wanted]) {
            continue;
        }
        let row = |index: usize| rows.get(nodes[index].level - 1).map_or(&[][..], Vec::as_slice);
        let way: Vec<usize> = std::iter::successors(Some(wanted), |&index| parents[index])
            .take_while(|&index| !row(index).contains(&index))
            .collect();
        if way.iter().all(|&index| row(index).len() < per_row) {
            rows.resize(rows.len().max(nodes[wanted].level), Vec::new());
            way.into_iter().for_each(|index| rows[nodes[index].level - 1].push(index));
        }
    }
    // Under their parents, and in the order of their step, so that few lines cross.
    for level in 1..rows.len() {
        let (above, below) = rows.split_at_mut(level);
        below[0].sort_by_cached_key(|&index| {
            let mut siblings = parents[index]
                .into_iter()
                .flat_map(|parent| &nodes[parent].derivations)
                .flat_map(|step| &step.premises);
            (
                above[level - 1].iter().position(|&other| Some(other) == parents[index]),
                siblings.position(|&premise| premise == index),
            )
        });
    }
    rows
}

fn edges(
    svg: &mut String,
    story: &Story<'_>,
    node: &Node,
    from: &Shape,
    shapes: &IndexMap<usize, Shape>,
) -> std::fmt::Result {
    let (x, y) = (from.x + BOX_WIDTH / 2, from.y + from.height);
    let mut hidden = 0;
    for (rank, step) in node.derivations.iter().enumerate() {
        let colour = if matches!(step.check, Check::Failed(_)) { FAILURE } else { EDGE };
        let dashes = if rank > 0 { r#" stroke-dasharray="5 4""# } else { "" };
        for &premise in &step.premises {
            let Some(to) = shapes.get(&premise) else {
                hidden += usize::from(!is_definition(&story.proof.nodes[premise]));
                continue;
            };
            // A premise that is no lower than its conclusion is reached from below.
            let (end_x, end_y, pull) = if to.y > from.y {
                (to.x + BOX_WIDTH / 2, to.y, to.y - 20)
            } else {
                (to.x + BOX_WIDTH / 2, to.y + to.height, to.y + to.height + 20)
            };
            write!(
                svg,
                r#"<path d="M{x} {y}C{x} {} {end_x} {pull} {end_x} {end_y}" fill="none" stroke="{colour}" stroke-width="1.5"{dashes}/>"#,
                y + 20
            )?;
        }
    }
    if hidden > 0 {
        let more = story.say(phrases::MORE_PREMISES, [&hidden.to_string()]);
        write!(
            svg,
            r#"<text x="{}" y="{}" font-size="10.5" text-anchor="end" fill="{EDGE}">{}</text>"#,
            from.x + BOX_WIDTH,
            y + 12,
            escape(more)
        )?;
    }
    Ok(())
}

fn node(
    svg: &mut String,
    node: &Node,
    Shape { x, y, height, lines }: &Shape,
    fill: &str,
    anchor: Option<usize>,
) -> std::fmt::Result {
    let border = match (node.gap.is_some(), node.needs_attention()) {
        (true, _) => format!(r#" stroke="{FAILURE}" stroke-width="2" stroke-dasharray="5 3""#),
        (_, true) => format!(r#" stroke="{FAILURE}" stroke-width="2.5""#),
        _ => String::new(),
    };
    // What is derived is round and bold; what is given is square.
    let (radius, weight) = if node.derivations.is_empty() { (2, 400) } else { (12, 600) };
    anchor.map_or(Ok(()), |number| write!(svg, r##"<a href="#step-{number}">"##))?;
    write!(
        svg,
        r#"<rect x="{x}" y="{y}" width="{BOX_WIDTH}" height="{height}" rx="{radius}" fill="{fill}"{border}/><text font-weight="{weight}">"#
    )?;
    let top = y + (height - lines.len() * LINE) / 2 + 12;
    for (rank, line) in lines.iter().enumerate() {
        write!(
            svg,
            r#"<tspan x="{}" y="{}">{} </tspan>"#,
            x + BOX_WIDTH / 2,
            top + rank * LINE,
            escape(line)
        )?;
    }
    svg.push_str(if anchor.is_some() { "</text></a>" } else { "</text>" });
    Ok(())
}

fn wrap(text: &str, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in printable(text).split_whitespace().flat_map(|word| pieces(word, columns)) {
        match lines.last_mut() {
            Some(line) if line.width() + piece.width() < columns => line.extend([" ", piece]),
            _ => lines.push(piece.to_owned()),
        }
    }
    if lines.len() > MOST_LINES {
        lines.truncate(MOST_LINES);
        lines[MOST_LINES - 1].push('…');
    }
    lines
}

fn pieces(word: &str, columns: usize) -> Vec<&str> {
    let (mut pieces, mut start, mut used) = (Vec::new(), 0, 0);
    for (at, letter) in word.char_indices() {
        let width = letter.width().unwrap_or(0);
        if used + width > columns {
            pieces.push(&word[start..at]);
            (start, used) = (at, 0);
        }
        used += width;
    }
    pieces.push(&word[start..]);
    pieces
}

#[cfg(test)]
mod tests {
    use super::wrap;

    #[test]
    fn lines_are_measured_in_columns() {
        assert_eq!(wrap("Bob is a Londoner.", 6), ["Bob is", "a", "London", "er."]);
        assert_eq!(wrap("東京都は日本 e\u{301}", 6), ["東京都", "は日本", "e\u{301}"]);
    }
}
