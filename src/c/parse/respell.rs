//! Respells the GNU C that the parser does not know, in forms that it does and that lose nothing.
//!
//! | written | respelt |
//! | --- | --- |
//! | a harmless attribute | blanks |
//! | `struct ATTRIBUTES tag {...}` | the attributes after the brace |
//! | `_Alignas(x)`, `__alignof__(x)`, a type as a builtin's argument | `x` under `sizeof`, which takes both types and expressions |
//! | `a ?: b` | a reserved name between the two marks |
//! | `for (T *p;`, which it reads as a product | `auto` before the type |

use std::ops::Range;

use super::nesting::outside_quotes;
use crate::c::extensions::is_harmless_attribute;

/// The name that stands for the middle operand of `a ?: b`.
pub const OMITTED: &str = "__trishape_omitted";
/// The attribute that stands for `_Alignas`.
pub const ALIGNAS: &str = "__trishape_alignas";
/// The first of attributes that were moved from between `struct` and its tag.
pub const AFTER_KEYWORD: &str = "__trishape_of_the_type";

pub struct Respelt {
    pub text: String,
    /// The old and the new offset of each edit's start and end, in order.
    anchors: Vec<(usize, usize)>,
}

struct Editor<'a> {
    text: &'a str,
    tokens: Vec<Range<usize>>,
    edits: Vec<(Range<usize>, String)>,
}

impl Respelt {
    pub fn new(old: &str) -> Self {
        let mut editor = Editor { text: old, tokens: tokens(old), edits: Vec::new() };
        editor.edit(0..editor.tokens.len());
        let (text, anchors) = apply(old, 0..old.len(), editor.edits);
        Self { text, anchors }
    }

    pub fn old_offset(&self, new: usize) -> usize {
        translate(&self.anchors, new, |&(old, new)| (new, old))
    }

    pub fn new_offset(&self, old: usize) -> usize {
        translate(&self.anchors, old, |anchor| *anchor)
    }
}

fn translate(
    anchors: &[(usize, usize)],
    offset: usize,
    oriented: impl Fn(&(usize, usize)) -> (usize, usize),
) -> usize {
    let later = anchors.partition_point(|anchor| oriented(anchor).0 < offset);
    let (from, to) = later.checked_sub(1).map_or((0, 0), |last| oriented(&anchors[last]));
    (to + offset - from).min(anchors.get(later).map_or(usize::MAX, |next| oriented(next).1))
}

/// A part of the text with the edits made, and the anchors.
fn apply(
    old: &str,
    part: Range<usize>,
    mut edits: Vec<(Range<usize>, String)>,
) -> (String, Vec<(usize, usize)>) {
    edits.sort_by_key(|(range, _)| (range.start, range.end));
    let (mut text, mut anchors, mut done) = (String::new(), Vec::new(), part.start);
    for (range, replacement) in edits.into_iter().filter(|edit| edit.0.end <= part.end) {
        let Some(unchanged) = old.get(done..range.start) else { continue };
        text.push_str(unchanged);
        anchors.push((range.start, text.len()));
        text.push_str(&replacement);
        anchors.push((range.end, text.len()));
        done = range.end;
    }
    (text + &old[done..part.end], anchors)
}

/// Words and single marks, outside quotes.
fn tokens(text: &str) -> Vec<Range<usize>> {
    let in_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
    let mut tokens: Vec<Range<usize>> = Vec::new();
    for (at, byte) in outside_quotes(text).filter(|(_, byte)| !byte.is_ascii_whitespace()) {
        match tokens.last_mut() {
            Some(last) if last.end == at && in_word(byte) && in_word(text.as_bytes()[at - 1]) => {
                last.end += 1
            }
            _ => tokens.push(at..at + 1),
        }
    }
    tokens
}

