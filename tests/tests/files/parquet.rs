//! Parquet, as written and read here.

use adopt_std::files::{ParquetWriter, Reader};
use adopt_std::{CancelToken, ErrorKind, Options, Relation, Type, Value};

use crate::{load, read, refused, show, values};

pub(crate) fn parquet(relation: &Relation) -> Vec<u8> {
    let types = relation.columns().iter().map(|column| column.ty());
    let mut writer = ParquetWriter::new(Vec::new(), relation.names().iter().zip(types)).unwrap();
    writer.write(relation).unwrap();
    writer.finish().unwrap()
}

fn sample() -> Relation {
    let file = "n,x,d,t,b,day,at,none\n1,1e0,1.50,ash,true,2024-01-31,2024-01-31 10:00,\n,,,,,,,\n\
                -5000000000,NaN,-0.01,\"\",false,1900-01-01,1969-12-31 23:59:59,\n";
    load(&Reader::new(), "f", file).unwrap()
}

fn many_groups() -> Relation {
    Relation::from_rows((0..300_000).map(|n| (n, (n % 7 > 0).then(|| format!("t{}", n % 100)))))
        .unwrap()
}

#[test]
fn every_type_reads_back() {
    assert_eq!(read(parquet(&sample())), show(&sample()));
    let empty = ParquetWriter::new(Vec::new(), [("a", Type::Date)]).unwrap().finish().unwrap();
    assert_eq!(read(empty), "a:date");
}

#[test]
fn row_groups_are_streamed_out_and_read_in_order() {
    let relation = many_groups();
    let mut unfinished = Vec::new();
    let mut writer =
        ParquetWriter::new(&mut unfinished, [("n", Type::Integer), ("t", Type::Text)]).unwrap();
    relation.rows().try_for_each(|row| writer.write_row(&row.values())).unwrap();
    drop(writer);
    assert!(unfinished.len() > 100_000);
    let reader = Reader::new().with_options(&Options::new().threads(3));
    assert!(values(&load(&reader, "f", parquet(&relation)).unwrap()) == values(&relation));
}

#[test]
fn an_integer_beyond_64_bits_is_kept_or_refused() {
    let huge = Relation::from_rows([(u64::MAX,)]).unwrap();
    assert_eq!(read(parquet(&huge)), "c0:decimal / 18446744073709551615");
    let mut writer = ParquetWriter::new(Vec::new(), [("n", Type::Integer)]).unwrap();
    writer.write(&Relation::from_rows((0..200_000).map(|n| (n,))).unwrap()).unwrap();
    writer.write(&huge).unwrap();
    assert_eq!(writer.finish().unwrap_err().kind(), ErrorKind::Overflow);
}

#[test]
fn a_rejected_row_leaves_no_complete_file() {
    let mut writer =
        ParquetWriter::new(Vec::new(), [("a", Type::Text), ("b", Type::Date)]).unwrap();
    assert_eq!(writer.write_row(&["x".into(), 1.into()]).unwrap_err().kind(), ErrorKind::Type);
    assert!(writer.finish().is_err());
}

#[test]
fn the_reader_keeps_and_casts_the_columns_asked_for() {
    let reader = Reader::new().keep(["D"]).column_type("d", Type::Float);
    let relation = load(&reader, "f", parquet(&sample())).unwrap();
    assert_eq!(relation.column("d").unwrap().get(0), Some(Value::from(1.5)));
    let loaded = relation.columns().iter().filter(|column| column.ty() != Type::Null);
    assert_eq!((relation.len(), relation.names().len(), loaded.count()), (3, 8, 1));
    refused(&Reader::new().column_type("d", Type::Integer), parquet(&sample()), &["`d`", "1.50"]);
}

#[test]
fn a_load_obeys_its_limits() {
    let (file, token) = (parquet(&many_groups()), CancelToken::new());
    token.cancel();
    let failure =
        |options| load(&Reader::new().with_options(&options), "f", &file).unwrap_err().kind();
    assert_eq!(failure(Options::new().cancel_token(&token)), ErrorKind::Cancelled);
    assert_eq!(failure(Options::new().memory_limit(2_000_000)), ErrorKind::Memory);
}

#[test]
fn damage_gives_an_input_error_and_no_panic() {
    let file = parquet(&sample());
    refused(&Reader::new(), &file[..file.len() - 1], &["Parquet"]);
    for at in 0..file.len() {
        let mut damaged = file.clone();
        damaged[at] ^= 0x55;
        let error = load(&Reader::new(), "f", damaged).err();
        assert!(error.as_ref().is_none_or(|error| error.is_input()), "{error:?}");
    }
    assert_eq!(read("PAR1,b\n1,2\n"), "PAR1:integer b:integer / 1 2");
}
