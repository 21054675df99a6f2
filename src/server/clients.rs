//! Finds a client's IP address behind proxies, and limits how often that client may ask.

use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::num::NonZeroU32;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use governor::clock::Clock;
use governor::{DefaultKeyedRateLimiter, Quota};
use http::{HeaderMap, StatusCode};
use ipnet::IpNet;

use super::problem::Problem;

/// After this many checks, clients that have been idle are removed from the limiter, to free memory.
const CHECKS_PER_CLEANUP: usize = 4096;

/// Each proxy appends the address of its own peer to `X-Forwarded-For`. So the list is read from its
/// end, up to the first address that is not a trusted proxy. The client could have forged the rest.
pub fn client_address(peer: IpAddr, headers: &HeaderMap, trusted_proxies: &[IpNet]) -> IpAddr {
    let mut client = peer.to_canonical();
    let lists = headers.get_all("x-forwarded-for").into_iter().rev();
    let mut hops = lists.flat_map(|list| list.as_bytes().rsplit(|&byte| byte == b','));
    while trusted_proxies.iter().any(|proxy| proxy.contains(&client))
        && let Some(hop) = hops.next().and_then(parse_hop)
    {
        client = hop.to_canonical();
    }
    client
}

/// Some proxies write the address in brackets, or with a port.
fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    if let Ok(address) = hop.trim_matches(['[', ']']).parse() {
        return Some(address);
    }
    Some(hop.parse::<SocketAddr>().ok()?.ip())
}

pub struct RateLimit {
    limiter: DefaultKeyedRateLimiter<IpAddr>,
    per_minute: NonZeroU32,
    checks: AtomicUsize,
}

impl RateLimit {
    pub fn new(per_minute: NonZeroU32) -> Self {
        let limiter = DefaultKeyedRateLimiter::keyed(Quota::per_minute(per_minute));
        Self { limiter, per_minute, checks: AtomicUsize::new(0) }
    }

    /// Counts one request, and fails if the client is over its limit.
    pub fn check(&self, client: IpAddr) -> Result<(), Problem> {
        if self.checks.fetch_add(1, Relaxed).is_multiple_of(CHECKS_PER_CLEANUP) {
            self.limiter.retain_recent();
        }
        // An IPv6 user can choose any address in a /64 network, so the network counts as one client.
        let key = match client {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        };
        self.limiter.check_key(&key).map_err(|refusal| {
            let detail = format!(
                "{client} has reached the limit of {} explanations and queries a minute (--rate-limit)",
                self.per_minute
            );
            let wait = refusal.wait_time_from(self.limiter.clock().now());
            Problem::new(StatusCode::TOO_MANY_REQUESTS, detail).with_retry_after(wait)
        })
    }
}
