//! Turns identifiers into words, for resources that have no label.

/// Adjectives that keep their capital in the name of a class.
const PROPER_ADJECTIVES: [&str; 32] = [
    "African",
    "American",
    "Arab",
    "Asian",
    "Australian",
    "Belgian",
    "Brazilian",
    "British",
    "Canadian",
    "Chinese",
    "Christian",
    "Dutch",
    "English",
    "European",
    "French",
    "German",
    "Greek",
    "Indian",
    "Irish",
    "Italian",
    "Japanese",
    "Jewish",
    "Korean",
    "Mexican",
    "Muslim",
    "Olympic",
    "Roman",
    "Russian",
    "Scottish",
    "Spanish",
    "Swiss",
    "Welsh",
];

const UNCAPITALIZED_WORDS: [&str; 9] = ["a", "and", "at", "de", "for", "in", "of", "on", "the"];

/// The name of one thing: `UnitedKingdom` is "United Kingdom", and `Old_McDonald` "Old McDonald".
pub fn proper_name(identifier: &str) -> String {
    // A phrase, escaped as in a form; unlike "C++" or "CD4+".
    if identifier.matches('+').count() > 1 && !identifier.split('+').any(str::is_empty) {
        return identifier.replace('+', " ");
    }
    if identifier.contains(['_', ' ']) {
        // A name with no capital at all was written so out of habit.
        let lacks_capitals = !identifier.contains(char::is_uppercase);
        let words = identifier.split(['_', ' ']).filter(|word| !word.is_empty()).map(|word| {
            if lacks_capitals && !UNCAPITALIZED_WORDS.contains(&word) {
                capitalized(word)
            } else {
                word.to_owned()
            }
        });
        return words.collect::<Vec<_>>().join(" ");
    }
    split_camel_case(identifier).join(" ")
}

/// The name of a class or property: `SportsEvent` is "sports event", and `hasISBN` "has ISBN".
pub fn common_name(identifier: &str) -> String {
    let words = identifier.split(['_', '-', ' ']).flat_map(split_camel_case).map(|word| {
        let is_acronym = word.chars().filter(|c| c.is_uppercase()).count() > 1;
        if is_acronym || PROPER_ADJECTIVES.contains(&word) { word.to_owned() } else { word.to_lowercase() }
    });
    words.collect::<Vec<_>>().join(" ")
}

/// Whether a label is only an identifier again, as many ontologies' labels are.
pub fn is_identifier(label: &str) -> bool {
    !label.contains(' ') && (label.contains('_') || split_camel_case(label).len() > 1)
}

fn capitalized(word: &str) -> String {
    let mut letters = word.chars();
    let Some(first) = letters.next() else { return String::new() };
    first.to_uppercase().chain(letters).collect()
}

fn split_camel_case(text: &str) -> Vec<&str> {
    let letters: Vec<(usize, char)> = text.char_indices().collect();
    let mut words = Vec::new();
    let mut start = 0;
    for (index, &(offset, letter)) in letters.iter().enumerate().skip(1) {
        let (_, previous) = letters[index - 1];
        let is_before_lower_case = letters.get(index + 1).is_some_and(|(_, next)| next.is_lowercase());
        // As the Z in "HVACZone" does.
        let follows_acronym = previous.is_alphanumeric() && is_before_lower_case;
        let starts_word = letter.is_uppercase() && (previous.is_lowercase() || follows_acronym);
        if starts_word && !matches!(&text[start..offset], "Mc" | "Mac") {
            words.push(&text[start..offset]);
            start = offset;
        }
    }
    if start < text.len() {
        words.push(&text[start..]);
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identifiers_become_words() {
        assert_eq!(["Rain+is+wet", "C++"].map(proper_name), ["Rain is wet", "C++"]);
        assert_eq!(
            ["UnitedKingdom", "Old_McDonald", "McAdam", "Saint-Denis", "joan_of_arc"].map(proper_name),
            ["United Kingdom", "Old McDonald", "McAdam", "Saint-Denis", "Joan of Arc"]
        );
        assert_eq!(
            ["BritishScientist", "hasISBN", "HVACZone", "CO2_Sensor", "part-of"].map(common_name),
            ["British scientist", "has ISBN", "HVAC zone", "CO2 sensor", "part of"]
        );
    }
}
