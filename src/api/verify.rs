//! The verification of a C program.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::{Options, Outcome, Source, compile_commands, on_large_stack};
use crate::c::{self, Attempt, DataModel, Fault, Flags, HeapView, Request, Verdict, Verified};
use crate::logic::Kleene;
use crate::report::{
    self, Alarm, Analysis, Picture, Proof, Refusal, Report, Role, Table, Trace, TraceStep,
    Unchecked,
};
use crate::source::{Error, FileId, Result, Sources};

/// Proves memory safety and the `//@` contracts of C files, as `trishape verify` does.
///
/// ```
/// use trishape::{Options, Source, Status};
///
/// let file = Source::text("second.c", "
///     struct node { struct node *next; };
///
///     //@ requires list(x, next) && x != NULL;
///     struct node *third(struct node *x) { return x->next->next; }
/// ");
/// let outcome = trishape::verify([file], &Options::new())?;
///
/// assert_eq!(outcome.status(), Status::Alarms);
/// let alarm = outcome.alarms().next().unwrap();
/// assert_eq!((alarm.kind(), alarm.line()), (Some("null-dereference"), 5));
/// assert!(alarm.is_confirmed());
/// # Ok::<(), trishape::Error>(())
/// ```
///
/// # Errors
///
/// Fails if a file cannot be read, is at fault, or uses a construct that is not supported, unless
/// [`Options::partial_results`] is set. An alarm or a limit is no error, but a [`Status`](crate::Status).
pub fn verify(
    files: impl IntoIterator<Item = impl Into<Source>>,
    options: &Options,
) -> Result<Outcome> {
    let files: Vec<Source> = files.into_iter().map(Into::into).collect();
    on_large_stack(|| verification(&files, options))
        .map(|verification| Outcome(verification.report))
}

pub struct Verification {
    pub report: Report,
    /// One for each of the report's analyses.
    pub programs: Vec<Generated>,
    /// For each function, what the pass that was asked for has left.
    pub listings: Vec<Generated>,
    /// What would be proved if there were no alarm, in the words of `Proof::proved`.
    pub expressible: Vec<String>,
}

/// The text that a C function was turned into.
pub struct Generated {
    pub function: String,
    pub text: String,
}

pub fn verification(files: &[Source], options: &Options) -> Result<Verification> {
    let started = Instant::now();
    let mut sources = Sources::default();
    let (files, model) = compilations(&mut sources, files, options)?;
    let &(subject, _) = files.first().ok_or_else(|| Error::new("there is no C file to verify"))?;
    let request = Request {
        files: &files,
        model,
        listed_pass: options.listed_pass,
        functions: &options.functions,
        domain: options.domain.as_deref(),
        malloc_may_fail: options.malloc_may_fail,
        queries: &options.queries,
        wants_pictures: options.wants_pictures,
        analysis_only: options.analysis_only,
        refine: options.refine,
        search_progress: options.search_progress.as_deref(),
        domain_macros: options.domain_macros,
        loading: &options.for_loader(&mut sources)?,
        engine: &options.for_engine(started),
        overrule: &|settings| options.overrule(settings),
        refusal: report::refusal,
    };
    let Verified { verdicts, answers, warnings } = c::verify(&mut sources, &request)?;
    if let Some(refusal) = verdicts
        .iter()
        .flat_map(|verdict| &verdict.refusals)
        .next()
        .filter(|_| !options.partial_results)
    {
        return Err(refusal.clone());
    }
    let analysis_time: Duration = verdicts.iter().map(|verdict| verdict.analysis_time).sum();
    let report = Report {
        sources,
        subject,
        analyses: Vec::new(),
        alarms: Vec::new(),
        unchecked: Vec::new(),
        proofs: Vec::new(),
        answers,
        stops: Vec::new(),
        refused: Vec::new(),
        is_refined: options.refine,
        warnings,
        load_time: started.elapsed().saturating_sub(analysis_time),
        analysis_time,
    };
    let mut verification = Verification {
        report,
        programs: Vec::new(),
        listings: Vec::new(),
        expressible: Vec::new(),
    };
    verdicts.into_iter().for_each(|verdict| verification.add(verdict));
    Ok(verification)
}

/// The files, each with its flags, and their data model.
fn compilations(
    sources: &mut Sources,
    files: &[Source],
    options: &Options,
) -> Result<(Vec<(FileId, Flags)>, DataModel)> {
    let database = options.compile_commands.as_ref().map(|file| file.read(sources)).transpose()?;
    let listed =
        database.map(|file| compile_commands::read(sources, file)).transpose()?.unwrap_or_default();
    let all =
        Vec::from_iter(listed.iter().filter(|_| files.is_empty()).map(|it| Source::from(&it.file)));
    let (mut found, mut model) = (Vec::new(), options.data_model);
    for file in files.iter().chain(&all) {
        let file = file.read(sources)?;
        let path = sources.path(file).and_then(|path| path.canonicalize().ok());
        let own = listed.iter().find(|it| path.is_some() && it.file.canonicalize().ok() == path);
        // A client that the project does not build still needs its headers.
        let include_dirs = listed.iter().flat_map(|it| {
            it.flags.include_dirs.iter().map(PathBuf::as_path).chain(it.file.parent())
        });
        let mut flags = own.map_or_else(
            || Flags {
                include_dirs: include_dirs.map(PathBuf::from).collect(),
                ..Flags::default()
            },
            |it| it.flags.clone(),
        );
        flags
            .defines
            .extend_from_slice(&options.defines[..options.defines.len() - options.domain_macros]);
        flags.include_dirs.splice(..0, options.include_dirs.iter().cloned());
        model = model.or(own.and_then(|it| it.model));
        found.push((file, flags));
    }
    Ok((found, model.unwrap_or_default()))
}

