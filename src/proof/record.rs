//! Reads one data graph and its bundles, from the store or from whoever speaks for them.

use std::sync::Arc;

use oxigraph::model::{NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Term};

use super::content::Content;
use super::entity::header_lead;
use super::follow::{Found, Reading, Supplier};
use super::page::Page;
use super::quotes::staleness;
use super::web::Miss;
use super::{Crawler, Fidelity, Gap, Kind, Limits, Node, Origin};
use crate::bundle::{Account, Lead, Source, account, leads};
use crate::rdf::vocab::prov;
use crate::rdf::{ContentHash, Pattern, as_resource, resource_id};
use crate::store::StoreError;

const MOST_BUNDLES: usize = 256;

/// All that could be learned of one data graph.
pub struct Record {
    pub kind: Kind,
    pub source: Origin,
    pub content: Content,
    pub fidelity: Fidelity,
    pub quoted_from: Vec<NamedNode>,
    /// To its bundles and to what it was quoted from.
    pub links: Vec<Quad>,
    pub explanations: Vec<Explanation>,
    pub gap: Option<Gap>,
    /// Graphs that could not be read, of which a later document might still bring a copy.
    pub missed: Vec<NamedOrBlankNode>,
}

pub struct Explanation {
    pub bundle: NamedOrBlankNode,
    pub source: Origin,
    pub account: Account,
}

impl Record {
    pub fn unread(data: NamedOrBlankNodeRef<'_>, gap: Option<Gap>) -> Self {
        Self {
            kind: Kind::Graph,
            source: if data.is_blank_node() { Origin::Local } else { Origin::of(&resource_id(data)) },
            content: Content::default(),
            fidelity: Fidelity::Exact,
            quoted_from: Vec::new(),
            links: Vec::new(),
            explanations: Vec::new(),
            gap,
            missed: Vec::new(),
        }
    }

    pub fn premises(&self) -> impl Iterator<Item = &NamedOrBlankNode> {
        self.explanations.iter().flat_map(|explanation| &explanation.account.premises)
    }

    /// Keeps the first gap, unless a failure can replace a mere limit.
    fn note(&mut self, gap: Gap) {
        if matches!((&self.gap, &gap), (None, _) | (Some(Gap::Truncated(_)), Gap::Unavailable(_))) {
            self.gap = Some(gap);
        }
    }

    /// Notes that a graph could not be read. A copy from its own host makes up for a 404, since a
    /// static file may hold many graphs; any other copy is shown, but not vouched for.
    fn note_miss(&mut self, role: &str, graph: NamedOrBlankNodeRef<'_>, miss: &Miss, copy: Option<&Page>) {
        let is_absent = graph.is_blank_node() || matches!(miss, Miss::Fetch(error) if error.is_not_found());
        let reason = match copy {
            Some(page) if is_absent && page.speaks_for(graph) => return,
            Some(page) => format!(
                "{role}{graph} could not be read: {miss}; what is shown is a copy from {}",
                page.origin
            ),
            None => {
                self.missed.push(graph.into_owned());
                format!("{role}{graph} could not be read: {miss}")
            }
        };
        self.note(if miss.is_limit() { Gap::Truncated(reason) } else { Gap::Unavailable(reason) });
    }
}

