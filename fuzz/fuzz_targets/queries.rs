//! Relational queries on typed relations, under any options, against SQLite.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| adopt_tests::random::check_query(bytes));
