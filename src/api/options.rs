//! How to read the input, and how far to go.

use std::fmt;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Source;
use crate::c::{DataModel, Pass};
use crate::eval::Budget;
use crate::fixpoint::{self, Progress};
use crate::source::{Result, Sources};
use crate::spec::{Dialect, Join, LoadOptions, Settings};

/// The options of an analysis. Each method stands for the command-line option of its name.
///
/// ```
/// use std::time::Duration;
/// use trishape::{Join, Options};
///
/// let options = Options::new().join(Join::Relational).timeout(Duration::from_secs(10));
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    pub(crate) defines: Vec<String>,
    pub(crate) include_dirs: Vec<PathBuf>,
    pub(crate) properties: Vec<Source>,
    pub(crate) complete_input: bool,
    pub(crate) dialect: Dialect,
    pub(crate) skips_own_properties: bool,
    pub(crate) refine: bool,
    pub(crate) termination: bool,

    pub(crate) functions: Vec<String>,
    pub(crate) domain: Option<String>,
    pub(crate) malloc_may_fail: bool,
    pub(crate) data_model: Option<DataModel>,
    pub(crate) compile_commands: Option<Source>,
    pub(crate) partial_results: bool,
    pub(crate) listed_pass: Option<Pass>,
    pub(crate) queries: Vec<String>,
    /// Some output shows structures.
    pub(crate) wants_pictures: bool,
    /// No run on real values confirms an alarm, or cuts an analysis short.
    pub(crate) analysis_only: bool,
    /// How many of the last `defines` are for the domain alone.
    pub(crate) domain_macros: usize,
    pub(crate) join: Option<Join>,
    pub(crate) jobs: Option<NonZeroUsize>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) max_structures: Option<usize>,
    pub(crate) max_memory: Option<usize>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) profile: bool,
    pub(crate) progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    pub(crate) search_progress: Option<Arc<dyn Fn(crate::refine::Progress) + Send + Sync>>,
}

impl Options {
    /// No limits, all cores, and whatever the spec asks for.
    pub fn new() -> Self {
        Self::default()
    }

    /// Defines a macro, given as `NAME` or `NAME=VALUE`.
    pub fn define(mut self, definition: impl Into<String>) -> Self {
        self.defines.push(definition.into());
        self
    }

    /// Adds a folder to those in which included files are looked for.
    pub fn include_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.include_dirs.push(folder.into());
        self
    }

    /// Adds a TVLA properties file, which is read after the program's own.
    pub fn properties(mut self, file: impl Into<Source>) -> Self {
        self.properties.push(file.into());
        self
    }

    /// Computes the instrumentation predicates that an input structure leaves out, which
    /// otherwise are 0.
    pub fn complete_input(self, complete_input: bool) -> Self {
        Self { complete_input, ..self }
    }

    /// Chooses whose reading of a TVP program to take where ours and TVLA's differ.
    pub fn dialect(self, dialect: Dialect) -> Self {
        Self { dialect, ..self }
    }

    /// While an alarm is not confirmed, searches for instrumentation predicates that remove it.
    pub fn refine(self, refine: bool) -> Self {
        Self { refine, ..self }
    }

    /// Also proves that loops and recursion end.
    pub fn termination(self, termination: bool) -> Self {
        Self { termination, ..self }
    }

    /// Adds a C function to verify. With none, `main` and every function with a contract are.
    pub fn function(mut self, name: impl Into<String>) -> Self {
        self.functions.push(name.into());
        self
    }

    /// Chooses the domain for C: the name of a shipped one, or the path of a spec.
    pub fn domain(self, name_or_path: impl Into<String>) -> Self {
        Self { domain: Some(name_or_path.into()), ..self }
    }

    /// Adds a question about the heap at a line of C, such as `14: alias(x, y->next)`.
    pub fn query(mut self, query: impl Into<String>) -> Self {
        self.queries.push(query.into());
        self
    }

    /// Lets `malloc`, `calloc` and `strdup` return NULL.
    pub fn malloc_may_fail(self, may_fail: bool) -> Self {
        Self { malloc_may_fail: may_fail, ..self }
    }

    /// Chooses the sizes of pointers and `long` in C.
    pub fn data_model(self, model: DataModel) -> Self {
        Self { data_model: Some(model), ..self }
    }

    /// Takes the flags of each C file from a `compile_commands.json`, and all its files if none is given.
    pub fn compile_commands(self, file: impl Into<Source>) -> Self {
        Self { compile_commands: Some(file.into()), ..self }
    }

    /// Lets a function that is refused cost only its own verdict, as on the command line. Without
    /// this, the first refusal is an error.
    pub fn partial_results(self, partial_results: bool) -> Self {
        Self { partial_results, ..self }
    }

    /// Chooses which structures are merged at a location, whatever the spec asks for.
    pub fn join(self, join: Join) -> Self {
        Self { join: Some(join), ..self }
    }

    /// Sets the number of threads, with 0 for one on each core. The result does not depend on it.
    pub fn jobs(self, threads: usize) -> Self {
        Self { jobs: NonZeroUsize::new(threads), ..self }
    }

    /// Stops the analysis after this long.
    pub fn timeout(self, limit: Duration) -> Self {
        Self { timeout: Some(limit), ..self }
    }

    /// Stops the analysis once it holds more structures than this.
    pub fn max_structures(self, limit: usize) -> Self {
        Self { max_structures: Some(limit), ..self }
    }

    /// Stops the analysis once its structures fill more bytes than this.
    pub fn max_memory(self, bytes: usize) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Stops the analysis once another thread sets this flag, as Ctrl-C stops the command.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub(crate) fn for_loader(&self, sources: &mut Sources) -> Result<LoadOptions> {
        let properties = self.properties.iter().map(|file| file.read(sources));
        Ok(LoadOptions {
            defines: self.defines.clone(),
            include_dirs: self.include_dirs.clone(),
            properties: properties.collect::<Result<_>>()?,
            skips_own_properties: self.skips_own_properties,
            dialect: self.dialect,
        })
    }

    /// Lets these options overrule what a spec asks for.
    pub(crate) fn overrule(&self, settings: &mut Settings) {
        settings.join = self.join.unwrap_or(settings.join);
        settings.termination |= self.termination;
        settings.max_structures = self.max_structures.or(settings.max_structures);
    }

    /// The time limit counts from `started`.
    pub(crate) fn budget(&self, started: Instant) -> Budget {
        let deadline = self.timeout.and_then(|limit| started.checked_add(limit));
        Budget { deadline, interrupt: self.interrupt.clone() }
    }

    pub(crate) fn for_engine(&self, started: Instant) -> fixpoint::Options {
        let jobs = self.jobs.or_else(|| std::thread::available_parallelism().ok());
        let Budget { deadline, interrupt } = self.budget(started);
        fixpoint::Options {
            jobs: jobs.map_or(1, usize::from),
            deadline,
            interrupt,
            max_memory: self.max_memory,
            max_effort: None,
            profile: self.profile,
            progress: self.progress.clone(),
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options").finish_non_exhaustive()
    }
}