impl Crawler {
    /// Has an external store fetch at once what reading these nodes will take.
    pub(super) fn prepare<'a>(
        &self,
        nodes: impl Iterator<Item = NamedOrBlankNodeRef<'a>> + Clone,
    ) -> Result<(), StoreError> {
        let Some(snapshot) = self.snapshot() else { return Ok(()) };
        let read = |data| {
            snapshot.has_graph(data)?;
            let mut record = Record::unread(data, None);
            record.add_quotes(&*snapshot, data)?;
            for source in record.quoted_from {
                staleness(&snapshot, self.home.as_ref(), data, &source)?;
            }
            for lead in leads(&*snapshot, data)? {
                match &lead {
                    Lead::Inline(graph) => account(&*snapshot, data, graph.as_ref()).map(drop)?,
                    Lead::Link(bundle, _) => as_resource(bundle.as_ref())
                        .map(|bundle| account(&*snapshot, data, bundle.into()))
                        .transpose()
                        .map(drop)?,
                }
            }
            Ok::<_, StoreError>(())
        };
        snapshot.rehearse(|| nodes.clone().try_for_each(read)).map(drop)
    }

    /// `remaining` is how much further the proof may go from here.
    pub(super) async fn read(
        &self,
        data: NamedOrBlankNodeRef<'_>,
        remaining: Limits,
    ) -> Result<Record, StoreError> {
        let mut record = Record::unread(data, None);
        let mut found: Vec<(Lead, Option<&Supplier>)> = Vec::new();
        if let Some(snapshot) = self.snapshot() {
            record.content = Content::stored(&snapshot, data, self.statements_to_keep())?;
            if record.content.count == 0
                && let Some((content, links)) = Content::reified(&*snapshot, data, self.statements_to_keep())?
            {
                (record.kind, record.content, record.links) = (Kind::Statement, content, links);
            }
            record.add_quotes(&*snapshot, data)?;
            // Other publishers' quotes need not be word for word.
            if ContentHash::claimed_by(&resource_id(data)).is_some() {
                let reasons = record
                    .quoted_from
                    .iter()
                    .map(|source| staleness(&snapshot, self.home.as_ref(), data, source));
                let all_stale = reasons.collect::<Result<Option<Vec<_>>, _>>()?;
                record.gap = all_stale.and_then(|mut reasons| reasons.pop()).map(Gap::Unavailable);
            }
            found.extend(leads(&*snapshot, data)?.into_iter().map(|lead| (lead, None)));
        }
        if record.content.count > 0 || self.is_home(data) {
            record.source = Origin::Local;
        }
        let (mut supplier, mut header) = (None, None);
        if record.content.count == 0 {
            if let Some(entity) = self.entity(data, remaining).await? {
                (record.kind, record.source, record.gap, header) =
                    (Kind::Entity, entity.source, entity.gap, entity.header);
                supplier = entity.page.map(|(page, name)| Supplier { page, name });
            } else {
                supplier = self.read_remote(data, remaining, &mut record).await?;
                // A proof has all the links of its graphs, and its header is that of its root alone.
                let own_page = supplier.as_ref().filter(|supplier| {
                    record.gap.is_none() && !resource_id(data).contains('#') && !supplier.page.is_proof
                });
                header = own_page.and_then(|supplier| header_lead(data, supplier.page.provenance.as_ref()?));
            }
        }
        self.count_kept(&record.content);
        if let Some(supplier) = &supplier {
            record.add_quotes(&supplier.page.dataset, supplier.name.as_ref())?;
            found.extend(
                leads(&supplier.page.dataset, supplier.name.as_ref())?
                    .into_iter()
                    .map(|lead| (lead, Some(supplier))),
            );
        }
        if found.is_empty() {
            found.extend(header.map(|lead| (lead, None)));
        }
        record.links.extend(found.iter().filter_map(|(lead, _)| {
            if let Lead::Link(_, link) = lead { Some(Quad::clone(link)) } else { None }
        }));
        if found.len() > MOST_BUNDLES {
            found.truncate(MOST_BUNDLES);
            record.note(Gap::Truncated(format!("only {MOST_BUNDLES} of its bundles were read")));
        }
        let is_alone = found.len() == 1;
        let readings = found.iter().map(|(lead, supplier)| self.follow(data, lead, *supplier, is_alone));
        for reading in futures_util::future::join_all(readings).await {
            let reading = reading?;
            if let Reading::Read(found) | Reading::Missed(.., Some(found)) = &reading {
                self.referrals.add(&found.explanation.account, found.page.as_ref());
            }
            record.add(reading);
        }
        record
            .explanations
            .sort_by_cached_key(|explanation| resource_id(explanation.bundle.as_ref()).into_owned());
        record.explanations.dedup_by(|a, b| a.bundle == b.bundle);
        Ok(record)
    }

    async fn read_remote(
        &self,
        data: NamedOrBlankNodeRef<'_>,
        remaining: Limits,
        record: &mut Record,
    ) -> Result<Option<Supplier>, StoreError> {
        let included = self.offering(data, |page| page.speaks_for(data) && page.stated_size(data).is_some());
        let fetched = match included {
            Some(page) => Ok((data.into_owned(), page)),
            None => self.fetch(data, Some(remaining)).await.map(|page| (page.name_for(data), page)),
        };
        let fetched = fetched.map(Some).unwrap_or_else(|miss| {
            let copy = self.offering(data, |_| true).or_else(|| self.reifying(data));
            record.note_miss("", data, &miss, copy.as_deref());
            Some((data.into_owned(), copy?))
        });
        let Some((name, page)) = fetched else { return Ok(None) };
        if let Some((_, links)) = Content::reified(&page.dataset, name.as_ref(), Node::LISTED)? {
            record.kind = Kind::Statement;
            record.links.extend(links);
        }
        record.source = page.origin.clone();
        record.content = page.content(name.as_ref(), self.statements_to_keep());
        record.fidelity = match (record.gap.is_some() || page.is_cut, page.is_proof) {
            (true, _) => Fidelity::Doubtful,
            (_, true) => Fidelity::Exact,
            _ => Fidelity::Relabelled,
        };
        if page.is_cut {
            record.note(Gap::Truncated(format!("{data} goes on in more pages than were read")));
        } else if record.content.count == 0 {
            record.note(Gap::Unavailable(format!("the document at {data} has no statements for that graph")));
        }
        Ok(Some(Supplier { page, name }))
    }

    /// A blank reifier is in the document that led to it, or nowhere.
    fn reifying(&self, data: NamedOrBlankNodeRef<'_>) -> Option<Arc<Page>> {
        let pages =
            if data.is_blank_node() { self.pages() } else { Vec::from_iter(self.referrals.page(data)) };
        pages
            .into_iter()
            .find(|page| Content::reified(&page.dataset, data, 0).is_ok_and(|found| found.is_some()))
    }
}

