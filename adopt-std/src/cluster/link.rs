//! This process's end of the cluster: one timely worker, on a thread of its own.
//!
//! The dataflow is an exchange, which routes each letter to its receiver. The thread sends heartbeats,
//! and on the leader runs the broker, however long the query's threads are busy. It ends after the
//! answer or after a failure, of which it tells everyone; so no process leaves without a word.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;
use std::net::{Shutdown, TcpStream};
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use timely::WorkerConfig;
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{Allocator, Hooks};
use timely::dataflow::InputHandleVec;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::worker::Worker;

use super::broker::Broker;
use super::message::Message;
use super::wire::{Breakage, Wire};
use super::{LEADER, Notice, Request, failure, mesh};
use crate::checkpoint::Fingerprint;
use crate::control::Limits;
use crate::{Cluster, Error, Result};

const HEARTBEAT: Duration = Duration::from_millis(200);
/// How long a process that has failed waits for the others to hear of it.
const LAST_WORDS: Duration = Duration::from_secs(1);
/// Enough steps of the worker to take a letter through the dataflow, in or out.
const STEPS_THROUGH: usize = 4;

pub(crate) struct Link {
    outgoing: Sender<Message>,
    notices: Receiver<Notice>,
    /// The thread aborts the run through these when the cluster fails.
    limits: Limits,
    thread: Option<JoinHandle<()>>,
    sockets: Vec<TcpStream>,
    has_answer: bool,
}

impl Link {
    /// Waits for all processes, and checks that they run the same query on the same data.
    pub(crate) fn open(
        cluster: &Cluster,
        fingerprint: &Fingerprint,
        limits: &Limits,
    ) -> Result<Link> {
        let sockets = mesh::connect(cluster, fingerprint, limits)?;
        let cannot_start = |error| failure("cannot start the cluster's threads").with_source(error);
        let kept = sockets.iter().flatten().map(TcpStream::try_clone).collect::<io::Result<_>>();
        let kept = kept.map_err(cannot_start)?;
        let ((outgoing, to_send), (deliver, notices)) = (mpsc::channel(), mpsc::channel());
        let office = Office { cluster: cluster.clone(), limits: limits.clone(), to_send, deliver };
        let thread = thread::Builder::new().name("adopt cluster".into());
        let thread = thread.spawn(move || office.run(sockets)).map_err(cannot_start)?;
        let limits = limits.clone();
        Ok(Link {
            outgoing,
            notices,
            limits,
            thread: Some(thread),
            sockets: kept,
            has_answer: false,
        })
    }

    pub(crate) fn send(&mut self, request: Request) {
        self.has_answer |= matches!(&request, Request::Publish(results) if results.is_last);
        self.post(Message::Request(request));
    }

    /// The next notice, if one comes within `wait`.
    pub(crate) fn receive(&mut self, wait: Duration) -> Result<Option<Notice>> {
        match self.notices.recv_timeout(wait) {
            Ok(notice) => Ok(Some(notice)),
            Err(RecvTimeoutError::Timeout) => self.limits.check().map(|()| None),
            Err(RecvTimeoutError::Disconnected) => {
                self.limits.check().and(Err(failure("the cluster's network thread has failed")))
            }
        }
    }

    /// Tells the others why this process cannot go on.
    pub(crate) fn fail(&self, error: &Error) {
        self.post(Message::Failed(error.to_string()));
    }

