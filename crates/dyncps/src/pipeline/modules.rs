//! Prints a translation with the source's modules. The translation sees through signatures, so only SML's own rules can
//! say whether they let through all that it needs: the text is read again, as a client would read it.

use dyncps_core::{Program, Span};
use dyncps_elaborate::is_optional;
use dyncps_emit::{Original, Printed, Reading, Uses};

/// So many signatures may be left out before the modules are given up.
const MOST_WAIVED: usize = 8;

struct Fault {
    reason: String,
    /// The places in the output that it is about.
    places: Vec<usize>,
}

/// The text, or why the modules must be expanded.
pub fn keep(
    original: &Original,
    translated: &Program,
    width: usize,
    reading: Reading,
    uses: &Uses,
) -> Result<Printed, String> {
    let specifications = &translated.symbols.outline.specifications;
    let changed =
        reading.notes.iter().flat_map(|notes| notes.specifications.keys()).map(|&index| &specifications[index]);
    let mut waivable: Vec<Span> = changed.filter(|it| it.ascription.is_some()).map(|it| it.place).collect();
    let reading = Reading { links: reading.links || !waivable.is_empty(), ..reading };
    let mut waived = Vec::new();
    loop {
        let (printed, is_changed) = original.splice(translated, width, reading, uses, &waived);
        let Some(Fault { reason, places }) = fault_of(&printed.text, translated, is_changed) else {
            return Ok(printed);
        };
        let mut blamed = printed.links.iter().filter(|link| places.iter().any(|place| link.output.contains(place)));
        match blamed.find(|link| waivable.contains(&link.source)).filter(|_| waived.len() < MOST_WAIVED) {
            Some(link) => {
                waivable.retain(|&place| place != link.source);
                waived.push((link.source, reason));
            }
            None => return Err(reason),
        }
    }
}

/// Why the text is not the translated program on every SML system, if it is not.
fn fault_of(text: &str, translated: &Program, is_changed: bool) -> Option<Fault> {
    let unplaced = |reason: &str| Fault { reason: reason.into(), places: Vec::new() };
    let words = || dyncps_syntax::tokens(text).filter(|token| !token.is_comment()).map(|token| token.text);
    let is_foreign =
        |word: &str| matches!(word.split('.').next(), Some("SMLofNJ" | "MLton")) || is_changed && is_optional(word);
    let first_mention = words().zip(words().skip(1)).find(|&(_, word)| word == "MissingPrompt");
    if words().any(is_foreign) || first_mention.is_some_and(|(before, _)| before != "exception") {
        return Some(unplaced("they use a name that not every SML system has"));
    }
    if !is_changed {
        return None;
    }
    let read = dyncps_elaborate::elaborate(text, Default::default(), &mut dyncps_elaborate::NoFiles);
    let Some(error) = read.errors.first() else {
        return (!dyncps_emit::refers_alike(translated, &read.program))
            .then(|| unplaced("a name would change its meaning"));
    };
    Some(Fault {
        reason: format!("in CPS, {}", error.message.replace("(*", "( *").replace("*)", "* )")),
        places: error.labels.iter().map(|label| label.span.start as usize).collect(),
    })
}
