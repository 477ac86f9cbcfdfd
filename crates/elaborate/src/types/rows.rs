//! The labels of records that are written with `...` or `#label`.
//!
//! A function over such a record may be polymorphic in the fields, but all its uses have one set of labels. So every
//! instance of a flexible record type shares one row.

use std::rc::Rc;

use dyncps_core::Label;

use super::Fields;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct RowId(usize);

#[derive(Clone)]
enum Row {
    Same(RowId),
    AtLeast(Rc<[Label]>),
    Exactly(Rc<[Label]>),
}

#[derive(Default)]
pub struct Rows(Vec<Row>);

pub fn labels(fields: &Fields) -> Rc<[Label]> {
    fields.iter().map(|field| field.0.clone()).collect()
}

impl Rows {
    pub fn add(&mut self, fields: &Fields) -> RowId {
        self.0.push(Row::AtLeast(labels(fields)));
        RowId(self.0.len() - 1)
    }

    fn find(&self, mut row: RowId) -> RowId {
        while let Row::Same(next) = self.0[row.0] {
            row = next;
        }
        row
    }

    pub fn all_labels(&self, row: RowId) -> Option<Rc<[Label]>> {
        let Row::Exactly(labels) = &self.0[self.find(row).0] else { return None };
        Some(labels.clone())
    }

    /// Says that the row has exactly the labels of `fields`, and tells whether it can.
    pub fn close(&mut self, row: RowId, fields: &Fields) -> bool {
        self.meet(self.find(row), Row::Exactly(labels(fields)))
    }

    /// Makes two rows one, and tells whether they can be.
    pub fn unite(&mut self, a: RowId, b: RowId) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        let (older, newer) = if a.0 < b.0 { (a, b) } else { (b, a) };
        let agree = a == b || self.meet(older, self.0[newer.0].clone());
        if agree && a != b {
            self.0[newer.0] = Row::Same(older);
        }
        agree
    }

    fn meet(&mut self, row: RowId, other: Row) -> bool {
        self.0[row.0] = match (self.0[row.0].clone(), other) {
            (Row::AtLeast(a), Row::AtLeast(b)) => {
                let mut both = [a, b].concat();
                both.sort();
                both.dedup();
                Row::AtLeast(both.into())
            }
            (Row::AtLeast(some), Row::Exactly(all)) | (Row::Exactly(all), Row::AtLeast(some))
                if some.iter().all(|label| all.binary_search(label).is_ok()) =>
            {
                Row::Exactly(all)
            }
            (Row::Exactly(a), Row::Exactly(b)) if a == b => Row::Exactly(a),
            _ => return false,
        };
        true
    }
}
