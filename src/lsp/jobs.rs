//! The jobs that the worker has in hand, and when the worker is replaced.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::mpsc::Sender;

use lsp_server::{ErrorCode, RequestId};

use super::documents::Documents;
use super::server::Event;
use super::supervisor::Worker;
use super::transport;
use super::wire::{JobId, Order, Scope, Task};

/// After this many changes a worker is replaced at the next pause, and after twice as many without waiting for one.
const USUAL_WEAR: u32 = 100;

#[derive(Clone, PartialEq, Eq)]
pub enum Purpose {
    Glance(Scope),
    Check(Scope),
    Request(RequestId),
    /// It fills a new worker's memory from the disk's cache.
    Warming,
}

pub struct Jobs {
    program: PathBuf,
    events: Sender<Event>,
    worker: Option<Worker>,
    pub pending: BTreeMap<JobId, Purpose>,
    last_id: JobId,
}

impl Jobs {
    pub fn new(program: PathBuf, events: Sender<Event>) -> Self {
        Self { program, events, worker: None, pending: BTreeMap::new(), last_id: 0 }
    }

    pub fn is_present_worker(&self, process: u32) -> bool {
        self.worker.as_ref().is_some_and(|worker| worker.process == process)
    }

    pub fn has(&self, is_meant: impl Fn(&Purpose) -> bool) -> bool {
        self.pending.values().any(is_meant)
    }

    /// With no worker there is nothing to do, as the next one is told all.
    pub fn tell(&mut self, order: &Order) {
        self.worker.iter_mut().for_each(|worker| worker.send(order));
    }

    pub fn start(&mut self, purpose: Purpose, scope: Scope, task: Task, documents: &Documents) {
        self.last_id += 1;
        self.pending.insert(self.last_id, purpose);
        if self.worker.is_none() {
            match Worker::start(&self.program, self.events.clone()) {
                Ok(worker) => self.worker = Some(worker),
                Err(error) => _ = self.events.send(Event::NoWorker(error.to_string())),
            }
            documents.replay().iter().for_each(|order| self.tell(order));
        }
        self.tell(&Order::Start(self.last_id, scope, task));
    }

    /// The requests among them get this error.
    pub fn cancel(&mut self, is_meant: impl Fn(&Purpose) -> bool, code: ErrorCode, reason: &str) {
        let cancelled: Vec<_> = self.pending.extract_if(.., |_, purpose| is_meant(purpose)).collect();
        for (id, purpose) in cancelled {
            self.tell(&Order::Cancel(id));
            if let Purpose::Request(request) = purpose {
                transport::fail(request, code, reason);
            }
        }
    }

    /// Counts a change of the project. Diagnostics that are under way are for an older state.
    pub fn note_change(&mut self) {
        self.cancel(|purpose| matches!(purpose, Purpose::Check(_)), ErrorCode::ContentModified, "");
        self.worker.iter_mut().for_each(|worker| worker.wear += 1);
        self.retire_after(2 * USUAL_WEAR);
    }

    pub fn note_read(&mut self) {
        self.worker.iter_mut().for_each(|worker| worker.unread -= 1);
    }

    /// Returns whether it did.
    pub fn retire_if_worn(&mut self) -> bool {
        self.retire_after(USUAL_WEAR)
    }

    fn retire_after(&mut self, wear: u32) -> bool {
        self.worker.take_if(|worker| self.pending.is_empty() && worker.unread == 0 && worker.wear >= wear).is_some()
    }

    pub fn stop(&mut self, code: ErrorCode, reason: &str) {
        self.cancel(|_| true, code, reason);
        self.worker.take().into_iter().for_each(Worker::stop_and_wait);
    }
}
