//! The languages that a reader prefers, and how well a label's language suits them.

use super::grammar::{Grammar, primary_subtag};

const MAX_LANGUAGES: usize = 16;
/// Each wanted language has two ranks: one for its exact tag, and one for its other variants.
const RANKS_PER_LANGUAGE: usize = 2;
/// After all the reader's languages, and English.
const UNTAGGED_RANK: usize = RANKS_PER_LANGUAGE * (MAX_LANGUAGES + 1);
const UNWANTED_RANK: usize = usize::MAX;

/// Lower-case tags, best first.
#[derive(Debug, Clone, Default)]
pub struct Languages(Vec<String>);

struct WeightedTag {
    tag: String,
    weight: f32,
}

impl Languages {
    /// Reads one tag, or a list as in `Accept-Language`.
    pub fn parse(list: &str) -> Self {
        let mut items: Vec<_> = list.split(',').take(MAX_LANGUAGES).filter_map(WeightedTag::parse).collect();
        items.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        Self(items.into_iter().map(|item| item.tag).collect())
    }

    /// The best of the languages that sentences can be made in.
    pub fn grammar(&self) -> Grammar {
        let best = Grammar::ALL.into_iter().min_by_key(|grammar| self.rank(Some(grammar.tag())));
        best.unwrap_or(Grammar::English)
    }

    pub fn accepts(&self, tag: Option<&str>) -> bool {
        self.rank(tag) != UNWANTED_RANK
    }

    /// Whether text with this tag suits the reader as well as the language of `grammar`, or a variant of it.
    pub fn suits_as_well(&self, tag: &str, grammar: Grammar) -> bool {
        self.rank(Some(tag)) <= self.rank(Some(grammar.tag())) + 1
    }

    /// How well text with this tag suits the reader; lower is better. After the reader's own
    /// languages come English, text without a tag, and anything else.
    pub fn rank(&self, tag: Option<&str>) -> usize {
        let Some(tag) = tag else { return UNTAGGED_RANK };
        let wanted_tags = self.0.iter().map(String::as_str).chain(["en"]);
        for (index, wanted) in wanted_tags.enumerate() {
            if primary_subtag(wanted) == primary_subtag(tag) {
                return RANKS_PER_LANGUAGE * index + usize::from(wanted != tag);
            }
        }
        UNWANTED_RANK
    }
}

impl WeightedTag {
    /// Reads `fr-CA;q=0.5`. `None` if it is malformed, or asks for no language.
    fn parse(item: &str) -> Option<Self> {
        let (tag, weight) = item.split_once(';').unwrap_or((item, "q=1"));
        let tag = tag.trim().replace('_', "-").to_ascii_lowercase();
        let weight = weight.trim().strip_prefix("q=")?.parse().ok()?;
        (weight > 0.0 && !tag.is_empty() && tag != "*").then_some(Self { tag, weight })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_ranked_by_the_readers_wishes() {
        let languages = Languages::parse("de;q=0.5, fr-CA, es;q=0");
        let ranks = [Some("fr-ca"), Some("fr"), Some("de"), Some("en"), None, Some("es")]
            .map(|tag| languages.rank(tag));
        assert!(ranks.is_sorted_by(|a, b| a < b), "{ranks:?}");
    }
}
