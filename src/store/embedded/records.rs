//! Reads templates and their records. `crate::store::template` says what those are.

use heed::RoTxn;
use itertools::{Either, Itertools};

use super::index::Lifetime;
use super::revisions::{decode_number, encode_number};
use super::tables::{RecordTables, Tables};
use crate::store::error::StoreError;
use crate::store::ids::Id;
use crate::store::template::{RecordFilter, Template, TemplateId, TemplateSlot};

/// The length of a key in the table of live records.
const KEY_LENGTH: usize = 10;

/// A template as the store has it.
#[derive(Clone)]
pub struct StoredTemplate {
    pub id: TemplateId,
    pub template: Template,
    /// The live records, and the quads that they spell.
    pub record_count: u64,
    pub quad_count: u64,
    /// Whether two of its records have ever spelled the same triple, in different graphs.
    pub repeats_triples: bool,
    /// By the number of a field, the least and the greatest id that it has ever had. Most lookups
    /// find nothing, and this spares many of them.
    pub field_ranges: Vec<[Id; 2]>,
}

pub struct Record {
    /// At least one.
    pub fields: Vec<Id>,
    pub lifetime: Lifetime,
}

impl StoredTemplate {
    pub fn read_all(tables: &Tables, txn: &RoTxn<'_>) -> Result<Vec<Self>, StoreError> {
        let mut templates = Vec::new();
        for entry in tables.templates.iter(txn)? {
            let (key, value) = entry?;
            let template = Self::decode(key, value);
            templates.push(template.ok_or_else(|| StoreError::damaged("a template is unreadable"))?);
        }
        Ok(templates)
    }

    /// Whether any record, live or removed, can pass the filter.
    pub fn may_have(&self, filter: RecordFilter) -> bool {
        let RecordFilter::Having { field, id } = filter else { return true };
        self.field_ranges
            .get(usize::from(field))
            .is_some_and(|&[least, greatest]| (least..=greatest).contains(&id))
    }

    pub fn widen_ranges(&mut self, fields: &[Id]) {
        for (field, &id) in self.template.field_numbers().zip(fields) {
            match self.field_ranges.get_mut(usize::from(field)) {
                Some(range) => *range = [range[0].min(id), range[1].max(id)],
                None => self.field_ranges.push([id; 2]),
            }
        }
    }

    /// The numbers and ids of the fields that need a link to the record. A second field whose id follows
    /// that of the first needs none, since a reader can guess it. That saves a link for each step.
    pub fn links_of<'f>(&self, fields: &'f [Id]) -> impl Iterator<Item = (u8, Id)> + use<'f> {
        let numbered = self.template.field_numbers().zip(fields.iter().copied()).skip(1);
        numbered.filter(|&link| link != (1, fields[0].after(1)))
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = [self.record_count.to_be_bytes(), self.quad_count.to_be_bytes()].concat();
        bytes.push(self.repeats_triples.into());
        bytes.push(self.field_ranges.len() as u8);
        bytes.extend(self.field_ranges.as_flattened().iter().flat_map(|id| id.to_bytes()));
        for slot in self.template.rows.as_flattened() {
            let (tag, number) = match *slot {
                TemplateSlot::Constant(id) => (b'C', id.0),
                TemplateSlot::Field(field) => (b'F', field.into()),
                TemplateSlot::EachFrom(field) => (b'E', field.into()),
            };
            bytes.push(tag);
            bytes.extend(number.to_be_bytes());
        }
        bytes
    }

    fn decode(key: &[u8], value: &[u8]) -> Option<Self> {
        let (record_count, value) = value.split_first_chunk()?;
        let (quad_count, value) = value.split_first_chunk()?;
        let (repeats_triples, value) = value.split_first()?;
        let (&field_count, value) = value.split_first()?;
        let (ranges, value) = value.split_at_checked(8 * usize::from(field_count))?;
        let ranges = ranges.as_chunks::<4>().0.as_chunks::<2>().0.iter();
        let slot = |&[tag, number @ ..]: &[u8; 5]| match tag {
            b'C' => Some(TemplateSlot::Constant(Id(u32::from_be_bytes(number)))),
            b'F' => Some(TemplateSlot::Field(number[3])),
            b'E' => Some(TemplateSlot::EachFrom(number[3])),
            _ => None,
        };
        let (rows, _) = value.as_chunks::<5>().0.as_chunks::<4>();
        let rows = rows.iter().take(u32::BITS as usize);
        let rows = rows.map(|[s, p, o, g]| Some([slot(s)?, slot(p)?, slot(o)?, slot(g)?]));
        Some(Self {
            id: TemplateId(u16::from_be_bytes(key.try_into().ok()?)),
            template: Template { rows: rows.collect::<Option<_>>()? },
            record_count: u64::from_be_bytes(*record_count),
            quad_count: u64::from_be_bytes(*quad_count),
            repeats_triples: *repeats_triples != 0,
            field_ranges: ranges.map(|range| range.map(|bytes| Id(u32::from_be_bytes(bytes)))).collect(),
        })
    }
}

