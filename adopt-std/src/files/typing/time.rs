//! Dates and times in their common spellings. A time with a zone is moved to UTC.

use chrono::format::{Item, StrftimeItems};
use chrono::{Datelike, FixedOffset, NaiveDate, NaiveTime, Timelike};

use super::Clue;
use crate::{Date, TimeUnit, Timestamp, Value};

/// The spellings that mean the same everywhere. `%B` also takes a month's short name.
const CLEAR: [&str; 7] =
    ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d %B %Y", "%d-%B-%Y", "%B %d, %Y", "%B %d %Y"];
const DAY_FIRST: [&str; 3] = ["%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y"];
const MONTH_FIRST: [&str; 3] = ["%m/%d/%Y", "%m.%d.%Y", "%m-%d-%Y"];
const CLOCKS: [&str; 4] = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"];

/// How a date that does not start with its year is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Calendar {
    DayFirst,
    MonthFirst,
    Format(String),
}

impl Calendar {
    /// `None` unless `format` is one that a whole date can be read from.
    pub(super) fn with_format(format: &str) -> Option<Self> {
        let has = |specifiers: &str| {
            format.split('%').skip(1).any(|after| {
                after.trim_start_matches(['-', '_', '0']).starts_with(|c| specifiers.contains(c))
            })
        };
        let is_whole = has("FD") || (has("Yy") && (has("j") || (has("mbB") && has("de"))));
        // A time in the format would be read, and then lost.
        let valid = is_whole && !has("HIklMSTRrXcs+");
        (valid && !StrftimeItems::new(format).any(|item| item == Item::Error))
            .then(|| Self::Format(format.to_owned()))
    }

    /// A date or a timestamp.
    #[inline]
    pub(super) fn read(&self, text: &str) -> Option<(Value, Clue)> {
        if let Self::Format(format) = self
            && let Some((day, rest)) = day_in(text, format)
        {
            return Some((with_time(day, rest)?, Clue::Neutral));
        }
        iso(text).map(|value| (value, Clue::Neutral)).or_else(|| self.spelled(text))
    }

    fn spelled(&self, text: &str) -> Option<(Value, Clue)> {
        // Every spelling has a year of four digits, which most text lacks.
        text.as_bytes().windows(4).find(|four| four.iter().all(u8::is_ascii_digit))?;
        let find = |formats: &[&str]| formats.iter().find_map(|format| day_in(text, format));
        let numeric = match self {
            Self::DayFirst => find(&DAY_FIRST),
            Self::MonthFirst => find(&MONTH_FIRST),
            Self::Format(_) => None,
        };
        let (day, rest) = numeric.or_else(|| find(&CLEAR))?;
        let clue = match numeric {
            Some(_) if day.day() > 12 => Clue::Proof,
            Some(_) if day.day() != day.month() => Clue::Doubt,
            _ => Clue::Neutral,
        };
        Some((with_time(day, rest)?, clue))
    }
}

/// The spelling that the library itself writes.
#[inline]
fn iso(text: &str) -> Option<Value> {
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |sum, &byte| Some(sum * 10 + char::from(byte).to_digit(10)?))
    };
    match text.as_bytes() {
        bytes @ [_, _, _, _, b'-', _, _, b'-', _, _] => {
            let (year, month, day) =
                (number(&bytes[..4])?, number(&bytes[5..7])?, number(&bytes[8..])?);
            Date::new(year as i32, month as u8, day as u8).ok().map(Value::Date)
        }
        [_, _, _, _, b'-', _, _, b'-', _, _, b' ' | b'T', ..] => {
            text.parse().ok().map(Value::Timestamp)
        }
        // A year before 0 or after 9999.
        [b'-' | b'0'..=b'9', _, _, _, b'0'..=b'9', ..] if text.matches('-').count() > 1 => {
            text.parse().map(Value::Date).or_else(|_| text.parse().map(Value::Timestamp)).ok()
        }
        _ => None,
    }
}

/// The date at the start of `text`, and what follows it. `%Y` must meet four digits.
fn day_in<'a>(text: &'a str, format: &str) -> Option<(NaiveDate, &'a str)> {
    let found = NaiveDate::parse_and_remainder(text, format).ok();
    found.filter(|(day, _)| (1000..=9999).contains(&day.year()))
}

fn with_time(day: NaiveDate, rest: &str) -> Option<Value> {
    let date = Date::from_days(day.to_epoch_days());
    if rest.is_empty() {
        return Some(Value::Date(date));
    }
    let clock = rest.strip_prefix([' ', 'T', ','])?.trim_start();
    let (time, zone) =
        CLOCKS.iter().find_map(|format| NaiveTime::parse_and_remainder(clock, format).ok())?;
    let seconds = Timestamp::from(date).ticks() + i64::from(time.num_seconds_from_midnight())
        - i64::from(offset(zone.trim_start())?);
    let nanoseconds = i64::from(time.nanosecond());
    let unit = [TimeUnit::Second, TimeUnit::Millisecond, TimeUnit::Microsecond]
        .into_iter()
        .find(|unit| nanoseconds % (1_000_000_000 / unit.per_second()) == 0)
        .unwrap_or(TimeUnit::Nanosecond);
    let fraction = nanoseconds / (1_000_000_000 / unit.per_second());
    let ticks = seconds.checked_mul(unit.per_second())?.checked_add(fraction)?;
    Some(Value::Timestamp(Timestamp::new(ticks, unit)))
}

/// The seconds by which a zone is ahead of UTC.
fn offset(zone: &str) -> Option<i32> {
    let offset: FixedOffset = match zone.len() {
        _ if ["", "Z", "UTC", "GMT"].contains(&zone) => return Some(0),
        3 => format!("{zone}:00").parse().ok()?,
        5 | 6 if zone.ends_with(|last: char| last.is_ascii_digit()) => zone.parse().ok()?,
        _ => return None,
    };
    Some(offset.local_minus_utc())
}
