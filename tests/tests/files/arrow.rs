//! Arrow record batches in and out.

use std::sync::Arc;

use adopt_std::{ErrorKind, Query, Relation, Type, Var};
use arrow_array::cast::AsArray;
use arrow_array::types::{Int8Type, Int32Type, Int64Type};
use arrow_array::{
    Array, ArrayRef, BinaryArray, BooleanArray, Date32Array, Date64Array, Decimal32Array,
    Decimal128Array, DictionaryArray, Float32Array, Float64Array, Int8Array, Int32Array,
    Int64Array, LargeStringArray, NullArray, RecordBatch, StringArray, StringViewArray,
    TimestampNanosecondArray, TimestampSecondArray, UInt64Array,
};
use arrow_schema::DataType;

use crate::{show, values};

fn batch(array: impl Array + 'static) -> RecordBatch {
    RecordBatch::try_from_iter([("v", Arc::new(array) as ArrayRef)]).unwrap()
}

fn import(batch: &RecordBatch) -> Relation {
    Relation::from_arrow(&batch.schema(), [batch]).unwrap()
}

/// Arrays of three rows, the middle one NULL, and what they hold.
fn samples() -> Vec<(RecordBatch, &'static str)> {
    let texts = [Some("oak"), None, Some("an ash, too long to be inlined")];
    let text = "text / 'oak' / NULL / 'an ash, too long to be inlined'";
    let entries = Arc::new(StringArray::from(vec![texts[2], texts[0], None, texts[0]]));
    let numbers = Arc::new(Int64Array::from(vec![5, 4]));
    let coded =
        |keys: [_; 3], entries| DictionaryArray::new(Int8Array::from(keys.to_vec()), entries);
    let cents = Decimal128Array::from(vec![Some(-150), None, Some(1)]);
    let tenths = Decimal32Array::from(vec![Some(15), None, Some(0)]);
    let seconds = TimestampSecondArray::from(vec![Some(-1), None, Some(60)]);
    vec![
        (batch(NullArray::new(3)), "null / NULL / NULL / NULL"),
        (
            batch(BooleanArray::from(vec![Some(true), None, Some(false)])),
            "boolean / true / NULL / false",
        ),
        (batch(Int8Array::from(vec![Some(-128), None, Some(7)])), "integer / -128 / NULL / 7"),
        (batch(Int32Array::from(vec![Some(1), None, Some(2)])), "integer / 1 / NULL / 2"),
        (
            batch(UInt64Array::from(vec![Some(1), None, Some(1 << 40)])),
            "integer / 1 / NULL / 1099511627776",
        ),
        (
            batch(Float32Array::from(vec![Some(0.5), None, Some(f32::NAN)])),
            "float / 0.5 / NULL / NaN",
        ),
        (batch(cents.with_precision_and_scale(15, 2).unwrap()), "decimal / -1.50 / NULL / 0.01"),
        (batch(tenths.with_precision_and_scale(5, 1).unwrap()), "decimal / 1.5 / NULL / 0.0"),
        (batch(StringArray::from(texts.to_vec())), text),
        (batch(LargeStringArray::from(texts.to_vec())), text),
        (batch(StringViewArray::from(texts.to_vec())), text),
        (batch(coded([Some(3), Some(2), Some(0)], entries)), text),
        (batch(coded([Some(1), None, Some(0)], numbers)), "integer / 4 / NULL / 5"),
        (
            batch(DictionaryArray::<Int8Type>::from_iter([None::<&str>; 3])),
            "text / NULL / NULL / NULL",
        ),
        (
            batch(Date32Array::from(vec![Some(-1), None, Some(31)])),
            "date / 1969-12-31 / NULL / 1970-02-01",
        ),
        (
            batch(Date64Array::from(vec![Some(0), None, Some(86_400_000)])),
            "date / 1970-01-01 / NULL / 1970-01-02",
        ),
        (
            batch(seconds.with_timezone("+02:00")),
            "timestamp / 1969-12-31 23:59:59 / NULL / 1970-01-01 00:01:00",
        ),
        (
            batch(TimestampNanosecondArray::from(vec![Some(0), None, Some(1)])),
            "timestamp / 1970-01-01 00:00:00 / NULL / 1970-01-01 00:00:00.000000001",
        ),
    ]
}

