//! A long analysis at a terminal: Ctrl-C, and the progress line.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::Exit;
use crate::api::Options;
use crate::fixpoint::Progress;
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
    let update = move |Progress { structures, pending, alarms }| {
        if started.elapsed() >= QUIET_TIME {
            let (structures, alarms) = (counted(structures, "structure"), counted(alarms, "alarm"));
            let message = format!("{structures}, {pending} to do, {alarms}");
            shown.get_or_init(|| progress_line(started)).set_message(message);
        }
    };
    let result = work(&Options { progress: Some(Arc::new(update)), ..options.clone() });
    if let Some(line) = line.get() {
        line.finish_and_clear();
    }
    result
}

fn progress_line(started: Instant) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
    let line = ProgressBar::new_spinner()
        .with_style(style.expect("the template is valid"))
        .with_elapsed(started.elapsed());
    line.enable_steady_tick(Duration::from_millis(100));
    line
}
