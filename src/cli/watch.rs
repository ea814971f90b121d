//! A long analysis at a terminal: Ctrl-C, and the progress line.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::Exit;
use crate::api::Options;
use crate::fixpoint::Progress;
use crate::refine;
use crate::report::text::counted;

/// Lets Ctrl-C stop the analysis. A second one ends the process at once.
pub fn interruptible(options: Options) -> Options {
    let flag = Arc::new(AtomicBool::new(false));
    let raised = Arc::clone(&flag);
    // Without a handler Ctrl-C just ends the process, which loses no file either.
    let _ = ctrlc::set_handler(move || {
        if raised.swap(true, Ordering::Relaxed) {
            std::process::exit(Exit::Incomplete as i32);
        }
    });
    options.interrupt(flag)
}

/// Shows a progress line while `work` runs, if that is long and there is a terminal.
pub fn with_progress<T>(options: &Options, work: impl FnOnce(&Options) -> T) -> T {
    const QUIET_TIME: Duration = Duration::from_millis(500);
    if !io::stderr().is_terminal() {
        return work(options);
    }
    let (started, line) = (Instant::now(), Arc::new(OnceLock::new()));
    let shown = Arc::clone(&line);
    let show = move |message: &dyn Fn() -> String| {
        if started.elapsed() >= QUIET_TIME {
            shown.get_or_init(|| progress_line(started)).set_message(message());
        }
    };
    let show_search = show.clone();
    let result = work(&Options {
        progress: Some(Arc::new(move |progress| show(&|| of_analysis(progress)))),
        search_progress: Some(Arc::new(move |progress| show_search(&|| of_search(progress)))),
        ..options.clone()
    });
    if let Some(line) = line.get() {
        line.finish_and_clear();
    }
    result
}

fn of_analysis(Progress { structures, pending, alarms }: Progress) -> String {
    format!("{}, {pending} to do, {}", counted(structures, "structure"), counted(alarms, "alarm"))
}

fn of_search(refine::Progress { analyses, alarms, is_minimising }: refine::Progress) -> String {
    let task = if is_minimising { "dropping needless lines" } else { "searching for predicates" };
    format!("{task}: analysis {analyses}, {} left", counted(alarms, "alarm"))
}

fn progress_line(started: Instant) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
    let line = ProgressBar::new_spinner()
        .with_style(style.expect("the template is valid"))
        .with_elapsed(started.elapsed());
    line.enable_steady_tick(Duration::from_millis(100));
    line
}
