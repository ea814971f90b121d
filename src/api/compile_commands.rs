//! A project's files and flags, from the `compile_commands.json` that its build writes.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::c::{DataModel, Flags};
use crate::source::{Error, FileId, Result, Sources, Span};

/// These change sizes, signs or names in ways that are not modelled.
const REFUSED: [&str; 9] = [
    "-funsigned-char",
    "-fno-signed-char",
    "-funsigned-bitfields",
    "-fshort-enums",
    "-fshort-wchar",
    "-fpack-struct",
    "-mms-bitfields",
    "-fms-extensions",
    "-fplan9-extensions",
];

/// The value of `__STDC_VERSION__` for the end of the name of each standard.
const STANDARDS: [(&str, &str); 7] = [
    ("99", "199901L"),
    ("9x", "199901L"),
    ("11", "201112L"),
    ("17", "201710L"),
    ("18", "201710L"),
    ("2x", "202000L"),
    ("23", "202000L"),
];

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// How one C file is compiled.
pub struct Compilation {
    pub file: PathBuf,
    pub flags: Flags,
    pub model: Option<DataModel>,
}

/// The C files in order, each once.
pub fn read(sources: &Sources, database: FileId) -> Result<Vec<Compilation>> {
    let text = sources.text(database);
    let at = |offset: usize| Span { file: database, start: offset as u32, end: offset as u32 };
    let entries: Vec<Entry> = serde_json::from_str(text).map_err(|cause| {
        let line: usize =
            text.split_inclusive('\n').take(cause.line().saturating_sub(1)).map(str::len).sum();
        let message = cause.to_string();
        sources.error(
            at(line + cause.column().saturating_sub(1)),
            format!(
                "this is no list of compile commands: {}",
                message.split(" at line").next().unwrap_or_default()
            ),
        )
    })?;
    let (home, mut found) = (
        sources.path(database).and_then(Path::parent).unwrap_or(Path::new("")),
        Vec::<Compilation>::new(),
    );
    for entry in entries
        .into_iter()
        .filter(|entry| entry.file.extension().is_some_and(|extension| extension == "c"))
    {
        let complain = |message: String| {
            sources.error(at(text.find(&*entry.file.to_string_lossy()).unwrap_or(0)), message)
        };
        let words = entry.arguments.clone().or_else(|| shlex::split(entry.command.as_deref()?));
        let words = words.ok_or_else(|| {
            complain("this entry has neither `arguments` nor a well-quoted `command`".into())
        })?;
        let compilation = compilation(&home.join(&entry.directory), &entry.file, &words)
            .map_err(|flag| complain(format!("the flag `{flag}` is not supported")))?;
        found.extend(
            found.iter().all(|known| known.file != compilation.file).then_some(compilation),
        );
    }
    match found.is_empty() {
        true => Err(Error::new(format!("`{}` lists no C file", sources.name(database)))),
        false => Ok(found),
    }
}

/// Fails with a flag that cannot be followed.
fn compilation(directory: &Path, file: &Path, words: &[String]) -> Result<Compilation, String> {
    let (mut flags, mut model, mut system_dirs, mut words) =
        (Flags::default(), None, Vec::new(), words.iter().skip(1));
    while let Some(word) = words.next() {
        let takers = [
            "-D",
            "-U",
            "-I",
            "-iquote",
            "-isystem",
            "-idirafter",
            "-include",
            "-std=",
            "-o",
            "-MF",
            "-MT",
            "-MQ",
        ];
        let Some((flag, rest)) =
            takers.into_iter().find_map(|flag| Some((flag, word.strip_prefix(flag)?)))
        else {
            match word.as_str() {
                "-m32" => model = Some(DataModel::Ilp32),
                "-pthread" => flags.defines.push("_REENTRANT".into()),
                "-O" | "-O1" | "-O2" | "-O3" | "-Os" | "-Og" => {
                    flags.defines.push("__OPTIMIZE__".into())
                }
                _ if word.starts_with('@')
                    || word.starts_with("-imacros")
                    || REFUSED.iter().any(|flag| word.starts_with(flag)) =>
                {
                    return Err(word.clone());
                }
                _ => {}
            }
            continue;
        };
        let value = if rest.is_empty() { words.next().ok_or(word)? } else { rest };
        match flag {
            "-D" => flags.defines.push(value.into()),
            "-U" => {
                flags.defines.retain(|define| define.split(['=', '(']).next() != Some(value));
                flags.undefines.push(value.into());
            }
            "-I" | "-iquote" => flags.include_dirs.push(directory.join(value)),
            "-isystem" | "-idirafter" => system_dirs.push(directory.join(value)),
            "-include" => flags.preludes.push(directory.join(value)),
            "-std=" => {
                flags.undefines.push("__STDC_VERSION__".into());
                flags.defines.extend(
                    STANDARDS
                        .iter()
                        .find(|(end, _)| value.ends_with(end))
                        .map(|(_, version)| format!("__STDC_VERSION__={version}")),
                );
                flags.defines.extend((!value.starts_with("gnu")).then(|| "__STRICT_ANSI__".into()));
            }
            _ => {}
        }
    }
    flags.include_dirs.extend(system_dirs);
    Ok(Compilation { file: directory.join(file), flags, model })
}
