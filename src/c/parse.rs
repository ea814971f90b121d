//! From a C file to its syntax tree.

use std::collections::BTreeSet;
use std::path::PathBuf;

use lang_c::ast::TranslationUnit;
use lang_c::driver::{Config, parse_preprocessed};

use super::contract;
use crate::source::{
    Dialect, Expanded, FileId, PreprocessOptions, Result, Sources, limits, preprocess,
};

pub struct Unit {
    pub expanded: Expanded,
    pub tree: TranslationUnit,
    /// Its own code packs or aligns something.
    pub alters_layout: bool,
}

macro_rules! headers {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("include/", $name)))),*] };
}

const BUILT_IN_HEADERS: &[(&str, &str)] = headers![
    "assert.h",
    "ctype.h",
    "errno.h",
    "float.h",
    "iso646.h",
    "limits.h",
    "setjmp.h",
    "stdalign.h",
    "stdarg.h",
    "stdbool.h",
    "stddef.h",
    "stdint.h",
    "stdio.h",
    "stdlib.h",
    "stdnoreturn.h",
    "string.h"
];

/// What system headers ask about the compiler, answered for the layout in `types.rs`.
const PREDEFINED: &[&str] = &[
    "__STDC__=1",
    "__STDC_HOSTED__=1",
    "__STDC_VERSION__=201112L",
    "__GNUC__=4",
    "__GNUC_MINOR__=2",
    "__GNUC_STDC_INLINE__=1",
    "__NO_INLINE__=1",
    "__LP64__=1",
    "__CHAR_BIT__=8",
    "__SIZEOF_POINTER__=8",
    "__SIZEOF_LONG__=8",
    "__SIZEOF_INT__=4",
    "__SIZE_TYPE__=unsigned long",
    "__PTRDIFF_TYPE__=long",
    "__WCHAR_TYPE__=int",
    "__USER_LABEL_PREFIX__=",
    "__ORDER_LITTLE_ENDIAN__=1234",
    "__ORDER_BIG_ENDIAN__=4321",
    "__BYTE_ORDER__=1234",
    // The parser takes no types as arguments. This leaves a call whose result is not known.
    "__builtin_types_compatible_p(a,b)=__builtin_types_compatible_p()",
];

pub const CODE_RUNNING_ATTRIBUTES: [&str; 5] =
    ["cleanup", "constructor", "destructor", "alias", "ifunc"];

/// Attributes, pragmas and keywords that change a layout. To find one in a comment costs little.
const LAYOUT_WORDS: [&str; 5] = ["packed", "pack", "aligned", "Alignas", "alignas"];

pub fn parse(
    sources: &mut Sources,
    file: FileId,
    defines: &[String],
    include_dirs: &[PathBuf],
) -> Result<Unit> {
    let (arch, os) = (std::env::consts::ARCH, std::env::consts::OS);
    let target = [format!("__{arch}__=1"), format!("__{os}__=1")];
    let predefined = PREDEFINED.iter().map(|define| define.to_string()).chain(target);
    let system_dirs = [
        "/usr/local/include".into(),
        format!("/usr/include/{arch}-{os}-gnu"),
        "/usr/include".into(),
    ];
    let options = PreprocessOptions {
        dialect: Dialect::C,
        defines: predefined.chain(defines.iter().cloned()).collect(),
        include_dirs: include_dirs.to_vec(),
        built_in_headers: BUILT_IN_HEADERS,
        system_dirs: system_dirs.map(PathBuf::from).to_vec(),
    };
    let expanded = preprocess(sources, file, &options)?;
    if let Some((offset, message)) = too_deep(&expanded.text) {
        return Err(sources.error(expanded.span(offset..offset + 1), message));
    }
    match parse_preprocessed(&Config::with_gcc(), simplify_attributes(&expanded.text)) {
        Ok(parsed) => {
            let starts = parsed
                .unit
                .0
                .iter()
                .map(|item| expanded.span(item.span.start..item.span.start).file);
            let own: BTreeSet<FileId> =
                starts.chain([file]).filter(|file| !sources.is_system(*file)).collect();
            own.iter().try_for_each(|file| contract::check_spelling(sources, *file))?;
            let mut words = own
                .iter()
                .flat_map(|file| sources.text(*file).split(|c: char| !c.is_alphanumeric()));
            let alters_layout = words.any(|word| LAYOUT_WORDS.contains(&word));
            Ok(Unit { expanded, tree: parsed.unit, alters_layout })
        }
        Err(error) => {
            let rest = expanded.text.get(error.offset..).unwrap_or_default();
            let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            let length = word.max(rest.chars().next().map_or(0, char::len_utf8));
            let message = match &rest[..length] {
                "" => "syntax error: the file ends too early".to_string(),
                token => format!("syntax error at `{token}`"),
            };
            let failure =
                sources.error(expanded.span(error.offset..error.offset + length), message);
            let closers =
                [";", ")", "]", "}"].into_iter().filter(|closer| error.expected.contains(closer));
            Err(match closers.map(|closer| format!("`{closer}`")).collect::<Vec<_>>() {
                closers if closers.is_empty() => failure,
                closers => {
                    failure.with_help(format!("{} may be missing before it", closers.join(" or ")))
                }
            })
        }
    }
}

/// Blanks out the GNU attributes that have no bearing on the analysis, and closes up the double
/// brackets of the others. The parser knows attributes only in some places and spellings.
fn simplify_attributes(text: &str) -> String {
    const KEYWORD: &str = "__attribute__";
    let mut simplified = text.to_string();
    let mut code = outside_quotes(text);
    while let Some((start, _)) =
        code.find(|(at, _)| text.as_bytes()[*at..].starts_with(KEYWORD.as_bytes()))
    {
        let mut depth = 0;
        let close = code.find(|(_, byte)| {
            depth += i32::from(*byte == b'(') - i32::from(*byte == b')');
            *byte == b')' && depth <= 0
        });
        let Some((end, _)) = close else { break };
        let list = text[start + KEYWORD.len()..end].trim().strip_prefix('(').map(str::trim);
        let Some(list) = list.filter(|list| list.starts_with('(')) else { continue };
        let mut words =
            list.split(|c: char| !c.is_alphanumeric()).map(|word| word.trim_matches('_'));
        let matters =
            words.any(|word| word == "noreturn" || CODE_RUNNING_ATTRIBUTES.contains(&word));
        let kept = if matters { format!("{KEYWORD}({list})") } else { String::new() };
        let blanks = " ".repeat(end + 1 - start - kept.len());
        simplified.replace_range(start..=end, &(kept + &blanks));
    }
    simplified
}

/// Where the code nests too deeply for the parser's stack, and in what way.
fn too_deep(text: &str) -> Option<(usize, String)> {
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
fn outside_quotes(text: &str) -> impl Iterator<Item = (usize, u8)> {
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
