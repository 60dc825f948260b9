//! A bag of pairs in redb, sorted both ways, so that a join may bind either column first.

use adopt_core::Ordered;
use redb::{Database, ReadOnlyTable, ReadableDatabase, ReadableTable, TableDefinition};
use redb::{Error, StorageError};

/// Each pair with how often it occurs: as it was given, and with its columns swapped.
const FORWARD: TableDefinition<[u32; 2], u64> = TableDefinition::new("forward");
const BACKWARD: TableDefinition<[u32; 2], u64> = TableDefinition::new("backward");

pub(crate) fn insert(database: &Database, rows: &[[u32; 2]]) -> Result<(), Error> {
    let transaction = database.begin_write()?;
    for (index, columns) in [(FORWARD, [0, 1]), (BACKWARD, [1, 0])] {
        let mut table = transaction.open_table(index)?;
        for row in rows.iter().map(|row| columns.map(|column| row[column])) {
            let times = table.get(row)?.map_or(0, |times| times.value());
            table.insert(row, times + 1)?;
        }
    }
    Ok(transaction.commit()?)
}

/// A snapshot: later writes do not show in it, so its rows cannot change under a run.
pub(crate) fn source(database: &Database) -> Result<Ordered<u32, StorageError>, Error> {
    let snapshot = database.begin_read()?;
    let (forward, backward) = (snapshot.open_table(FORWARD)?, snapshot.open_table(BACKWARD)?);
    Ok(Ordered::new(move |from| first_from(&forward, from))
        .with_index([1, 0], move |from| first_from(&backward, from)))
}

fn first_from(
    table: &ReadOnlyTable<[u32; 2], u64>,
    from: [u32; 2],
) -> Result<Option<([u32; 2], u64)>, StorageError> {
    let first = table.range(from..)?.next().transpose()?;
    Ok(first.map(|(row, times)| (row.value(), times.value())))
}
