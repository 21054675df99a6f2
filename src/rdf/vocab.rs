//! Constants for the IRIs that the code uses, in a module for each vocabulary.

pub use oxigraph::model::vocab::{rdf, rdfs, xsd};

pub const XSD: &str = facet::NAMESPACE;

macro_rules! vocabulary {
    ($module:ident, $namespace:literal, { $($constant:ident = $local:literal),* $(,)? }) => {
        pub mod $module {
            use oxigraph::model::NamedNodeRef;
            pub const NAMESPACE: &str = $namespace;
            $(pub const $constant: NamedNodeRef<'static> =
                NamedNodeRef::new_unchecked(concat!($namespace, $local));)*
        }
    };
}

vocabulary!(r4ta, "http://ns.inria.fr/ratio4ta/v3#", {
    EXPLANATION_BUNDLE = "ExplanationBundle",
    INPUT_DATA = "InputData",
    OUTPUT_DATA = "OutputData",
    REASONING_PROCESS = "ReasoningProcess",
    RESULT = "Result",
    RULE = "Rule",
    SOFTWARE_APPLICATION = "SoftwareApplication",
    BELONGS_TO = "belongsTo",
    COMPUTED = "computed",
    PERFORMED_AS_PART_OF = "performedAsPartOf",
    SUMMARIZATION_OF = "summarizationOf",
    USED_DATA = "usedData",
    DATA_DERIVATION = "DataDerivation",
    HAS_EXPLANATION = "hasExplanation",
    EXPLAINS = "explains",
    DERIVED_FROM = "derivedFrom",
    PERFORMED_BY = "performedBy",
    RESULT_REASONER = "resultReasoner",
    DERIVED_BY = "derivedBy",
    USED_RULE = "usedRule",
    DERIVATION_REASONER = "derivationReasoner",
});

vocabulary!(r4ta_v2, "http://ns.inria.fr/ratio4ta/v2#", {
    EXPLANATION_BUNDLE = "ExplanationBundle",
    REASONING_PROCESS = "ReasoningProcess",
    DERIVED_BY = "derivedBy",
    JUSTIFIED_BY = "justifiedBy",
    DERIVED_FROM = "derivedFrom",
    JUSTIFIES = "justifies",
    HAS_EXPLANATION = "hasExplanation",
    EXPLAINS = "explains",
    PERFORMED_BY = "performedBy",
    RESULT_REASONER = "resultReasoner",
});

vocabulary!(prov, "http://www.w3.org/ns/prov#", {
    HAS_PROVENANCE = "has_provenance",
    ACTIVITY = "Activity",
    AGENT = "Agent",
    AT_LOCATION = "atLocation",
    ENDED_AT_TIME = "endedAtTime",
    GENERATED_AT_TIME = "generatedAtTime",
    INVALIDATED_AT_TIME = "invalidatedAtTime",
    USED = "used",
    WAS_ASSOCIATED_WITH = "wasAssociatedWith",
    WAS_GENERATED_BY = "wasGeneratedBy",
    WAS_INVALIDATED_BY = "wasInvalidatedBy",
    VALUE = "value",
    WAS_QUOTED_FROM = "wasQuotedFrom",
    WAS_DERIVED_FROM = "wasDerivedFrom",
    WAS_REVISION_OF = "wasRevisionOf",
    HAD_PRIMARY_SOURCE = "hadPrimarySource",
    QUALIFIED_DERIVATION = "qualifiedDerivation",
    QUALIFIED_QUOTATION = "qualifiedQuotation",
    QUALIFIED_REVISION = "qualifiedRevision",
    QUALIFIED_PRIMARY_SOURCE = "qualifiedPrimarySource",
    ALTERNATE_OF = "alternateOf",
    ENTITY = "Entity",
    ENTITY_PROPERTY = "entity",
});

vocabulary!(np, "http://www.nanopub.org/nschema#", {
    NANOPUBLICATION = "Nanopublication",
    HAS_ASSERTION = "hasAssertion",
    HAS_PROVENANCE = "hasProvenance",
    HAS_PUBLICATION_INFO = "hasPublicationInfo",
});

