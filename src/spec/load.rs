//! From files to a `Spec` and its input structures.

use std::env;
use std::path::{Path, PathBuf};

use super::expand::{self, Declarations, Reading};
use super::{Dialect, Input, Spec, properties};
use crate::source::{
    self, Error, Expanded, FileId, PreprocessOptions, Result, Sources, Span, preprocess,
};
use crate::syntax::{self, Property, ast};

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// Each is `NAME`, `NAME=VALUE` or `NAME(x)=VALUE`.
    pub defines: Vec<String>,
    pub include_dirs: Vec<PathBuf>,
    /// Read in this order after the program's own, and after its `%option` lines.
    pub properties: Vec<FileId>,
    /// Leave the `.properties` file beside the program unread.
    pub skips_own_properties: bool,
    pub dialect: Dialect,
}

impl LoadOptions {
    /// These options, with the `.properties` file beside the program as the first of theirs.
    pub fn with_own_properties(&self, sources: &mut Sources, program: FileId) -> Result<Self> {
        let own = sources.path(program).map(|path| path.with_extension("properties"));
        let own = own.filter(|path| !self.skips_own_properties && path.is_file());
        let mut properties = Vec::from_iter(own.map(|path| sources.read(&path)).transpose()?);
        properties.extend(&self.properties);
        Ok(Self { properties, skips_own_properties: true, ..self.clone() })
    }
}

/// Reads a program. Its warnings are left in `sources`.
pub fn load(sources: &mut Sources, program: FileId, options: &LoadOptions) -> Result<Spec> {
    refuse_threads(sources, program)?;
    let options = options.with_own_properties(sources, program)?;
    if options.dialect == Dialect::Tvla {
        let (written, text) = parse_either_way(sources, program, &options, syntax::program)?;
        return expanded(sources, &written, &text, &options, Dialect::Tvla);
    }
    parse(sources, program, &options, Dialect::Trishape, syntax::program)
        .and_then(|(written, text)| expanded(sources, &written, &text, &options, Dialect::Trishape))
        .or_else(|refusal| {
            load_as_tvla(sources, program, &options, &refusal).unwrap_or(Err(refusal))
        })
}

/// Reads a program that our reading refuses as TVLA does, unless TVLA cannot read it either.
pub fn load_as_tvla(
    sources: &mut Sources,
    program: FileId,
    options: &LoadOptions,
    refusal: &Error,
) -> Option<Result<Spec>> {
    let earlier = sources.take_warnings();
    let parsed = parse(sources, program, options, Dialect::Tvla, syntax::program).ok();
    let Some((written, text)) = parsed.filter(|(it, _)| Reading::of(it, Dialect::Tvla).is_portable)
    else {
        sources.take_warnings();
        sources.warn(earlier);
        return None;
    };
    let warning =
        Error::new("the program is read as with `--dialect tvla`, since it is refused otherwise");
    sources.warn([warning.caused_by(refusal.clone())]);
    Some(expanded(sources, &written, &text, options, Dialect::Tvla))
}

fn expanded(
    sources: &mut Sources,
    written: &ast::Program,
    text: &Expanded,
    options: &LoadOptions,
    dialect: Dialect,
) -> Result<Spec> {
    let properties = all_properties(sources, options, text)?;
    let reading = Reading::of(written, dialect);
    let (spec, warnings) = expand::program(sources, written, &properties, reading)?;
    sources.warn(warnings);
    sources.warn(properties::warnings(sources, &properties));
    Ok(spec)
}

/// Reads a TVS file. It gives at least one structure, and leaves its warnings in `sources`.
pub fn load_input(
    sources: &mut Sources,
    input: FileId,
    spec: &Spec,
    options: &LoadOptions,
) -> Result<Input> {
    let (structures, text) = parse_either_way(sources, input, options, syntax::structures)?;
    if structures.is_empty() {
        let error = sources.error(text.span(0..0), "this file holds no structure");
        return Err(error.with_help("the empty heap is `%n = {} %p = {}`"));
    }
    let (inputs, warnings) = expand::structures(sources, &structures, &spec.vocabulary)?;
    sources.warn(warnings);
    Ok(Input { structures: inputs, is_result: structures.iter().all(|it| it.in_location) })
}

impl Declarations {
    /// Reads a file that has no edges, such as a domain. TVLA has no such files.
    pub fn read(sources: &mut Sources, file: FileId, options: &LoadOptions) -> Result<Self> {
        refuse_threads(sources, file)?;
        let options = options.with_own_properties(sources, file)?;
        let text = preprocess(sources, file, &preprocess_options(sources, &options))?;
        let properties = all_properties(sources, &options, &text)?;
        properties::refuse_misspellings(sources, &properties)?;
        expand::declarations(sources, &syntax::declarations(sources, &text)?, &properties)
    }

    /// The program made of these declarations and a file that holds only edges.
    pub fn with_edges(&self, sources: &mut Sources, edges: FileId) -> Result<Spec> {
        let text = preprocess(sources, edges, &PreprocessOptions::default())?;
        self.clone().into_spec(sources, &syntax::flow(sources, &text)?)
    }
}

