//! The fixed words of an explanation, in English and French. `{0}`, `{1}`, … are filled in.

/// In the order of `Grammar::ALL`.
pub type Phrase = [&'static str; 2];

macro_rules! phrases {
    ($($name:ident = $english:literal, $french:literal;)*) => { $(pub const $name: Phrase = [$english, $french];)* };
}

// Statements.
phrases! {
    IS = "{0} is {1}", "{0} est {1}";
    EVERY = "every {0}", "chaque {0}";
    EVERYTHING_THAT = "everything that {0}", "tout ce qui {0}";
    SAME = "{0} is the same as {1}", "{0} est identique à {1}";
    DIFFERENT = "{0} is not the same as {1}", "{0} est différent de {1}";
    EQUIVALENT = "being {0} is the same as being {1}", "être {0} revient à être {1}";
    DISJOINT = "nothing is both {0} and {1}", "rien n’est à la fois {0} et {1}";
    CONTRADICTION = "the statements about {0} contradict each other", "les énoncés sur {0} se contredisent";
    CALLED = "{0} is called {1}", "{0} s’appelle {1}";
    DOMAIN = "if A {0} B, then A is {1}", "si A {0} B, alors A est {1}";
    RANGE = "if A {0} B, then B is {1}", "si A {0} B, alors B est {1}";
    SUBPROPERTY = "if A {0} B, then A {1} B", "si A {0} B, alors A {1} B";
    INVERSE = "if A {0} B, then B {1} A, and the other way round", "si A {0} B, alors B {1} A, et réciproquement";
    SAME_PROPERTY = "“{0}” means the same as “{1}”", "« {0} » a le même sens que « {1} »";
    TRANSITIVE = "if A {0} B and B {0} C, then A {0} C", "si A {0} B et B {0} C, alors A {0} C";
    SYMMETRIC = "if A {0} B, then B {0} A", "si A {0} B, alors B {0} A";
    ASYMMETRIC = "if A {0} B, it is never so that B {0} A", "si A {0} B, il est exclu que B {0} A";
    IRREFLEXIVE = "it is never so that A {0} A", "il est exclu que A {0} A";
    FUNCTIONAL = "if A {0} B and A {0} C, then B is the same as C", "si A {0} B et A {0} C, alors B est identique à C";
    INVERSE_FUNCTIONAL = "if A {0} C and B {0} C, then A is the same as B", "si A {0} C et B {0} C, alors A est identique à B";
    CHAIN = "if {0}, then A {1} {2}", "si {0}, alors A {1} {2}";
    DENIED = "it is not so that {0}", "il est exclu que {0}";
    ALL_DIFFERENT = "{0} are all different", "{0} sont tous différents";
    ALL_DISJOINT = "nothing is more than one of these: {0}", "rien n’est à la fois deux de ces choses : {0}";
    ALL_DISJOINT_PROPERTIES = "at most one of {0} links any two things", "deux choses ont au plus un des liens {0}";
    KEY = "{0} is identified by {1}", "{0} est identifié par {1}";
    STATEMENT_THAT = "the statement that {0}", "l’énoncé selon lequel {0}";
    LIST_STARTS = "{0} starts with {1}", "{0} commence par {1}";
    LIST_GOES_ON = "{0} goes on with {1}", "{0} continue par {1}";
    LIST_ENDS = "{0} ends there", "{0} s’arrête là";
    DEFINED_BY = "being {0} is defined in terms of {1}", "être {0} se définit à l’aide de {1}";
    WHICH = "{0}, which {1}", "{0}, qui {1}";
    HENCE = "{0}, hence {1}", "{0}, donc {1}";
    AND_MORE = "And {0} more.", "Et {0} de plus.";
    UNKNOWN = "The statements of {0} are unknown.", "Les énoncés de {0} sont inconnus.";
}

// Things without names.
phrases! {
    SOMETHING = "something", "quelque chose";
    UNNAMED = "unnamed {0}", "{0} sans nom";
    THE_UNNAMED = "the unnamed {0}", "l’élément sans nom ({0})";
    THING = "thing", "chose";
    UNNAMED_KIND = "something of an unnamed kind", "d’un type sans nom";
    SOMETHING_THAT = "something that {0}", "quelque chose qui {0}";
    THAT = "{0} that {1}", "{0} qui {1}";
    BE = "is {0}", "est {0}";
    NOT = "is not {0}", "n’est pas {0}";
    ONE_OF = "one of {0}", "l’un de {0}";
    AND = "{0} and {1}", "{0} et {1}";
    OR = "{0} or {1}", "{0} ou {1}";
    ONLY = "{0} only what {1}", "{0} seulement ce qui {1}";
    AT_LEAST = "at least {0}", "au moins {0}";
    AT_MOST = "at most {0}", "au plus {0}";
    MORE_THAN = "more than {0}", "plus de {0}";
    LESS_THAN = "less than {0}", "moins de {0}";
    EXACTLY = "exactly {0}", "exactement {0}";
    ITSELF = "itself", "soi-même";
    REVERSED = "is, for “{0}”, the value of", "est, pour « {0} », la valeur de";
    LIST = "the list ({0})", "la liste ({0})";
    QUOTED = "“{0}”", "« {0} »";
    YES = "true", "vrai";
    NO = "false", "faux";
}

// The proof around them.
phrases! {
    WHY = "Why it holds", "Pourquoi c’est vrai";
    COMPLETE = "Complete proof", "Preuve complète";
    INCOMPLETE = "Incomplete proof", "Preuve incomplète";
    FAULTY = "Faulty proof", "Preuve fautive";
    ASSERTION = "Asserted", "Affirmé";
    NO_EXPLANATION = "It is stated without an explanation.", "C’est affirmé sans explication.";
    STEP = "{0} step", "{0} étape";
    STEPS = "{0} steps", "{0} étapes";
    HOST = "{0} host", "{0} hôte";
    HOSTS = "{0} hosts", "{0} hôtes";
    STEPS_FROM_HOSTS = "{0} from {1}: {2}.", "{0} sur {1} : {2}.";
    ALL_VERIFIED = "all verified", "toutes vérifiées";
    ONE_VERIFIED = "{0} verified", "{0} vérifiée";
    VERIFIED_COUNT = "{0} verified", "{0} vérifiées";
    FAILED_COUNT = "{0} failed", "{0} en échec";
    ONE_UNCHECKED = "{0} unchecked", "{0} non vérifiée";
    UNCHECKED_COUNT = "{0} unchecked", "{0} non vérifiées";
    PART = "{0} part", "{0} partie";
    PARTS = "{0} parts", "{0} parties";
    UNREAD = "{0} could not be read.", "Lecture impossible pour {0}.";
    RESTS_ON_REIFIED = "It rests on {0} known only by reification, which asserts nothing.", "Réification seule, qui n’affirme rien, pour {0}.";
    RETRACTED = "It rests on {0} retracted at the source.", "Retrait à la source pour {0}.";
    NOT_REREAD_COUNT = "{0} could not be re-read at the source.", "Relecture impossible à la source pour {0}.";
    NOT_REREAD = "not re-read", "non relu";
    LAST_READ = "{0} was last read on {1}.", "Dernière lecture de {0} : {1}.";
    STOPPED_AT_LIMIT = "{0} stopped at a limit.", "Limite atteinte pour {0}.";
    RESTS_ON_CYCLE = "It rests on a cycle.", "Elle repose sur un cycle.";
    AS_OF = "As of revision {0} ({1}).", "État à la révision {0} ({1}).";
    REMOTE_NOW = "Parts from other hosts are as of now.", "Les parties venant d’autres hôtes sont dans leur état actuel.";
    CITE = "Cite", "Citer";
    SUMMARY = "In short", "En bref";
    OVERVIEW = "An overview, not the full deduction.", "Un aperçu, et non la déduction complète.";
    DERIVED = "derived", "déduit";
    ASSERTED = "asserted", "affirmé";
    SOURCE = "source", "source";
    REIFIED = "reified", "réifié";
    BY_PROVENANCE = "by recorded provenance", "par une provenance déclarée";
    WHERE_FROM = "Where it comes from", "D’où cela vient";
    ONLY_REIFIED = "Reified", "Réifié";
    NOT_ASSERTED = "It is described as a statement, which does not assert it, and has no explanation.", "C’est décrit comme un énoncé, ce qui ne l’affirme pas, et sans explication.";
    ORIGINAL = "Source", "Source";
    NO_ORIGIN = "Nothing that was read says where it comes from.", "Rien de ce qui a été lu ne dit d’où cela vient.";
    SOURCES = "Original sources", "Sources d’origine";
    ANY_SET = "The sources on any one line are together enough.", "Les sources d’une même ligne suffisent ensemble.";
    SOURCES_UNKNOWN = "As far as they could be read.", "Pour ce qui a pu être lu.";
    TRUNCATED = "truncated", "tronqué";
    UNAVAILABLE = "unavailable", "indisponible";
    VERIFIED = "verified", "vérifié";
    FAILED = "FAILED", "ÉCHEC";
    UNCHECKED = "unchecked", "non vérifié";
    BY_RULE = "by the rule “{0}”", "par la règle « {0} »";
    BY_NO_RULE = "by an unnamed rule", "par une règle sans nom";
    TIMES = "{0}, {1} times", "{0}, {1} fois";
    OR_ELSE = "or {0}", "ou {0}";
    IN_A_CYCLE = "in a cycle", "dans un cycle";
    SEE = "see {0}", "voir {0}";
    CONTINUED_AT = "continued at {0}", "suite en {0}";
    RULE = "Rule", "Règle";
    LOCAL_STORE = "the local store", "le dépôt local";
    PROOF = "The proof", "La preuve";
    DIAGRAM = "Diagram", "Schéma";
    ATTENTION = "Needs attention", "À examiner";
    LENGTH = "Length", "Longueur";
    FOCUS = "Focus", "Thème";
    NO_FOCUS = "Everything", "Tout";
    UPDATE = "Update", "Actualiser";
    UNFOLD = "Unfold all", "Tout déplier";
    FOLD = "Fold", "Replier";
    ALTERNATIVE = "Way {0} of {1}", "Voie {0} sur {1}";
    SHOWN_ELSEWHERE = "shown elsewhere", "montré ailleurs";
    CONTINUED = "continued below", "suite plus bas";
    CONTINUE = "continue from here", "continuer d’ici";
    TRIPLES = "triples", "triplets";
    PREMISE = "premise:", "prémisse :";
    PERMALINK = "Link to this step", "Lien vers cette étape";
    QUOTED_FROM = "quoted from", "cité de";
    ALSO_AS = "Also as", "Aussi en";
    LARGER = "Open the larger diagram", "Ouvrir le grand schéma";
    MORE_PREMISES = "+{0} not shown", "+{0} hors schéma";
    RELIES_ON = "Relies on", "Repose sur";
}
