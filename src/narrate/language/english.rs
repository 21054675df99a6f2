//! Just enough English grammar to make sentences of labels: verb phrases, articles and plurals.
//!
//! There is no dictionary. A word's class is guessed from its ending, and the lists here are the
//! exceptions. A long list is one string, with spaces between its words.

pub const PREPOSITIONS: [&str; 20] = [
    "of", "in", "at", "on", "to", "by", "for", "from", "with", "as", "than", "within", "into", "under",
    "over", "near", "about", "before", "after", "inside",
];

/// Labels that are common, and that no rule makes into good English.
const IRREGULAR_LABELS: [(&str, &str); 26] = [
    ("made of", "is made of"),
    ("birth place", "was born in"),
    ("birthplace", "was born in"),
    ("place of birth", "was born in"),
    ("birth date", "was born on"),
    ("date of birth", "was born on"),
    ("death place", "died in"),
    ("place of death", "died in"),
    ("death date", "died on"),
    ("date of death", "died on"),
    ("parent feature", "lies in"),
    ("broader", "is narrower than"),
    ("narrower", "is broader than"),
    ("broader transitive", "falls under"),
    ("narrower transitive", "covers"),
    ("broad match", "is narrower than"),
    ("narrow match", "is broader than"),
    ("exact match", "is an exact match of"),
    ("close match", "is a close match of"),
    ("contained in place", "lies in"),
    ("contains place", "contains"),
    ("award received", "received the award"),
    ("related", "is related to"),
    ("see also", "is further described at"),
    ("instance of", "is an instance of"),
    ("alumni of", "studied at"),
];

const AUXILIARIES: &str = "is are was were has have had can cannot may must does did will should";
/// Past tenses that need no "is", even before a preposition.
const ACTIVE_PASTS: &str = "wrote won ate drew knew saw took gave went came grew began became spoke sang met led lost died worked \
    played lived studied moved graduated participated competed appeared served occurred happened started ended starred acted \
    resulted originated contributed";
const PARTICIPLES: &str =
    "born made built written known held sold bought found taken given shown drawn seen owned fed led run";
/// Done once, and so put in the past.
const EVENT_PARTICIPLES: &str = "born created written founded directed made built published produced designed invented discovered derived \
    generated painted developed released established educated awarded";
/// Verbs whose ending suggests a plural noun.
const NOUN_LIKE_VERBS: &str = "covers offers prefers delivers monitors represents prevents presents mentions manages triggers \
    powers borders implements documents refers answers enters differs filters transfers sees agrees oversees sponsors mentors \
    authors complements supplements infers considers brings sings";
const PLURAL_ENDINGS: [&str; 9] = ["ers", "ors", "ees", "ents", "ions", "ings", "ages", "ities", "ics"];
const PLURAL_NOUNS: &str = "series species news sports arts sales details keywords coordinates units alias friends children \
    tags items parts types notes goals points pupils contacts rights dimensions cars \
    seconds minutes hours days weeks months years metres meters miles degrees euros dollars rooms seats votes";
/// Nouns of which a thing has just one.
const UNIQUE_NOUNS: &str = "capital author father mother owner founder head president mayor inverse opposite creator director location \
    source value subject topic husband wife spouse cause result";
const ADJECTIVES: &str = "part north south east west inside outside independent capable aware ahead out";
const MASS_NOUNS: &str =
    "equipment furniture software hardware information water air data evidence food machinery music research";
/// Adjectives that name classes and flags.
const STATE_ADJECTIVES: &str = "compliant valid invalid eligible safe unsafe available unavailable active inactive obsolete married alive \
    dead open public private";

const IRREGULAR_PLURALS: [(&str, &str); 5] =
    [("child", "children"), ("person", "people"), ("woman", "women"), ("foot", "feet"), ("wife", "wives")];

