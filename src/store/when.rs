//! Points in history, as people name them.

use std::str::FromStr;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::TimeZone;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum When {
    Revision(u64),
    /// A day, or an instant.
    Between {
        first: Timestamp,
        last: Timestamp,
    },
}

#[derive(Debug, thiserror::Error)]
#[error("{0:?} is not a revision number, a date such as 2025-03-01, or a time such as 2025-03-01T14:30:00Z")]
pub struct InvalidWhen(String);

impl FromStr for When {
    type Err = InvalidWhen;

    /// A date or time without an offset is in UTC.
    fn from_str(text: &str) -> Result<Self, InvalidWhen> {
        let text = text.trim();
        if let Ok(number) = text.parse() {
            return Ok(Self::Revision(number));
        }
        let when = if text.contains([':', 'T']) { parse_instant(text) } else { parse_day(text) };
        when.ok_or_else(|| InvalidWhen(text.to_owned()))
    }
}

fn parse_instant(text: &str) -> Option<When> {
    // In a URL, the plus of an offset arrives as a space.
    let with_plus = || {
        let (time, offset) = text.rsplit_once(' ')?;
        format!("{time}+{offset}").parse().ok()
    };
    let instant = text.parse().ok().or_else(with_plus).or_else(|| in_utc(text.parse().ok()?))?;
    Some(When::Between { first: instant, last: instant })
}

fn parse_day(text: &str) -> Option<When> {
    let day: Date = text.parse().ok()?;
    let first = in_utc(day.to_datetime(Time::MIN))?;
    let last = in_utc(day.to_datetime(Time::MAX))?;
    Some(When::Between { first, last })
}

fn in_utc(time: DateTime) -> Option<Timestamp> {
    TimeZone::UTC.to_timestamp(time).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_whole_days_and_times_are_instants() {
        let between = |first: &str, last: &str| When::Between {
            first: first.parse().unwrap(),
            last: last.parse().unwrap(),
        };
        assert_eq!("12".parse::<When>().unwrap(), When::Revision(12));
        assert_eq!(
            "2025-03-01".parse::<When>().unwrap(),
            between("2025-03-01T00:00:00Z", "2025-03-01T23:59:59.999999999Z")
        );
        for text in [
            "2025-03-01T12:00:00Z",
            "2025-03-01 12:00",
            "2025-03-01T13:00:00+01:00",
            "2025-03-01T13:00:00 01:00",
        ] {
            assert_eq!(
                text.parse::<When>().unwrap(),
                between("2025-03-01T12:00:00Z", "2025-03-01T12:00:00Z"),
                "{text}"
            );
        }
        for text in ["", "-1", "yesterday", "2025-02-30", "12:00"] {
            assert!(text.parse::<When>().is_err(), "{text}");
        }
    }
}