vocabulary!(provenir, "http://knoesis.wright.edu/provenir/provenir.owl#", { DERIVES_FROM = "derives_from" });

vocabulary!(rdfg, "http://www.w3.org/2004/03/trix/rdfg-1/", { SUB_GRAPH_OF = "subGraphOf" });

vocabulary!(provs, "http://www.bosch.com/semantics/prov-star#", {
    BELONGS_TO = "belongsTo",
    QUERY = "Query",
    TRIPLE_GENERATION_SET = "TripleGenerationSet",
    TRIPLE_INVALIDATION_SET = "TripleInvalidationSet",
});

vocabulary!(sd, "http://www.w3.org/ns/sparql-service-description#", {
    SERVICE = "Service",
    ENDPOINT = "endpoint",
    FEATURE = "feature",
    INPUT_FORMAT = "inputFormat",
    RESULT_FORMAT = "resultFormat",
    SUPPORTED_LANGUAGE = "supportedLanguage",
    QUERY_LANGUAGE = "SPARQL11Query",
    UPDATE_LANGUAGE = "SPARQL11Update",
    BASIC_FEDERATED_QUERY = "BasicFederatedQuery",
    UNION_DEFAULT_GRAPH = "UnionDefaultGraph",
});

vocabulary!(sp, "http://spinrdf.org/sp#", { TEXT = "text" });

vocabulary!(sh, "http://www.w3.org/ns/shacl#", {
    CONSTRUCT = "construct",
    PREFIX = "prefix",
    NAMESPACE_PROPERTY = "namespace",
});

vocabulary!(log, "http://www.w3.org/2000/10/swap/log#", { IMPLIES = "implies", IS_IMPLIED_BY = "isImpliedBy" });

vocabulary!(owl, "http://www.w3.org/2002/07/owl#", {
    NOTHING = "Nothing",
    THING = "Thing",
    DIFFERENT_FROM = "differentFrom",
    DISJOINT_WITH = "disjointWith",
    INVERSE_OF = "inverseOf",
    EQUIVALENT_PROPERTY = "equivalentProperty",
    HAS_KEY = "hasKey",
    PROPERTY_CHAIN_AXIOM = "propertyChainAxiom",
    INTERSECTION_OF = "intersectionOf",
    UNION_OF = "unionOf",
    ONE_OF = "oneOf",
    COMPLEMENT_OF = "complementOf",
    ON_PROPERTY = "onProperty",
    ON_CLASS = "onClass",
    SOME_VALUES_FROM = "someValuesFrom",
    ALL_VALUES_FROM = "allValuesFrom",
    HAS_VALUE = "hasValue",
    HAS_SELF = "hasSelf",
    CARDINALITY = "cardinality",
    MIN_CARDINALITY = "minCardinality",
    MAX_CARDINALITY = "maxCardinality",
    QUALIFIED_CARDINALITY = "qualifiedCardinality",
    MIN_QUALIFIED_CARDINALITY = "minQualifiedCardinality",
    MAX_QUALIFIED_CARDINALITY = "maxQualifiedCardinality",
    TRANSITIVE_PROPERTY = "TransitiveProperty",
    SYMMETRIC_PROPERTY = "SymmetricProperty",
    ASYMMETRIC_PROPERTY = "AsymmetricProperty",
    IRREFLEXIVE_PROPERTY = "IrreflexiveProperty",
    FUNCTIONAL_PROPERTY = "FunctionalProperty",
    INVERSE_FUNCTIONAL_PROPERTY = "InverseFunctionalProperty",
    SAME_AS = "sameAs",
    MEMBERS = "members",
    DISTINCT_MEMBERS = "distinctMembers",
    ASSERTION_PROPERTY = "assertionProperty",
    TARGET_INDIVIDUAL = "targetIndividual",
    TARGET_VALUE = "targetValue",
    ON_DATATYPE = "onDatatype",
    WITH_RESTRICTIONS = "withRestrictions",
    SOURCE_INDIVIDUAL = "sourceIndividual",
    ALL_DIFFERENT = "AllDifferent",
    ALL_DISJOINT_CLASSES = "AllDisjointClasses",
    ALL_DISJOINT_PROPERTIES = "AllDisjointProperties",
    EQUIVALENT_CLASS = "equivalentClass",
});

