//! `trishape tvla`

mod arguments;
mod properties;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use self::arguments::Arguments;
use self::properties::Properties;
use super::options::Limits;
use super::outputs::Outputs;
use super::reporting::deliver;
use super::{Exit, watch};
use crate::api::{self, Options, Source};
use crate::report::{self, Report};
use crate::source::{Error, Result};
use crate::spec::Dialect;

/// Take TVLA 3's command line
#[derive(Args)]
#[command(
    override_usage = "trishape tvla PROGRAM [INPUT] [OPTIONS]",
    arg_required_else_help = true,
    after_help = "\
TVLA's options:
  -join rel|part|ind|conc  Which structures are merged at a location
  -action [f][c]pu[c][b]   The steps of an action
  -save back|ext|all       Where structures are kept
  -ms N, -mm N             Stop beyond N structures, or N messages
  -noautomatic             Generate no constraints
  -backward                Turn every edge round
  -td                      Also prove termination
  -props FILE              Read a properties file
  -DNAME, -DNAME(VALUE)    Define a macro
  -path DIR                Search this folder for files
  -tvs FILE, -dot FILE     The structures [default: PROGRAM.out.tvs and PROGRAM.dt]
  -tr:tvs FILE, -tr:dot FILE  The transition relation, in FILE.tr and FILE.tr.dt
  -d                       Also draw every stage of every action in the Graphviz output
  -log FILE                The summary, and the structures at each location in figures
  -nowarnings              Print no warnings
  -terse, -post, -mode tvla  Accepted

Example:
  trishape tvla reverse lists -join rel -tvs result.tvs"
)]
pub struct Tvla {
    /// The program and the input, with or without their extensions, and TVLA's options
    #[arg(value_name = "ARGUMENT", allow_hyphen_values = true, trailing_var_arg = true)]
    words: Vec<String>,
}

impl Tvla {
    pub fn execute(self) -> Result<Exit> {
        let arguments = Arguments::parse(self.words)?;
        let name = &arguments.names[0];
        let stem = name.strip_suffix(".tvp").unwrap_or(name);
        let program = locate(stem, &["tvp", "tvm"], &arguments.search_path);
        let input = arguments.names.get(1).map_or(stem, String::as_str);
        let input = locate(input, &["tvs"], &arguments.search_path);

        // TVLA adds `.properties` to the name as it is given, even to one that ends in `.tvp`.
        let file_name = Path::new(name).file_name().unwrap_or_default().to_string_lossy();
        let own = program.with_file_name(format!("{file_name}.properties"));
        let passed_over =
            Some(program.with_extension("properties")).filter(|it| *it != own && it.is_file());
        let own = Some(own).filter(|path| path.is_file());
        let mut given: Vec<_> =
            own.iter().chain(&arguments.property_files).map(Source::from).collect();
        given.push(Source::text("<command line>", arguments.properties));
        let properties = Properties::read(&given)?;
        let outputs = outputs(&properties, &file_name)?;
        outputs.protect([program.as_path(), &input])?;

        let options =
            Options { skips_own_properties: true, ..Options::new() }.dialect(Dialect::Tvla);
        let options = given.into_iter().fold(options, Options::properties);
        let options = arguments.defines.into_iter().fold(options, Options::define);
        let options = arguments.search_path.into_iter().fold(options, Options::include_dir);
        let options = watch::interruptible(Limits::default().apply(options));
        let (program, input) = (program.into(), input.into());
        let mut report =
            watch::with_progress(&options, |options| api::run::report(&program, &input, options))?;
        report.warnings.extend(passed_over.map(|path| {
            Error::new(format!("`{}` is not read, as in TVLA", path.display()))
                .with_help("name the program without `.tvp`")
        }));
        if !properties.switch("tvla.emitWarnings", true)? {
            report.warnings.clear();
        }
        deliver(&report, outputs, &options)
    }
}

/// The file that `name` stands for. Where there is none, the one that an error should name.
fn locate(name: &str, extensions: &[&str], search_path: &[PathBuf]) -> PathBuf {
    let files = Vec::from_iter(extensions.iter().map(|extension| {
        let suffix = format!(".{extension}");
        PathBuf::from(format!("{}{suffix}", name.strip_suffix(&suffix).unwrap_or(name)))
    }));
    let folders = [Path::new("")].into_iter().chain(search_path.iter().map(PathBuf::as_path));
    let mut candidates = folders.flat_map(|folder| files.iter().map(|file| folder.join(file)));
    candidates.find(|path| path.exists()).unwrap_or_else(|| files[0].clone())
}

/// As in TVLA, they go to the working folder.
fn outputs(properties: &Properties, stem: &str) -> Result<Outputs<'static, Report>> {
    let file = |output: &str, by_default: bool, suffix: &str| -> Result<Option<String>> {
        let named = properties.text(&format!("{output}.outputFile"));
        let path = named.map_or_else(|| format!("{stem}.{suffix}"), str::to_owned);
        Ok(properties.switch(&format!("{output}.enabled"), by_default)?.then_some(path))
    };
    let dot_suffix = properties.text("tvla.dot.fileSuffix").unwrap_or("dt");
    let every_step = properties.switch("tvla.debug", false)?;
    let mut outputs = Outputs::new();
    outputs.add(file("tvla.tvs", true, "out.tvs")?, report::tvs::write)?;
    outputs.add(file("tvla.dot", true, dot_suffix)?, move |report, out| {
        report::dot::write(report, out)?;
        if every_step { report::dot::write_stages(report, out) } else { Ok(()) }
    })?;
    for path in transition_files(file("tvla.tr.tvs", false, "tr")?, ".tr") {
        outputs.add(Some(path), report::transitions::write_tvs)?;
    }
    for path in transition_files(file("tvla.tr.dot", false, "tr.dt")?, ".tr.dt") {
        outputs.add(Some(path), report::transitions::write_dot)?;
    }
    outputs.add(properties.text("tvla.log.logFileName"), write_log)?;
    Ok(outputs)
}

/// TVLA adds a suffix to the name. One that has an extension was meant as it is, and is written too.
fn transition_files(name: Option<String>, suffix: &str) -> Vec<String> {
    let Some(name) = name else { return Vec::new() };
    let path = Path::new(&name);
    if name == "-" || name.ends_with(suffix) || path.exists() && !path.is_file() {
        return vec![name];
    }
    let as_given = path.extension().map(|_| name.clone());
    as_given.into_iter().chain([name + suffix]).collect()
}

fn write_log(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    report::text::write(report, false, out)?;
    writeln!(out)?;
    report.counts().try_for_each(|(name, count)| writeln!(out, "{name}:\t{count}\tstructures"))
}