impl Verification {
    fn add(&mut self, verdict: Verdict) {
        let Verdict {
            function,
            attempt,
            is_settled,
            faults,
            unchecked,
            expressible,
            proved,
            assumed,
            method,
            refusals,
            warnings,
            listing,
            refinement,
            ..
        } = verdict;
        self.expressible.extend(expressible);
        self.listings.extend(listing.map(|text| Generated { function: function.clone(), text }));
        let report = &mut self.report;
        if let Some(Attempt { text, spec, solution, sites }) = attempt {
            let analysis =
                Analysis { function: Some(function.clone()), spec, solution, sites, refinement };
            report.stops.extend(analysis.refinement.as_ref().and_then(report::refinement::stop));
            report.stops.extend(analysis.stop(&report.sources).filter(|_| !is_settled));
            report.analyses.push(analysis);
            self.programs.push(Generated { function: function.clone(), text });
        }
        for fault in faults {
            let alarm = alarm(report, fault);
            // A helper's fault is found again from each function that calls it.
            let is_same = |known: &Alarm| (known.span, &known.kind) == (alarm.span, &alarm.kind);
            match report.alarms.iter().position(is_same) {
                Some(known) if report.alarms[known].confirmed < alarm.confirmed => {
                    report.alarms[known] = alarm
                }
                Some(_) => {}
                None => report.alarms.push(alarm),
            }
        }
        let gaps = unchecked.into_iter().map(|gap| Unchecked {
            kind: gap.kind.into(),
            message: gap.message,
            span: gap.span,
        });
        report.unchecked.extend(gaps);
        for warning in warnings {
            let is_known = report.warnings.iter().any(|known| known.message() == warning.message());
            report.warnings.extend((!is_known).then_some(warning));
        }
        report.refused.extend(
            refusals.into_iter().map(|reason| Refusal { function: function.clone(), reason }),
        );
        report.proofs.extend((!proved.is_empty()).then_some(Proof {
            function,
            proved,
            assumed,
            method,
        }));
    }
}

/// A fault of the function that the report's last analysis is about.
fn alarm(report: &Report, fault: Fault) -> Alarm {
    let raised_by = report.analyses.len().checked_sub(1).zip(fault.alarm);
    let location = raised_by.map(|(analysis, alarm)| {
        let Analysis { spec, solution, .. } = &report.analyses[analysis];
        spec.graph.locations[spec.graph.written[solution.alarms[alarm].written].from].name.clone()
    });
    let steps = fault.run.map(|run| {
        run.into_iter().map(|step| TraceStep {
            span: Some(step.span),
            title: step.title,
            heap: picture(step.heap),
        })
    });
    Alarm {
        location: location.unwrap_or_else(|| format!("line {}", report.sources.line(fault.span))),
        message: fault.message,
        action: None,
        span: fault.span,
        kind: Some(fault.kind.name().into()),
        function: Some(fault.function),
        confirmed: Some(steps.is_some()),
        trace: steps.map(|steps| Trace {
            concrete: true,
            steps: steps.collect(),
            notes: Vec::new(),
        }),
        raised_by,
    }
}

fn picture(heap: HeapView) -> Picture {
    let mut tables: Vec<Table> = Vec::new();
    let mut add = |name: String, role: Role, nodes: &[usize]| {
        let tuple = (nodes.into(), Kleene::from(true));
        match tables.iter_mut().find(|table| table.name == name) {
            Some(table) if (table.arity, table.role) == (nodes.len(), role) => {
                table.tuples.push(tuple)
            }
            // A variable and a field of one name must not share a table.
            Some(_) => match tables.iter_mut().find(|table| table.name == format!("->{name}")) {
                Some(table) => table.tuples.push(tuple),
                None => tables.push(Table {
                    name: format!("->{name}"),
                    arity: nodes.len(),
                    role,
                    tuples: vec![tuple],
                }),
            },
            None => tables.push(Table { name, arity: nodes.len(), role, tuples: vec![tuple] }),
        }
    };
    heap.variables.into_iter().for_each(|(name, cell)| add(name, Role::Variable, &[cell]));
    heap.links.into_iter().for_each(|(name, from, to)| add(name, Role::Plain, &[from, to]));
    heap.labels.into_iter().for_each(|(name, cell)| add(name, Role::Plain, &[cell]));
    heap.remarks.into_iter().for_each(|name| add(name, Role::Plain, &[]));
    Picture { nodes: heap.cells, tables, ..Picture::default() }
}