/// A program that is parsed once, and then loaded with one set of further declarations after another.
pub struct Extensible {
    written: ast::Program,
    properties: Vec<Property>,
    reading: Reading,
    preprocessing: PreprocessOptions,
}

impl Extensible {
    /// Reads a program again that has been loaded, in the dialect that it was then found to have.
    pub fn read(
        sources: &mut Sources,
        program: FileId,
        options: &LoadOptions,
        dialect: Dialect,
    ) -> Result<Self> {
        let earlier = sources.take_warnings();
        let options = LoadOptions { dialect, ..options.with_own_properties(sources, program)? };
        let (written, text) = parse_either_way(sources, program, &options, syntax::program)?;
        let properties = all_properties(sources, &options, &text)?;
        // The first load has given the same warnings.
        sources.take_warnings();
        sources.warn(earlier);
        let (reading, preprocessing) =
            (Reading::of(&written, dialect), preprocess_options(sources, &options));
        Ok(Self { written, properties, reading, preprocessing })
    }

    /// The program with these lines after its own declarations.
    pub fn with(&mut self, sources: &mut Sources, lines: &str) -> Result<Spec> {
        let file = sources.add("<added lines>", lines);
        let text = preprocess(sources, file, &self.preprocessing)?;
        let own = self.written.declarations.len();
        self.written.declarations.extend(syntax::declarations(sources, &text)?);
        let loaded = expand::program(sources, &self.written, &self.properties, self.reading);
        self.written.declarations.truncate(own);
        loaded.map(|(spec, _)| spec)
    }
}

fn refuse_threads(sources: &Sources, file: FileId) -> Result<()> {
    let extension = sources.path(file).and_then(Path::extension);
    if extension.is_none_or(|it| !it.eq_ignore_ascii_case("tvm")) {
        return Ok(());
    }
    let name = sources.name(file);
    Err(Error::new(format!(
        "`{name}`: `.tvm` files belong to TVLA's thread engine, which is not supported"
    )))
}

type Parser<T> = fn(&Sources, &Expanded) -> Result<T>;

fn parse<T>(
    sources: &mut Sources,
    file: FileId,
    options: &LoadOptions,
    scanner: Dialect,
    parser: Parser<T>,
) -> Result<(T, Expanded)> {
    let mut options = preprocess_options(sources, options);
    if scanner == Dialect::Tvla {
        let beside = sources.path(file).and_then(Path::parent).map(PathBuf::from);
        let home = env::var_os("TVLA_HOME").map(PathBuf::from);
        options.include_dirs.extend(beside.into_iter().chain(home));
        options.dialect = source::Dialect::Tvla;
    }
    let mut text = preprocess(sources, file, &options)?;
    let parsed = parser(sources, &text)?;
    sources.warn(std::mem::take(&mut text.warnings));
    Ok((parsed, text))
}

/// Scans a file as the dialect says, or else as the other does.
fn parse_either_way<T>(
    sources: &mut Sources,
    file: FileId,
    options: &LoadOptions,
    parser: Parser<T>,
) -> Result<(T, Expanded)> {
    let mut read = |scanner| parse(sources, file, options, scanner, parser);
    // Our scanner's errors are the clearer ones, since it skips nothing.
    match options.dialect {
        Dialect::Trishape => {
            read(Dialect::Trishape).or_else(|own| read(Dialect::Tvla).map_err(|_| own))
        }
        Dialect::Tvla => read(Dialect::Tvla).or_else(|error| {
            read(Dialect::Trishape).map_err(|own| if is_later(&error, &own) { error } else { own })
        }),
    }
}

fn is_later(error: &Error, other: &Error) -> bool {
    error.file() == other.file() && error.line() > other.line()
}

/// As in TVLA, the files that comments name are read last.
fn all_properties(
    sources: &mut Sources,
    options: &LoadOptions,
    text: &Expanded,
) -> Result<Vec<Property>> {
    let mut files = options.properties.clone();
    for (name, span) in &text.property_files {
        files.extend(named_in_comment(sources, name, *span)?);
    }
    Ok(properties_in(sources, &files))
}

fn named_in_comment(sources: &mut Sources, name: &str, span: Span) -> Result<Option<FileId>> {
    let beside = sources.path(span.file).map(|path| path.with_file_name("").join(name));
    match beside.into_iter().chain([name.into()]).find(|path| path.is_file()) {
        Some(path) => sources.read(&path).map(Some).map_err(|error| error.at(sources, span)),
        None => {
            sources.warn([sources.error(span, format!("cannot find the properties `{name}`"))]);
            Ok(None)
        }
    }
}

fn properties_in(sources: &Sources, files: &[FileId]) -> Vec<Property> {
    files.iter().flat_map(|&file| syntax::properties(sources, file)).collect()
}

fn preprocess_options(sources: &Sources, options: &LoadOptions) -> PreprocessOptions {
    let all = properties_in(sources, &options.properties);
    PreprocessOptions {
        defines: properties::macros(&all).chain(options.defines.iter().cloned()).collect(),
        include_dirs: options
            .include_dirs
            .iter()
            .cloned()
            .chain(properties::folders(&all))
            .collect(),
        ..PreprocessOptions::default()
    }
}