    /// A thread that has ended has left its reason with the limits.
    fn post(&self, message: Message) {
        let _ = self.outgoing.send(message);
        self.thread.iter().for_each(|thread| thread.thread().unpark());
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        // The answer may take long to send. A receiver that falls silent still times out.
        if !self.has_answer {
            self.post(Message::Failed("its run was dropped".into()));
            let deadline = Instant::now() + LAST_WORDS;
            let left = || deadline.saturating_duration_since(Instant::now());
            while !left().is_zero() && self.notices.recv_timeout(left()).is_ok() {}
            self.sockets.iter().for_each(|socket| drop(socket.shutdown(Shutdown::Both)));
        }
        // Everything of timely's lives and is dropped on that thread, so any panic of it ends here.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// What the thread starts with.
struct Office {
    cluster: Cluster,
    limits: Limits,
    to_send: Receiver<Message>,
    deliver: Sender<Notice>,
}

/// How the thread's loop ends.
enum End {
    Answered,
    Failed(String),
}

impl Office {
    fn run(self, sockets: Vec<Option<TcpStream>>) {
        let breakage = Breakage::default();
        let wire = |(process, socket): (usize, Option<_>)| {
            Some(Wire::new(socket?, process, breakage.clone()))
        };
        let wires = sockets.into_iter().enumerate().map(wire).collect();
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
        match initialize_networking_from_sockets(local, wires, self.cluster.process, 1, hooks) {
            // Dropping the guard waits until all is sent, and every other process has hung up.
            Ok((builders, _guard)) => {
                for builder in builders {
                    self.serve(Post::new(Allocator::Tcp(builder.build())), &breakage);
                }
            }
            Err(error) => self.limits.abort(failure("cannot start timely").with_source(error)),
        }
    }

    fn serve(&self, mut post: Post, breakage: &Breakage) {
        let mut broker = Broker::new(self.cluster.addresses.len());
        let mut last_beat = Instant::now();
        let end = loop {
            // Read first: whatever a process said before its connection broke is then heard first.
            let broken = breakage.get();
            post.step();
            if let Some(end) = self.sort(&mut post, &mut broker) {
                break end;
            }
            if let Some(&(process, how)) = broken {
                break End::Failed(self.describe(process, how));
            }
            if last_beat.elapsed() >= HEARTBEAT {
                post.broadcast(&Message::Heartbeat);
                last_beat = Instant::now();
            }
            post.rest(HEARTBEAT);
        };
        if let End::Failed(reason) = end {
            post.broadcast(&Message::Failed(reason.clone()));
            self.limits.abort(failure(reason));
        }
        post.step();
    }

    /// Passes on what has arrived, and what the query's thread wants sent.
    fn sort(&self, post: &mut Post, broker: &mut Broker) -> Option<End> {
        while let Some((from, message)) = post.next() {
            match message {
                Message::Heartbeat => {}
                Message::Failed(reason) => return Some(End::Failed(reason)),
                Message::Request(request) => {
                    let is_last = matches!(&request, Request::Publish(results) if results.is_last);
                    for (to, notice) in broker.handle(from, request) {
                        post.send(to, Message::Notice(notice));
                    }
                    if is_last {
                        return Some(End::Answered);
                    }
                }
                Message::Notice(notice) => {
                    let is_last = matches!(&notice, Notice::Published(results) if results.is_last);
                    let _ = self.deliver.send(notice);
                    if is_last {
                        return Some(End::Answered);
                    }
                }
            }
        }
        for message in self.to_send.try_iter() {
            if let Message::Failed(reason) = message {
                let own = self.cluster.label(self.cluster.process);
                return Some(End::Failed(format!("{own} stopped: {reason}")));
            }
            post.send(LEADER, message);
        }
        None
    }

    fn describe(&self, process: usize, how: io::ErrorKind) -> String {
        let (who, timeout) = (self.cluster.label(process), self.cluster.timeout);
        match how {
            io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => {
                format!("{who} has been silent for {timeout:?}")
            }
            _ => format!("{who} has died, or its connection is lost"),
        }
    }
}

/// Receiver, sender and message.
type Letter = (usize, usize, Message);

/// The dataflow.
struct Post {
    input: InputHandleVec<u64, Letter>,
    arrived: Rc<RefCell<VecDeque<Letter>>>,
    worker: Worker,
    has_unsent: bool,
}

impl Post {
    fn new(allocator: Allocator) -> Post {
        let mut worker = Worker::new(WorkerConfig::default(), allocator, None);
        let (mut input, arrived) = (InputHandleVec::new(), Rc::new(RefCell::new(VecDeque::new())));
        let tray = arrived.clone();
        worker.dataflow(|scope| {
            let to_receiver = Exchange::new(|letter: &Letter| letter.0 as u64);
            input.to_stream(scope).sink(to_receiver, "Deliver", move |(letters, _)| {
                letters.for_each(|_, letters| tray.borrow_mut().extend(letters.drain(..)));
            });
        });
        Post { input, arrived, worker, has_unsent: false }
    }

    fn send(&mut self, to: usize, message: Message) {
        self.input.send((to, self.worker.index(), message));
        self.has_unsent = true;
    }

    fn broadcast(&mut self, message: &Message) {
        (0..self.worker.peers()).for_each(|to| self.send(to, message.clone()));
    }

    fn next(&mut self) -> Option<(usize, Message)> {
        self.arrived.borrow_mut().pop_front().map(|(_, from, message)| (from, message))
    }

    fn step(&mut self) {
        // timely holds letters back to fill its batches, until their time is over.
        if std::mem::take(&mut self.has_unsent) {
            self.input.advance_to(self.input.time() + 1);
        }
        for _ in 0..STEPS_THROUGH {
            self.worker.step();
        }
    }

    /// Sleeps until the network or the query's thread has something, or at most `wait`.
    fn rest(&mut self, wait: Duration) {
        if !self.has_unsent {
            self.worker.step_or_park(Some(wait));
        }
    }
}
