//! Makes whole sentences for one reader: of a triple, a proof node, a rule or a path.

use itertools::Itertools;
use oxigraph::model::{LiteralRef, NamedOrBlankNodeRef, Term, TermRef, Triple, TripleRef, Variable};

use super::clause::ClauseWriter;
use super::language::{Grammar, Languages, phrases};
use super::names::{ResourceNames, Role};
use super::plain_text::printable;
use super::sentence::Sentence;
use crate::proof::{NodeKind, ProofNode, TermDescriptions, is_list_or_class_syntax};
use crate::rdf::vocab::rdfs;
use crate::rdf::{as_atom, as_resource};

const MAX_STATEMENTS_IN_NODE_TEXT: usize = 3;
/// Beyond so many links, a sentence is no easier to read than a list.
const MAX_PATH_LINKS: usize = 12;

pub struct Narrator<'a> {
    names: ResourceNames<'a>,
    pub grammar: Grammar,
}

impl<'a> Narrator<'a> {
    /// The subjects and objects of `statements` all get different names.
    pub fn new<'s>(
        descriptions: &'a TermDescriptions,
        languages: &'a Languages,
        statements: impl IntoIterator<Item = TripleRef<'s>>,
    ) -> Self {
        let resources = statements
            .into_iter()
            .filter(|triple| !is_list_or_class_syntax(*triple))
            .flat_map(|triple| [Some(triple.subject), as_resource(triple.object)])
            .flatten();
        let names = ResourceNames::new(descriptions, languages, resources.collect());
        Self { grammar: names.grammar, names }
    }

    /// The label in the reader's language, or else the local name as words.
    pub fn name(&self, resource: NamedOrBlankNodeRef<'_>, role: Role) -> String {
        self.names.name(resource, role)
    }

    pub fn label(&self, resource: NamedOrBlankNodeRef<'_>) -> Option<LiteralRef<'a>> {
        self.names.label(resource)
    }

    /// A term as it would stand in a sentence, for lists of values.
    pub fn words(&self, term: TermRef<'_>) -> String {
        self.writer().term(term).to_string()
    }

    pub fn sentence(&self, triple: TripleRef<'_>) -> Sentence {
        self.writer().clause(triple).finish()
    }

    /// A sentence for each relevant statement of the node, up to `limit`, and one that counts the rest.
    pub fn node_sentences(&self, node: &ProofNode, limit: usize) -> Vec<Sentence> {
        if node.kind == NodeKind::Entity {
            return vec![self.names.linked_name(node.id.as_ref(), Role::Entity)];
        }
        if node.statements.is_empty() {
            return vec![self.grammar.say(phrases::UNKNOWN, [&printable(&node.id.to_string())]).into()];
        }
        if let Some((predicate, arguments)) = as_atom(&node.statements) {
            let word = |term: &Term| self.writer().term(term.as_ref());
            let arguments = Sentence::comma_separated(arguments.into_iter().map(word));
            return vec![word(predicate) + "(" + arguments + ")."];
        }
        let (structural, mut shown): (Vec<_>, Vec<_>) =
            node.relevant_statements().iter().partition(|triple| is_list_or_class_syntax(triple.as_ref()));
        let mut total = node.relevant_count.unwrap_or(node.statement_count);
        if shown.is_empty() {
            shown = structural;
        } else {
            // The parts of a list or a class expression are in the sentence that uses it.
            total = total.saturating_sub(structural.len());
        }
        let mut sentences: Vec<Sentence> =
            shown.into_iter().take(limit).map(|triple| self.sentence(triple.as_ref())).collect();
        if total > sentences.len() {
            let rest = total - sentences.len();
            sentences.push(self.grammar.say(phrases::AND_MORE, [&rest.to_string()]).into());
        }
        sentences
    }

    /// The node's first statements as prose.
    pub fn node_text(&self, node: &ProofNode) -> String {
        self.node_sentences(node, MAX_STATEMENTS_IN_NODE_TEXT).iter().join(" ")
    }

    /// A rule's comment, with `{?x}` and `{a ?x}` filled in. `None` if one of them is not known.
    pub fn rule_sentence(
        &self,
        rule: NamedOrBlankNodeRef<'_>,
        bindings: &[(Variable, Term)],
    ) -> Option<Sentence> {
        let template = self.names.rule_template(rule)?;
        let sentence = Sentence::fill(&template, |placeholder| {
            let (article, name) = placeholder.split_once('?')?;
            let (_, value) = bindings.iter().find(|(variable, _)| variable.as_str() == name)?;
            match article {
                "a " => Some(self.writer().a_member_of(value.as_ref())),
                "" => Some(self.value_in_template(value.as_ref(), &template, placeholder)),
                _ => None,
            }
        });
        let text = sentence.to_string();
        let is_filled = !text.contains("{?") && !text.contains("{a ?");
        // "Every {?c}" reads badly for a class without a name. The premises then say it better.
        let reads_well = !text.to_lowercase().contains("every something that");
        (is_filled && reads_well).then(|| sentence.finish())
    }

    /// "Chamonix lies in Bonneville, in Haute-Savoie, in France." Each link's object is the next one's subject.
    pub fn path_sentence(&self, links: &[&Triple]) -> Option<Sentence> {
        let has_template = |link: &&Triple| self.names.property_template(link.predicate.as_ref()).is_some();
        if links.len() > MAX_PATH_LINKS || links.iter().any(has_template) {
            return None;
        }
        let mut sentence = self.writer().clause(links.first()?.as_ref());
        for (previous, link) in links.iter().tuple_windows() {
            if link.predicate == rdfs::SUB_CLASS_OF {
                let superclass = self.writer().a_member_of(link.object.as_ref());
                sentence = self.grammar.fill(phrases::HENCE, [sentence, superclass]);
                continue;
            }
            let verb = self.names.verb(link.predicate.as_ref().into());
            let object = self.writer().term(link.object.as_ref());
            sentence = match self.grammar.final_preposition(&verb) {
                // "Part of B, of C" would read as if A were a part of both.
                Some(preposition)
                    if link.predicate == previous.predicate && !matches!(preposition, "of" | "de") =>
                {
                    sentence + ", " + self.grammar.join(preposition, object)
                }
                _ => self.grammar.fill(phrases::WHICH, [sentence, self.grammar.join(&verb, object)]),
            };
        }
        Some(sentence.finish())
    }

    /// The words around a placeholder show its role: a property is in quotes, and a class follows "every".
    fn value_in_template(&self, value: TermRef<'_>, template: &str, placeholder: &str) -> Sentence {
        if let Some(resource) = as_resource(value)
            && !self.names.is_expression(resource)
        {
            if template.contains(&format!("“{{{placeholder}}}”")) {
                return self.names.linked_name(resource, Role::Property);
            }
            if template.to_lowercase().contains(&format!("every {{{placeholder}}}")) {
                return self.names.linked_name(resource, Role::Class);
            }
        }
        self.writer().term(value)
    }

    fn writer(&self) -> ClauseWriter<'_> {
        ClauseWriter::new(&self.names)
    }
}