impl Record {
    fn decode(key: &[u8], value: &[u8]) -> Option<Self> {
        let (key, removed) = key.split_at_checked(KEY_LENGTH)?;
        let (&length, value) = value.split_first()?;
        let (added, later_fields) = value.split_at_checked(length.into())?;
        let ids = key[2..].as_chunks().0.iter().chain(later_fields.as_chunks().0);
        let mut fields: Vec<Id> = ids.map(|bytes| Id(u32::from_be_bytes(*bytes))).collect();
        if fields[1..] == [NO_FIELD] {
            fields.pop();
        }
        let removed = (!removed.is_empty()).then(|| decode_number(removed));
        Some(Self { fields, lifetime: Lifetime { added: decode_number(added), removed } })
    }
}

/// Stands in a key for the second field of a record that has only one.
const NO_FIELD: Id = Id(0);

pub fn record_key(template: TemplateId, fields: &[Id]) -> [u8; KEY_LENGTH] {
    let mut key = [0; KEY_LENGTH];
    key[..2].copy_from_slice(&template.0.to_be_bytes());
    for (bytes, id) in key[2..].as_chunks_mut().0.iter_mut().zip(fields) {
        *bytes = id.to_bytes();
    }
    key
}

pub fn removed_record_key(template: TemplateId, fields: &[Id], revision: u64) -> Vec<u8> {
    [&record_key(template, fields)[..], &revision.to_be_bytes()].concat()
}

pub fn record_value(fields: &[Id], added: u64) -> Vec<u8> {
    let added = encode_number(added);
    let mut value = Vec::with_capacity(1 + added.len() + 4 * fields.len());
    value.push(added.len() as u8);
    value.extend(added);
    value.extend(fields.iter().skip(2).flat_map(|id| id.to_bytes()));
    value
}

pub fn link_key(template: TemplateId, field: u8, id: Id) -> [u8; 7] {
    let [a, b] = template.0.to_be_bytes();
    let [c, d, e, f] = id.to_bytes();
    [a, b, field, c, d, e, f]
}

/// The live records that pass a filter, or the removed ones. Without a filter they are sorted by their first field.
pub fn scan_records<'t>(
    tables: RecordTables,
    txn: &'t RoTxn<'_>,
    template: &'t StoredTemplate,
    filter: RecordFilter,
) -> Result<impl Iterator<Item = Result<Record, StoreError>> + use<'t>, StoreError> {
    let txn: &'t RoTxn<'t> = txn;
    let starting_with = move |first: Option<Id>| {
        let key = record_key(template.id, first.as_slice());
        let length = if first.is_some() { 6 } else { 2 };
        let records = tables.records.prefix_iter(txn, &key[..length])?.map(|entry| {
            let (key, value) = entry?;
            Record::decode(key, value).ok_or_else(|| StoreError::damaged("a record is unreadable"))
        });
        Ok::<_, StoreError>(records)
    };
    let (field, id) = match filter {
        RecordFilter::All => return Ok(Either::Left(starting_with(None)?)),
        RecordFilter::Having { field: 0, id } => return Ok(Either::Left(starting_with(Some(id))?)),
        RecordFilter::Having { field, id } => (field, id),
    };
    let links = tables.links.get_duplicates(txn, &link_key(template.id, field, id))?.into_iter().flatten();
    let guessed = id.0.checked_sub(2).filter(|_| field == 1).map(|first| Ok(Id(first)));
    let firsts = links.map(|link| Id::parse(link?.1)).chain(guessed);
    let records = firsts.map(move |first| starting_with(Some(first?)));
    let has_id =
        move |record: &Record| template.template.field_numbers().zip(&record.fields).contains(&(field, &id));
    Ok(Either::Right(records.flatten_ok().map(Result::flatten).filter_ok(has_id)))
}

/// The live records of a template, the one with the greatest first field first.
pub fn newest_records<'t>(
    tables: &Tables,
    txn: &'t RoTxn<'_>,
    template: TemplateId,
) -> Result<impl Iterator<Item = Result<Record, StoreError>> + use<'t>, StoreError> {
    let entries = tables.records.live.records.rev_prefix_iter(txn, &template.0.to_be_bytes())?;
    Ok(entries.map(|entry| {
        let (key, value) = entry?;
        Record::decode(key, value).ok_or_else(|| StoreError::damaged("a record is unreadable"))
    }))
}
