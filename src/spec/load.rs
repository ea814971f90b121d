//! From files to a `Spec` and its input structures.

use std::path::PathBuf;

use super::expand::{self, Declarations};
use super::{InputStructure, Spec, options};
use crate::source::{Error, Expanded, FileId, PreprocessOptions, Result, Sources, preprocess};
use crate::syntax::{self, Property};

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// Each is `NAME`, `NAME=VALUE` or `NAME(x)=VALUE`.
    pub defines: Vec<String>,
    pub include_dirs: Vec<PathBuf>,
    /// Read in this order after the program's own, and after its `%option` lines.
    pub properties: Vec<FileId>,
}

/// Reads a program, with the `.properties` file beside it if there is one.
pub fn load(sources: &mut Sources, program: FileId, options: &LoadOptions) -> Result<Spec> {
    let (text, properties) = read(sources, program, options)?;
    let program = syntax::program(sources, &text)?;
    expand::declarations(sources, &program.declarations, &properties)?
        .into_spec(sources, &program.flow)
}

/// Reads a TVS file. It gives at least one structure.
pub fn load_input(
    sources: &mut Sources,
    input: FileId,
    spec: &Spec,
    options: &LoadOptions,
) -> Result<Vec<InputStructure>> {
    let properties = properties_in(sources, &options.properties);
    let text = preprocess(sources, input, &preprocess_options(options, &properties))?;
    let structures = syntax::structures(sources, &text)?;
    if structures.is_empty() {
        let error = sources.error(text.span(0..0), "this file holds no structure");
        return Err(error.with_help("the empty heap is `%n = {} %p = {}`"));
    }
    expand::structures(sources, &structures, &spec.vocabulary)
}

impl Declarations {
    /// Reads a file that has no edges, such as a domain.
    pub fn read(sources: &mut Sources, file: FileId, options: &LoadOptions) -> Result<Self> {
        let (text, properties) = read(sources, file, options)?;
        expand::declarations(sources, &syntax::declarations(sources, &text)?, &properties)
    }

    /// The program made of these declarations and a file that holds only edges.
    pub fn with_edges(&self, sources: &mut Sources, edges: FileId) -> Result<Spec> {
        let text = preprocess(sources, edges, &PreprocessOptions::default())?;
        self.clone().into_spec(sources, &syntax::flow(sources, &text)?)
    }
}

fn read(
    sources: &mut Sources,
    file: FileId,
    options: &LoadOptions,
) -> Result<(Expanded, Vec<Property>)> {
    let path = sources.path(file);
    if path.is_some_and(|path| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("tvm"))) {
        let name = sources.name(file);
        return Err(Error::new(format!(
            "`{name}`: `.tvm` files belong to TVLA's thread engine, which is not supported"
        )));
    }
    let own = path.map(|path| path.with_extension("properties")).filter(|path| path.is_file());
    let mut files = Vec::from_iter(own.map(|path| sources.read(&path)).transpose()?);
    files.extend(&options.properties);
    let properties = properties_in(sources, &files);
    Ok((preprocess(sources, file, &preprocess_options(options, &properties))?, properties))
}

fn properties_in(sources: &Sources, files: &[FileId]) -> Vec<Property> {
    files.iter().flat_map(|&file| syntax::properties(sources, file)).collect()
}

fn preprocess_options(options: &LoadOptions, properties: &[Property]) -> PreprocessOptions {
    let listed = |key, separators: &'static [char]| {
        let value = options::last(properties, key).map_or("", |property| &property.value);
        value.split(separators).map(str::trim).filter(|item| !item.is_empty())
    };
    // TVLA gives a macro its value as `NAME(VALUE)`.
    let define = |item: &str| item.strip_suffix(')').unwrap_or(item).replacen('(', "=", 1);
    let macros = listed("tvla.parser.externalMacros", &[',', ';']).map(define);
    let folders = listed("tvla.parser.searchPath", &[';']).map(|it| it.replace('\\', "/").into());
    PreprocessOptions {
        defines: macros.chain(options.defines.iter().cloned()).collect(),
        include_dirs: options.include_dirs.iter().cloned().chain(folders).collect(),
        ..PreprocessOptions::default()
    }
}
