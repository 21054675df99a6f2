//! Just enough French grammar to make sentences of labels: verb phrases, articles and contractions.

use crate::narrate::sentence::Sentence;

pub const PREPOSITIONS: [&str; 12] =
    ["de", "à", "dans", "en", "par", "pour", "sur", "avec", "sous", "vers", "chez", "que"];

const VERBS: [&str; 24] = [
    "est",
    "a",
    "fait",
    "se",
    "contient",
    "appartient",
    "connaît",
    "vit",
    "habite",
    "travaille",
    "possède",
    "utilise",
    "alimente",
    "mesure",
    "dépend",
    "comprend",
    "aime",
    "dirige",
    "suit",
    "précède",
    "produit",
    "peut",
    "doit",
    "provient",
];
/// Labels do not say their gender, and these endings are right about nine times in ten.
const FEMININE_ENDINGS: [&str; 20] = [
    "ion", "té", "ée", "ure", "nce", "ie", "tte", "lle", "nne", "ère", "ose", "use", "ise", "ine", "ade",
    "one", "rice", "ule", "nue", "za",
];
const MASCULINE: [&str; 11] = [
    "avion",
    "camion",
    "lion",
    "musée",
    "lycée",
    "comité",
    "comté",
    "téléphone",
    "incendie",
    "véhicule",
    "module",
];
const FEMININE: [&str; 14] = [
    "femme", "pièce", "maison", "plante", "fleur", "pompe", "île", "forêt", "loi", "classe", "sonde",
    "route", "rue", "banque",
];

/// "né à" gives "est né à", and "auteur" "a pour auteur".
pub fn verb_phrase(label: &str) -> String {
    let lower = label.to_lowercase();
    let words: Vec<&str> = lower.split(' ').collect();
    let first = words[0];
    let is_known_verb = VERBS.contains(&first) || first.starts_with("s’") || first.starts_with("s'");
    // A word before an article is a verb, as in "partage une frontière avec", unless it is a participle.
    let is_before_article = matches!(words[..], [_, "un" | "une" | "le" | "la" | "les", ..]);
    let is_participle = first.ends_with(['é', 'i', 'u']) || first.ends_with("ée");
    match lower.as_str() {
        "lieu de naissance" => "est né à".to_owned(),
        "date de naissance" => "est né le".to_owned(),
        _ if is_known_verb || (is_before_article && !is_participle) => label.to_owned(),
        _ if PREPOSITIONS.contains(&words[words.len() - 1]) => format!("est {label}"),
        _ => format!("a pour {label}"),
    }
}

pub fn article(noun: &str) -> &'static str {
    let head = noun.split(' ').next().unwrap_or_default().to_lowercase();
    let has_ending =
        FEMININE_ENDINGS.iter().any(|ending| head.ends_with(ending)) && !MASCULINE.contains(&head.as_str());
    if has_ending || FEMININE.contains(&head.as_str()) { "une " } else { "un " }
}

/// A verb phrase with a truth value in it: "n’est pas vivant". `None` unless its verb is "est".
pub fn with_boolean(verb: &str, truth: bool) -> Option<String> {
    let state = verb.strip_prefix("est ")?;
    Some(if truth { verb.to_owned() } else { format!("n’est pas {state}") })
}

/// "à" and "Le Mans" give "au Mans", and "de" and "Amnesty" "d’Amnesty".
pub fn contract(verb: &str, mut object: Sentence) -> Sentence {
    let (stem, preposition) = verb.split_at(verb.rfind(' ').map_or(0, |space| space + 1));
    let Some(name) = object.parts.first_mut().map(|part| &mut part.text) else { return verb.into() };
    let first_word = name.split_once(' ').map_or("", |(first, _)| first);
    let (contraction, absorbed_article) = match (preposition, first_word) {
        ("à", "Le") => ("au ", "Le "),
        ("à", "Les") => ("aux ", "Les "),
        ("de", "Le") => ("du ", "Le "),
        ("de", "Les") => ("des ", "Les "),
        ("de", _) if name.to_lowercase().starts_with(['a', 'e', 'é', 'i', 'î', 'o', 'u']) => ("d’", ""),
        _ => return Sentence::from(verb) + " " + object,
    };
    name.drain(..absorbed_article.len());
    Sentence::from(stem) + contraction + object
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_become_verbs_that_merge_with_their_objects() {
        for (label, object, expected) in [
            ("né à", "Le Havre", "est né au Havre"),
            ("membre de", "Amnesty", "est membre d’Amnesty"),
            ("partage une frontière avec", "Le Mans", "partage une frontière avec Le Mans"),
            ("auteur", "Zola", "a pour auteur Zola"),
        ] {
            assert_eq!(contract(&verb_phrase(label), object.into()).to_string(), expected);
        }
    }
}