impl<'a> Editor<'a> {
    fn token(&self, index: usize) -> &'a str {
        self.tokens.get(index).and_then(|range| self.text.get(range.clone())).unwrap_or_default()
    }

    fn is_name(&self, index: usize) -> bool {
        self.token(index).starts_with(|c: char| c.is_alphabetic() || c == '_')
    }

    fn replace(&mut self, index: usize, with: &str) {
        self.edits.push((self.tokens[index].clone(), with.into()));
    }

    /// The bracket that closes the one at `open`, and the commas directly inside the two.
    fn closer(&self, open: usize) -> Option<(usize, Vec<usize>)> {
        let (mut depth, mut commas) = (0, Vec::new());
        for index in open..self.tokens.len() {
            match self.token(index) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth == 1 => return Some((index, commas)),
                ")" | "]" | "}" => depth -= 1,
                "," if depth == 1 => commas.push(index),
                _ => {}
            }
            if depth <= 0 {
                break;
            }
        }
        None
    }

    fn edit(&mut self, tokens: Range<usize>) {
        let mut index = tokens.start;
        while index < tokens.end {
            match self.token(index) {
                "__attribute__" | "__attribute" => index = self.attributes(index).unwrap_or(index),
                "_Alignas" => self.under_sizeof(index, &format!("__attribute__(({ALIGNAS}"), "))"),
                "__alignof__" | "__alignof" => self.under_sizeof(index, "__builtin_alignof", ""),
                word @ "__builtin_types_compatible_p" => self.under_sizeof(index, word, ""),
                "?" if self.text[self.tokens[index].end..].trim_start().starts_with(':') => {
                    self.replace(index, &format!("? {OMITTED} "))
                }
                "for" if self.declares_a_pointer(index + 2) => self.replace(index + 1, "(auto "),
                "__thread" => self.replace(index, "_Thread_local"),
                word @ ("__auto_type" | "__label__") => {
                    self.replace(index, &format!("__typeof__(__trishape{word})"))
                }
                // No value of this type is followed, as of a floating-point number of its size.
                "__int128" | "__int128_t" | "__uint128_t" => self.replace(index, "_Decimal128"),
                _ => {}
            }
            index += 1;
        }
    }

    /// Whether `T *p;`, `T *p,` or `T *p[` starts here. As an expression it would do nothing.
    fn declares_a_pointer(&self, start: usize) -> bool {
        let stars = (start + 1..).take_while(|index| self.token(*index) == "*").count();
        self.token(start - 1) == "("
            && self.is_name(start)
            && self.is_name(start + stars + 1)
            && stars > 0
            && matches!(self.token(start + stars + 2), ";" | "," | "[")
    }

    fn under_sizeof(&mut self, word: usize, before: &str, after: &str) {
        let Some((close, commas)) = self.closer(word + 1) else { return };
        self.replace(word, &format!("{before}(sizeof"));
        commas.into_iter().for_each(|comma| self.replace(comma, "), sizeof("));
        self.replace(close, &format!(")){after}"));
    }

    /// Edits the attribute lists that follow one another from here, and returns their last token.
    fn attributes(&mut self, first: usize) -> Option<usize> {
        let (mut kept, mut next) = (Vec::new(), first);
        while matches!(self.token(next), "__attribute__" | "__attribute") {
            let ((outer, _), (inner, commas)) = (self.closer(next + 1)?, self.closer(next + 2)?);
            let mut start = next + 3;
            for end in commas.into_iter().chain([inner]) {
                if start < end && !is_harmless_attribute(self.token(start)) {
                    kept.push(self.edited(start..end));
                }
                start = end + 1;
            }
            next = outer + 1;
        }
        let whole = self.tokens[first].start..self.tokens[next - 1].end;
        let follows_keyword =
            first > 0 && matches!(self.token(first - 1), "struct" | "union" | "enum");
        let list = |names: &[String]| format!(" __attribute__(({})) ", names.join(", "));
        if kept.is_empty() || follows_keyword {
            self.edits.push((whole, " ".into()));
        } else {
            self.edits.push((whole, list(&kept)));
        }
        if follows_keyword && !kept.is_empty() {
            let brace = next + usize::from(self.is_name(next));
            let last = if self.token(brace) == "{" { self.closer(brace)?.0 } else { next };
            kept.insert(0, AFTER_KEYWORD.into());
            let end = self.tokens.get(last)?.end;
            self.edits.push((end..end, list(&kept)));
        }
        Some(next - 1)
    }

    /// The text of some tokens, itself respelt.
    fn edited(&mut self, tokens: Range<usize>) -> String {
        let outer = std::mem::take(&mut self.edits);
        self.edit(tokens.clone());
        let part = self.tokens[tokens.start].start..self.tokens[tokens.end - 1].end;
        apply(self.text, part, std::mem::replace(&mut self.edits, outer)).0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_lead_back_past_each_edit() {
        let old = "struct __attribute__((unused, packed)) s { int a; } x; int y = a ?: \"?:\"[0];";
        let respelt = Respelt::new(old);
        let moved = format!("}} __attribute__(({AFTER_KEYWORD}, packed))  x;");
        assert!(respelt.text.contains(&moved) && respelt.text.contains("\"?:\""));
        for word in ["int a", "x;", "[0]"] {
            let (before, after) = (old.find(word).unwrap(), respelt.text.find(word).unwrap());
            assert_eq!((respelt.old_offset(after), respelt.new_offset(before)), (before, after));
        }
    }
}
