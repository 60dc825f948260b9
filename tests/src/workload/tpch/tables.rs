//! Turns the rows of `tpchgen` into relations.

use adopt_std::{Date, Decimal, Relation, Value};
use anyhow::{Result, ensure};
use tpchgen::dates::TPCHDate;
use tpchgen::decimal::TPCHDecimal;
use tpchgen::distribution::Distributions;
use tpchgen::generators::{
    CustomerGenerator, LineItemGenerator, NationGenerator, OrderGenerator, PartGenerator,
    PartSuppGenerator, RegionGenerator, SupplierGenerator,
};
use tpchgen::text::TextPool;

use super::skew::Skew;
use crate::workload::data;

/// The text that comments are cut from, at scale factor 1. Smaller scales save time with less.
const TEXT_BYTES: f64 = 300.0 * 1024.0 * 1024.0;

/// The relation `$name` of `$rows`, each changed by the skew's method of that name, if there is a
/// skew. Every column is named after its field.
macro_rules! table {
    ($name:ident, $rows:expr, $skew:expr; $($convert:ident: $($field:ident)+;)+) => {{
        let rows = $rows.iter().map(|mut row| {
            if let Some(skew) = $skew {
                Skew::$name(skew, &mut row);
            }
            [$($($convert(row.$field)),+),+]
        });
        data::table(stringify!($name), &[$($(stringify!($field)),+),+], rows)?
    }};
}

pub(super) fn generate(scale: f64, mut skew: Option<Skew>) -> Result<Vec<(String, Relation)>> {
    ensure!(scale >= 0.01, "TPC-H needs a scale factor of at least 0.01");
    let words = Distributions::static_default();
    let pool = &TextPool::new((TEXT_BYTES * scale.min(1.0)) as i32, words);
    macro_rules! scaled {
        ($generator:ident) => {
            $generator::new_with_distributions_and_text_pool(scale, 1, 1, words, pool)
        };
    }
    let regions = RegionGenerator::new_with_distributions_and_text_pool(words, pool);
    let regions = regions.iter().map(|it| [int(it.r_regionkey), text(it.r_name)]);
    let nations = NationGenerator::new_with_distributions_and_text_pool(words, pool);
    let nations =
        nations.iter().map(|it| [int(it.n_nationkey), text(it.n_name), int(it.n_regionkey)]);
    let offers = PartSuppGenerator::new_with_text_pool(scale, 1, 1, pool);
    Ok(vec![
        data::table("region", &["r_regionkey", "r_name"], regions)?,
        data::table("nation", &["n_nationkey", "n_name", "n_regionkey"], nations)?,
        table!(supplier, scaled!(SupplierGenerator), &mut skew;
            int: s_suppkey s_nationkey; money: s_acctbal;
            text: s_name s_address s_phone s_comment;),
        table!(customer, scaled!(CustomerGenerator), &mut skew;
            int: c_custkey c_nationkey; money: c_acctbal;
            text: c_name c_address c_phone c_mktsegment c_comment;),
        table!(part, scaled!(PartGenerator), &mut skew;
            int: p_partkey p_size; money: p_retailprice;
            text: p_name p_mfgr p_brand p_type p_container;),
        table!(partsupp, offers, &mut skew;
            int: ps_partkey ps_suppkey ps_availqty; money: ps_supplycost;),
        table!(orders, scaled!(OrderGenerator), &mut skew;
            int: o_orderkey o_custkey o_shippriority; money: o_totalprice; date: o_orderdate;
            text: o_orderstatus o_orderpriority o_comment;),
        table!(lineitem, scaled!(LineItemGenerator), &mut skew;
            int: l_orderkey l_partkey l_suppkey l_linenumber;
            units: l_quantity; money: l_extendedprice l_discount l_tax;
            date: l_shipdate l_commitdate l_receiptdate;
            text: l_returnflag l_linestatus l_shipinstruct l_shipmode;),
    ])
}

fn int(number: impl Into<i64>) -> Value {
    number.into().into()
}

fn text(text: impl ToString) -> Value {
    text.to_string().into()
}

fn money(cents: TPCHDecimal) -> Value {
    Decimal::new(cents.0.into(), 2).expect("a scale of 2 is valid").into()
}

/// The schema makes quantities decimals, though all are whole.
fn units(count: i64) -> Value {
    money(TPCHDecimal(count * 100))
}

fn date(date: TPCHDate) -> Value {
    Date::from_days(date.to_unix_epoch()).into()
}
