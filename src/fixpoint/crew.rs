//! Shares a batch of tasks among threads, and hands the findings back in the order of the tasks.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::agenda::Task;
use super::store::Store;
use super::worker::Worker;
use super::{Engine, Options};

/// A run that is over by then starts no thread.
const SOLO_START: Duration = Duration::from_millis(3);
/// Waking a thread is not worth it for less work.
const SHARED_BATCH: Duration = Duration::from_micros(40);
/// Compiling an action recurses over its formulas.
const STACK_BYTES: usize = 64 << 20;

/// Some of a worker's findings.
pub struct Share {
    first_task: usize,
    pub worker: usize,
    pub findings: Range<usize>,
}

pub struct Crew<'e> {
    /// The first one works on the caller's thread.
    pub workers: Vec<Worker<'e>>,
    pool: Option<ThreadPool>,
    engine: &'e Engine<'e>,
    options: &'e Options,
    started: Instant,
}

impl<'e> Crew<'e> {
    pub fn new(engine: &'e Engine<'e>, options: &'e Options) -> Self {
        let workers = vec![Worker::new(engine, options)];
        Self { workers, pool: None, engine, options, started: Instant::now() }
    }

    fn hire(&mut self) {
        if self.workers.len() < self.options.jobs && self.started.elapsed() > SOLO_START {
            let builder = ThreadPoolBuilder::new().num_threads(self.options.jobs - 1);
            // If the system has no threads to give, the run goes on with one.
            self.pool = builder.stack_size(STACK_BYTES).build().ok();
            self.workers.resize_with(self.options.jobs, || Worker::new(self.engine, self.options));
        }
    }

    pub fn perform(&mut self, tasks: &[Task], store: &Store, shares: &mut Vec<Share>) {
        self.hire();
        self.workers.iter_mut().for_each(Worker::clear);
        shares.clear();
        let chunk = (tasks.len() / (8 * self.workers.len())).clamp(1, 8);
        let next = AtomicUsize::new(0);
        let take_chunk = |index, worker: &mut Worker<'e>, shares: &mut Vec<Share>| {
            let first_task = next.fetch_add(chunk, Ordering::Relaxed);
            let start = worker.findings.len();
            let mut own = tasks.iter().skip(first_task).take(chunk);
            if !own.all(|&task| worker.perform(task, store)) {
                next.store(tasks.len(), Ordering::Relaxed);
            }
            shares.push(Share {
                first_task,
                worker: index,
                findings: start..worker.findings.len(),
            });
            next.load(Ordering::Relaxed) < tasks.len()
        };
        let finish = |index, worker: &mut Worker<'e>, shares: &mut Vec<Share>| {
            while take_chunk(index, worker, shares) {}
            worker.work.pause();
        };
        let (first, others) = self.workers.split_first_mut().expect("there is always a worker");
        let started = Instant::now();
        let more = take_chunk(0, first, shares);
        let worth_sharing = || started.elapsed() * (tasks.len() / chunk - 1) as u32 > SHARED_BATCH;
        let Some(pool) = self.pool.as_ref().filter(|_| more && worth_sharing()) else {
            return finish(0, first, shares);
        };
        let mut their_shares: Vec<Vec<Share>> = others.iter().map(|_| Vec::new()).collect();
        pool.in_place_scope(|scope| {
            let helpers = (1..tasks.len() / chunk).zip(others.iter_mut().zip(&mut their_shares));
            for (index, (worker, shares)) in helpers {
                scope.spawn(move |_| finish(index, worker, shares));
            }
            store.arena.prepare();
            finish(0, first, shares);
        });
        shares.extend(their_shares.into_iter().flatten());
        shares.sort_unstable_by_key(|share| share.first_task);
    }
}
