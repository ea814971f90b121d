//! Keeps code that nests very deeply away from the parser, whose stack it would overflow.

use crate::source::limits;

/// Where the code nests too deeply for the parser's stack, and in what way.
pub fn too_deep(text: &str) -> Option<(usize, String)> {
    // For each open bracket: the `else`s of the open statement, and the tokens since the last of them.
    let (mut open, mut total, mut in_word) = (vec![(0, 0)], 0, false);
    outside_quotes(text).find_map(|(offset, byte)| {
        let is_word = byte.is_ascii_alphanumeric() || byte == b'_';
        let starts_token = !(byte.is_ascii_whitespace() || is_word && in_word);
        in_word = is_word;
        if matches!(byte, b')' | b']' | b'}') && open.len() > 1 {
            total -= open.pop().map_or(0, |(elses, tokens)| elses + tokens);
        }
        let (elses, tokens) = open.last_mut()?;
        total -= *elses + *tokens;
        (*elses, *tokens) = match byte {
            b';' | b'}' if text[offset + 1..].trim_start().starts_with("else") => (*elses + 1, 0),
            b';' | b'}' => (0, 0),
            b',' => (*elses, 0),
            _ => (*elses, *tokens + usize::from(starts_token)),
        };
        total += *elses + *tokens;
        open.extend(matches!(byte, b'(' | b'[' | b'{').then_some((0, 0)));
        if open.len() > limits::NESTING {
            return Some((
                offset,
                format!("brackets are nested more than {} deep", limits::NESTING),
            ));
        }
        (total > limits::C_OPEN_TOKENS).then(|| {
            (
                offset,
                format!("the statement goes on for more than {} tokens", limits::C_OPEN_TOKENS),
            )
        })
    })
}

/// The bytes that are in no string or character constant, with their offsets.
pub fn outside_quotes(text: &str) -> impl Iterator<Item = (usize, u8)> {
    let (mut quote, mut escaped) = (None, false);
    text.bytes().enumerate().filter(move |&(_, byte)| {
        match (quote, byte) {
            (Some(_), _) if escaped => escaped = false,
            (Some(_), b'\\') => escaped = true,
            (Some(open), _) => quote = (byte != open).then_some(open),
            (None, b'"' | b'\'') => quote = Some(byte),
            (None, _) => return true,
        }
        false
    })
}
