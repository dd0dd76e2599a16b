//! The process that analyses. Each kind of job has a lane of its own, so a long link never holds up a keystroke.

mod buffers;
mod diagnostics;
mod fixes;
mod memory;
mod names;
mod session;
mod sources;
mod values;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{io, panic, process, thread};

use serde_json::Value;

use super::wire::{self, JobId, Order, Outcome, Question, Reply, Scope, Task};
use crate::cancel::Token;
use buffers::Buffers;
use memory::Memory;
use session::Session;

/// Only the check of a whole project gains from more.
const MOST_THREADS_FOR_A_QUESTION: usize = 4;
/// How long cancelled jobs get to leave the disk's cache in order.
const GRACE: Duration = Duration::from_secs(1);

struct Job {
    id: JobId,
    scope: Scope,
    task: Task,
    buffers: Buffers,
    token: Token,
}

/// If the server is gone, the input ends too.
fn reply(reply: &Reply) {
    wire::send(io::stdout().lock(), reply).ok();
}

pub fn work() -> Result<(), String> {
    // After a panic nothing here can be trusted, and the server starts another worker.
    let report_panic = panic::take_hook();
    panic::set_hook(Box::new(move |about| {
        report_panic(about);
        process::exit(2);
    }));
    let (memory, (ended, endings)) = (Arc::new(Memory::default()), mpsc::channel());
    let all = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let lane = |threads| {
        start_lane(threads, Arc::clone(&memory), ended.clone())
            .map_err(|error| format!("cannot start threads: {error}"))
    };
    let few = all.min(MOST_THREADS_FOR_A_QUESTION);
    let (glances, checks, names, values) = (lane(few)?, lane(all)?, lane(few)?, lane(few)?);

    let (mut buffers, mut tokens) = (Buffers::default(), BTreeMap::<JobId, Token>::new());
    for order in wire::received(io::stdin().lock()) {
        endings.try_iter().for_each(|id| _ = tokens.remove(&id));
        match order {
            Order::SetBuffer { path, uri, text } => {
                let readable = buffers.set(&path, uri, text.clone()).then_some(text);
                reply(&Reply::Read(path, readable));
            }
            Order::CloseBuffer(path) => buffers.close(&path),
            Order::Cancel(id) => tokens.get(&id).into_iter().for_each(Token::cancel),
            Order::Start(id, scope, task) => {
                let lane = match &task {
                    Task::Glance(_) => &glances,
                    Task::Check => &checks,
                    Task::Ask(_, Question::Definition(_) | Question::Symbols | Question::Fixes(_)) => &names,
                    Task::Ask(..) => &values,
                };
                lane.send(Job {
                    id,
                    scope,
                    task,
                    buffers: buffers.clone(),
                    token: tokens.entry(id).or_default().clone(),
                })
                .ok();
            }
        }
    }
    tokens.values().for_each(Token::cancel);
    while !tokens.is_empty()
        && let Ok(id) = endings.recv_timeout(GRACE)
    {
        tokens.remove(&id);
    }
    Ok(())
}

fn start_lane(threads: usize, memory: Arc<Memory>, ended: mpsc::Sender<JobId>) -> io::Result<mpsc::Sender<Job>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(crate::limits::THREAD_STACK_BYTES);
    let (pool, (lane, jobs)) = (pool.build().map_err(io::Error::other)?, mpsc::channel::<Job>());
    thread::Builder::new().spawn(move || {
        for job in jobs {
            if let Some(outcome) = job.token.run(&pool, || run(&job, &memory)) {
                reply(&Reply::Job(job.id, outcome.unwrap_or_else(Outcome::Failed)));
            }
            ended.send(job.id).ok();
        }
    })?;
    Ok(lane)
}

fn run(job: &Job, memory: &Memory) -> Result<Outcome, String> {
    match &job.task {
        Task::Glance(path) => Session::run(job, memory, |session| diagnostics::glance(session, path)),
        Task::Check => Session::run(job, memory, |session| {
            diagnostics::check(session, &|outcome| reply(&Reply::Job(job.id, outcome)));
            Outcome::Checked
        }),
        Task::Ask(path, Question::Fixes(diagnostics)) => {
            Ok(Outcome::Answer(fixes::suppressions(&job.buffers, path, diagnostics)))
        }
        Task::Ask(path, question) => {
            Session::run(job, memory, |session| Outcome::Answer(answer(session, path, question).unwrap_or_default()))
        }
    }
}

fn answer(session: &Session, path: &std::path::Path, question: &Question) -> Option<Value> {
    let file = session.sources.name_of(path);
    let place = |position: &_| session.sources.place(file, *position);
    match question {
        Question::Type(at) => values::hover(session, place(at)?),
        Question::Expression(at) => values::expression(session, place(at)?),
        Question::OneStep(at, direction) => values::one_step(session, place(at)?, *direction),
        Question::AllSteps(at, direction) => values::all_steps(session, place(at)?, *direction),
        Question::Definition(at) => names::definitions(session, place(at)?),
        Question::References { at, with_definitions } => names::references(session, place(at)?, *with_definitions),
        Question::Symbols => names::symbols(session, file),
        Question::Fixes(_) => None,
    }
}
