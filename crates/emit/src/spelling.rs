//! New names for the identifiers that clashed.
//!
//! A local name depends only on its own top-level declaration, so that editing one function leaves the others' text
//! alone. Disjoint scopes use the same names again.

use dyncps_core::{ConId, Name, Symbols};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::scopes::{Binder, Id};

/// `mentions` holds, for each top-level declaration, the binders that it uses. `reserved` are the names that mean
/// something wherever they stand: the host's that the program uses, and infix ones.
pub fn respell(binders: &mut [Binder], mentions: &[Vec<usize>], reserved: &FxHashSet<Name>) {
    if binders.iter().any(|binder| binder.renamed && binder.is_global) {
        let mut supply =
            Supply { taken: binders.iter().map(|binder| binder.name.clone()).collect(), ..Supply::default() };
        for (number, binder) in binders.iter_mut().enumerate().filter(|(_, it)| it.renamed && it.is_global) {
            binder.name = supply.name(&binder.name, number, u32::MAX, reserved);
        }
    }
    let mut reserved = reserved.clone();
    reserved.extend(binders.iter().filter(|binder| matches!(binder.id, Id::Con(_))).map(|binder| binder.name.clone()));

    let mut start = 0;
    while let Some(unit) = binders.get(start).map(|binder| binder.unit) {
        let own = start..start + binders[start..].iter().take_while(|binder| binder.unit == unit).count();
        start = own.end;
        let clashed: Vec<usize> = own.clone().filter(|&it| binders[it].renamed && !binders[it].is_global).collect();
        if clashed.is_empty() {
            continue;
        }
        let taken =
            own.chain(mentions[unit as usize].iter().copied()).map(|number| binders[number].name.clone()).collect();
        let mut supply = Supply { taken, ..Supply::default() };
        for number in clashed {
            let binder = &mut binders[number];
            binder.name = supply.name(&binder.name, number, binder.end, &reserved);
        }
    }
}

/// A name that nothing else has, for each exception that has lost its own.
pub fn makers(symbols: &Symbols, binders: &[Binder]) -> FxHashMap<ConId, Name> {
    let taken: FxHashSet<&str> = binders.iter().map(|binder| &*binder.name).collect();
    let maker = |binder: &Binder| {
        let Id::Con(con) = binder.id else { return None };
        let mut names = (0..).map(|primes| format!("make{}{}", binder.name, "'".repeat(primes)));
        (binder.renamed && symbols.is_exception(con))
            .then(|| Some((con, names.find(|name| !taken.contains(&**name))?.into())))?
    };
    binders.iter().filter_map(maker).collect()
}

#[derive(Default)]
struct Supply {
    taken: FxHashSet<Name>,
    series: FxHashMap<Name, Series>,
}

/// The variants of one name.
#[derive(Default)]
struct Series {
    tried: usize,
    variants: Vec<Name>,
    /// Where the scope of each variant in use ends.
    ends: Vec<u32>,
}

impl Supply {
    fn name(&mut self, base: &Name, start: usize, end: u32, reserved: &FxHashSet<Name>) -> Name {
        let series = self.series.entry(base.clone()).or_default();
        while series.ends.pop_if(|end| *end as usize <= start).is_some() {}
        series.ends.push(end);
        while series.variants.len() < series.ends.len() {
            series.tried += 1;
            let candidate = Name::from(variant(base, series.tried));
            if !reserved.contains(&candidate) && self.taken.insert(candidate.clone()) {
                series.variants.push(candidate);
            }
        }
        series.variants[series.ends.len() - 1].clone()
    }
}

/// `v1`, `v2`, …; but `k1'`, `k1''`, `k1_3`, … where a digit would read as another continuation.
fn variant(base: &str, count: usize) -> String {
    let stem = base.trim_end_matches('\'');
    if !base.starts_with(|first: char| first.is_ascii_alphabetic()) {
        format!("operator{count}")
    } else if stem == base && !base.ends_with(|last: char| last.is_ascii_digit()) && !matches!(base, "k" | "t") {
        format!("{base}{count}")
    } else if count <= 2 {
        format!("{base}{}", "'".repeat(count))
    } else {
        format!("{stem}_{count}")
    }
}
