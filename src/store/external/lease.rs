//! A lock that lets one writer at a time change the store, with nothing but the store to share.
//!
//! A writer inserts a *ticket* and then reads all tickets. It has the lease if its own is the only
//! one. Otherwise it removes its ticket, waits, and tries again. If two insert theirs at the same
//! time, at least one of them sees the other's.
//!
//! The holder replaces its ticket every 2 seconds. A ticket that stays the same for 15 seconds is a
//! dead writer's, and anyone removes it. Each writer measures that on its own clock, so the clocks of
//! different machines need not agree.

use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::client::ExternalClient;
use super::iris;
use super::notes::Note;
use super::updates::{insert_then_delete, update_text};
use crate::store::error::StoreError;

const RENEWAL_INTERVAL: Duration = Duration::from_secs(2);
const EXPIRY: Duration = Duration::from_secs(15);
/// A holder stops writing this long before others may take it for dead.
const SAFETY_MARGIN: Duration = Duration::from_secs(3);

#[derive(Clone, PartialEq, Eq, Hash)]
struct LeaseTicket {
    writer: String,
    renewals: u64,
}

/// Is released when it is dropped.
pub struct Lease {
    renewed_at: Arc<Mutex<Instant>>,
    renewal: Option<RenewalThread>,
}

struct RenewalThread {
    /// When this is dropped, the thread releases the lease and ends.
    stop: mpsc::Sender<()>,
    thread: JoinHandle<()>,
}

impl Lease {
    pub fn acquire(client: &Arc<ExternalClient>, deadline: Instant) -> Result<Self, StoreError> {
        let ticket = LeaseTicket { writer: format!("{:032x}", fastrand::u128(..)), renewals: 0 };
        let own = std::slice::from_ref(&ticket);
        let mut first_seen = FxHashMap::default();
        loop {
            let start = Instant::now();
            let tickets = replace_tickets(client, own, &[]).and_then(|()| read_tickets(client));
            if tickets.as_ref().is_ok_and(|tickets| tickets == own) {
                return Self::start_renewing(client.clone(), ticket, start);
            }
            // Even after an error, the ticket may be in the store.
            let withdrawal = replace_tickets(client, &[], own);
            tickets?;
            withdrawal?;
            wait_until_free(client, &mut first_seen, deadline)?;
        }
    }

    fn start_renewing(
        client: Arc<ExternalClient>,
        ticket: LeaseTicket,
        start: Instant,
    ) -> Result<Self, StoreError> {
        let renewed_at = Arc::new(Mutex::new(start));
        let shared = renewed_at.clone();
        let (stop, stopped) = mpsc::channel();
        let thread =
            thread::Builder::new().spawn(move || renew_until_stopped(&client, ticket, &shared, &stopped))?;
        Ok(Self { renewed_at, renewal: Some(RenewalThread { stop, thread }) })
    }

    /// Fails if another writer may soon take the lease.
    pub fn check(&self) -> Result<(), StoreError> {
        if !is_valid(&self.renewed_at) {
            return Err(StoreError::Unavailable("the turn to write could not be renewed in time".to_owned()));
        }
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(RenewalThread { stop, thread }) = self.renewal.take() {
            drop(stop);
            drop(thread.join());
        }
    }
}

fn renew_until_stopped(
    client: &ExternalClient,
    mut ticket: LeaseTicket,
    renewed_at: &Mutex<Instant>,
    stopped: &mpsc::Receiver<()>,
) {
    // Those of our tickets that may be in the store.
    let mut inserted = vec![ticket.clone()];
    while stopped.recv_timeout(RENEWAL_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout)
        && is_valid(renewed_at)
    {
        ticket.renewals += 1;
        let start = Instant::now();
        // A renewal that took too long does not count: another writer may have the lease by now.
        if replace_tickets(client, std::slice::from_ref(&ticket), &inserted).is_ok() && is_valid(renewed_at) {
            *renewed_at.lock().unwrap_or_else(PoisonError::into_inner) = start;
            inserted.clear();
        }
        inserted.push(ticket.clone());
    }
    if let Err(error) = replace_tickets(client, &[], &inserted) {
        tracing::warn!("other writers will wait for {EXPIRY:?}, since {error}");
    }
}

fn is_valid(renewed_at: &Mutex<Instant>) -> bool {
    renewed_at.lock().unwrap_or_else(PoisonError::into_inner).elapsed() < EXPIRY - SAFETY_MARGIN
}

fn wait_until_free(
    client: &ExternalClient,
    first_seen: &mut FxHashMap<LeaseTicket, Instant>,
    deadline: Instant,
) -> Result<(), StoreError> {
    let mut max_pause_ms = 20;
    while Instant::now() <= deadline {
        thread::sleep(Duration::from_millis(fastrand::u64(2..max_pause_ms)));
        max_pause_ms = (2 * max_pause_ms).min(320);
        let (expired, live): (Vec<_>, Vec<_>) = read_tickets(client)?.into_iter().partition(|ticket| {
            first_seen.entry(ticket.clone()).or_insert_with(Instant::now).elapsed() > EXPIRY
        });
        if !expired.is_empty() {
            replace_tickets(client, &[], &expired)?;
        }
        if live.is_empty() {
            return Ok(());
        }
    }
    Err(StoreError::LeaseTimeout)
}

fn read_tickets(client: &ExternalClient) -> Result<Vec<LeaseTicket>, StoreError> {
    let tickets = client.notes_on(iris::LEASE)?.into_iter().filter_map(|note| match note {
        Note::Ticket(writer, renewals) => Some(LeaseTicket { writer, renewals }),
        _ => None,
    });
    Ok(tickets.collect())
}

fn replace_tickets(
    client: &ExternalClient,
    new: &[LeaseTicket],
    old: &[LeaseTicket],
) -> Result<(), StoreError> {
    let as_quad = |ticket: &LeaseTicket| Note::Ticket(ticket.writer.clone(), ticket.renewals).on(iris::LEASE);
    let steps = insert_then_delete(new.iter().map(as_quad).collect(), old.iter().map(as_quad).collect());
    client.transport.update(&update_text(&steps))
}