impl Record {
    fn add_quotes(&mut self, source: &impl Source, data: NamedOrBlankNodeRef<'_>) -> Result<(), StoreError> {
        for quote in source.quads(Pattern::any().with_subject(data).with_predicate(prov::WAS_QUOTED_FROM))? {
            self.quoted_from.extend(if let Term::NamedNode(graph) = &quote.object {
                Some(graph.clone())
            } else {
                None
            });
            self.links.push(quote);
        }
        self.quoted_from.sort_unstable();
        self.quoted_from.dedup();
        Ok(())
    }

    fn add(&mut self, reading: Reading) {
        let found = match reading {
            Reading::Read(found) => Some(found),
            Reading::Missed(bundle, miss, copy) => {
                self.note_miss(
                    "its bundle ",
                    bundle.as_ref(),
                    &miss,
                    copy.as_ref().and_then(|copy| copy.page.as_deref()),
                );
                copy
            }
            Reading::Cut(bundle) => {
                return self.note(Gap::Truncated(format!(
                    "its bundle {bundle} goes on in more pages than were read"
                )));
            }
            Reading::Silent => return,
            Reading::Faulty(reason) => return self.note(Gap::Unavailable(reason)),
        };
        let Some(Found { explanation, .. }) = found else { return };
        if let Some(premise) = &explanation.account.unusable_premise {
            self.note(Gap::Unavailable(format!(
                "its bundle {} has the premise {premise}, which names no graph",
                explanation.bundle
            )));
        }
        self.explanations.push(explanation);
    }
}
