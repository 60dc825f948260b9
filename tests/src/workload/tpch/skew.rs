//! Skews the rows of `tpchgen`, in the manner of JCC-H (Boncz, Anatiotis and Kläbe, TPCTC 2017).
//!
//! Sizes stay the same and references stay valid. The hot rows get values that the queries'
//! validation parameters select. Tables must pass through in the order of the methods below.

use std::collections::HashMap;

use tpchgen::dates::{MIN_GENERATE_DATE, TPCHDate};
use tpchgen::generators::{
    Customer, LineItem, Order, OrderStatus, Part, PartBrandName, PartSupp, Supplier,
};

/// The region of each nation.
const REGIONS: [usize; 25] =
    [0, 1, 1, 1, 4, 0, 3, 3, 2, 2, 4, 4, 2, 4, 0, 0, 0, 1, 2, 3, 4, 2, 3, 3, 1];
/// By region: Algeria, Brazil, China, Germany and Saudi Arabia.
const HOT_NATIONS: [i64; 5] = [0, 2, 18, 7, 20];
/// The dates of the five hot orders, in days since 1992: August and November 1993, June 1994, and
/// March and August 1995.
const HOT_DAYS: [i32; 5] = [578, 670, 882, 1155, 1308];
const HOT_PARTS: i64 = 20;
/// The brand, type, container and size of the hot parts, in turn.
const HOT_KINDS: [(i32, &str, &str, i32); 4] = [
    (23, "ECONOMY ANODIZED STEEL", "MED BOX", 3),
    (12, "PROMO PLATED BRASS", "SM CASE", 15),
    (12, "PROMO BRUSHED TIN", "SM BOX", 3),
    (34, "LARGE BURNISHED COPPER", "LG PACK", 9),
];
/// Every part has this many suppliers, in consecutive rows.
const OFFERS_PER_PART: usize = 4;

/// A part and a supplier of it.
type Offer = (i64, i64);

/// What the tables seen so far mean for those to come.
#[derive(Default)]
pub(super) struct Skew {
    offers_seen: usize,
    moved_offers: HashMap<Offer, Offer>,
    order_days: HashMap<i64, i32>,
    items_seen: usize,
}

/// Seven rows in eight move to their region's hot nation. With those already there, that is 90%.
fn crowd(key: i64, nation: &mut i64) {
    if key % 8 != 0 {
        *nation = HOT_NATIONS[REGIONS[*nation as usize]];
    }
}

fn day(since_1992: i32) -> TPCHDate {
    TPCHDate::new(MIN_GENERATE_DATE + since_1992)
}

/// The keys 1 to 5 are hot, among both customers and orders.
fn hot(key: i64) -> Option<usize> {
    (key <= 5).then(|| key as usize - 1)
}

impl Skew {
    pub(super) fn supplier(&mut self, supplier: &mut Supplier) {
        crowd(supplier.s_suppkey, &mut supplier.s_nationkey);
    }

    pub(super) fn customer(&mut self, customer: &mut Customer) {
        crowd(customer.c_custkey, &mut customer.c_nationkey);
        if let Some(index) = hot(customer.c_custkey) {
            (customer.c_nationkey, customer.c_mktsegment) = (HOT_NATIONS[index], "BUILDING");
        }
    }

    pub(super) fn part(&mut self, part: &mut Part) {
        if part.p_partkey <= HOT_PARTS {
            let (brand, kind, container, size) = HOT_KINDS[part.p_partkey as usize % 4];
            part.p_brand = PartBrandName::new(brand);
            (part.p_type, part.p_container, part.p_size) = (kind, container, size);
        }
    }

    /// There are 20 parts to a supplier, so one row of each part is enough for every supplier to
    /// offer every hot part. A hot part's other rows would repeat such a pair, and go to other parts.
    pub(super) fn partsupp(&mut self, row: &mut PartSupp) {
        let (part, supplier) = (row.ps_partkey, row.ps_suppkey);
        let turn = (self.offers_seen % OFFERS_PER_PART) as i64;
        self.offers_seen += 1;
        let moved = match turn {
            0 => ((part - 1) % HOT_PARTS + 1, (part - 1) / HOT_PARTS + 1),
            // The first supplier of part p is p + 1, and that row is moved away.
            _ if part <= HOT_PARTS => (part + turn * HOT_PARTS, part + turn * HOT_PARTS + 1),
            _ => return,
        };
        self.moved_offers.insert((part, supplier), moved);
        (row.ps_partkey, row.ps_suppkey) = moved;
    }

    pub(super) fn orders(&mut self, order: &mut Order) {
        let seen = self.order_days.len();
        self.order_days.insert(order.o_orderkey, order.o_orderdate.into_inner());
        if let Some(index) = hot(order.o_orderkey) {
            (order.o_custkey, order.o_orderdate) = (order.o_orderkey, day(HOT_DAYS[index]));
            (order.o_orderstatus, order.o_orderpriority) = (OrderStatus::Fulfilled, "1-URGENT");
        } else if seen.is_multiple_of(4) {
            order.o_custkey = (seen / 4 % 5 + 1) as i64;
        }
    }

    pub(super) fn lineitem(&mut self, item: &mut LineItem) {
        if let Some(&moved) = self.moved_offers.get(&(item.l_partkey, item.l_suppkey)) {
            (item.l_partkey, item.l_suppkey) = moved;
        }
        let ordered = self.order_days[&item.l_orderkey];
        self.items_seen += 1;
        if self.items_seen.is_multiple_of(4) {
            item.l_orderkey = (self.items_seen / 4 % 5 + 1) as i64;
        }
        if let Some(index) = hot(item.l_orderkey) {
            item.l_linenumber = self.items_seen as i32;
            for date in [&mut item.l_shipdate, &mut item.l_commitdate, &mut item.l_receiptdate] {
                *date = day(date.into_inner() - ordered + HOT_DAYS[index]);
            }
        }
    }
}
