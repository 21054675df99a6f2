//! Who is asking, and how often they may.

use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::num::NonZeroU32;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use governor::clock::Clock;
use governor::{DefaultKeyedRateLimiter, Quota};
use http::{HeaderMap, StatusCode};
use ipnet::IpNet;

use super::Problem;

/// After so many requests, the clients that have their whole allowance again are forgotten.
const SWEEP_PERIOD: usize = 4096;

/// Each proxy adds whom it heard from to the end of `X-Forwarded-For`. What comes before the last
/// address that is no trusted proxy's is the client's own word.
pub fn client(peer: IpAddr, headers: &HeaderMap, proxies: &[IpNet]) -> IpAddr {
    let mut client = peer.to_canonical();
    let lists = headers.get_all("x-forwarded-for").into_iter().rev();
    let mut hops = lists.flat_map(|list| list.as_bytes().rsplit(|&byte| byte == b','));
    while proxies.iter().any(|proxy| proxy.contains(&client))
        && let Some(hop) = hops.next().and_then(address)
    {
        client = hop.to_canonical();
    }
    client
}

/// Some proxies add the port, or brackets.
fn address(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    hop.trim_matches(['[', ']']).parse().ok().or_else(|| Some(hop.parse::<SocketAddr>().ok()?.ip()))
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

    pub fn check(&self, client: IpAddr) -> Result<(), Problem> {
        if self.checks.fetch_add(1, Relaxed).is_multiple_of(SWEEP_PERIOD) {
            self.limiter.retain_recent();
        }
        // One subscriber has a whole /64 to choose from.
        let key = match client {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        };
        self.limiter.check_key(&key).map_err(|refusal| {
            let detail = format!(
                "{client} has reached the limit of {} explanations and queries a minute (--rate-limit)",
                self.per_minute
            );
            Problem::new(StatusCode::TOO_MANY_REQUESTS, detail)
                .with_retry_after(refusal.wait_time_from(self.limiter.clock().now()))
        })
    }
}