#[test]
fn every_type_reads_whole_sliced_and_chunked() {
    for (batch, expected) in samples() {
        let whole = import(&batch);
        assert_eq!(show(&whole), format!("v:{expected}"));
        assert_eq!(values(&import(&batch.slice(1, 2))), values(&whole)[1..]);
        let chunks = [batch.slice(0, 1), batch.slice(1, 0), batch.slice(1, 2)];
        assert_eq!(show(&Relation::from_arrow(&batch.schema(), &chunks).unwrap()), show(&whole));
        let none = Relation::from_arrow(&batch.schema(), []).unwrap();
        assert_eq!((none.len(), none.columns()[0].ty()), (0, whole.columns()[0].ty()));
    }
}

#[test]
fn every_type_comes_back_from_an_export() {
    for (batch, _) in samples() {
        for relation in [import(&batch), import(&batch.slice(1, 2)), import(&batch.slice(0, 0))] {
            for exported in [relation.to_arrow().unwrap(), relation.to_uniform_arrow().unwrap()] {
                exported.column(0).to_data().validate_full().unwrap();
                assert_eq!(show(&import(&exported)), show(&relation));
            }
        }
    }
}

#[test]
fn agreeing_layouts_share_their_memory() {
    let decimals = Decimal128Array::from(vec![1, 2, 3]).with_precision_and_scale(38, 2).unwrap();
    for whole in [
        batch(Int32Array::from(vec![1, 2, 3])),
        batch(Int64Array::from(vec![Some(1), None, Some(3)])),
        batch(Float64Array::from(vec![1.0, 2.0, 3.0])),
        batch(decimals),
        batch(StringArray::from(vec!["a", "b", "c"])),
        batch(TimestampSecondArray::from(vec![1, 2, 3])),
    ] {
        let addresses = |batch: &RecordBatch| -> Vec<_> {
            batch.column(0).to_data().buffers().iter().map(|buffer| buffer.as_ptr()).collect()
        };
        let slice = whole.slice(1, 2);
        assert_eq!(addresses(&import(&slice).to_arrow().unwrap()), addresses(&slice));
    }
}

#[test]
fn uniform_types_do_not_depend_on_the_values() {
    let small = Relation::from_rows([(1i64, "a")]).unwrap();
    let large = Relation::from_rows([(i64::MAX, "b")]).unwrap().to_uniform_arrow().unwrap();
    assert_eq!(small.to_uniform_arrow().unwrap().schema(), large.schema());
    assert_eq!(large.column(0).as_primitive::<Int64Type>().values(), &[i64::MAX]);
    assert_eq!(small.to_arrow().unwrap().column(0).as_primitive::<Int32Type>().values(), &[1]);
}

#[test]
fn a_number_too_large_for_its_type_is_an_error() {
    let huge = import(&batch(UInt64Array::from(vec![u64::MAX])));
    assert_eq!(huge.to_arrow().unwrap().column(0).data_type(), &DataType::Decimal128(38, 0));
    assert_eq!(huge.to_uniform_arrow().unwrap_err().kind(), ErrorKind::Overflow);
    let widest = Relation::from_rows([(i128::MIN,)]).unwrap();
    assert_eq!(widest.to_arrow().unwrap_err().kind(), ErrorKind::Overflow);
}

#[test]
fn an_unsupported_type_fails_only_where_it_is_used() {
    let blobs: ArrayRef = Arc::new(BinaryArray::from(vec![&b"\xFF"[..]]));
    let ids: ArrayRef = Arc::new(Int32Array::from(vec![7]));
    let relation = import(&RecordBatch::try_from_iter([("blob", blobs), ("id", ids)]).unwrap());
    assert_eq!(relation.column("id").unwrap().ty(), Type::Integer);
    let using = |column| Query::new().join_named(&relation, [(column, Var::new("x"))]).collect();
    assert_eq!(show(&using("id").unwrap()), "x:integer / 7");
    let error = using("blob").unwrap_err().to_string();
    assert!(error.contains("`blob`") && error.contains("Binary"), "{error}");
}

#[test]
fn batches_must_have_the_types_of_the_schema() {
    let (numbers, texts) = (batch(Int32Array::from(vec![1])), batch(StringArray::from(vec!["a"])));
    let mixed = Relation::from_arrow(&numbers.schema(), [&numbers, &texts]);
    assert_eq!(mixed.unwrap_err().kind(), ErrorKind::Type);
}
