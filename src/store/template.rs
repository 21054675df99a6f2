//! Quads that are stored as records, and spelled out when they are read.
//!
//! Many groups of quads differ only in a few terms. A [`Template`] has the group once, with numbered
//! gaps, and a *record* has the terms that fill them. Say a template has these rows:
//!
//! ```text
//! $0  :cites   $1…  $0
//! $0  rdf:type :Note $0
//! ```
//!
//! Then the record `[:n, :a, :b]` spells three quads in the graph `:n`: it cites `:a` and `:b`, and is a note.
//! Readers cannot tell those from quads that are stored one by one.
//!
//! Whoever writes records must see to three things. The first two fields tell a record from the others
//! of its template. Records with the same first field have no third. And no two records spell the same quad.

use super::ids::{GRAPH, Id, IdPattern, IdQuad, OBJECT, SUBJECT};

/// The number that a store gave to a template.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TemplateId(pub(super) u16);

/// One position of one row of a template.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TemplateSlot {
    Constant(Id),
    Field(u8),
    /// The row is repeated for this field and each later one. Only an object may be this.
    EachFrom(u8),
}

/// A row's predicate is a constant. Its graph is a constant, or else the first field, and rows with the
/// same graph are adjacent.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Template {
    pub rows: Vec<[TemplateSlot; 4]>,
}

/// Which records of a template to read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RecordFilter {
    All,
    /// Those with this id in this field. For the field of an `EachFrom`, in that or any later one.
    Having {
        field: u8,
        id: Id,
    },
}

/// Some rows of a template, one bit for each.
#[derive(Clone, Copy)]
pub struct RowSet(u32);

/// A part of the answer to a pattern: some rows of some records.
#[derive(Clone, Copy)]
pub struct RecordRead {
    pub filter: RecordFilter,
    pub rows: RowSet,
}

impl RowSet {
    pub const ALL: Self = Self(u32::MAX);
}

impl Template {
    pub fn spell(&self, rows: RowSet, fields: &[Id]) -> Vec<IdQuad> {
        let mut quads = Vec::with_capacity(rows.0.count_ones() as usize);
        for (index, row) in self.rows.iter().enumerate() {
            if rows.0 & 1 << index == 0 {
                continue;
            }
            let [subjects, predicates, objects, graphs] = row.each_ref().map(|slot| slot.ids(fields));
            if let ([subject], [predicate], [graph]) = (subjects, predicates, graphs) {
                quads.extend(objects.iter().map(|object| [*subject, *predicate, *object, *graph]));
            }
        }
        quads
    }

    /// How many quads a record spells.
    pub fn quad_count(&self, fields: &[Id]) -> u64 {
        self.rows.iter().map(|row| row[OBJECT].ids(fields).len() as u64).sum()
    }

    /// What to read to find the quads that match. Each row that can match is in one of the reads.
    pub fn reads_for(&self, pattern: IdPattern) -> Vec<RecordRead> {
        let mut reads: Vec<RecordRead> = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            let Some(filter) = filter_for(row, pattern) else { continue };
            match reads.iter_mut().find(|read| read.filter == filter) {
                Some(read) => read.rows.0 |= 1 << index,
                None => reads.push(RecordRead { filter, rows: RowSet(1 << index) }),
            }
        }
        reads
    }

    /// Whether some record could spell the triple of this quad.
    pub fn may_spell(&self, quad: IdQuad) -> bool {
        let [subject, predicate, object, _] = quad.map(Some);
        self.rows.iter().any(|row| filter_for(row, [subject, predicate, object, None]).is_some())
    }

    pub fn rows_where(&self, test: impl Fn(&[TemplateSlot; 4]) -> bool) -> Option<RowSet> {
        let bits = self.rows.iter().enumerate().filter(|(_, row)| test(row)).map(|(index, _)| 1 << index);
        bits.reduce(|all, bit| all | bit).map(RowSet)
    }

    /// The constants in one position of the rows.
    pub fn constants(&self, position: usize) -> impl Iterator<Item = Id> {
        self.rows.iter().filter_map(move |row| match row[position] {
            TemplateSlot::Constant(id) => Some(id),
            _ => None,
        })
    }

    /// Whether each record is a graph, named by its first field.
    pub fn has_graph_per_record(&self) -> bool {
        self.rows.iter().any(|row| row[GRAPH] == TemplateSlot::Field(0))
    }

    /// The number under which each field of a record is looked up; see [`RecordFilter::Having`].
    pub fn field_numbers(&self) -> impl Iterator<Item = u8> + use<> {
        let repeated = self.rows.iter().find_map(|row| match row[OBJECT] {
            TemplateSlot::EachFrom(field) => Some(field),
            _ => None,
        });
        let last = repeated.unwrap_or(u8::MAX);
        (0..last).chain(std::iter::repeat(last))
    }
}

impl TemplateSlot {
    /// Empty if the record lacks the field.
    fn ids<'a>(&'a self, fields: &'a [Id]) -> &'a [Id] {
        let ids = match self {
            Self::Constant(id) => Some(std::slice::from_ref(id)),
            Self::Field(field) => fields.get(usize::from(*field)).map(std::slice::from_ref),
            Self::EachFrom(field) => fields.get(usize::from(*field)..),
        };
        ids.unwrap_or_default()
    }
}

/// `None` if the row cannot match.
fn filter_for(row: &[TemplateSlot; 4], pattern: IdPattern) -> Option<RecordFilter> {
    let differs = |(slot, wanted): (&TemplateSlot, Option<Id>)| matches!((slot, wanted), (TemplateSlot::Constant(id), Some(wanted)) if *id != wanted);
    if row.iter().zip(pattern).any(differs) {
        return None;
    }
    // A graph or a subject has few records, where an object may have millions.
    let filter = [GRAPH, SUBJECT, OBJECT].into_iter().find_map(|position| match row[position] {
        TemplateSlot::Field(field) | TemplateSlot::EachFrom(field) => {
            Some(RecordFilter::Having { field, id: pattern[position]? })
        }
        TemplateSlot::Constant(_) => None,
    });
    Some(filter.unwrap_or(RecordFilter::All))
}

/// The fields of many records, without an allocation for each.
#[derive(Default)]
pub struct RecordList {
    fields: Vec<Id>,
    ends: Vec<usize>,
}

impl RecordList {
    pub fn push(&mut self, fields: impl IntoIterator<Item = Id>) {
        self.fields.extend(fields);
        self.ends.push(self.fields.len());
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Id]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.fields[start..end])
    }
}
