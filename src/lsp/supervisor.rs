//! Starts a worker process, and carries its orders and replies.

use std::io::{self, BufReader};
use std::path::Path;
use std::process::{ChildStdin, Command, Stdio};
use std::sync::mpsc::Sender;
use std::thread::{self, JoinHandle};

use super::server::Event;
use super::wire::{self, Order};

/// It ends when it is dropped, as its input closes.
pub struct Worker {
    pub process: u32,
    /// How many changes of the project it has seen. What it cannot free grows with these.
    pub wear: u32,
    /// How many of the texts that it was sent it has yet to read.
    pub unread: u32,
    orders: ChildStdin,
    listener: JoinHandle<()>,
}

impl Worker {
    pub fn start(program: &Path, events: Sender<Event>) -> io::Result<Self> {
        let mut child =
            Command::new(program).args(["lsp", "--worker"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (process, pipes) = (child.id(), child.stdin.take().zip(child.stdout.take()));
        let (orders, replies) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        let listener = thread::Builder::new().spawn(move || {
            wire::received(BufReader::new(replies)).for_each(|reply| _ = events.send(Event::Reply(process, reply)));
            // It has ended already, unless it wrote nonsense.
            child.kill().ok();
            let ending = child.wait().map_or_else(|error| error.to_string(), |status| status.to_string());
            events.send(Event::WorkerEnded(process, ending)).ok();
        })?;
        Ok(Self { process, wear: 0, unread: 0, orders, listener })
    }

    /// If the worker is gone, an event says so.
    pub fn send(&mut self, order: &Order) {
        self.unread += u32::from(matches!(order, Order::SetBuffer { .. }));
        wire::send(&mut self.orders, order).ok();
    }

    pub fn stop_and_wait(self) {
        drop(self.orders);
        self.listener.join().ok();
    }
}
