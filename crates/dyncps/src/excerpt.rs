//! The lines that one diagnostic shows, made safe to print: long lines are cut down to what surrounds the labels, and
//! control characters are replaced. Line and column numbers stay those of the file.

use std::ops::Range;

use codespan_reporting::files::{self, Files};

const LONGEST_LINE: usize = 200;
/// How many bytes of a long line are kept on either side of a label's ends.
const MARGIN: usize = 40;

pub struct Excerpt {
    name: String,
    text: String,
    first_line: usize,
    line_starts: Vec<usize>,
    /// For each end of a label: where it is in the file, where in `text`, and its column.
    points: Vec<(usize, usize, usize)>,
}

impl Excerpt {
    /// `points` are the ends of the labels. They are character boundaries, and there is at least one.
    pub fn new(name: &str, source: &str, mut points: Vec<usize>) -> Excerpt {
        points.sort_unstable();
        points.dedup();
        let start = source[..points[0]].rfind('\n').map_or(0, |newline| newline + 1);
        let first_line = source.as_bytes()[..start].iter().filter(|&&byte| byte == b'\n').count();
        let mut excerpt =
            Excerpt { name: name.into(), text: String::new(), first_line, line_starts: vec![], points: vec![] };
        let (mut offset, mut rest) = (start, points.as_slice());
        for line in source[start..].split('\n') {
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|&point| point <= offset + line.len()));
            excerpt.add_line(line, offset, own);
            offset += line.len() + 1;
            if rest.is_empty() {
                break;
            }
        }
        excerpt
    }

    fn add_line(&mut self, line: &str, offset: usize, points: &[usize]) {
        self.line_starts.push(self.text.len());
        let mut is_cut = false;
        for (column, (index, character)) in line.char_indices().chain([(line.len(), '\n')]).enumerate() {
            let at = offset + index;
            if points.contains(&at) {
                self.points.push((at, self.text.len(), column + 1));
            }
            let is_near =
                if points.is_empty() { index < MARGIN } else { points.iter().any(|it| it.abs_diff(at) < MARGIN) };
            let is_kept = is_near || line.len() <= LONGEST_LINE || character == '\n';
            match character {
                _ if !is_kept && is_cut => {}
                _ if !is_kept => self.text.push('…'),
                '\t' | '\n' => self.text.push(character),
                '\r' | '\x0b' | '\x0c' => self.text.push(' '),
                _ if character.is_control() => self.text.push(char::REPLACEMENT_CHARACTER),
                _ => self.text.push(character),
            }
            is_cut = !is_kept;
        }
    }

    /// Where one of the points is in the excerpt.
    pub fn position(&self, point: usize) -> usize {
        self.points.iter().find(|(at, ..)| *at == point).map_or(0, |(_, position, _)| *position)
    }
}

/// An excerpt for each label's file, numbered from 0.
pub struct Excerpts(pub Vec<Excerpt>);

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: usize) -> Result<&'a str, files::Error> {
        Ok(&self.0[file].name)
    }

    fn source(&'a self, file: usize) -> Result<&'a str, files::Error> {
        Ok(&self.0[file].text)
    }

    fn line_index(&'a self, file: usize, position: usize) -> Result<usize, files::Error> {
        Ok(self.0[file].line_starts.partition_point(|&start| start <= position) - 1)
    }

    fn line_number(&'a self, file: usize, line: usize) -> Result<usize, files::Error> {
        Ok(self.0[file].first_line + line + 1)
    }

    fn column_number(&'a self, file: usize, _line: usize, position: usize) -> Result<usize, files::Error> {
        Ok(self.0[file].points.iter().find(|(_, at, _)| *at == position).map_or(1, |(.., column)| *column))
    }

    fn line_range(&'a self, file: usize, line: usize) -> Result<Range<usize>, files::Error> {
        let Excerpt { line_starts, text, .. } = &self.0[file];
        let start = *line_starts.get(line).ok_or(files::Error::LineTooLarge { given: line, max: line_starts.len() })?;
        Ok(start..line_starts.get(line + 1).copied().unwrap_or(text.len()))
    }
}