vocabulary!(facet, "http://www.w3.org/2001/XMLSchema#", {
    MIN_INCLUSIVE = "minInclusive",
    MIN_EXCLUSIVE = "minExclusive",
    MAX_INCLUSIVE = "maxInclusive",
    MAX_EXCLUSIVE = "maxExclusive",
});

vocabulary!(skos, "http://www.w3.org/2004/02/skos/core#", { PREF_LABEL = "prefLabel", ALT_LABEL = "altLabel" });

vocabulary!(schema, "http://schema.org/", { NAME = "name" });

vocabulary!(schema_https, "https://schema.org/", { NAME = "name" });

vocabulary!(foaf, "http://xmlns.com/foaf/0.1/", { NAME = "name" });

vocabulary!(dc, "http://purl.org/dc/elements/1.1/", { TITLE = "title", SOURCE = "source" });

vocabulary!(dcterms, "http://purl.org/dc/terms/", { TITLE = "title", MODIFIED = "modified", SOURCE = "source" });

vocabulary!(geonames, "http://www.geonames.org/ontology#", {
    NAME = "name",
    OFFICIAL_NAME = "officialName",
});

vocabulary!(void, "http://rdfs.org/ns/void#", {
    DATA_DUMP = "dataDump",
    DATASET = "Dataset",
    SPARQL_ENDPOINT = "sparqlEndpoint",
    TRIPLES = "triples",
    URI_SPACE = "uriSpace",
    URI_LOOKUP_ENDPOINT = "uriLookupEndpoint",
    FEATURE = "feature",
    VOCABULARY = "vocabulary",
    EXAMPLE_RESOURCE = "exampleResource",
});

/// The properties that give a resource its label, in order of preference.
pub const LABEL_PROPERTIES: [oxigraph::model::NamedNodeRef<'static>; 9] = [
    rdfs::LABEL,
    skos::PREF_LABEL,
    schema::NAME,
    schema_https::NAME,
    foaf::NAME,
    dcterms::TITLE,
    dc::TITLE,
    geonames::NAME,
    geonames::OFFICIAL_NAME,
];

/// The properties that define a list, or an unnamed class, property or axiom.
pub const DEFINING_PROPERTIES: [oxigraph::model::NamedNodeRef<'static>; 30] = [
    rdf::FIRST,
    rdf::REST,
    owl::INTERSECTION_OF,
    owl::UNION_OF,
    owl::ONE_OF,
    owl::COMPLEMENT_OF,
    owl::INVERSE_OF,
    owl::ON_PROPERTY,
    owl::ON_CLASS,
    owl::SOME_VALUES_FROM,
    owl::ALL_VALUES_FROM,
    owl::HAS_VALUE,
    owl::HAS_SELF,
    owl::CARDINALITY,
    owl::MIN_CARDINALITY,
    owl::MAX_CARDINALITY,
    owl::QUALIFIED_CARDINALITY,
    owl::MIN_QUALIFIED_CARDINALITY,
    owl::MAX_QUALIFIED_CARDINALITY,
    owl::MEMBERS,
    owl::DISTINCT_MEMBERS,
    owl::ASSERTION_PROPERTY,
    owl::TARGET_INDIVIDUAL,
    owl::TARGET_VALUE,
    owl::ON_DATATYPE,
    owl::WITH_RESTRICTIONS,
    facet::MIN_INCLUSIVE,
    facet::MIN_EXCLUSIVE,
    facet::MAX_INCLUSIVE,
    facet::MAX_EXCLUSIVE,
];