/// What stands between subject and object: "part of" gives "is part of", and "author" "has author".
pub fn verb_phrase(label: &str) -> String {
    let lower = label.to_lowercase();
    let without_has = lower.strip_prefix("has ").unwrap_or(&lower);
    if let Some((_, phrase)) = IRREGULAR_LABELS.iter().find(|(known, _)| *known == without_has) {
        return (*phrase).to_owned();
    }
    let words: Vec<&str> = lower.split(' ').collect();
    let first = words[0];
    let second = words.get(1).copied().unwrap_or_default();
    let last = words[words.len() - 1];
    let ends_in_preposition = PREPOSITIONS.contains(&last);
    let is_event = is_in(EVENT_PARTICIPLES, first);

    // "Is part of", "lives in", "worked at".
    let is_active_past = is_in(ACTIVE_PASTS, first) && last != "by";
    if is_in(AUXILIARIES, first) || is_present_verb(first, ends_in_preposition) || is_active_past {
        return label.to_owned();
    }
    // "Born in".
    if ends_in_preposition && is_event {
        return format!("was {label}");
    }
    // "Member of", "capital of".
    if let [.., noun, "of"] = words[..]
        && !is_participle(first)
        && !is_in(ADJECTIVES, noun)
    {
        let article = if is_in(UNIQUE_NOUNS, noun) { "the " } else { article(label) };
        return format!("is {article}{label}");
    }
    // "Fed by", "in scheme".
    if ends_in_preposition || PREPOSITIONS.contains(&first) {
        return format!("is {label}");
    }
    // "Located in the area", "only in taxon".
    if (is_participle(first) || first == "only") && PREPOSITIONS.contains(&second) {
        let auxiliary = if is_event { "was" } else { "is" };
        return format!("{auxiliary} {label}");
    }
    // "Positively regulates", "produced".
    if (is_adverb(first) && is_present_verb(second, false)) || (words.len() == 1 && is_participle(first)) {
        return label.to_owned();
    }
    format!("has {label}")
}

/// A verb phrase with a truth value in it: "is not alive", "has no children".
pub fn with_boolean(verb: &str, truth: bool) -> String {
    let (first, rest) = verb.split_once(' ').unwrap_or((verb, ""));
    match (first, truth) {
        _ if rest.is_empty() && is_adjective(first) => with_boolean(&format!("is {first}"), truth),
        ("has", _) if is_adjective(rest) => with_boolean(&format!("is {rest}"), truth),
        ("is" | "was" | "has" | "can", true) => verb.to_owned(),
        ("is" | "was", false) => format!("{first} not {rest}"),
        ("has", false) => format!("has no {rest}"),
        ("can", false) => format!("cannot {rest}"),
        (_, true) => format!("{verb}: yes"),
        (_, false) => format!("{verb}: no"),
    }
}

/// The phrase that reads the other way: "has part" and "is part of". `None` if it would need conjugating.
pub fn inverse(verb: &str) -> Option<String> {
    if let Some(noun) = verb.strip_prefix("has ") {
        return Some(verb_phrase(&format!("{noun} of")));
    }
    let noun_phrase = verb.strip_prefix("is ")?.strip_suffix(" of")?;
    let noun = match noun_phrase.split_once(' ') {
        Some(("a" | "an" | "the", noun)) => noun,
        None if noun_phrase == "part" => noun_phrase,
        _ => return None,
    };
    Some(format!("has {noun}"))
}

pub fn plural(noun: &str) -> String {
    for (singular, plural) in IRREGULAR_PLURALS {
        if let Some(stem) = noun.strip_suffix(singular) {
            return format!("{stem}{plural}");
        }
    }
    match noun.strip_suffix('y') {
        Some(stem) if !stem.ends_with(['a', 'e', 'o', 'u']) => format!("{stem}ies"),
        _ if ["ss", "us", "x", "ch", "sh"].iter().any(|ending| noun.ends_with(ending)) => format!("{noun}es"),
        _ if noun.ends_with('s') || noun.ends_with("children") => noun.to_owned(),
        _ => format!("{noun}s"),
    }
}

fn is_participle(word: &str) -> bool {
    (word.ends_with("ed") && !word.ends_with("eed")) || is_in(PARTICIPLES, word)
}

