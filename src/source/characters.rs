//! Names for the characters that word processors and papers put in place of ASCII ones.

use super::Error;

/// Whether it only separates tokens. Non-breaking and zero-width spaces do.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

/// The error for a character that may stand only in a comment or a string.
pub fn stray(character: char) -> Error {
    let code = format!("U+{:04X}", u32::from(character));
    match look_alike(character) {
        Some((name, plain)) => Error::new(format!("unexpected `{character}` ({code}, {name})"))
            .with_help(format!("write `{plain}` instead")),
        None if character.is_control() => {
            Error::new(format!("unexpected control character {code}"))
        }
        None => Error::new(format!("unexpected character `{character}` ({code})")),
    }
}

fn look_alike(character: char) -> Option<(&'static str, String)> {
    let (name, plain) = match character {
        '“' | '”' | '„' | '‟' | '″' => ("a typographic double quote", "\""),
        '«' | '»' => ("a guillemet", "\""),
        '‘' | '’' | '‚' | '´' | '′' => ("a typographic single quote", "'"),
        '‐' | '‑' | '\u{ad}' => ("a typographic hyphen", "-"),
        '–' => ("an en dash", "-"),
        '—' => ("an em dash", "-"),
        '−' => ("a minus sign", "-"),
        '…' => ("an ellipsis", "..."),
        '×' | '∗' => ("a multiplication sign", "*"),
        '½' => ("a fraction", "1/2"),
        '⁄' | '∕' => ("a fraction slash", "/"),
        '→' | '⟶' => ("an arrow", "->"),
        '↔' | '⇔' => ("a two-way arrow", "<->"),
        '⇒' | '⟹' => ("a double arrow", "==>"),
        '≠' => ("a not-equal sign", "!="),
        '≤' => ("a less-or-equal sign", "<="),
        '≥' => ("a greater-or-equal sign", ">="),
        '¬' => ("a not sign", "!"),
        '∧' => ("a logical and", "&"),
        '∨' => ("a logical or", "|"),
        '∀' => ("a universal quantifier", "A(v)"),
        '∃' => ("an existential quantifier", "E(v)"),
        '∈' => ("an element sign", "in"),
        '\u{37e}' => ("a Greek question mark", ";"),
        '\u{ff01}'..='\u{ff5e}' => {
            let plain = char::from_u32(u32::from(character) - 0xfee0)?;
            return Some(("a full-width form", plain.to_string()));
        }
        _ => return None,
    };
    Some((name, plain.to_owned()))
}
