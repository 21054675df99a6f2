//! Taking turns with writers on other machines, with nothing but the store to share.
//!
//! A writer puts down a ticket and then looks at all of them. It has the lease if its own is alone,
//! and otherwise takes it back and waits. Two that put theirs down at once cannot both miss the
//! other's. A ticket that is not renewed is a dead writer's, and anyone removes it. No two clocks
//! are ever compared.

use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::client::Client;
use super::notes::{Note, topic};
use super::requests::{exchange, text};
use crate::store::StoreError;

const RENEWAL: Duration = Duration::from_secs(2);
const EXPIRY: Duration = Duration::from_secs(15);
/// A holder stops so long before others may think it dead.
const MARGIN: Duration = Duration::from_secs(3);

type Ticket = (String, u64);

pub struct Lease {
    renewed: Arc<Mutex<Instant>>,
    /// Dropping the sender has the thread give the lease up.
    keeper: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Lease {
    pub fn take(client: &Arc<Client>, deadline: Instant) -> Result<Self, StoreError> {
        let (own, mut first_seen) = ((format!("{:032x}", fastrand::u128(..)), 0), FxHashMap::default());
        let renewed = loop {
            let start = Instant::now();
            let seen = send(client, Some(&own), &[]).and_then(|()| tickets(client));
            if seen.as_ref().is_ok_and(|seen| *seen == [own.clone()]) {
                break Arc::new(Mutex::new(start));
            }
            seen.and(send(client, None, std::slice::from_ref(&own)))?;
            wait_until_free(client, &mut first_seen, deadline)?;
        };
        let (stop, stopped) = mpsc::channel();
        let (client, shared) = (client.clone(), renewed.clone());
        let thread = thread::Builder::new().spawn(move || keep(&client, own, &shared, &stopped))?;
        Ok(Self { renewed, keeper: Some((stop, thread)) })
    }

    pub fn check(&self) -> Result<(), StoreError> {
        if is_fresh(&self.renewed) {
            Ok(())
        } else {
            Err(StoreError::Unavailable("the turn to write could not be renewed in time".to_owned()))
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.keeper.take() {
            drop(stop);
            drop(thread.join());
        }
    }
}

fn keep(client: &Client, own: Ticket, renewed: &Mutex<Instant>, stopped: &mpsc::Receiver<()>) {
    let (mut count, mut standing) = (0, vec![own.clone()]);
    while stopped.recv_timeout(RENEWAL) == Err(mpsc::RecvTimeoutError::Timeout) && is_fresh(renewed) {
        count += 1;
        let (start, next) = (Instant::now(), (own.0.clone(), count));
        // A renewal that came late may have found the lease with another.
        if send(client, Some(&next), &standing).is_ok() && is_fresh(renewed) {
            *renewed.lock().unwrap_or_else(PoisonError::into_inner) = start;
            standing.clear();
        }
        standing.push(next);
    }
    if let Err(error) = send(client, None, &standing) {
        tracing::warn!("other writers will wait for {EXPIRY:?}, since {error}");
    }
}

fn is_fresh(renewed: &Mutex<Instant>) -> bool {
    renewed.lock().unwrap_or_else(PoisonError::into_inner).elapsed() < EXPIRY - MARGIN
}

fn wait_until_free(
    client: &Client,
    first_seen: &mut FxHashMap<Ticket, Instant>,
    deadline: Instant,
) -> Result<(), StoreError> {
    for round in 0.. {
        if Instant::now() > deadline {
            break;
        }
        thread::sleep(Duration::from_millis(fastrand::u64(2..20 << round.min(4))));
        let (dead, alive): (Vec<_>, Vec<_>) = tickets(client)?.into_iter().partition(|ticket| {
            first_seen.entry(ticket.clone()).or_insert_with(Instant::now).elapsed() > EXPIRY
        });
        if !dead.is_empty() {
            send(client, None, &dead)?;
        }
        if alive.is_empty() {
            return Ok(());
        }
    }
    Err(StoreError::Busy("another writer has had the store for longer than --store-timeout"))
}

fn tickets(client: &Client) -> Result<Vec<Ticket>, StoreError> {
    let notes = client.notes_on(topic("lease"))?.into_iter();
    Ok(notes
        .filter_map(|note| if let Note::Ticket(name, count) = note { Some((name, count)) } else { None })
        .collect())
}

fn send(client: &Client, new: Option<&Ticket>, old: &[Ticket]) -> Result<(), StoreError> {
    let statement = |(name, count): &Ticket| Note::Ticket(name.clone(), *count).about(&topic("lease"));
    client.update(&text(&exchange(Vec::from_iter(new.map(statement)), old.iter().map(statement).collect())))
}