fn is_adjective(word: &str) -> bool {
    let has_ending = ["ed", "able", "ible"].iter().any(|ending| word.ends_with(ending));
    is_in(STATE_ADJECTIVES, word) || (has_ending && !word.contains(' ') && word.len() > 5)
}

fn is_adverb(word: &str) -> bool {
    word.ends_with("ly")
        && !is_in("family supply assembly daily weekly monthly yearly hourly quarterly early", word)
}

fn is_present_verb(word: &str, is_before_preposition: bool) -> bool {
    let is_noun = is_in(PLURAL_NOUNS, word)
        || (PLURAL_ENDINGS.iter().any(|ending| word.ends_with(ending)) && !is_in(NOUN_LIKE_VERBS, word));
    word.ends_with('s')
        && !["ss", "us", "is"].iter().any(|ending| word.ends_with(ending))
        && (is_before_preposition || !is_noun)
}

/// "a " or "an ", by the sound that the noun most likely starts with; nothing for what is not counted.
pub fn article(noun: &str) -> &'static str {
    let head = noun.rsplit(' ').next().unwrap_or_default().to_lowercase();
    if is_in(MASS_NOUNS, &head) || is_in(STATE_ADJECTIVES, &head) {
        return "";
    }
    let word = noun.split([' ', '-']).next().unwrap_or_default();
    let lower = word.to_lowercase();
    let starts_with = |prefixes: &[&str]| prefixes.iter().any(|prefix| lower.starts_with(prefix));
    let has_vowel_sound = if is_spelled_out(word) {
        lower.starts_with(['a', 'e', 'f', 'h', 'i', 'l', 'm', 'n', 'o', 'r', 's', 'x', '8'])
    } else if starts_with(&["hour", "honest", "hono", "heir", "unin", "unim", "unid"]) {
        true
    } else {
        lower.starts_with(['a', 'e', 'i', 'o', 'u', 'é'])
            && !starts_with(&["uni", "use", "usa", "usu", "uti", "ura", "uri", "eu", "ewe", "one"])
    };
    if has_vowel_sound { "an " } else { "a " }
}

/// Whether a word is said letter by letter, as "HVAC" is and "NATO" is not.
fn is_spelled_out(word: &str) -> bool {
    let is_upper_case = !word.chars().any(char::is_lowercase);
    match word.len() {
        1 => true,
        2 | 3 => is_upper_case && !matches!(word, "MAN" | "FAN"),
        4 => is_upper_case && !word.chars().nth(1).is_some_and(|second| "AEIOU".contains(second)),
        _ => false,
    }
}

/// Whether a proper name takes "the".
pub fn takes_definite_article(name: &str) -> bool {
    ["United ", "Republic of ", "Kingdom of ", "University of ", "Netherlands", "European Union"]
        .iter()
        .any(|start| name.starts_with(start))
}

fn is_in(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|listed| listed == word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_form_of_a_label_decides_its_verb() {
        for (label, phrase) in [
            ("is part of", "is part of"),
            ("part of", "is part of"),
            ("member of", "is a member of"),
            ("capital of", "is the capital of"),
            ("composed of", "is composed of"),
            ("born in", "was born in"),
            ("birth place", "was born in"),
            ("written by", "was written by"),
            ("fed by", "is fed by"),
            ("worked at", "worked at"),
            ("lives in", "lives in"),
            ("feeds", "feeds"),
            ("monitors", "monitors"),
            ("wrote", "wrote"),
            ("produced", "produced"),
            ("positively regulates", "positively regulates"),
            ("family names", "has family names"),
            ("located in the area", "is located in the area"),
            ("in scheme", "is in scheme"),
            ("address", "has address"),
            ("parents", "has parents"),
            ("pages", "has pages"),
            ("", "has "),
        ] {
            assert_eq!(verb_phrase(label), phrase);
        }
    }

    #[test]
    fn articles_go_by_sound() {
        assert_eq!(["event", "hour", "HVAC zone", "AHU", "x ray"].map(article), ["an "; 5]);
        assert_eq!(["unit", "European city", "VAV", "house", "NATO member"].map(article), ["a "; 5]);
        assert_eq!(article("HVAC Equipment"), "");
    }
}
